"""A benchmark's rows as JSON Lines, appended as they come, so that a killed run loses nothing."""

import json
import os
from pathlib import Path
from typing import Any

from mbopt.files.documents import require_known_version
from mbopt.model.errors import InputError
from mbopt.reports.text.sources import naming

_OPENING = b'{"format": "mbopt-bench"'


class Journal:
    """The rows by key. With no path they are only held in memory."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = Path(path) if path is not None else None
        self.records: dict[str, dict[str, Any]] = {}
        if self.path and self.path.exists():
            with naming(self.path):
                self._resume(self.path)

    def append(self, record: dict[str, Any]) -> None:
        """Keep a row, on disk before this returns."""
        if self.path:
            try:
                with self.path.open("ab") as file:
                    file.write(json.dumps(record).encode() + b"\n")
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise InputError(f"{self.path}: cannot be written ({error.strerror})") from None
        self.records[record["key"]] = record

    def _resume(self, path: Path) -> None:
        content = path.read_bytes()
        *lines, last = content.removeprefix(b"\xef\xbb\xbf").split(b"\n")
        for number, line in enumerate([*lines, last], 1):
            try:
                record = json.loads(line)
                if record["format"] != "mbopt-bench" or not {"key", "case", "method", "status"} <= record.keys():
                    raise ValueError
            except (ValueError, LookupError, TypeError, RecursionError):
                if number > len(lines) and line and line[: len(_OPENING)] == _OPENING[: len(line)]:
                    os.truncate(path, len(content) - len(last))  # The run was killed in the middle of this row.
                    return
                if line.strip():
                    raise InputError(
                        f"line {number} is not a row of a benchmark, so nothing is added to this file"
                    ) from None
                continue
            require_known_version(record)
            self.records[record["key"]] = record
        if last:
            with path.open("ab") as file:
                file.write(b"\n")
