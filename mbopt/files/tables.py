"""Rows: from delimited text, a workbook or a data frame, and the header among the title lines."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import IO, Any, TypeAlias

from mbopt.files import capacity
from mbopt.files.decoding import text_blocks
from mbopt.files.figures import Typed
from mbopt.files.sources import Source
from mbopt.model.errors import InputError, unknown

Row: TypeAlias = tuple[int, list[str]]  # The line's number, and its fields.
Scorer: TypeAlias = Callable[[list[str]], float]  # How much some fields look like the header.

_SEPARATORS = "\t;,|"


@dataclass
class Table:
    """A header, and the rows below it, which can be read once."""

    header: list[str]
    rows: Iterator[Row]
    title_lines: int = 0


def read_table(source: Source, score: Scorer, encoding: str | None, sheet: str | None, notes: list[str]) -> Table:
    """Find the header, and with it the separator or the sheet."""
    layouts = layouts_of(source, encoding, sheet, notes)
    rated = [(_best_header(sample, score), name, rows) for name, (sample, rows) in layouts.items()]
    (rating, at), name, rows = max(rated, key=lambda each: each[0][0])
    if rating[1] == 0:
        raise InputError("it holds no table")
    if source.is_workbook and len(rated) > 1:
        if rating[0] >= 2 and sum(each[0][0][0] == rating[0] for each in rated) > 1:
            raise InputError(f"several sheets hold a report ({', '.join(layouts)}): choose one with --sheet")
        notes.append(f"read the sheet {name!r}")
    stream = rows()
    above = list(itertools.islice(stream, at + 1))
    return Table([name.strip() for name in above[-1][1]], stream, sum(any(fields) for _, fields in above[:-1]))


def layouts_of(
    source: Source, encoding: str | None, sheet: str | None, notes: list[str], separators: str = _SEPARATORS
) -> dict[str, tuple[list[Row], Callable[[], Iterator[Row]]]]:
    """For each separator or sheet, give the first rows and a way to read them all."""
    if source.is_workbook:
        sheets = _sheets(source.stream, sheet)
        return {name: (list(itertools.islice(rows(), capacity.MAX_TITLE_LINES)), rows) for name, rows in sheets.items()}
    head = list(itertools.islice(_lines(source.stream, encoding, []), capacity.MAX_TITLE_LINES))
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):
        separators = declared[1] if declared[1] != '"' else separators

    def reader(separator: str) -> Callable[[], Iterator[Row]]:
        return lambda: _delimited(_lines(source.stream, encoding, notes), separator, strict=True)

    return {each: (list(_delimited(head, each, strict=False)), reader(each)) for each in separators}


def frame_table(frame: Any) -> Table:
    """Present a pandas data frame as a table. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()

    def rows() -> Iterator[Row]:
        for start in range(0, len(frame), 20_000):
            part = frame.iloc[start : start + 20_000]
            columns = [_frame_column(part.iloc[:, at]) for at in range(part.shape[1])]
            yield from enumerate(map(list, zip(*columns, strict=True)), start + 1)

    return Table([str(name).strip() for name in frame.columns], rows())


def _frame_column(column: Any) -> list[str]:
    items = column.to_numpy() if column.dtype == "float32" else column.tolist()  # A float32 has its own spelling.
    return ["" if missing else _field(item) for item, missing in zip(items, column.isna().tolist(), strict=True)]


def _best_header(sample: list[Row], score: Scorer) -> tuple[tuple[float, int], int]:
    """Rate the best row: by its names, then by its width where other rows share that width."""
    widths = Counter(len(fields) for _, fields in sample if any(fields))
    ratings = [
        (score(fields), len([*filter(None, fields)]) * min(2, widths[len(fields)]) if any(fields) else 0)
        for _, fields in sample
    ]
    best = max(ratings, default=(0.0, 0))
    return best, ratings.index(best) if ratings else 0


def _lines(stream: IO[bytes], encoding: str | None, notes: list[str]) -> Iterator[str]:
    return itertools.chain.from_iterable(
        io.StringIO(block, newline="") for block in text_blocks(stream, encoding, notes)
    )


def _delimited(lines: Iterable[str], separator: str, strict: bool) -> Iterator[Row]:
    ended = []
    marked = itertools.chain(lines, iter(lambda: ended.append(True), None))
    reader = csv.reader(marked, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if ended and strict:  # The reader ran past the last line to finish this row.
                raise InputError(f"line {line}: a quotation mark opens and never closes")
            yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {line}: {error}; is a quotation mark missing?") from None


def _sheets(stream: IO[bytes], wanted: str | None) -> dict[str, Callable[[], Iterator[Row]]]:
    from openpyxl import load_workbook

    def load(data_only: bool) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They concern styles.
                return load_workbook(stream, read_only=True, data_only=data_only)
        except Exception as error:  # The library has no error class of its own for a damaged file.
            raise InputError(f"the workbook is damaged ({type(error).__name__})") from None

    book = load(data_only=True)
    formulas = load(data_only=False) if _has_formulas(stream) else None

    def rows(name: str) -> Iterator[Row]:
        sheets = [each[name] for each in (book, formulas) if each]
        for sheet in sheets:
            sheet.reset_dimensions()  # The declared size may be wrong.
        width = 0
        try:
            for line, versions in enumerate(
                zip(*(each.iter_rows(values_only=True) for each in sheets), strict=True), 1
            ):
                capacity.require_at_most(line, 2**20, "the number of rows in a sheet")
                # A formula without a stored result is kept as its text, so that it cannot pass for a blank.
                fields = [
                    _field(last if first is None else first)
                    for first, last in zip(versions[0], versions[-1], strict=False)
                ]
                width = max(width, len(fields))
                yield line, fields + [""] * (width - len(fields)) if fields else fields
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the sheet {name!r} is damaged ({type(error).__name__})") from None

    names = [sheet.title for sheet in book.worksheets]
    if not names or (wanted is not None and wanted not in names):
        raise unknown("sheet", wanted, names)
    return {name: lambda name=name: rows(name) for name in ([wanted] if wanted else names)}  # type: ignore[misc]


def _has_formulas(stream: IO[bytes]) -> bool:
    archive = zipfile.ZipFile(stream)
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
        with archive.open(name) as sheet:
            tail = b""
            while block := sheet.read(2**20):
                if b"</f>" in tail + block:
                    return True
                tail = block[-3:]
    return False


def _field(item: object) -> str:
    """Spell a typed cell. Numbers are marked, since the file's decimal mark does not apply to them."""
    if item is None or isinstance(item, str):
        return item or ""
    if isinstance(item, datetime.datetime):
        return item.isoformat(" ").removesuffix(" 00:00:00")
    is_number = isinstance(item, int | float | Decimal) or hasattr(item, "dtype")
    return Typed(str(item).removesuffix(".0")) if is_number else str(item)
