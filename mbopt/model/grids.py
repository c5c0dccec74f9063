"""Turn matrices, as people hold them, into flat lists of cells. A data frame is aligned by its labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import Array, Rationals

_SIDES = ("row", "column")


def as_matrix(matrix: Any, kind: str) -> Array:
    """Check that nested sequences are rectangular, and return them as an array without changing a number."""
    if hasattr(matrix, "iloc") and (np.asarray(matrix).dtype == object or len(set(np.ravel(matrix.dtypes))) > 1):
        matrix = matrix.astype(object).where(matrix.notna(), None)  # A common type would round, or keep pandas' NA.
    if hasattr(matrix, "to_numpy"):
        matrix = matrix.to_numpy()
    if isinstance(matrix, np.ndarray) and hasattr(matrix, "mask"):
        matrix = matrix.tolist()
    if isinstance(matrix, np.ndarray) and matrix.ndim == 2 and matrix.size:
        return np.asarray(matrix)
    if not _is_sequence(matrix) or not len(matrix):
        raise InputError(f"{kind} must be a list of rows, with at least one row")
    for number, row in enumerate(matrix):
        if not _is_sequence(row) or not len(row):
            raise InputError(f"{kind}, row {number}: expected a list of numbers")
        if len(row) != len(matrix[0]):
            raise InputError(f"{kind} is ragged: row {number} has {len(row)} entries, and row 0 has {len(matrix[0])}")
    return np.stack([np.fromiter(row, dtype=object, count=len(row)) for row in matrix])


def holes(matrix: Array) -> Array:
    """Mark the entries that are ``None`` or NaN."""
    if matrix.dtype != object:
        return matrix != matrix
    marks = [entry is None or (isinstance(entry, float | np.floating) and entry != entry) for entry in matrix.flat]
    return np.array(marks, dtype=bool).reshape(matrix.shape)


def present_entries(matrices: dict[str, Array]) -> tuple[Array, dict[str, Rationals]]:
    """Return the coordinates that have a price, and each matrix's numbers there."""
    present = ~holes(matrices["prices"])
    coordinates = np.argwhere(present)
    numbers = {}
    for kind, matrix in matrices.items():

        def place(cell: int, kind: str = kind) -> str:
            return f"{kind}, row {coordinates[cell, 0]}, column {coordinates[cell, 1]}"

        if matrix.shape != present.shape:
            rows, columns = present.shape
            raise InputError(f"{kind} is {matrix.shape[0]} × {matrix.shape[1]}, but prices is {rows} × {columns}")
        if kind != "prices":
            for cell in np.flatnonzero(holes(matrix[present]))[:1]:
                raise InputError(f"{place(int(cell))}: the cell has a price, but no number here")
        numbers[kind] = Rationals.of(matrix[present], place)
    return coordinates, numbers


def labels_of(table: Any, axis: int) -> list[str] | None:
    """Spell the labels along one axis of a frame or a series. Anything else has none."""
    if not hasattr(table, "iloc") or axis >= table.ndim:
        return None
    return ["+".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in table.axes[axis]]


def in_order(table: Any, axis: int, labels: Sequence[str]) -> Any:
    """Reorder a frame or a series that has just these labels. Leave anything else as it is."""
    own = labels_of(table, axis)
    if own is None or not len(own) == len(set(own)) == len(labels) or set(own) != set(labels):
        return table
    places = {label: at for at, label in enumerate(own)}
    return table.take([places[label] for label in labels], axis=axis)


def aligned(
    tables: dict[str, Any], axis: int, given: Sequence[str] | None = None
) -> tuple[dict[str, Any], Sequence[str] | None]:
    """Put all tables in the order of the first one's labels, and return those. Refuse sets of labels that differ.

    ``given`` labels set the order if they are the tables' own, and otherwise replace them.
    """
    found = {kind: labels for kind, table in tables.items() if (labels := labels_of(table, axis)) is not None}
    if any(not label.isdigit() for labels in found.values() for label in labels):
        # Beside real labels, the numbers that pandas gives by default are none.
        found = {kind: labels for kind, labels in found.items() if labels != list(map(str, range(len(labels))))}
    if not found:
        return tables, given
    (first, labels), side = next(iter(found.items())), _SIDES[axis]
    for kind, own in found.items():
        for one, other in ((first, kind), (kind, first)):
            if extra := set(found[one]) - set(found[other]):
                raise InputError(f"{one} has the {side} {quoted(min(extra))}, and {other} lacks it")
        if own != labels and len(set(own)) < len(own):
            raise InputError(f"{first} and {kind} have their {side}s in different orders, and some labels twice")
    if len(set(labels)) < len(labels):
        return tables, given
    order = given if given is not None and sorted(given) == sorted(labels) else labels
    return {kind: in_order(table, axis, order) for kind, table in tables.items()}, labels if given is None else given


def _is_sequence(item: object) -> bool:
    return isinstance(item, list | tuple | range) or (isinstance(item, np.ndarray) and item.ndim > 0)
