"""Linear inequalities over cells, many at a time: the form in which cuts travel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array

_LARGEST = 2**15 - 1  # Of a coefficient. The pool of a large instance holds tens of millions of them.


class Rows(NamedTuple):
    """Row ``k`` says Σ coefficient × variable ≤ ``limits[k]``, over the entries ``starts[k]:starts[k + 1]``."""

    starts: Array
    variables: Array
    coefficients: Array
    limits: Array

    @classmethod
    def of(cls, rows: Sequence[tuple[Sequence[int] | Array, Sequence[int] | Array, int]]) -> "Rows":
        """Build from each row's cells, their whole coefficients, and its whole limit."""
        if not rows:
            return NO_ROWS
        cells, coefficients, limits = zip(*rows, strict=True)
        numbers = np.concatenate(coefficients)
        if np.any(numbers % 1) or np.abs(numbers).max() > _LARGEST:
            raise ValueError(f"the coefficients of a cut must be whole numbers up to {_LARGEST:,}")
        if any(limit % 1 or abs(limit) > _LARGEST**2 for limit in limits):
            raise ValueError(f"the limit of a cut must be a whole number up to {_LARGEST**2:,}")
        if list(map(len, cells)) != list(map(len, coefficients)):
            raise ValueError("a cut needs one coefficient for each of its cells")
        starts = np.cumsum([0, *map(len, cells)])
        return cls(starts, np.concatenate(cells).astype(np.int32), numbers.astype(np.int16), np.array(limits, np.int32))

    @classmethod
    def of_literals(cls, starts: Array, literals: Array, falses: int = 1) -> "Rows":
        """Build rows that each make at least ``falses`` of the literals ``starts[k]:starts[k + 1]`` false."""
        if len(starts) < 2:
            return NO_ROWS
        is_won = literals.astype(np.int8) & 1  # Bytes keep millions of new cuts small.
        limits = np.add.reduceat(is_won, starts[:-1], dtype=np.int32) - falses
        return cls(starts.copy(), literals >> 1, 2 * is_won - 1, limits)

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.limits)

    @property
    def literals(self) -> Array:
        """By entry, the literal that makes its row's left side large."""
        return 2 * self.variables.astype(np.int32) + (self.coefficients > 0)

    def take(self, rows: Array) -> "Rows":
        """Copy some rows."""
        lengths = self.starts[rows + 1] - self.starts[rows]
        starts = np.append(0, np.cumsum(lengths))
        entries = np.repeat(self.starts[rows] - starts[:-1], lengths) + np.arange(starts[-1])
        return Rows(starts, self.variables[entries], self.coefficients[entries], self.limits[rows])

    def joined(self, other: "Rows") -> "Rows":
        """Append other rows."""
        return Rows(
            np.concatenate([self.starts, self.starts[-1] + other.starts[1:]]),
            np.concatenate([self.variables, other.variables]),
            np.concatenate([self.coefficients, other.coefficients]),
            np.concatenate([self.limits, other.limits]),
        )


_NONE = np.zeros(0, dtype=np.int32)
NO_ROWS = Rows(np.zeros(1, dtype=np.int32), _NONE, np.zeros(0, dtype=np.int8), _NONE)
