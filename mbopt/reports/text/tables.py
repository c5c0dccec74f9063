"""Tables: the header among the title lines, and with it the separator or the sheet."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from mbopt.model.errors import InputError
from mbopt.reports import capacity
from mbopt.reports.text.delimited import Row, delimited_rows, sample_rows, text_lines
from mbopt.reports.text.sources import Source
from mbopt.reports.text.typed_rows import frame_rows, sheet_rows

Scorer: TypeAlias = Callable[[list[str]], float]  # How much some fields look like the header.

_SEPARATORS = "\t;,|"
_SAMPLE = 2000


@dataclass
class Table:
    """A header, and the rows below it, which can be read once."""

    header: list[str]
    rows: Iterator[Row]
    titles: Sequence[str] = ()  # The lines above the header.
    may_lie_further: bool = False  # Whether the search for the header ended at its limit, with few names known.

    def first_columns(self) -> list[Sequence[str]]:
        """Look ahead at the first rows that have the header's width, and return them by column."""
        first = list(itertools.islice(self.rows, _SAMPLE))
        self.rows, width = itertools.chain(first, self.rows), len(self.header)
        whole = [fields for _, fields in first if len(fields) >= width and any(fields)]
        return [[fields[at] for fields in whole] for at in range(width)]


def read_table(source: Source, score: Scorer, encoding: str | None, sheet: str | None, notes: list[str]) -> Table:
    """Take the layout that has the best header."""
    if source.frame is not None:
        return _frame_table(source.frame)
    layouts = layouts_of(source, encoding, sheet, notes)
    rated = [(_best_header(sample, score), name, rows) for name, (sample, rows) in layouts.items()]
    (rating, at), name, rows = max(rated, key=lambda each: each[0][0])
    if rating[1] == 0:
        raise InputError("it holds no table")
    if source.is_workbook and len(rated) > 1:
        if rating[0] >= 2 and sum(each[0][0][0] == rating[0] for each in rated) > 1:
            raise InputError(f"several sheets hold a report ({', '.join(layouts)}): choose one with --sheet")
        notes.append(f"read the sheet {name!r}")
    may_lie_further = rating[0] < 2 and len(layouts[name][0]) >= capacity.MAX_TITLE_LINES
    stream = rows()
    above = list(itertools.islice(stream, at + 1))
    titles = [", ".join(filter(None, fields)) for _, fields in above[:-1] if any(fields)]
    return Table([name.strip() for name in above[-1][1]], stream, titles, may_lie_further)


def layouts_of(
    source: Source, encoding: str | None, sheet: str | None, notes: list[str], separators: str = _SEPARATORS
) -> dict[str, tuple[list[Row], Callable[[], Iterator[Row]]]]:
    """For each separator or sheet, give the first rows and a way to read them all."""
    if source.is_workbook:
        sheets = sheet_rows(source.stream, sheet)
        return {name: (list(itertools.islice(rows(), capacity.MAX_TITLE_LINES)), rows) for name, rows in sheets.items()}
    head = list(itertools.islice(text_lines(source.stream, encoding, []), capacity.MAX_TITLE_LINES))
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):
        separators = declared[1] if declared[1] != '"' else separators
    return {
        each: (sample_rows(head, each), partial(delimited_rows, source.stream, encoding, each, notes))
        for each in separators
    }


def _frame_table(frame: Any) -> Table:
    """Present a pandas data frame as a table. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    return Table([str(name).strip() for name in frame.columns], frame_rows(frame))


def _best_header(sample: list[Row], score: Scorer) -> tuple[tuple[float, int], int]:
    """Rate the best row: by its names, then by its width where other rows share that width."""
    widths = Counter(len(fields) for _, fields in sample if any(fields))
    ratings = [
        (score(fields), len([*filter(None, fields)]) * min(2, widths[len(fields)]) if any(fields) else 0)
        for _, fields in sample
    ]
    best = max(ratings, default=(0.0, 0))
    return best, ratings.index(best) if ratings else 0
