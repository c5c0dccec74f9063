"""Turn matrices, as people hold them, into flat lists of cells."""

from typing import Any

import numpy as np

from mbopt.model.errors import InputError
from mbopt.model.numbers import Array, Rationals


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


def _is_sequence(item: object) -> bool:
    return isinstance(item, list | tuple | range) or (isinstance(item, np.ndarray) and item.ndim > 0)
