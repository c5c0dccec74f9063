"""Bytes: from a path, standard input or an open file, and out of a zip or gzip that holds one report."""

import gzip
import io
import os
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mbopt.model.errors import InputError, quoted
from mbopt.model.given.array_likes import as_pandas, is_frame
from mbopt.reports import capacity

_BLOCK = 2**20
_TOO_DEEP = "an archive inside an archive is past the limit on nesting: unpack it first"


@dataclass(frozen=True)
class Source:
    """A seekable stream, and whether it is an Excel workbook. A data frame comes with an empty stream."""

    stream: IO[bytes]
    is_workbook: bool = False
    frame: Any = None


def source_name(source: Any) -> str:
    """Name a source for messages."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(source)
    return "the data frame" if is_frame(source) else str(getattr(source, "name", "the input"))


@contextmanager
def naming(source: Any) -> Iterator[None]:
    """Put the source's name before every error of reading it."""
    try:
        yield
    except InputError as error:
        problem, *others = error.args
        raise type(error)(f"{source_name(source)}: {problem}", *others) from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{source_name(source)}: the archive is damaged or of an unknown kind ({error})") from None
    except OSError as error:
        raise InputError(f"{source_name(source)}: cannot be read ({error.strerror or error})") from None


@contextmanager
def opened(source: Any, takes_frames: bool = False) -> Iterator[Source]:
    """Open a path, ``"-"`` or a file object, and unpack it if it is an archive."""
    if takes_frames and is_frame(source):
        yield Source(io.BytesIO(), frame=as_pandas(source))
        return
    with ExitStack() as stack:
        if not isinstance(source, str | os.PathLike):
            if not hasattr(source, "read"):
                kinds = "a path, an open file or a data frame" if takes_frames else "a path or an open file"
                raise InputError(f"expected {kinds}, not {type(source).__name__}")
            stream = stack.enter_context(_spooled(source))
        elif str(source) == "-":
            stream = stack.enter_context(_spooled(sys.stdin.buffer))
        else:
            stream = stack.enter_context(open(source, "rb"))
            if not Path(source).is_file():  # A pipe cannot go back to its start.
                stream = stack.enter_context(_spooled(stream))
        size = stream.seek(0, io.SEEK_END)
        capacity.require_at_most(size, capacity.MAX_FILE_BYTES, f"its size, {size:,} bytes,")
        yield _unpacked(stream, size, stack, may_hold_report=True)


def _unpacked(stream: IO[bytes], size: int, stack: ExitStack, may_hold_report: bool) -> Source:
    stream.seek(0)
    magic = stream.read(4)
    stream.seek(0)
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old .xls or an encrypted workbook: save it as .xlsx or .csv")
    if magic[:2] == b"\x1f\x8b":
        if not may_hold_report:
            raise InputError(_TOO_DEEP)
        content = stack.enter_context(_spooled(gzip.GzipFile(fileobj=stream, mode="rb"), _unpack_limit(size)))
        return _unpacked(content, size, stack, may_hold_report=False)
    if magic not in (b"PK\x03\x04", b"PK\x05\x06"):
        return Source(stream)
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
    except ValueError as error:
        raise zipfile.BadZipFile(error) from None
    unpacked = sum(member.file_size for member in archive.infolist())
    capacity.require_at_most(unpacked, _unpack_limit(size), f"its unpacked size, {unpacked:,} bytes,")
    if "xl/workbook.xml" in archive.namelist():
        return Source(stream, is_workbook=True)
    if not may_hold_report:
        raise InputError(_TOO_DEEP)
    members = [each for each in archive.infolist() if not each.is_dir() and not _is_litter(each.filename)]
    tables = [each for each in members if each.filename.lower().endswith((".csv", ".tsv", ".xlsx", ".json"))] or members
    if len(tables) != 1:
        names = ", ".join(quoted(each.filename) for each in tables[:5])
        raise InputError(f"the zip must hold one report, and it holds {len(tables)} ({names or 'no files'})")
    if tables[0].flag_bits & 1:
        raise InputError("the zip is encrypted: unpack it first")
    try:
        member = stack.enter_context(archive.open(tables[0]))
    except ValueError as error:
        raise zipfile.BadZipFile(error) from None
    return _unpacked(member, size, stack, may_hold_report=False)


def _unpack_limit(packed: int) -> int:
    return min(capacity.MAX_FILE_BYTES, max(capacity.SMALL_ARCHIVE, capacity.MAX_PACKING * packed))


def _is_litter(name: str) -> bool:
    return name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")


@contextmanager
def _spooled(stream: Any, limit: int = capacity.MAX_FILE_BYTES) -> Iterator[IO[bytes]]:
    with tempfile.SpooledTemporaryFile(32 * _BLOCK) as spool:
        while block := stream.read(_BLOCK):
            spool.write(block.encode("utf-8", "replace") if isinstance(block, str) else block)
            capacity.require_at_most(spool.tell(), limit, "its unpacked size in bytes")
        spool.seek(0)
        yield spool
