"""Columns of labels as codes: numbering them, joining them, and comparing them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Dimension
from mbopt.model.numbers import Array
from mbopt.reports.headers import names_hours


class Column(NamedTuple):
    """A column's labels, and the place among them of each of some rows, or of each label of a dimension."""

    name: str
    labels: tuple[str, ...]
    codes: Array

    @classmethod
    def of(cls, dimension: Dimension) -> "Column":
        """Return the one column of a dimension that joins no others."""
        return cls(dimension.name, dimension.labels, np.arange(len(dimension.labels)))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        """Make one column of several, as `Day+Hour`."""
        codes, firsts = first_seen([each.codes for each in parts])
        labels = joined_labels(list(zip(*(each.take(firsts).texts() for each in parts), strict=True)))
        return cls("+".join(each.name for each in parts), labels, codes)

    def texts(self) -> list[str]:
        """Spell the codes."""
        return [self.labels[code] for code in self.codes]

    def take(self, places: Array) -> "Column":
        """Keep some of the codes."""
        return self._replace(codes=self.codes[places])

    def hours(self) -> Array | None:
        """Return the codes as hours, if that is what the column holds."""
        if names_hours(self.name) and all(each.isdecimal() and len(each) <= 2 for each in self.labels):
            return np.array(list(map(int, self.labels)))[self.codes]
        return None


def determines(codes: Array, others: Array) -> bool:
    """Tell whether rows with the same code agree in something else."""
    last = np.zeros(codes.max() + 1, dtype=others.dtype)
    last[codes] = others
    return np.array_equal(last[codes], others, equal_nan=True)


def first_seen(columns: list[Array]) -> tuple[Array, Array]:
    """Number the combinations of codes in order of first appearance. Return each row's, and each one's first row."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for codes in columns:
        numbers = numbers * (int(codes.max()) + 1) + codes
        if numbers.max() > 2 * len(numbers):  # Otherwise a table by number spares the sort.
            numbers = np.unique(numbers, return_inverse=True)[1]
    first_row = np.full(numbers.max() + 1, len(numbers))
    np.minimum.at(first_row, numbers, np.arange(len(numbers)))
    firsts = np.sort(first_row[first_row < len(numbers)])
    places = np.zeros_like(first_row)
    places[numbers[firsts]] = np.arange(len(firsts))
    return places[numbers], firsts


def joined_labels(labels: list[tuple[str, ...]]) -> tuple[str, ...]:
    """Join each label's parts with `+`, which is escaped only where two labels would be the same."""
    joined = tuple(map("+".join, labels))
    if len(set(joined)) == len(joined):
        return joined
    return tuple("+".join(part.replace("\\", "\\\\").replace("+", "\\+") for part in parts) for parts in labels)
