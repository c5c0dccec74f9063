"""The table that ties labels to a platform's ids: reading it, using it, and a template for it."""

import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from mbopt.files.writing import csv_text, unguarded
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError, MissingId, quoted
from mbopt.platforms.rules import kinds_of
from mbopt.platforms.schedule import slots_of
from mbopt.platforms.segments import TARGETS, is_untargetable, target_of
from mbopt.reports.headers import names_hours, normalised
from mbopt.reports.text.sources import naming, opened
from mbopt.reports.text.tables import read_table

Ids = dict[tuple[str, str], tuple[str, ...]]  # By dimension and label: the id, the ad group and the match type.

_ID_COLUMNS = ("dimension", "label", "id", "adgroup", "matchtype")


def identified(ids: Ids, kind: str, dimension: str, label: str) -> tuple[str, str, str]:
    """Return a label's id, ad group and match type. For a time or a segment, the id is a name that mbopt knows."""
    given, ad_group, match_type = _entry(ids, dimension, label)
    if kind in TARGETS:
        given = target_of(kind, given or label)
    elif kind == "schedule" and not given:
        given = "+".join(_time(ids, *each) for each in _parts(dimension, label))
    elif kind == "location":
        # A postal code is a number too, so a label serves as the id only where the column says that it is one.
        given = given or (label if normalised(dimension).endswith("id") else "")
        if not given.isdecimal():
            raise MissingId(f"the numeric id of the location {quoted(label)} is missing: give it in --ids")
    return given, ad_group, match_type


def is_mapped(ids: Ids, dimension: str, label: str) -> bool:
    """Tell whether the table gives a label an id."""
    return bool(_entry(ids, dimension, label)[0])


def ids_template(bids: Bids, kinds: Mapping[str, str] | None, source: Any) -> str:
    """Write a table of the labels that need an id, with what ``source`` already says of them."""
    ids, known = read_ids(source), kinds_of(bids.multipliers, kinds)
    needed = dict.fromkeys(each for name, kind in known.items() for each in _needing(name, kind, bids))
    width = 5 if "keyword" in known.values() else 3
    rows = [["dimension", "label", "id", "ad group", "match type"], *([*each, *_entry(ids, *each)] for each in needed)]
    text = csv_text(row[:width] for row in rows)
    return "\ufeff" * (not text.isascii()) + text


def _needing(dimension: str, kind: str | None, bids: Bids) -> Iterator[tuple[str, str]]:
    for label in bids.multipliers[dimension] if kind else ():
        for name, part in _parts(dimension, label) if kind == "schedule" else [(dimension, label)]:
            try:
                identified({}, str(kind), name, part)
            except MissingId:
                if not is_untargetable(kind, part):
                    yield name, part
        if kind == "keyword":
            yield dimension, label


def _entry(ids: Ids, dimension: str, label: str) -> tuple[str, ...]:
    keys = ((name, unicodedata.normalize(form, label)) for name in (dimension, "") for form in ("NFC", "NFD"))
    return next((ids[key] for key in ((dimension, label), *keys, ("", label)) if key in ids), ("", "", ""))


def _parts(dimension: str, label: str) -> list[tuple[str, str]]:
    names, labels = dimension.split("+"), label.split("+")
    return list(zip(names, labels, strict=True)) if len(names) == len(labels) else [(dimension, label)]


def _time(ids: Ids, dimension: str, label: str) -> str:
    given = ids.get((dimension, label), ("",))[0] if names_hours(dimension) else _entry(ids, dimension, label)[0]
    if not given and label.isdigit() and not names_hours(dimension):
        raise MissingId(f"{dimension} {quoted(label)} could be an hour or a day: map it in --ids, as to 'Monday'")
    slots_of(given or label)
    return given or label


def read_ids(source: Any) -> Ids:
    """Read a table with the columns label and id, and perhaps dimension, ad group and match type."""
    if source is None:
        return {}
    with naming(source), opened(source, takes_frames=True) as file:
        table = read_table(file, lambda fields: sum(normalised(name) in _ID_COLUMNS for name in fields), None, None, [])
        names = [normalised(name) for name in table.header]
        if "label" not in names or len(set(names) & set(_ID_COLUMNS)) < 2:
            raise InputError(
                "it needs the columns 'label' and 'id', and may have 'dimension', 'ad group' and 'match type'"
            )
        ids: Ids = {}
        for line, fields in (row for row in table.rows if any(row[1])):
            record = dict(zip(names, map(str.strip, fields), strict=False))
            record["id"] = record.get("id", "").removesuffix(".0")  # As a spreadsheet may write a whole number.
            dimension, label, *rest = (record.get(name, "") for name in _ID_COLUMNS)
            dimension, label = unguarded(dimension), unguarded(label)
            if ids.setdefault((dimension, label), tuple(rest)) != tuple(rest):
                raise InputError(f"line {line}: the label {quoted(label)} stands twice")
        return ids
