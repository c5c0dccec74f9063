"""Rows from delimited text. Between tabs a quotation mark may be plain text, as in `lamp 12"`."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import IO, TypeAlias

from mbopt.model.errors import InputError
from mbopt.reports.text.decoding import text_blocks

Row: TypeAlias = tuple[int, list[str]]  # The line's number, and its fields.

_UNCLOSED = re.compile(r'(?:^|\t) *"(?!(?:[^"\t]|"")*+" *(?:\t|$))')  # A field that opens a quotation and no more.


def text_lines(stream: IO[bytes], encoding: str | None, notes: list[str]) -> Iterator[str]:
    """Yield the lines from the start, with their ends."""
    return itertools.chain.from_iterable(
        io.StringIO(block, newline="") for block in text_blocks(stream, encoding, notes)
    )


def sample_rows(lines: list[str], separator: str) -> list[Row]:
    """Split the first lines by a separator that may be the wrong one."""
    plain = separator == "\t" and _quotes_are_text("".join(lines))
    return list(_rows(lines, separator, plain, strict=False))


def delimited_rows(stream: IO[bytes], encoding: str | None, separator: str, notes: list[str]) -> Iterator[Row]:
    """Split all lines."""
    plain = separator == "\t" and any(map(_quotes_are_text, text_blocks(stream, encoding, [])))
    if plain:
        notes.append("read quotation marks as plain text, since they do not enclose whole fields")
    return _rows(text_lines(stream, encoding, notes), separator, plain, strict=True)


def _quotes_are_text(block: str) -> bool:
    """Look for a quotation that fails to enclose its field, on a line that is a whole row as it stands."""
    if '"' not in block or "\t" not in block:
        return False
    lines = block.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    unclosed = [(at, match) for at, line in enumerate(lines) if '"' in line and (match := _UNCLOSED.search(line))]
    if not unclosed:
        return False
    usual = Counter(line.count("\t") for line in lines if "\t" in line).most_common(1)[0][0]
    for at, match in unclosed:
        # A last field may run on to the next line, unless that is a row too.
        ends_here = "\t" in lines[at][match.end() :] or "".join(lines[at + 1 : at + 2]).count("\t") == usual
        if lines[at].count("\t") == usual and (ends_here or not any(lines[at + 1 : at + 3])):
            return True
    return False


def _rows(lines: Iterable[str], separator: str, plain: bool, strict: bool) -> Iterator[Row]:
    ended = []
    marked = itertools.chain(lines, iter(lambda: ended.append(True), None))
    reader = csv.reader(marked, delimiter=separator, skipinitialspace=True, quotechar=None if plain else '"')
    line = 1
    try:
        for fields in reader:
            last = reader.line_num
            if (last != line or ended) and strict:
                if ended:  # The reader ran past the last line to finish this row.
                    raise InputError(f"line {line}: a quotation mark opens and never closes")
                if _swallows_rows(fields, separator):
                    raise InputError(f"line {line}: a quotation mark opens, and takes in the rows up to line {last}")
            yield line, fields
            line = last + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {line}: {error}; is a quotation mark missing?") from None


def _swallows_rows(fields: list[str], separator: str) -> bool:
    """Tell whether a field of several lines starts with the rest of one row, and ends with the start of another."""
    for before, text in enumerate(fields if len(fields) > 2 else ()):
        pieces = text.splitlines()
        if len(pieces) > 1 and pieces[0].count(separator) + before + 1 == len(fields):
            return pieces[-1].count(separator) == before
    return False
