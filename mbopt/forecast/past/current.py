"""The adjustments in force: from a table, an earlier result, or a column of the report."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mbopt.files.documents import parse_document
from mbopt.files.results import bids_of
from mbopt.files.writing import unguarded
from mbopt.forecast.past.history import Column, History
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import Array
from mbopt.model.spelling import BLANKS, read_amount, read_share
from mbopt.platforms.schedule import slots_of
from mbopt.reports.decoding import starts_like_json
from mbopt.reports.headers import kind_of, normalised
from mbopt.reports.sources import naming, opened
from mbopt.reports.tables import Table, read_table

Entries = dict[str, dict[str, float]]  # By dimension or column, and by label.
# What a column of numbers may be called, the most definite first.
_MULTIPLIER, _PERCENT, _BID, _OPEN = _NAMES = (
    "multiplier|factor",
    "percent|pct",
    "^(max|default)*(cpc|bid|cpcbid)$",
    "adj|modifier|change|anpassung|ajust|current",
)


@dataclass(frozen=True)
class Current:
    """Multipliers by dimension and label, NaN where none was given, and the base bid if it is known."""

    multipliers: list[Array]
    base_bid: float | None = None


def read_current(sources: Sequence[Any], columns: Sequence[str], history: History, notes: list[str]) -> Current:
    """Read files, bids or mappings, and the ``history.extra`` that were asked for as ``[DIMENSION=]COLUMN``."""
    entries: Entries = {}
    base_bid = None
    for source in sources:
        own, base = _read(source, history, notes)
        entries, base_bid = entries | own, base or base_bid
    for request, column in zip(columns, history.extra, strict=True):
        entries |= _from_column(column, request.rpartition("=")[0], history, notes)
    multipliers = [np.full(len(each.labels), np.nan) for each in history.dimensions]
    for name, by_label in entries.items():
        axis, part = next(
            (each for each in _columns(history) if normalised(each[1].name) == normalised(name)), (0, None)
        )
        if part is None:
            notes.append(f"the current adjustments of {quoted(name)} stay as they are: it is not among --by")
            continue
        given = _matched(by_label, part, notes)[part.codes]
        multipliers[axis] = np.where(
            np.isnan(given), multipliers[axis], given * np.nan_to_num(multipliers[axis], nan=1)
        )
    if all(np.isnan(each).all() for each in multipliers):
        raise InputError("--current: none of its labels is in the report's dimensions")
    return Current(multipliers, base_bid)


def _columns(history: History) -> Iterator[tuple[int, Column]]:
    """Yield whatever can have an adjustment, with its dimension: the columns, and what joins them."""
    for axis, (dimension, parts) in enumerate(zip(history.dimensions, history.parts, strict=True)):
        yield from ((axis, each) for each in (*parts, Column.of(dimension))[: len(parts) + (len(parts) > 1)])


def _matched(by_label: dict[str, float], part: Column, notes: list[str]) -> Array:
    """Look a column's labels up, in any case of letters. An hour also finds the interval that it lies in."""
    found, strangers = np.full(len(part.labels), np.nan), []
    places = {key(label): at for key in (_folded, str) for at, label in enumerate(part.labels)}
    for label in by_label:
        if (at := places.get(label, places.get(_folded(label)))) is not None:
            found[at] = by_label[label]
            continue
        try:
            covered = set(slots_of(label)) if kind_of(part.name) == "schedule" else set()
            inside = [at for at, each in enumerate(part.labels) if covered and covered >= set(slots_of(each))]
        except InputError:
            inside = []
        found[inside] = by_label[label]
        strangers += [quoted(label)] * (not inside)
    if strangers:
        listed = ", ".join(strangers[:5]) + ", …" * (len(strangers) > 5)
        notes.append(f"--current has labels of {part.name} without clicks in the report, which are left out: {listed}")
    return found


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold()


def _read(source: Any, history: History, notes: list[str]) -> tuple[Entries, float | None]:
    source = getattr(source, "bids", source)
    if isinstance(source, Bids | Mapping):
        bids = source if isinstance(source, Bids) else Bids(0, source)
        entries = {name: {label: float(x) for label, x in own.items()} for name, own in bids.multipliers.items()}
        return entries, float(bids.base_bid) or None
    with naming(source), opened(source, takes_frames=True) as file:
        if not file.is_workbook and starts_like_json(file.stream):
            return _read(bids_of(parse_document(file.stream, "result", None, [])), history, notes)
        table = read_table(file, lambda fields: sum(_kind(each) is not None for each in fields), None, None, [])
        return _from_table(table, history, notes)


def _from_table(table: Table, history: History, notes: list[str]) -> tuple[Entries, float | None]:
    header = table.header
    rows = [(line, [each.strip() for each in fields]) for line, fields in table.rows if any(fields)]
    names, owners = list(map(normalised, header)), [part for _, part in _columns(history)]
    label = next(
        (at for at, name in enumerate(names) if name in ("label", *(normalised(o.name) for o in owners))), None
    )
    numbers = sorted((_NAMES.index(kind), at) for at, name in enumerate(header) if (kind := _kind(name)))
    if label is None or not numbers:
        raise InputError("it needs the columns 'dimension', 'label', and 'multiplier' or 'adjustment_percent'")
    for line, fields in (row for row in rows if len(row[1]) <= max(label, numbers[0][1]) or any(row[1][len(header) :])):
        raise InputError(f"line {line} has {len(fields)} fields, and the header has {len(header)}")
    texts = [fields[numbers[0][1]] for _, fields in rows]
    multipliers = _multipliers(header[numbers[0][1]], texts, [f"line {line}" for line, _ in rows], notes)
    entries: Entries = {}
    base_bid = None
    for (line, fields), multiplier in zip(rows, multipliers, strict=True):
        record, text = dict(zip(names, fields, strict=False)), unguarded(fields[label])
        homes = [record["dimension"]] if record.get("dimension") else [header[label]] * (names[label] != "label")
        homes = homes or [each.name for each in owners if text in each.labels] or [owners[0].name]
        if len(homes) > 1:
            raise InputError(
                f"line {line}: {quoted(text)} is a label of {' and '.join(homes)}: add a column 'dimension'"
            )
        if entries.setdefault(homes[0], {}).setdefault(text, multiplier) is not multiplier:
            raise InputError(f"line {line}: the label {quoted(text)} stands twice")
        base_bid = float(read_amount(record["basebid"], f"line {line}")) if record.get("basebid") else base_bid
    return entries, base_bid


def _from_column(column: Column, dimension: str, history: History, notes: list[str]) -> Entries:
    """Give a report's column of adjustments to the one dimension for whose labels it is constant."""
    numbers = np.array(
        _multipliers(column.name, column.labels, [f"column {quoted(column.name)}"] * len(column.labels), notes)
    )
    numbers = numbers[column.codes]
    fitting: dict[int, Entries] = {}
    for axis, part in _columns(history):
        labels = part.codes[history.coordinates[history.cells, axis]]
        by_label = np.full(len(part.labels), np.nan)
        by_label[labels] = numbers
        is_named = normalised(dimension) in ("", normalised(part.name)) and kind_of(column.name) in (
            None,
            kind_of(part.name),
        )
        if is_named and np.array_equal(by_label[labels], numbers, equal_nan=True):
            fitting.setdefault(axis, {part.name: dict(zip(part.labels, by_label.tolist(), strict=True))})
    if len(fitting) != 1 and not (fitting and (np.nan_to_num(numbers, nan=1) == 1).all()):
        problem = "fits more than one dimension" if fitting else "differs between rows of one label, in every dimension"
        advice = f"write --current {quoted('DIMENSION=' + column.name)}" if fitting else "give --current a file"
        raise InputError(f"--current: the column {quoted(column.name)} {problem}: {advice}")
    entries = next(iter(fitting.values()))
    notes.append(f"read {quoted(column.name)} as the current adjustments of {next(iter(entries))}")
    return entries


def _kind(name: str) -> str | None:
    return next((each for each in _NAMES if re.search(each, normalised(name.replace("%", "percent")))), None)


def _multipliers(name: str, texts: Sequence[str], places: Sequence[str], notes: list[str]) -> list[float]:
    """Read `+20%` as 1.2. What a bare number means is told by the column's name, or else by all its numbers."""
    kind, bare = _kind(name), {}
    texts = [unguarded(text).replace("−", "-") for text in texts]
    for text, place in zip(texts, places, strict=True):
        if text not in BLANKS and not text.endswith("%"):
            if re.search(r"[^\W\deExX]", text):
                raise InputError(f"{place}: {quoted(text)} is no adjustment: write one like -20% or 0.8")
            bare[text] = float(read_amount(text.strip("xX×"), place))
    if bare and kind in (_OPEN, None):
        are_percents = all(map(float.is_integer, bare.values())) and not all(0 < each <= 10 for each in bare.values())
        kind = _PERCENT if are_percents else _MULTIPLIER
        notes.append(f"read the numbers in {quoted(name)} as {'percent changes' if are_percents else 'multipliers'}")
    multipliers = []
    for text, place in zip(texts, places, strict=True):
        if text in BLANKS:
            number = math.nan if kind == _BID else 1.0
        elif text in bare:
            number = 1 + bare[text] / 100 if kind == _PERCENT else bare[text]
        else:
            number = float(1 + read_share(re.sub(r"^([-+]?\d+),", r"\1.", text), place))
        if number < 0:
            raise InputError(f"{place}: {quoted(text)} makes a multiplier below 0; a change is written like -20%")
        multipliers.append(number)
    return multipliers
