"""The one way in which commands hand over their answers, so that no work is lost.

A command tries its files with ``require_writable`` before the work, and gives what it has found to ``deliver``.
"""

import io
import json
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from mbopt.display.text import printable
from mbopt.model.errors import InputError

Files = Mapping[Path | None, Callable[[], str | bytes]]  # How to make each file. One that has no path is not made.


def deliver(shown: str, files: Files, is_complete: bool = True) -> None:
    """Save the files, and print ``shown``. A text that is not saved is printed too, unlike a page or a picture.

    An answer that is not complete replaces no earlier file.
    """
    from mbopt.files.writing import write_atomically

    unsaved = []
    errors = []
    try:
        for path, make in files.items():
            if path is None:
                continue
            content = make()
            unsaved.append(content)
            if not is_complete and path.is_file():
                remark("warning", [f"the answer is not complete, so the earlier {path} is kept"])
                continue
            try:
                write_atomically(path, content)
                unsaved.pop()
            except InputError as error:
                errors.append(str(error))
    finally:
        for text in dict.fromkeys([shown, *unsaved]):
            if isinstance(text, str):
                _print(text)
    if errors:
        raise InputError("; ".join(errors))


def emit(text: str, path: Path | None = None, others: Files | None = None, is_complete: bool = True) -> None:
    """Deliver an answer to a file if one is named, and else to standard output."""
    deliver("" if path else text, {path: lambda: text, **(others or {})}, is_complete)


def _print(text: str) -> None:
    if "\r" in text and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")  # CSV has its own line ends, to which Windows would add a return.
    sys.stdout.write(text)
    sys.stdout.flush()


def remark(kind: str, messages: Iterable[str]) -> None:
    """Write notes, warnings or an error to standard error."""
    for message in messages:
        print(f"{kind}: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def as_json(document: Any) -> str:
    """Spell JSON for standard output."""
    return json.dumps(document, indent=1) + "\n"


def warn_unless_json(path: Path | None, advice: str = "") -> None:
    """Say so if a file that gets JSON is named like a table."""
    if path and path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".txt"):
        remark("warning", [f"{path} is written as JSON, in spite of its name" + (f": {advice}" if advice else "")])
