"""One pass over a table's rows, which keeps labels as codes and numbers as arrays, and notes what it passes over."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mbopt.files import capacity, totals
from mbopt.files.figures import BLANKS, FigureColumn, is_figure, require_one_currency
from mbopt.files.headers import Columns, candidates, is_metric
from mbopt.files.tables import Row, Table
from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import Array

_CHUNK = 500  # Few enough rows to stay in the processor's cache, and to keep the garbage collector from running.


@dataclass
class LabelColumn:
    """A column's labels in order of first appearance, and each row's."""

    names: dict[str, int] = field(default_factory=dict)
    _codes: dict[str, int] = field(default_factory=dict)  # By the field as it stands, spaces and all.
    blanks: set[str] = field(default_factory=set)  # The fields that stand for no label.
    _chunks: list[Array] = field(default_factory=list)

    def extend(self, texts: tuple[str, ...]) -> None:
        """Read the next fields."""
        codes = list(map(self._codes.get, texts))
        if None in codes:
            codes = [self._add(text) if code is None else code for text, code in zip(texts, codes, strict=True)]
        self._chunks.append(np.array(codes, dtype=np.int32))

    def _add(self, text: str) -> int:
        label = text.strip()
        if label.startswith('="') and label.endswith('"') and len(label) > 2:  # How exports keep leading zeros.
            label = label[2:-1]
        if label in BLANKS:
            self.blanks.add(text)
        self._codes[text] = self.names.setdefault(label, len(self.names))
        return self._codes[text]

    @property
    def codes(self) -> Array:
        """Each row's place in ``names``."""
        return np.concatenate(self._chunks)


class Scan:
    """Everything that a report's rows hold, before totals are removed and cells are summed."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.header, self.columns = table.header, columns
        counts = candidates(self.header, "volume") + candidates(self.header, "impressions")
        self.labels = {at: LabelColumn() for dimension in columns.by for at in dimension}
        self.figures = {at: FigureColumn(self.header[at], at in counts) for at in columns.metrics.values()}
        self.witnesses: list[FigureColumn] = []
        self.suspects: list[totals.Suspect] = []
        self.skipped: list[tuple[int, str]] = []
        self.count = 0
        self._lines: list[Array] = []
        self._currency = candidates(self.header, "currency")[:1]
        self._currencies: dict[str, int] = {}
        self._loose_end: Row | None = None
        while chunk := list(itertools.islice(table.rows, _CHUNK)):
            capacity.require_at_most(chunk[-1][0], capacity.MAX_ROWS, "the number of lines")
            if rows := self._data_rows(chunk):
                self._take(rows, counts)
        if not self.count:
            raise InputError("there are no rows below the header")

    @property
    def lines(self) -> Array:
        """Each row's line in the file."""
        return np.concatenate(self._lines)

    def _data_rows(self, chunk: list[Row]) -> list[Row]:
        width, first, rows = len(self.header), min(self.figures), []
        title = self.header[first]
        for row in chunk:
            fields = row[1]
            usual = len(fields) == width and fields[first][-1:].isdigit() and fields[first] != title
            if usual or self._is_data(row):
                if self._loose_end:
                    line, short = self._loose_end
                    raise InputError(f"line {line} has {len(short)} fields, and the header has {width}")
                rows.append(row)
        return rows

    def _is_data(self, row: Row) -> bool:
        """Sort out a row that is not plainly data, and give it the header's width if it is."""
        (line, fields), width = row, len(self.header)
        filled = [text for text in map(str.strip, fields) if text]
        if not filled:
            return False
        if len(fields) >= width and [text.strip() for text in fields[:width]] == self.header:
            self.skipped.append((line, "the header again"))
            return False
        metrics = [fields[at].strip() for at in self.figures if at < len(fields)]
        if len(filled) == 1 and fields[0].strip() and not (any(metrics) and is_figure(filled[0])):
            self.skipped.append((line, quoted(filled[0], 40)))
            return False
        is_short = len(fields) <= max(*self.figures, *self.labels)
        if is_short and not any(text and is_figure(text) for text in metrics):  # A footer, unless data follows.
            self._loose_end = self._loose_end or row
            self.skipped.append((line, quoted(" ".join(filled), 40)))
            return False
        if is_short or any(text.strip() for text in fields[width:]):
            hint = "" if is_short else "; is a separator in a field without quotation marks?"
            raise InputError(f"line {line} has {len(fields)} fields, and the header has {width}{hint}")
        fields[width:] = []
        fields += [""] * (width - len(fields))
        return True

    def _take(self, rows: list[Row], counts: list[int]) -> None:
        lines, records = zip(*rows, strict=True)
        by_column = list(zip(*records, strict=True))
        for at, column in (self.labels | self.figures).items():
            if at in self.labels:
                self.labels[at].extend(by_column[at])
            if isinstance(column, FigureColumn):
                column.extend(by_column[at], lines)
        for at in self._currency:
            for code in dict.fromkeys(by_column[at]):
                if code.strip() not in BLANKS:
                    self._currencies.setdefault(code.strip().upper(), lines[by_column[at].index(code)])
            require_one_currency(self._currencies)
        if not self.count:
            self._call_witnesses(by_column, lines, counts)
        self._note_suspects(by_column)
        self._lines.append(np.array(lines, dtype=np.int32))
        self.count += len(rows)

    def _call_witnesses(self, by_column: list[tuple[str, ...]], lines: Sequence[int], counts: list[int]) -> None:
        """Read the first rows of the other metrics and rates, for what they say about the decimal mark."""
        for at, (name, texts) in enumerate(zip(self.header, by_column, strict=True)):
            if at not in self.figures and (is_metric(name) or texts[0].endswith("%") or "cpc" in name.lower()):
                witness = FigureColumn(name, at in counts)
                try:
                    witness.extend([text.rstrip("%") if "%" in text else text for text in texts[:200]], lines)
                except InputError:
                    continue
                self.witnesses.append(witness)

    def _note_suspects(self, by_column: list[tuple[str, ...]]) -> None:
        found: dict[int, tuple[int, int]] = {}  # By row, the best likeness and its column.
        for at, texts in enumerate(by_column):
            joined = "" if at in self.figures else "\n".join(texts).lower()
            if any(hint in joined for hint in totals.HINTS):
                likeness = {text: rating for text in set(texts) if (rating := totals.total_likeness(text))}
                for row in (row for row, text in enumerate(texts) if text in likeness):
                    found[row] = max(found.get(row, (0, 0)), (likeness[texts[row]], at))
        first = next(iter(self.labels))
        if blanks := self.labels[first].blanks:
            for row in (row for row, text in enumerate(by_column[first]) if text in blanks):
                found.setdefault(row, (totals.UNLABELLED, -1))
        for row, (rating, column) in sorted(found.items()):
            empty = [by_column[at][row].strip() in BLANKS for at in self.labels if at != column]
            if rating > totals.MENTION or all(empty) or (rating == totals.MENTION and any(empty)):
                text = by_column[column][row].strip() if column >= 0 else ""
                others = (
                    texts[row]
                    for at, texts in enumerate(by_column)
                    if at not in (column, *self.labels, *self._currency)
                )
                wordy = any(other.strip()[:1].isalpha() for other in others)
                self.suspects.append(
                    totals.Suspect(self.count + row, text, rating, empty.count(False), sum(empty), wordy)
                )
