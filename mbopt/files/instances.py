"""Instance files. A grid is stored as matrices; anything else as a list of cells. See ``docs/formats.md``."""

import os
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

import numpy as np

from mbopt.files.documents import VERSIONS, document_text
from mbopt.files.writing import write_atomically
from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.given.arguments import public
from mbopt.model.instance import Dimension, Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Rationals, spell
from mbopt.reports import capacity

_FIELDS = (
    "format",
    "version",
    "name",
    "budget",
    "prices",
    "values",
    "costs",
    "rows",
    "columns",
    "dimensions",
    "cells",
    "limits",
)


def instance_of(document: dict[str, Any], notes: list[str]) -> Instance:
    """Build the instance of a parsed file, with a budget of 0."""
    for key in document.keys() - {*_FIELDS, "hunt"}:
        if get_close_matches(key[:40].lower(), [field for field in _FIELDS if field not in document], cutoff=0.8):
            raise unknown("field", key, _FIELDS)
        notes.append(f"ignored the field {quoted(key)}")
    prices, values = _list(document, "prices"), _list(document, "values")
    costs = None if document.get("costs") is None else _list(document, "costs")
    entries = sum(len(row) if isinstance(row, list) else 1 for row in prices)
    capacity.require_at_most(entries, capacity.MAX_CELLS, f"the number of cells, {entries:,},")
    if "cells" in document:
        instance = _of_cells(document, prices, values, costs)
    else:
        rows, columns = (None if document.get(key) is None else _labels(document, key) for key in ("rows", "columns"))
        instance = Instance.from_grid(prices, values, 0, costs, rows=rows, columns=columns)
    return instance.replace(name=str(document.get("name") or ""), limits=limits_of(document))


def limits_of(document: dict[str, Any]) -> Limits:
    """Read the ``limits`` field of an instance or a result."""
    given = document.get("limits") or {}
    if not isinstance(given, dict):
        raise InputError('"limits" must be an object')
    for key in given.keys() - Limits.__dataclass_fields__.keys():
        raise unknown("limit", key, Limits.__dataclass_fields__)
    if "switch_off" in given:
        _labels(given, "switch_off")
    return Limits(**given)


def instance_text(instance: Instance, hunt: dict[str, Any] | None = None) -> str:
    """Return the content of an instance file. ``hunt`` tells how it was found, and no reader takes it up."""
    numbers = {"prices": instance.prices, "costs": instance.costs, "values": instance.values}
    spelled = {kind: _spelled(each) for kind, each in numbers.items() if kind != "costs" or each != instance.prices}
    document = {
        "format": "mbopt-instance",
        "version": VERSIONS["mbopt-instance"],
        "name": instance.name,
        "budget": _json_number(instance.budget),
    }
    if hunt:
        document["hunt"] = hunt
    if instance.limits:
        document["limits"] = instance.limits.to_dict()
    if not _is_matrix(instance):
        document["dimensions"] = [{"name": each.name, "labels": each.labels} for each in instance.dimensions]
        return document_text(document | {"cells": tuple(instance.coordinates.tolist())} | spelled)
    for dimension in instance.dimensions:
        if dimension.labels != tuple(map(str, range(len(dimension.labels)))):
            document[f"{dimension.name}s"] = dimension.labels
    for kind, entries in spelled.items():
        matrix = np.full(instance.shape, None, dtype=object)
        matrix[tuple(instance.coordinates.T)] = np.array(entries, dtype=object)
        document[kind] = matrix.tolist()
    return document_text(document)


@public
def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance, atomically and without rounding.

    Parameters
    ----------
    instance
        The problem.
    path
        A JSON file, which ``read`` opens.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> mbopt.write_instance(instance, "grid.json")
    >>> mbopt.read("grid.json") == instance
    True
    """
    write_atomically(path, instance_text(instance))


def _of_cells(document: dict[str, Any], prices: list[Any], values: list[Any], costs: list[Any] | None) -> Instance:
    dimensions = []
    for entry in _list(document, "dimensions"):
        if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
            raise InputError('each of the "dimensions" needs a "name" and "labels"')
        dimensions.append(Dimension(entry["name"], _labels(entry, "labels")))
    cells, sizes = _list(document, "cells"), [len(dimension.labels) for dimension in dimensions]
    for number, cell in enumerate(cells):
        fits = isinstance(cell, list) and len(cell) == len(sizes)
        if not fits or not all(type(at) is int and 0 <= at < size for at, size in zip(cell, sizes, strict=True)):
            raise InputError(
                f"cells[{number}] must be the position of one label in each of the {len(sizes)} dimensions"
            )

    def exactly(kind: str, numbers: list[Any]) -> Rationals:
        return Rationals.of(numbers, lambda at: f"{kind}[{at}]")

    exact_prices = exactly("prices", prices)
    exact_costs = exact_prices if costs is None else exactly("costs", costs)
    return Instance(
        tuple(dimensions), np.array(cells), exact_prices, exact_costs, exactly("values", values), Fraction(0)
    )


def _list(document: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(document.get(key), list):
        raise InputError(f'"{key}" must be a list' if key in document else f'the field "{key}" is missing')
    return document[key]


def _labels(document: dict[str, Any], key: str) -> tuple[str, ...]:
    labels = _list(document, key)
    if not all(isinstance(label, str | int | float) for label in labels):
        raise InputError(f'"{key}" must be a list of labels')
    return tuple(str(label).encode("utf-8", "backslashreplace").decode() for label in labels)


def _is_matrix(instance: Instance) -> bool:
    if [each.name for each in instance.dimensions] != ["row", "column"] or np.prod(instance.shape) > 4 * len(
        instance
    ) + 400:
        return False
    return bool((np.diff(np.ravel_multi_index(tuple(instance.coordinates.T), instance.shape)) > 0).all())


def _spelled(numbers: Rationals) -> list[Any]:
    if (numbers.denominators == 1).all():
        return numbers.numerators.tolist()
    return [_json_number(numbers[at]) for at in range(len(numbers))]


def _json_number(number: Fraction) -> int | float | str:
    if number.denominator == 1:
        return number.numerator
    text = spell(number)
    return float(text) if text == repr(float(number)) else text
