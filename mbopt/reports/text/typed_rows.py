"""Rows from sources whose cells have types: workbooks and data frames."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import IO, Any

from mbopt.model.errors import InputError, unknown
from mbopt.model.given.array_likes import as_vector
from mbopt.model.given.spelling import Typed
from mbopt.reports import capacity
from mbopt.reports.text.delimited import Row


def frame_rows(frame: Any) -> Iterator[Row]:
    """Spell the rows of a pandas data frame."""
    for start in range(0, len(frame), 20_000):
        part = frame.iloc[start : start + 20_000]
        columns = [_frame_column(part.iloc[:, at]) for at in range(part.shape[1])]
        yield from enumerate(map(list, zip(*columns, strict=True)), start + 1)


def _frame_column(column: Any) -> list[str]:
    entries = as_vector(column.array, "a column").entries
    has_own_spelling = entries.dtype in ("float16", "float32", object)  # To widen a float32 would add digits.
    items = entries if has_own_spelling else column.tolist()
    return ["" if missing else _field(item) for item, missing in zip(items, column.isna().tolist(), strict=True)]


def sheet_rows(stream: IO[bytes], wanted: str | None) -> dict[str, Callable[[], Iterator[Row]]]:
    """Give a way to read the rows of each sheet, or of the wanted one."""
    from openpyxl.reader.excel import ExcelReader

    def load(data_only: bool) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They concern styles.
                reader = ExcelReader(stream, read_only=True, data_only=data_only)
                reader.archive = _PlainArchive(stream)
                reader.read()
                return reader.wb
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
            for line, versions in enumerate(zip(*(each.iter_rows() for each in sheets), strict=True), 1):
                capacity.require_at_most(line, 2**20, "the number of rows in a sheet")
                # A formula without a stored result is kept as its text, so that it cannot pass for a blank.
                fields = [
                    _cell_field(last if first.value is None else first)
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


class _PlainArchive(zipfile.ZipFile):
    """A workbook with no styles but its number formats. openpyxl refuses many fills and fonts that Excel accepts."""

    def read(self, name: Any, pwd: bytes | None = None) -> bytes:
        from xml.etree import ElementTree

        content = super().read(name, pwd)
        if name != "xl/styles.xml":
            return content
        styles, plain = ElementTree.fromstring(content), ElementTree.Element("styleSheet")
        formats, cells = (ElementTree.SubElement(plain, tag) for tag in ("numFmts", "cellXfs"))
        for each in styles.iterfind("{*}numFmts/{*}numFmt"):
            code = each.get("formatCode", "General")
            ElementTree.SubElement(formats, "numFmt", numFmtId=each.get("numFmtId", "0"), formatCode=code)
        for each in styles.iterfind("{*}cellXfs/{*}xf"):
            ElementTree.SubElement(cells, "xf", numFmtId=each.get("numFmtId", "0"))
        return ElementTree.tostring(plain)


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


def _cell_field(cell: Any) -> str:
    """Spell a percentage as it is shown: a stored 0.2 would pass for a multiplier, where it means +20%."""
    if type(cell.value) in (int, float) and _shows_percent(cell.number_format):
        return f"{(100 * Decimal(f'{cell.value:.15g}')).normalize():f}%"
    return _field(cell.value)


@lru_cache(maxsize=2**8)
def _shows_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _field(item: object) -> str:
    """Spell a typed cell. Numbers are marked, since the file's decimal mark does not apply to them."""
    if item is None or isinstance(item, str):
        return item or ""
    if isinstance(item, datetime.datetime):
        return item.isoformat(" ").removesuffix(" 00:00:00")
    is_number = isinstance(item, int | float | Decimal) or hasattr(item, "dtype")
    return Typed(str(item).removesuffix(".0")) if is_number else str(item)
