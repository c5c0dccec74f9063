"""A table of text and numbers, and its forms: terminal, Markdown, LaTeX, CSV and HTML. Text stays text in each."""

import html
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mbopt.display.terminal_table import table_lines
from mbopt.display.text import Authored, figure, printable, terminal_width, wrapped
from mbopt.files.writing import csv_text
from mbopt.model.errors import InputError, quoted, unknown

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_LATEX |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "×": r"$\times$", "–": "--", "*": "{*}"}
_LATEX |= {each: "\\" + each for each in "&%$#_{}"}
_LATEX |= {"−": "$-$", "±": r"$\pm$", "∞": r"$\infty$", "≈": r"$\approx$", "≤": r"$\le$", "≥": r"$\ge$"}
_LATEX |= {"√": r"$\surd$", "→": r"$\to$", '"': "''", "\0": "{}"}  # The last parts a ligature.
_LINE_WIDTH = 80  # About so many characters fit between the margins of an article.
_FLOAT_ROWS = 40  # A longer table may not fit on a page, and a float cannot break.
_LATEX_MATH = {
    "Ω": r"\Omega",
    "√n": r"\sqrt{n}",
    "√log m": r"\sqrt{\log m}",
    "√(n/k)": r"\sqrt{n/k}",
    "√(n/log n)": r"\sqrt{n/\log n}",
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
    label: str = ""  # For LaTeX, where ``render`` fills it in.

    @property
    def width(self) -> int:
        """The number of columns. A sheet may have no header, or be a title and notes alone."""
        return len(self.header or (self.rows[0] if self.rows else ()))

    def is_numeric(self, column: int) -> bool:
        """Tell whether a column holds numbers, percentages or intervals."""
        return all(re.fullmatch(r"[-–−±<\d.,%e+∞*×()/ ]*", _cell(row[column])) for row in self.rows)


def render(sheets: Sequence[Sheet], form: str, label: str | None = None) -> str:
    """Write sheets in one form. In LaTeX the first table takes the ``label``, and the others number it."""
    if form not in _FORMS:
        raise unknown("format", form, _FORMS)
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[A-Za-z0-9:._+/-]+", label)):
        raise InputError(f"a label is made of letters, digits and : . _ + / -, as tab:ratios is, not {quoted(label)}")
    uses: Counter[str] = Counter()
    texts = []
    for sheet in sheets:
        own = label or "tab:" + "-".join(re.findall("[a-z0-9]+", sheet.title.lower())[:8] or ["mbopt"])
        uses[own] += bool(sheet.width)
        texts.append(_FORMS[form](replace(sheet, label=f"{own}:{uses[own]}" if uses[own] > 1 else own)))
    return "\n".join(texts)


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


def _in_latex(item: Any) -> str:
    if isinstance(item, Formula):
        text = re.sub(r"\^\(([^)]*)\)", r"^{\1}", _cell(item))
        return (
            "$" + re.sub("|".join(map(re.escape, _LATEX_MATH)), lambda match: _LATEX_MATH[match[0]] + " ", text) + "$"
        )
    pieces = item.pieces() if isinstance(item, Authored) else [_cell(item)]
    pieces[::2] = ["".join(_LATEX.get(each, each) for each in text.replace("--", "-\0-")) for text in pieces[::2]]
    return "".join(pieces)


def _latex_header(sheet: Sheet) -> list[str]:
    """Where a table is too wide, break each heading that is wider than its column."""
    widths = [max((len(_cell(row[at])) for row in sheet.rows), default=0) for at in range(sheet.width)]
    is_too_wide = sum(max(width, len(name)) + 1 for width, name in zip(widths, sheet.header, strict=True)) > _LINE_WIDTH
    names = []
    for at, name in enumerate(sheet.header):
        lines = textwrap.wrap(name, max(widths[at], len(name) // 2 + 1), break_long_words=False)
        if is_too_wide and len(lines) > 1 and "$" not in name:
            stack = "\\\\".join(map(_in_latex, lines))
            names.append(f"\\shortstack[{'r' if sheet.is_numeric(at) else 'l'}]{{{stack}}}")
        else:
            names.append(_in_latex(name))
    return names


def _latex(sheet: Sheet) -> str:
    def line(items: Sequence[Any]) -> str:
        return " & ".join(map(_in_latex, items)) + " \\\\\n"

    text = " ".join([_in_latex(sheet.title) + ".", *map(_in_latex, sheet.notes)])
    if not sheet.width:
        return text + "\n"
    columns = "".join("r" if sheet.is_numeric(at) else "l" for at in range(sheet.width))
    caption = f"\\caption{{{text}}}\\label{{{sheet.label}}}"
    head = "\\toprule\n" + (" & ".join(_latex_header(sheet)) + " \\\\\n\\midrule\n" if sheet.header else "")
    body = "".join(map(line, sheet.rows))
    small = "\\footnotesize\\setlength{\\tabcolsep}{3pt}"
    if len(sheet.rows) > _FLOAT_ROWS:
        return (
            f"% Needs \\usepackage{{booktabs}} and \\usepackage{{longtable}}\n"
            f"{{{small}\n\\begin{{longtable}}{{{columns}}}\n"
            f"{caption}\\\\\n{head}\\endfirsthead\n{head}\\endhead\n\\bottomrule\n\\endfoot\n{body}\\end{{longtable}}}}\n"
        )
    return (
        f"% Needs \\usepackage{{booktabs}}\n\\begin{{table}}[htbp]\n\\centering{small}\n{caption}\n\\smallskip\n"
        f"\\makebox[\\linewidth]{{%\n\\begin{{tabular}}{{{columns}}}\n{head}{body}\\bottomrule\n"
        f"\\end{{tabular}}}}\n\\end{{table}}\n"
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
