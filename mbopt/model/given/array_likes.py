"""Lists, arrays, masked arrays, series, frames and dicts as one kind of thing: an array, perhaps with labels.

No number changes on the way: a float32 stays one, so that it keeps its own spelling. What is missing becomes ``None``.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.given.labels import spelled_keys
from mbopt.model.numbers import Array, Rationals


class Labelled(NamedTuple):
    """Entries, and for each axis its labels, if it has any."""

    entries: Array
    labels: tuple[list[str] | None, ...]
    is_pandas: bool = False

    def in_order(self, axis: int, labels: Sequence[str]) -> "Labelled":
        """Reorder an axis that has just these labels, or none."""
        own = self.labels[axis]
        if own is None or own == labels:
            return self
        places = {label: at for at, label in enumerate(own)}
        entries = self.entries.take([places[label] for label in labels], axis=axis)
        return self.relabelled(axis, list(labels))._replace(entries=entries)

    def relabelled(self, axis: int, labels: list[str] | None) -> "Labelled":
        """Give an axis other labels, or none."""
        return self._replace(labels=(*self.labels[:axis], labels, *self.labels[axis + 1 :]))


def as_vector(given: Any, kind: str) -> Labelled:
    """Take one entry a place. A series or a dict has labels. ``kind`` names it in an error."""
    given = as_pandas(given)
    if isinstance(given, Mapping):
        return Labelled(_objects(given.values()), (spelled_keys(given),))
    if hasattr(given, "iloc") and given.shape[1:] == (1,):
        given = given.iloc[:, 0]
    if hasattr(given, "iloc") and given.ndim == 1:
        return Labelled(_entries(given), (spelled_keys(given.index),), is_pandas=True)
    if hasattr(given, "__array__") and np.ndim(given) == 1:
        return Labelled(_entries(given), (None,))
    if not is_list(given) or hasattr(given, "__array__"):
        raise InputError(f"{kind} must be a list, an array of one axis, a series or a dict, not {described(given)}")
    return Labelled(_objects(given), (None,))


def is_frame(given: object) -> bool:
    """Recognise a data frame of pandas, Polars or Arrow without importing them."""
    is_pandas = hasattr(given, "iloc") and hasattr(given, "columns")
    return is_pandas or hasattr(type(given), "get_columns") or hasattr(type(given), "column_names")


def as_pandas(given: Any) -> Any:
    """Convert what has labels in another library: a frame of Polars or Arrow, or an array of xarray."""
    kind = type(given)
    if hasattr(kind, "get_columns"):  # Polars' own conversion needs Arrow.
        import pandas

        frame = pandas.DataFrame()
        for column in given.get_columns():
            frame[column.name] = column.to_numpy() if column.dtype.is_float() else _objects(column)
        if given.columns == [f"column_{at}" for at in range(given.width)]:  # These are its default names.
            frame.columns = range(given.width)
        return frame
    if hasattr(kind, "column_names"):
        return given.to_pandas(integer_object_nulls=True)
    if hasattr(kind, "coords") and hasattr(kind, "to_pandas") and getattr(given, "ndim", 0) in (1, 2):
        return given.to_pandas()
    return given


def is_list(given: object) -> bool:
    """Tell whether something has items in an order. A string's are no numbers."""
    has_items = isinstance(given, Iterable | Rationals) and getattr(given, "ndim", 1) > 0
    return has_items and not isinstance(given, str | bytes | set | frozenset)


def has_rows(given: Any) -> bool:
    """Tell a matrix from a vector."""
    if isinstance(given, list | tuple | Mapping):
        return any(map(is_list, given.values() if isinstance(given, Mapping) else given))
    return is_frame(given) or getattr(given, "ndim", 1) == 2


def as_matrix(given: Any, kind: str) -> Labelled:
    """Take a frame, an array, a list or a dict of rows, or a dict or a series by (row, column)."""
    given = as_pandas(given)
    if is_frame(given) and given.size:
        columns = [_entries(given.iloc[:, at]) for at in range(given.shape[1])]
        if len({each.dtype for each in columns}) > 1:  # A common type would round.
            columns = list(map(_objects, columns))
        return Labelled(
            np.column_stack(columns), (spelled_keys(given.index), spelled_keys(given.columns)), is_pandas=True
        )
    if hasattr(given, "__array__") and np.ndim(given) == 2 and np.size(given):
        return Labelled(_entries(given), (None, None))
    if not is_list(given) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"{kind} must be a list of rows, with at least one row, not {described(given)}")
    if hasattr(given, "keys") and all(isinstance(key, tuple) and len(key) == 2 for key in given.keys()):  # noqa: SIM118
        by_row: dict[object, dict[object, object]] = {}
        for (row, column), entry in zip(given.keys(), as_vector(given, kind).entries, strict=True):
            if column in by_row.setdefault(row, {}):
                raise InputError(f"{kind} has the cell {quoted((row, column))} twice")
            by_row[row][column] = entry
        given = by_row
    rows = as_vector(given, kind)
    entries, column_labels = _stacked(
        [as_vector(row, f"{kind}, row {at},") for at, row in enumerate(rows.entries)], kind
    )
    return Labelled(entries, (rows.labels[0], column_labels))


def as_grid(given: Any, kind: str) -> Labelled:
    """Take a matrix, an array of more axes, or a list or a dict of such things."""
    axes = getattr(given, "ndim", 0)
    if axes > 2 and hasattr(given, "coords"):  # An array of xarray.
        labels = [spelled_keys(given.indexes[name]) if name in given.indexes else None for name in given.dims]
        return Labelled(np.asarray(given), tuple(labels))
    if axes > 2 and np.size(given):
        return Labelled(_entries(given), (None,) * axes)
    if not _has_layers(given):
        return as_matrix(given, kind)
    outer = as_vector(given, kind)
    first, *others = [as_grid(layer, f"{kind}[{at}]") for at, layer in enumerate(outer.entries)]
    for at, layer in enumerate(others, start=1):
        if layer.entries.shape != first.entries.shape or layer.labels != first.labels:
            raise InputError(f"{kind} is ragged: {kind}[{at}] differs from {kind}[0] in its shape or its labels")
    layers = [_objects(layer.entries.flat).reshape(layer.entries.shape) for layer in (first, *others)]
    return Labelled(np.stack(layers), outer.labels + first.labels)


def _has_layers(given: Any) -> bool:
    if not isinstance(given, list | tuple | Mapping) or not given:
        return False
    first = next(iter(given.values() if isinstance(given, Mapping) else given))
    return has_rows(first) or getattr(first, "ndim", 0) > 2


def holes(entries: Array) -> Array:
    """Mark the entries that are ``None``, NaN or pandas' NA."""
    if entries.dtype != object:
        return entries != entries
    marks = [
        entry is None
        or (entry != entry if isinstance(entry, float | np.floating) else type(entry).__name__ == "NAType")
        for entry in entries.flat
    ]
    return np.array(marks, dtype=bool).reshape(entries.shape)


def described(given: Any) -> str:
    """Say what a wrong argument is."""
    if hasattr(given, "shape") and np.ndim(given):
        return f"a {type(given).__name__} of shape {tuple(given.shape)}"
    is_plain = given is None or isinstance(given, str | int | float | list | tuple | np.generic)
    return f"{given!r:.60}" if is_plain else f"a {type(given).__name__}"


def _stacked(rows: list[Labelled], kind: str) -> tuple[Array, list[str] | None]:
    """Join rows by their labels, if they have them, and else by position."""
    if not rows or not any(len(row.entries) for row in rows):
        raise InputError(f"{kind} must be a list of rows, with at least one row of numbers")
    labelled = [row.labels[0] for row in rows if row.labels[0] is not None]
    if not labelled:
        for number, row in enumerate(rows):
            if len(row.entries) != (width := len(rows[0].entries)):
                raise InputError(
                    f"{kind} is ragged: row {number} has {len(row.entries)} entries, and row 0 has {width}"
                )
        return np.stack([row.entries if row.entries.dtype == object else _objects(row.entries) for row in rows]), None
    if len(labelled) < len(rows) or any(len(set(own)) < len(own) for own in labelled):
        raise InputError(f"{kind}: if one row has labels, every row needs them, each once")
    labels = list(dict.fromkeys(label for own in labelled for label in own))
    by_label = [dict(zip(own, row.entries, strict=True)) for own, row in zip(labelled, rows, strict=True)]
    return np.stack([_objects(map(row.get, labels)) for row in by_label]), labels


def _entries(array: Any) -> Array:
    nullable = getattr(getattr(array, "dtype", None), "numpy_dtype", None)  # Of pandas' types that hold NA.
    if isinstance(array, np.ma.MaskedArray):
        entries, missing = np.asarray(array.data), np.ma.getmaskarray(array)
    elif nullable is not None and nullable.kind in "iuf":
        entries, missing = array.to_numpy(nullable, na_value=0), np.asarray(array.isna())
    elif hasattr(array, "is_unique") and np.asarray(array).dtype.kind in "mM":  # pandas spells dates its own way.
        return _objects(array)
    else:
        return np.asarray(array)
    if missing.any():
        entries = _objects(entries.flat).reshape(entries.shape)
        entries[missing] = None
    return entries


def _objects(items: Iterable[object]) -> Array:
    return np.fromiter(items, dtype=object)
