"""Pandas frames and series, whose labels decide where a number belongs. Pandas is imported only to make a frame."""

from collections.abc import Sequence
from typing import Any

from mbopt.model.errors import InputError, quoted

_SIDES = ("row", "column")


def frame_of(content: Any, columns: Sequence[str] | None = None) -> Any:
    """Make a frame from rows or from columns."""
    import pandas

    return pandas.DataFrame(content, columns=columns)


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
