"""Tables of bid adjustments, such as ``export`` writes, and adjustments and bids as platforms spell them."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mbopt.files.documents import parse_document
from mbopt.files.results import bids_of
from mbopt.files.writing import unguarded
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError, quoted
from mbopt.model.given.spelling import BLANKS, read_amount, read_share
from mbopt.reports.headers import normalised, setting_of
from mbopt.reports.text.decoding import starts_like_json
from mbopt.reports.text.sources import naming, opened
from mbopt.reports.text.tables import Table, read_table

Entries = dict[str, dict[str, float]]  # By dimension and label.
Labels = Mapping[str, Collection[str]]  # By dimension.
# What a column of numbers may be called, the most definite first.
_NAMES = {
    "multipliers": "multiplier|factor",
    "percent changes": "percent|pct",
    "bids": "^(default)?cpc$",  # Only when named as the bids: a report's own `CPC` is an average price.
    "open": "adj|modifier|change|anpassung|ajust|current",
}
_HIGHEST_MULTIPLIER = 10
_UPLOAD_OF_KEYWORDS = ["Campaign", "Ad Group", "Keyword", "Criterion Type", "Max CPC"]
_UPLOAD_OF_LOCATIONS = ["Campaign", "ID", "Location", "Bid Modifier"]
_GOOGLE_COLUMNS = {*_UPLOAD_OF_KEYWORDS, *_UPLOAD_OF_LOCATIONS, "Ad Schedule"}


def read_adjustments(source: Any, labels: Labels, notes: list[str]) -> tuple[Entries, float | None]:
    """Read a table, a result, bids or a mapping, with its base bid. ``labels`` place a label that stands alone."""
    source = getattr(source, "bids", source)
    if isinstance(source, Bids | Mapping):
        bids = source if isinstance(source, Bids) else Bids(0, source)
        entries = {name: {label: float(x) for label, x in own.items()} for name, own in bids.multipliers.items()}
        return entries, float(bids.base_bid) or None
    with naming(source), opened(source, takes_frames=True) as file:
        if not file.is_workbook and starts_like_json(file.stream):
            return read_adjustments(bids_of(parse_document(file.stream, "result", None, [])), labels, notes)
        table = read_table(file, lambda fields: sum(_unit(each) is not None for each in fields), None, None, [])
        return _from_table(table, labels, notes)


def holds_bids(name: str) -> bool:
    """Tell from a column's name whether it holds sums of money, and not adjustments."""
    return _unit(name) == "bids"


def read_bid(name: str, text: str, place: str) -> float:
    """Read a field of a column of bids. A blank is NaN."""
    text = re.sub(r"\s*\(\w+\)$", "", unguarded(text))  # Google adds "(enhanced)".
    if text in BLANKS:
        return math.nan
    bid = float(read_amount(text, place))
    if bid < 0:
        raise InputError(f"{place}: the bid {quoted(text)} is negative")
    return bid / 1e6 if normalised(name).endswith("micros") else bid


def read_multipliers(
    name: str, texts: Sequence[str], places: Sequence[str], notes: list[str], may_guess: bool = True
) -> list[float]:
    """Read `+20%` as 1.2. What a bare number means is told by the column's name, or else by all its numbers."""
    unit, bare = _unit(name), {}
    texts = [unguarded(text).replace("−", "-") for text in texts]
    if unit == "bids":
        return [read_bid(name, text, place) for text, place in zip(texts, places, strict=True)]
    for text, place in zip(texts, places, strict=True):
        if text not in BLANKS and not text.endswith("%"):
            if re.search(r"[^\W\deExX]", text):
                raise InputError(f"{place}: {quoted(text)} is no adjustment: write one like -20% or 0.8")
            size = float(read_amount(text.strip("xX×").removeprefix("-"), place))
            bare[text] = -size if text.startswith("-") else size
    if bare and unit in ("open", None):
        unit = _guessed_unit(list(bare.values()), places[0], may_guess)
        notes.append(f"read the numbers in {quoted(name)} as {unit}")
    multipliers = []
    for text, place in zip(texts, places, strict=True):
        if text in BLANKS:
            number = 1.0
        elif text in bare:
            number = 1 + bare[text] / 100 if unit == "percent changes" else bare[text]
        else:
            number = float(1 + read_share(re.sub(r"^([-+]?\d+),", r"\1.", text), place))
        if number < 0:
            raise InputError(f"{place}: {quoted(text)} makes a multiplier below 0; a change is written like -20%")
        multipliers.append(number)
    return multipliers


def _guessed_unit(numbers: list[float], place: str, may_guess: bool) -> str:
    are_whole = all(each.is_integer() for each in numbers)
    if min(numbers) < 0 and max(map(abs, numbers)) <= _HIGHEST_MULTIPLIER and not are_whole:
        raise InputError(f"{place}: the numbers could be shares or percents: write a change like -20%")
    if min(numbers) < 0 or max(numbers) > _HIGHEST_MULTIPLIER or (are_whole and 0 in numbers and 1 not in numbers):
        return "percent changes"
    if not may_guess:
        raise InputError(f"{place}: the numbers could be multipliers or changes")
    return "multipliers"


def _from_table(table: Table, labels: Labels, notes: list[str]) -> tuple[Entries, float | None]:
    header = table.header
    rows = [(line, [each.strip() for each in fields]) for line, fields in table.rows if any(fields)]
    names, owners = list(map(normalised, header)), {"label", *map(normalised, labels)}
    of_labels = [names.index("label")] if "label" in names else [at for at, name in enumerate(names) if name in owners]
    label = of_labels[0] if of_labels else None
    if _is_upload_of_adjustments(header) or (header == _UPLOAD_OF_KEYWORDS and len(of_labels) > 1):
        raise InputError("this is an upload for a platform: give --current the result file that it was exported from")
    by_unit = ([at for at, name in enumerate(header) if _unit(name) == unit] for unit in _NAMES)
    numbers = next((found for found in by_unit if found), [])
    if label is None or not numbers:
        raise InputError("it needs the columns 'dimension', 'label', and 'multiplier' or 'adjustment_percent'")
    number = numbers[0]
    if len(numbers) > 1 and not holds_bids(header[number]):
        raise InputError(f"both {quoted(header[number])} and {quoted(header[numbers[1]])} hold adjustments: keep one")
    if len(of_labels) > 1:
        both = " and ".join(quoted(header[at]) for at in of_labels[:2])
        raise InputError(f"both {both} hold labels: keep one, or use the columns 'dimension' and 'label'")
    if not rows:
        raise InputError("there are no rows below the header")
    for line, fields in rows:
        if len(fields) <= max(label, number) or any(fields[len(header) :]):
            raise InputError(f"line {line} has {len(fields)} fields, and the header has {len(header)}")
    texts, places = [fields[number] for _, fields in rows], [f"line {line}" for line, _ in rows]
    name = "percent" if header == _UPLOAD_OF_LOCATIONS else header[number]
    entries: Entries = {}
    base_bid = None
    for (line, fields), multiplier in zip(rows, read_multipliers(name, texts, places, notes), strict=True):
        record, text = dict(zip(names, fields, strict=False)), unguarded(fields[label])
        home = record.get("dimension") or (header[label] if names[label] != "label" else _home(text, labels, line))
        if text in entries.setdefault(home, {}):
            raise InputError(f"line {line}: the label {quoted(text)} stands twice")
        entries[home][text] = multiplier
        if record.get("basebid", "") not in BLANKS:
            own = read_bid("", record["basebid"], f"line {line}")
            if base_bid not in (None, own):
                raise InputError(f"line {line}: the base bid is {own:g} here, and {base_bid:g} above")
            base_bid = own
    return entries, base_bid


def _is_upload_of_adjustments(header: list[str]) -> bool:
    """Tell an upload that lays out several kinds of things. One of keywords or of locations alone is a plain table."""
    if "Parent Id" in header:
        return "Target" in header
    is_googles = all(name in _GOOGLE_COLUMNS or name.endswith("Bid Modifier") for name in header)
    return is_googles and header[0] == "Campaign" and header not in (_UPLOAD_OF_KEYWORDS, _UPLOAD_OF_LOCATIONS)


def _home(label: str, labels: Labels, line: int) -> str:
    """Name the dimension of a label that stands alone. With a single dimension there is no doubt."""
    homes = [name for name, own in labels.items() if label in own or len(labels) == 1]
    if len(homes) > 1:
        raise InputError(f"line {line}: {quoted(label)} is a label of {' and '.join(homes)}: add a column 'dimension'")
    return homes[0] if homes else ""


def _unit(name: str) -> str | None:
    if setting_of(name) in ("bid", "default bid"):
        return "bids"
    spelling = normalised(name.replace("%", "percent"))
    return next((unit for unit, pattern in _NAMES.items() if re.search(pattern, spelling)), None)
