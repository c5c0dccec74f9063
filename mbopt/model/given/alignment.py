"""What has labels is paired by them, or refused. Only what has none is paired by position."""

from collections.abc import Sequence

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.given.array_likes import Labelled, holes
from mbopt.model.given.labels import respelled
from mbopt.model.numbers import Array, Rationals


def axis_name(axis: int) -> str:
    """Name a dimension of a grid."""
    return ("row", "column")[axis] if axis < 2 else f"axis{axis}"


def aligned(tables: dict[str, Labelled], axis: int, noun: str) -> tuple[dict[str, Labelled], list[str] | None]:
    """Put one axis of all tables in the order of the first one's labels, and return those."""
    found = {kind: own for kind, table in tables.items() if (own := table.labels[axis]) is not None}
    if not found:
        return tables, None
    first, labels = next(iter(found.items()))
    found = {kind: respelled(own, labels) for kind, own in found.items()}
    tables = {kind: table.relabelled(axis, found.get(kind)) for kind, table in tables.items()}
    for kind, own in found.items():
        if own != labels:
            for one, other in ((first, kind), (kind, first)):
                if extra := set(found[one]) - set(found[other]):
                    raise InputError(f"{one} has the {noun} {quoted(min(extra))}, and {other} lacks it")
            if len(set(own)) < max(len(own), len(labels)):
                raise InputError(f"{first} and {kind} have their {noun}s in different orders, and some labels twice")
    return {kind: table.in_order(axis, labels) for kind, table in tables.items()}, labels


def aligned_sides(
    tables: dict[str, Labelled], axis: int, given: list[str] | None
) -> tuple[dict[str, Labelled], list[str] | None]:
    """Align one axis of a grid. ``given`` labels set the order if they are its own, or replace them."""
    if any(not label.isdigit() for table in tables.values() for label in table.labels[axis] or ()):
        tables = {kind: _without_default(table, axis) for kind, table in tables.items()}
    tables, labels = aligned(tables, axis, axis_name(axis))
    if given is None or labels is None:
        return tables, labels if given is None else given
    order = respelled(given, labels)
    if len(set(order)) < len(order) or sorted(order) != sorted(labels):
        return tables, given
    return {kind: table.in_order(axis, order) for kind, table in tables.items()}, given


def fitted(table: Labelled, axis: int, labels: Sequence[str], kind: str) -> Labelled:
    """Put one axis in the order of an instance's labels."""
    if set(respelled(table.labels[axis] or (), labels)) != set(labels):
        table = _without_default(table, axis)
    instance = Labelled(table.entries, (list(labels),) * len(table.labels))
    return aligned({"the instance": instance, kind: table}, axis, "label")[0][kind]


def present_entries(matrices: dict[str, Array]) -> tuple[Array, dict[str, Rationals]]:
    """Return the coordinates that have a price, and each matrix's numbers there."""
    present = ~holes(matrices["prices"])
    coordinates = np.argwhere(present)
    numbers = {}
    for kind, matrix in matrices.items():

        def place(cell: int, kind: str = kind) -> str:
            return ", ".join([kind, *(f"{axis_name(axis)} {at}" for axis, at in enumerate(coordinates[cell]))])

        if matrix.shape != present.shape:
            own, wanted = (" × ".join(map(str, each.shape)) for each in (matrix, present))
            raise InputError(f"{kind} is {own}, but prices is {wanted}")
        if kind != "prices" and len(lacking := np.flatnonzero(holes(matrix[present]))):
            raise InputError(f"{place(int(lacking[0]))}: the cell has a price, but no number here")
        numbers[kind] = Rationals.of(matrix[present], place)
    return coordinates, numbers


def _without_default(table: Labelled, axis: int) -> Labelled:
    """Beside real labels, the numbers that pandas gives by default are none."""
    is_default = table.is_pandas and table.labels[axis] == list(map(str, range(table.entries.shape[axis])))
    return table.relabelled(axis, None) if is_default else table
