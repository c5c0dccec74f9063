"""A table of text and numbers, and its forms: terminal, Markdown, LaTeX, CSV and HTML. Text stays text in each."""

import html
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from mbopt.display.terminal_table import table_lines
from mbopt.display.text import figure, printable, terminal_width, wrapped
from mbopt.files.writing import csv_text
from mbopt.model.errors import unknown

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_LATEX |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "×": r"$\times$", "–": "--", "*": "{*}"}
_LATEX |= {each: "\\" + each for each in "&%$#_{}"}
_LATEX_MATH = {
    "Ω": r"\Omega",
    "√n": r"\sqrt{n}",
    "√log m": r"\sqrt{\log m}",
    "ε": r"\epsilon",
    "−": "-",
    "log": r"\log",
    "∞": r"\infty",
}


class Formula(str):
    """Mathematics of mbopt's own, such as ``n^(1/2)``, which LaTeX sets as such."""


@dataclass(frozen=True)
class Sheet:
    """Numbers are aligned right, and ``None`` is a dash."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = field(default=())

    @property
    def width(self) -> int:
        """The number of columns. A sheet may have no header, or be a title and notes alone."""
        return len(self.header or (self.rows[0] if self.rows else ()))

    def is_numeric(self, column: int) -> bool:
        """Tell whether a column holds numbers, percentages or intervals."""
        return all(re.fullmatch(r"[-–\d.,%e+∞*×() ]*", _cell(row[column])) for row in self.rows)


def render(sheets: Sequence[Sheet], form: str) -> str:
    """Write sheets in one form."""
    if form not in _FORMS:
        raise unknown("format", form, _FORMS)
    return "\n".join(map(_FORMS[form], sheets))


def _cell(item: Any) -> str:
    return "–" if item is None else printable(item) if isinstance(item, str) else figure(item)


def _text(sheet: Sheet) -> str:
    lines = [wrapped(printable(sheet.title))] * bool(sheet.title)
    if sheet.width:
        rows, are_numbers = (
            [list(map(_cell, row)) for row in sheet.rows],
            list(map(sheet.is_numeric, range(sheet.width))),
        )
        lines += table_lines(list(map(printable, sheet.header)), rows, are_numbers, terminal_width())
    return "".join(line + "\n" for line in [*lines, *(wrapped(printable(note)) for note in sheet.notes if note)])


def _markdown(sheet: Sheet) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", text)

    def line(items: Sequence[Any]) -> str:
        return "| " + " | ".join(escaped(_cell(item)) for item in items) + " |\n"

    rule = "| " + " | ".join("---:" if sheet.is_numeric(at) else "---" for at in range(sheet.width)) + " |\n"
    notes = "".join(f"\n{escaped(printable(note))}\n" for note in sheet.notes)
    table = f"\n{line(sheet.header or [''] * sheet.width)}{rule}{''.join(map(line, sheet.rows))}" * bool(sheet.width)
    return f"**{escaped(printable(sheet.title))}**\n{table}{notes}"


def _latex(sheet: Sheet) -> str:
    def escaped(item: Any) -> str:
        text = _cell(item)
        if isinstance(item, Formula) or text == "∞":
            text = re.sub(r"\^\(([^)]*)\)", r"^{\1}", text)
            return "$" + re.sub("|".join(_LATEX_MATH), lambda match: _LATEX_MATH[match[0]] + " ", text) + "$"
        return "".join(_LATEX.get(each, each) for each in text)

    def line(items: Sequence[Any]) -> str:
        return " & ".join(map(escaped, items)) + " \\\\\n"

    columns = "".join("r" if sheet.is_numeric(at) else "l" for at in range(sheet.width))
    caption = " ".join([escaped(sheet.title) + ".", *map(escaped, sheet.notes)])
    if not sheet.width:
        return caption + "\n"
    header = f"{line(sheet.header)}\\midrule\n" * bool(sheet.header)
    return (
        f"% Needs \\usepackage{{booktabs}}\n\\begin{{table}}[htbp]\n"
        f"\\centering\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\n"
        f"\\caption{{{caption}}}\n\\makebox[\\linewidth]{{%\n"
        f"\\begin{{tabular}}{{{columns}}}\n\\toprule\n{header}"
        f"{''.join(map(line, sheet.rows))}\\bottomrule\n\\end{{tabular}}}}\n\\end{{table}}\n"
    )


def _html(sheet: Sheet) -> str:
    classes = [' class="number"' if sheet.is_numeric(at) else "" for at in range(sheet.width)]

    def line(tag: str, items: Sequence[Any]) -> str:
        cells = (f"<{tag}{kind}>{html.escape(_cell(item))}</{tag}>" for kind, item in zip(classes, items, strict=True))
        return f"<tr>{''.join(cells)}</tr>\n"

    body = line("th", sheet.header) if sheet.header else ""
    body += "".join(line("td", row) for row in sheet.rows)
    notes = "".join(f"<p>{html.escape(note)}</p>\n" for note in sheet.notes)
    return (
        f"<h2>{html.escape(sheet.title)}</h2>\n"
        + f'<div class="wide"><table>\n{body}</table></div>\n' * bool(body)
        + notes
    )


_FORMS: dict[str, Callable[[Sheet], str]] = {
    "text": _text,
    "markdown": _markdown,
    "latex": _latex,
    "csv": lambda sheet: csv_text([sheet.header, *sheet.rows]),
    "html": _html,
}
