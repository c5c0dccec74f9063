"""Figures in one style, in which a user's `$x$` is not mathematics."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mbopt.display.drawing.lettering import letter
from mbopt.model.errors import InputError

Panel = Callable[[Any], None]  # It draws on the axes that it is given.

BLUE, ORANGE, GREY = "#2166ac", "#e08214", "#777777"
_FORMATS = ("png", "svg", "pdf")
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def picture_format(path: Path | None) -> str:
    """Return the format that a file's name asks for."""
    form = path.suffix.lower().lstrip(".") if path else "png"
    if form not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return form


def picture(panels: Sequence[Panel], form: str = "png") -> bytes:
    """Draw panels side by side, without a screen."""
    from mbopt.display.drawing.printing import PrintableFigure

    buffer = io.BytesIO()
    draw(panels, None, PrintableFigure)[0].figure.savefig(buffer, format=form, dpi=130)
    return buffer.getvalue()


def draw(panels: Sequence[Panel], axes: Sequence[Any] | None, new_figure: Callable[..., Any]) -> Sequence[Any]:
    """Draw on as many of the axes as there are, or else on those of a new figure, and return them."""
    import matplotlib

    if axes is None:
        # A notebook's first figure turns interactive drawing on, which leaving the style's context would undo.
        figure = new_figure(figsize=(5.4 * len(panels), 4.0), layout="constrained")
        with matplotlib.rc_context(_STYLE):
            axes = figure.subplots(1, len(panels), squeeze=False)[0]
    with matplotlib.rc_context(_STYLE):
        for panel, ax in zip(panels, axes, strict=False):
            panel(ax)
        letter(axes)
    return axes
