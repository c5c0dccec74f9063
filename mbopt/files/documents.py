"""mbopt's own JSON files: exact numbers in, a known format and version, and a layout that people can read."""

import io
import json
import re
from collections import Counter
from typing import IO, Any

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.reports import capacity
from mbopt.reports.text.decoding import whole_text
from mbopt.reports.text.sources import naming, opened

# The newest of each format.
VERSIONS = {"mbopt-instance": 1, "mbopt-result": 1, "mbopt-bench": 1, "mbopt-certificate": 3, "mbopt-library": 1}


def read_document(source: Any, kind: str) -> dict[str, Any]:
    """Read a file of the format ``mbopt-KIND``."""
    with naming(source), opened(source) as file:
        return parse_document(file.stream, kind, None, [])


def parse_document(stream: IO[bytes], kind: str, encoding: str | None, notes: list[str]) -> dict[str, Any]:
    """Parse JSON and check its format and version. A number that a float might change is kept as its text."""
    size = stream.seek(0, io.SEEK_END)
    capacity.require_at_most(size, capacity.MAX_JSON_BYTES, f"its size, {size:,} bytes,")
    text = whole_text(stream, encoding, notes)
    capacity.require_at_most(_depth(text[: 2**16]), capacity.MAX_NESTING, "the depth of nesting")
    try:
        document = json.loads(text, parse_float=_float_or_text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: it is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"the depth of nesting is past the limit of {capacity.MAX_NESTING}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number is longer than the limit on digits") from None
    found = document.get("format") if isinstance(document, dict) else None
    if found != f"mbopt-{kind}":
        seen = f"its format is {quoted(found)}" if found else 'it has no "format" field'
        raise InputError(f"expected a file of the format mbopt-{kind}, but {seen}")
    require_known_version(document)
    return document


def require_known_version(document: dict[str, Any]) -> None:
    """Refuse a version that this release cannot read, by name."""
    version, newest = document.get("version"), VERSIONS[document["format"]]
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"it is {document['format']} version {version}, newer than this mbopt reads ({newest}): upgrade mbopt"
        )
    if version not in range(1, newest + 1) or version is True:
        known = "1" if newest == 1 else f"from 1 to {newest}"
        raise InputError(f'its "version" must be {known}, not {quoted(version)}')


def document_text(document: dict[str, Any]) -> str:
    """Write JSON with one field a line, and one line for each row of a matrix."""

    def compact(item: Any) -> str:
        return json.dumps(item, ensure_ascii=False, allow_nan=False, separators=(",", ":"))

    def spread(item: Any) -> str:
        if isinstance(item, list) and item and isinstance(item[0], list | dict):
            return "[\n  " + ",\n  ".join(map(compact, item)) + "\n ]"
        return compact(item)

    return "{\n" + ",\n".join(f" {compact(key)}: {spread(item)}" for key, item in document.items()) + "\n}\n"


def _depth(text: str) -> int:
    brackets = re.sub(r'"(?:[^"\\]|\\.)*(?:"|\\?$)|[^\[\]{}"]+', "", text, flags=re.DOTALL)
    return int(np.cumsum([1 if each in "[{" else -1 for each in brackets]).max(initial=0))


def _float_or_text(text: str) -> float | str:
    return float(text) if len(text) <= 15 and "e" not in text and "E" not in text else text


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise InputError(f"the field {quoted(Counter(key for key, _ in pairs).most_common(1)[0][0])} stands twice")
    return fields
