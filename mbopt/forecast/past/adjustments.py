"""The adjustments in force, from ``--current`` or the report's own columns, matched to the report's labels."""

import math
import numbers
import os
import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mbopt.files.adjustments import Entries, holds_bids, read_adjustments, read_bid, read_multipliers
from mbopt.forecast.past.history import History
from mbopt.model.errors import InputError, quoted
from mbopt.model.given.labels import respelled
from mbopt.model.given.spelling import is_figure
from mbopt.model.numbers import Array
from mbopt.platforms.schedule import known_slots
from mbopt.platforms.segments import known_target
from mbopt.reports.headers import kind_of, normalised
from mbopt.reports.labels import Column, determines


@dataclass
class Stated:
    """What ``--current`` names: a base bid, ``[DIMENSION=]COLUMN`` of the report, and files or bids."""

    base_bid: float | None = None
    columns: dict[str, str] = field(default_factory=dict)  # The dimension by column, or "".
    sources: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, current: Any) -> "Stated":
        """Tell the kinds apart."""
        stated = cls()
        for each in [] if current is None else current if isinstance(current, list | tuple) else [current]:
            is_word = isinstance(each, str) and not os.path.exists(each)
            if isinstance(each, numbers.Number) or (is_word and is_figure(each.lstrip("-"))):
                stated.base_bid = read_bid("", str(each), "--current")
                if not stated.base_bid > 0:
                    raise InputError(f"--current: a bid must be above 0, not {quoted(each)}")
            elif is_word and not each.lower().endswith((".csv", ".tsv", ".txt", ".json", ".xlsx")):
                dimension, _, column = each.rpartition("=")
                stated.columns[column] = dimension
            else:
                stated.sources.append(each)
        return stated


def match_adjustments(stated: Stated, history: History, notes: list[str]) -> tuple[list[Array], Entries, float | None]:
    """Return multipliers by dimension, NaN where none is known; those of labels without clicks; and the base bid."""
    owners = {normalised(each.name): (axis, Column.of(each)) for axis, each in enumerate(history.dimensions)}
    owners |= {normalised(part.name): (axis, part) for axis, parts in enumerate(history.parts) for part in parts}
    entries: Entries = {}
    base_bid = None
    for source in stated.sources:
        own, base = read_adjustments(source, {part.name: set(part.labels) for _, part in owners.values()}, notes)
        entries, base_bid = entries | own, base or base_bid
    for name, dimension in stated.columns.items():
        if not holds_bids(history.columns[name].name):
            entries |= _from_column(history.columns[name], dimension, history, notes, may_guess=True)
    for name in [] if (is_stated := bool(entries)) else history.settings("adjustment"):
        try:
            entries |= _from_column(history.columns[name], "", history, notes, may_guess=False)
        except InputError as error:
            notes.append(f"{quoted(name)} is not used, unless --current names it: {error}")

    multipliers = [np.full(len(each.labels), np.nan) for each in history.dimensions]
    idle: Entries = {}
    for name, by_label in entries.items():
        if normalised(name) not in owners:
            which = quoted(name) if name else f"labels such as {quoted(next(iter(by_label)))}"
            notes.append(f"the current adjustments of {which} are not in the result: no --by has them")
            continue
        axis, part = owners[normalised(name)]
        given, strangers = _matched(by_label, part)
        multipliers[axis] = np.where(
            np.isnan(given[part.codes]), multipliers[axis], given[part.codes] * np.nan_to_num(multipliers[axis], nan=1)
        )
        if part.name == history.dimensions[axis].name or kind_of(part.name) == "schedule":
            idle.setdefault(history.dimensions[axis].name, {}).update(strangers)
    is_off = any(0 in each.values() for each in idle.values())  # Such a label has no clicks to be found by.
    if is_stated and not (base_bid or is_off) and all(np.isnan(each).all() for each in multipliers):
        raise InputError("--current: none of its labels is in the report's dimensions")
    return multipliers, idle, stated.base_bid or base_bid


def _matched(by_label: dict[str, float], part: Column) -> tuple[Array, dict[str, float]]:
    """Look a column's labels up, however they are spelt, and also return the strangers. An hour finds its interval."""
    kind, found, strangers = kind_of(part.name), np.full(len(part.labels), np.nan), {}

    def loosely(label: str) -> str:
        return known_target(kind, label) or unicodedata.normalize("NFKC", label).casefold()

    places = {key(part.labels[at]): at for key in (loosely, str) for at in part.codes.tolist()}
    times = [set(known_slots(label)) for label in part.labels] if kind == "schedule" else []
    for label, number in zip(respelled(by_label, part.labels), by_label.values(), strict=True):
        covered = set(known_slots(label) if times else ())
        if (at := places.get(label, places.get(loosely(label)))) is not None:
            found[at] = number
        elif any(covered & own for own in times):
            found[[at for at, own in enumerate(times) if own and own <= covered]] = number
        elif kind != "keyword" and not math.isnan(number):  # A keyword that an upload lacks stays as it is.
            strangers[label] = number
    return found, strangers


def _from_column(column: Column, dimension: str, history: History, notes: list[str], may_guess: bool) -> Entries:
    """Give a report's column of adjustments to the one dimension for whose labels it is constant."""
    places, remarks = [f"column {quoted(column.name)}"] * len(column.labels), list[str]()
    by_row = np.array(read_multipliers(column.name, column.labels, places, remarks, may_guess))[column.codes]
    told = by_row != 1  # A label without clicks and without an adjustment needs no mention.
    told[history.rows] = True
    fitting: dict[int, Entries] = {}
    for axis, parts in enumerate(history.parts):
        whole = [history.columns[part.name] for part in parts]
        for name, labels, codes in [*whole, Column.joined(whole)]:
            is_named = normalised(dimension) in ("", normalised(name)) and kind_of(column.name) in (None, kind_of(name))
            if is_named and determines(codes, by_row) and (may_guess or kind_of(name) != "keyword"):
                own = dict(zip(codes[told].tolist(), by_row[told].tolist(), strict=True))
                fitting.setdefault(axis, {name: {labels[code]: each for code, each in own.items()}})
    if (by_row == 1).all():
        return {name: own for each in fitting.values() for name, own in each.items() if kind_of(name) != "keyword"}
    if not fitting:
        raise InputError(f"{places[0]} differs between rows of one label, in every dimension: give --current a file")
    if len(fitting) > 1:
        raise InputError(f"{places[0]} fits several dimensions: write --current {quoted('DIMENSION=' + column.name)}")
    (entries,) = fitting.values()
    notes += [*remarks, f"read {quoted(column.name)} as the current adjustments of {next(iter(entries))}"]
    return entries
