"""Sets of cells, as people give them: masks, truth matrices, and tuples of labels or positions."""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from mbopt.model.errors import InputError
from mbopt.model.given.alignment import fitted
from mbopt.model.given.array_likes import as_matrix, as_pandas, as_vector, described, holes, is_frame, is_list
from mbopt.model.given.labels import respelled
from mbopt.model.numbers import Array


def cell_mask(given: Any, labels: list[tuple[str, ...]], coordinates: Array) -> Array:
    """Return one truth value a cell. What is missing from a mask is false."""
    if isinstance(given, np.ndarray) and given.dtype == bool:
        truths = np.ma.filled(given, False) if hasattr(given, "mask") else given
    else:
        items = _listed(given, labels, len(coordinates))
        entries = np.array(items[:1], dtype=object).ravel()
        if not any(isinstance(each, bool | np.bool_) for each in entries):
            return _named(items, labels, coordinates)
        entries = np.array(items, dtype=object)
        truths = np.where(holes(entries), False, entries).astype(bool)
    shapes = (len(coordinates),), tuple(map(len, labels))
    if truths.shape not in shapes:
        raise InputError(f"a mask must have the shape {shapes[0]} or {shapes[1]}, not {truths.shape}")
    return truths if truths.shape == shapes[0] else truths[tuple(coordinates.T)]


def _listed(given: Any, labels: list[tuple[str, ...]], count: int) -> list[Any]:
    """List cells or truth values, in the instance's order if they have labels."""
    given = as_pandas(given)
    if is_frame(given) and given.size:
        matrix = as_matrix(given, "the mask")
        if any(isinstance(each, bool | np.bool_) for each in matrix.entries.flat):
            for axis, own in enumerate(labels[:2]):
                matrix = fitted(matrix, axis, own, "the mask")
        return matrix.entries.tolist()
    if hasattr(given, "keys") and getattr(given, "ndim", 1) == 1:
        vector, keys = as_vector(given, "the mask"), list(given.keys())
        if all(isinstance(key, tuple) for key in keys):
            return list(itertools.compress(keys, np.where(holes(vector.entries), False, vector.entries)))
        if isinstance(vector.entries[0], bool | np.bool_):
            vector = fitted(vector, 0, list(map(str, range(count))), "the mask")
        return vector.entries.tolist()
    if not is_list(given) and not isinstance(given, set | frozenset):
        raise InputError(f"cells must be a mask or a list of tuples of labels, not {described(given)}")
    return list(np.asarray(given) if hasattr(given, "__array__") else given)


def _named(cells: Sequence[Any], labels: list[tuple[str, ...]], coordinates: Array) -> Array:
    """Take numbers for positions, and for labels where only that fits."""
    for cell in cells:
        if not hasattr(cell, "__len__") or any(map(is_list, cell)):
            raise InputError(f"a cell is a tuple of labels or positions, not {described(cell)}")
        if len(cell) != len(labels):
            raise InputError(f"there is no cell {tuple(cell)}")
    as_positions = []
    as_labels = []
    for parts, own in zip(zip(*cells, strict=True), labels, strict=False):
        positions = {label: at for at, label in enumerate(own)}
        found = [positions.get(text) for text in respelled(map(str, parts), own)]
        as_positions.append([at if isinstance(part, str) else part for part, at in zip(parts, found, strict=True)])
        as_labels.append(as_positions[-1] if None in found else found)
    present = list(map(tuple, coordinates.tolist()))
    known = set(present)
    by_position = list(zip(*as_positions, strict=True))
    by_label = list(zip(*as_labels, strict=True))
    wanted = set(by_position)
    if known.issuperset(by_label) and wanted != set(by_label):
        if known >= wanted:
            message = "whole numbers name cells by position, and some are labels too: write labels as strings"
            warnings.warn(message, stacklevel=5)
        else:
            wanted = set(by_label)
    if not known >= wanted:
        stray = next(cell for cell, where in zip(cells, by_position, strict=True) if where not in known)
        raise InputError(f"there is no cell {tuple(stray)}")
    return np.array([where in wanted for where in present], dtype=bool)
