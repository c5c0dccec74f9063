"""Output that is whole or absent, never over an input, and whose text stays text in a spreadsheet."""

import csv
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from mbopt.model.errors import InputError

_BLOCK = 4096


def require_writable(outputs: Iterable[Any], inputs: Iterable[Any] = ()) -> None:
    """Fail now if an output could not be written later, or would replace an input or another output."""
    taken = {"an input": [Path(each) for each in inputs if each is not None], "another output": []}
    for path in (Path(each) for each in outputs if each is not None):
        try:
            if _is_device(path):
                continue
            for role, others in taken.items():
                if any(_is_same(path, other) for other in others):
                    raise InputError(f"{path}: this is also {role}, which would be lost; choose another name")
            if path.is_dir():
                raise InputError(f"{path}: this is a folder; give the name of a file")
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError(f"{path}: cannot be written (it is read-only)")
            probe = _beside(path.resolve())
            try:
                probe.write_bytes(bytes(_BLOCK))  # A full disk still takes an empty file.
            finally:
                probe.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror})") from None
        taken["another output"].append(path)


def make_folder(folder: Path) -> None:
    """Make a folder, unless it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror})") from None


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside the target and rename, so that a crash leaves the old file or the new one."""
    raw = encoded(content) if isinstance(content, str) else content
    try:
        if _is_device(Path(path)):
            Path(path).write_bytes(raw)
            return
        target = Path(path).resolve()
        temporary = _beside(target)
        try:
            with open(temporary, "xb") as file:
                file.write(raw)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def encoded(text: str) -> bytes:
    """Encode the content of a file. A name from the file system may hold what UTF-8 cannot."""
    return text.encode("utf-8", "backslashreplace")


def looks_like_formula(text: str) -> bool:
    """Tell whether a spreadsheet might run this text."""
    return text.lstrip()[:1] in tuple("=+-@") or text[:1] in tuple("\t\r")


def csv_text(rows: Iterable[Sequence[Any]], *, guard: bool = True) -> str:
    """Write rows. With ``guard``, text that looks like a formula gets an apostrophe in front; numbers never do."""
    buffer = io.StringIO()
    for row in rows:
        guarded = (f"'{each}" if guard and isinstance(each, str) and looks_like_formula(each) else each for each in row)
        csv.writer(buffer).writerow(guarded)
    return buffer.getvalue()


def unguarded(text: str) -> str:
    """Take off the apostrophe that ``csv_text`` puts in front of a formula."""
    return text[1:] if text[:1] == "'" and looks_like_formula(text[1:]) else text


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")


def _is_device(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo() or str(path) in ("/dev/stdout", "/dev/stderr")


def _is_same(path: Path, other: Path) -> bool:
    return path.resolve() == other.resolve() or (path.exists() and other.exists() and path.samefile(other))
