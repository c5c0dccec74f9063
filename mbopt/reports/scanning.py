"""One pass over a table's rows, which keeps labels as codes and numbers as arrays, and notes what it passes over."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.given.spelling import BLANKS, is_figure
from mbopt.model.numbers import Array
from mbopt.reports import capacity
from mbopt.reports.columns import Columns, is_measure
from mbopt.reports.headers import candidates, is_metric, names_a_code
from mbopt.reports.number_columns import FigureColumn, require_one_currency
from mbopt.reports.text.delimited import Row
from mbopt.reports.text.tables import Table
from mbopt.reports.totals.ledger import Labels

_CHUNK = 500  # Few enough rows to stay in the processor's cache, and to keep the garbage collector from running.


class _LabelReader:
    """Numbers a column's fields as they stand, spaces and all."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = defaultdict(itertools.count().__next__)
        self._chunks: list[Array] = []

    def extend(self, texts: Sequence[str]) -> None:
        self._chunks.append(np.fromiter(map(self._codes.__getitem__, texts), np.int32, len(texts)))

    def labels(self) -> Labels:
        names, codes = list(map(str.strip, self._codes)), np.concatenate(self._chunks)
        if '="' in "".join(names):  # How exports keep leading zeros.
            names = [name[2:-1] if name[:2] == '="' and name[2:].endswith('"') else name for name in names]
        if names == list(self._codes):
            return Labels(names, codes)
        places: dict[str, int] = {}
        merged = np.array([places.setdefault(name, len(places)) for name in names], dtype=np.int32)
        return Labels(list(places), merged[codes])


class Scan:
    """Everything that a report's rows hold, before totals are removed and cells are summed."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.header, self.title_lines = table.header, len(table.titles)
        counts = candidates(self.header, "volume") + candidates(self.header, "impressions")
        self.figures = {at: FigureColumn(columns.names[at], at in counts) for at in columns.metrics.values()}
        self.witnesses: list[FigureColumn] = []
        self.skipped: list[tuple[int, str]] = []
        self.headings: set[int] = set()  # The lines with a first label and nothing else.
        self.too_wide: dict[int, str] = {}  # By line, the error that a row earns unless it proves to be a total.
        self.count = 0
        self._readers = {at: _LabelReader() for at in (*columns.labels, *columns.extra, *itertools.chain(*columns.by))}
        self._last_needed = max(*self.figures, *itertools.chain(*columns.by))
        self._lines: list[Array] = []
        self._currency = candidates(self.header, "currency")[:1]
        self.currencies: dict[str, int] = {}
        self._loose_end: Row | None = None
        while chunk := list(itertools.islice(table.rows, _CHUNK)):
            capacity.require_at_most(chunk[-1][0], capacity.MAX_ROWS, "the number of lines")
            if rows := self._data_rows(chunk):
                self._take(rows, counts)
        if self.count == len(self.headings):
            raise InputError("there are no rows below the header")
        self.lines = np.concatenate(self._lines)
        self.labels = {at: self._readers.pop(at).labels() for at in list(self._readers)}

    def _data_rows(self, chunk: list[Row]) -> list[Row]:
        width, first, rows = len(self.header), min(self.figures), []
        title = self.header[first]
        for row in chunk:
            fields = row[1]
            usual = len(fields) == width and fields[first][-1:].isdigit() and fields[first] != title
            if usual or self._is_data(row):
                if self._loose_end and row[0] not in self.headings:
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
            if len(fields) != width or 0 in self.figures or 0 in self._currency:
                return False
            self.headings.add(line)  # In a pivot it is the parent of the rows below.
            return True
        is_short = len(fields) <= self._last_needed
        if is_short and not any(text and is_figure(text) for text in metrics):  # A footer, unless data follows.
            self._loose_end = self._loose_end or row
            self.skipped.append((line, quoted(" ".join(filled), 40)))
            return False
        complaint = f"line {line} has {len(fields)} fields, and the header has {width}"
        if is_short:
            raise InputError(complaint)
        if any(text.strip() for text in fields[width:]):
            self.too_wide[line] = complaint + "; is a separator in a field without quotation marks?"
            if not self._narrowed(fields):
                raise InputError(self.too_wide[line])
        fields[width:] = []
        fields += [""] * (width - len(fields))
        return True

    def _narrowed(self, fields: list[str]) -> bool:
        """Fit a row that has one field more for a caption, after its numbers or before them."""
        width, first = len(self.header), min(self.figures)
        if any(text.strip() for text in fields[width + 1 :]):
            return False
        if is_figure(fields[width].strip("% ")):
            blanks = [at for at, text in enumerate(fields[: first + 1]) if text.strip() in BLANKS]
            if not blanks:
                return False
            del fields[blanks[-1]]
        return all(is_figure(fields[at]) for at in self.figures)

    def _take(self, rows: list[Row], counts: list[int]) -> None:
        lines, records = zip(*rows, strict=True)
        by_column = list(zip(*records, strict=True))
        for at, reader in self._readers.items():
            reader.extend(by_column[at])
        for at, column in self.figures.items():
            column.extend(by_column[at], lines)
        for at in self._currency:
            for code in dict.fromkeys(by_column[at]):
                if code.strip() not in BLANKS:
                    self.currencies.setdefault(code.strip().upper(), lines[by_column[at].index(code)])
            require_one_currency(self.currencies)
        if not self.count:
            self._call_witnesses(by_column, lines, counts)
        self._lines.append(np.array(lines, dtype=np.int32))
        self.count += len(rows)

    def _call_witnesses(self, by_column: list[tuple[str, ...]], lines: Sequence[int], counts: list[int]) -> None:
        """Read the first rows of the other metrics and rates, for what they say about the decimal mark."""
        for at, (name, texts) in enumerate(zip(self.header, by_column, strict=True)):
            if at not in self.figures and (is_metric(name) or is_measure(texts) and not names_a_code(name)):
                witness = FigureColumn(name, at in counts)
                try:
                    witness.extend([text.rstrip("%") if "%" in text else text for text in texts[:200]], lines)
                except InputError:
                    continue
                self.witnesses.append(witness)
