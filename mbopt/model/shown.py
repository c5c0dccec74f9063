"""How things show themselves in a notebook or a paper. Only this module reaches down to ``display``, and on use."""

from collections.abc import Sequence
from typing import Any


class Shown:
    """Has an HTML form for notebooks."""

    def _repr_html_(self) -> str:
        return _display().html_of(self)


class Tabular(Shown):
    """Can be written as a table."""

    def to_markdown(self) -> str:
        """Return the table in Markdown, with labels escaped."""
        return _display().table_of(self, "markdown")

    def to_latex(self, label: str | None = None) -> str:
        """Return the table in LaTeX, for the packages booktabs and longtable. ``label`` is what to refer to it by."""
        return _display().table_of(self, "latex", label)


class Printed(Tabular):
    """A study's table, which ``print`` shows as the command line does."""

    def __str__(self) -> str:
        return _display().table_of(self, "text")


def frame_of(content: Any, columns: Sequence[str] | None = None) -> Any:
    """Make a frame from rows or from columns. Pandas is slow to import."""
    import pandas

    return pandas.DataFrame(content, columns=columns)


def _display() -> Any:
    from mbopt.display import notebook

    return notebook
