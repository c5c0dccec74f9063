"""A table that fits the terminal: headers break first, then text, and at last the columns go on below."""

import io
from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_GAP = 2
_NARROWEST_TEXT = 18


def table_lines(
    header: Sequence[str], rows: Sequence[Sequence[str]], are_numbers: Sequence[bool], room: int
) -> list[str]:
    """Lay the table out within ``room`` columns. Nothing is cut off, and the first column stands in every part."""
    columns = [[row[at] for row in rows] for at in range(len(are_numbers))]
    titles = list(header) or [""] * len(columns)
    natural = [max(map(cell_len, [title, *cells])) for title, cells in zip(titles, columns, strict=True)]
    unbroken = [max(map(cell_len, [*title.split(), *cells, ""])) for title, cells in zip(titles, columns, strict=True)]
    least = [
        max(1, min(room // 2 - _GAP, _longest_word([title, *cells]) if is_number else min(width, _NARROWEST_TEXT)))
        for title, cells, is_number, width in zip(titles, columns, are_numbers, unbroken, strict=True)
    ]
    lines: list[str] = []
    for part in _parts(least, room):
        widths = {at: max(1, natural[at]) for at in part}
        for floors in (unbroken, least):
            while sum(widths.values()) + _GAP * (len(part) - 1) > room and (
                wide := [at for at in part if widths[at] > max(floors[at], least[at])]
            ):
                widths[max(wide, key=lambda at: (not are_numbers[at], widths[at]))] -= 1
        table = Table(
            box=box.SIMPLE_HEAD, show_edge=False, show_header=bool(header), padding=(0, 0, 0, 1), pad_edge=False
        )
        for at, width in widths.items():
            table.add_column(
                Text(titles[at]), justify="right" if are_numbers[at] else "left", width=width, overflow="fold"
            )
        for row in rows:
            table.add_row(*(Text(row[at]) for at in part))
        buffer = io.StringIO()
        Console(file=buffer, width=100_000, color_system=None, force_jupyter=False).print(table)
        lines += [""] * bool(lines) + [line.rstrip() for line in buffer.getvalue().splitlines()]
    return lines


def _longest_word(texts: Sequence[str]) -> int:
    return max((cell_len(word) for text in texts for word in text.split()), default=1)


def _parts(widths: Sequence[int], room: int) -> Iterator[list[int]]:
    part = [0]
    for at in range(1, len(widths)):
        if len(part) > 1 and sum(widths[each] + _GAP for each in part) + widths[at] > room:
            yield part
            part = [0]
        part.append(at)
    yield part
