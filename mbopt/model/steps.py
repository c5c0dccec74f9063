"""Price steps: cells with the same labels, which one bid wins in order of price."""

from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array, Rationals, frozen, integers, multiply

_MAX_POOLINGS = 100


class Steps(NamedTuple):
    """The cells by their labels, cheapest first. Combination ``k`` of labels has ``cells[starts[k]:starts[k + 1]]``."""

    cells: Array
    starts: Array
    rises: Array  # Whether the next of ``cells`` has other labels or a higher price.

    @classmethod
    def of(cls, combinations: Array, prices: Rationals) -> "Steps":
        """Sort cells, given the number of each one's combination of labels."""
        ranks = prices.ranks()
        cells = np.argsort(combinations * (len(ranks) + 1) + ranks, kind="stable")
        ends = np.diff(combinations[cells], append=-1) != 0
        rises = ends | (np.diff(ranks[cells], append=0) != 0)
        return cls(frozen(cells), frozen(np.append(0, np.flatnonzero(ends) + 1)), frozen(rises))

    @property
    def combinations(self) -> Array:
        """The number of the combination of each of ``cells``."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def neighbours(self) -> list[tuple[int, int]]:
        """List each step that has one below it, after that one."""
        places = np.flatnonzero(np.diff(self.combinations) == 0)
        return list(zip(self.cells[places].tolist(), self.cells[places + 1].tolist(), strict=True))

    def decisive(self, won: Array) -> Array:
        """Mark each combination's dearest won cell and its cheapest lost one. Bids that fit these fit all."""
        marks = np.zeros(len(won), dtype=bool)
        is_won = won[self.cells]
        for positions in (np.flatnonzero(is_won)[::-1], np.flatnonzero(~is_won)):
            is_first = np.diff(self.combinations[positions], prepend=-1) != 0
            marks[self.cells[positions[is_first]]] = True
        return marks

    def added_by_price(self, numbers: Rationals) -> Rationals:
        """Add up the numbers of the cells that have the same labels and the same price."""
        sums = np.add.reduceat(numbers.units[self.cells], np.append(0, np.flatnonzero(self.rises)[:-1] + 1))
        return Rationals(multiply(integers(sums), numbers.step.numerator), numbers.step.denominator)

    def pooled(self, values: Array, costs: Array) -> tuple[Array, Array]:
        """Join each step to the one below while it has the better value for its cost, as a greedy buyer must."""
        values, costs, combinations = values[self.cells], costs[self.cells], self.combinations
        for _ in range(_MAX_POOLINGS):
            joins = (np.diff(combinations) == 0) & (values[1:] * costs[:-1] >= values[:-1] * costs[1:])
            if not joins.any():
                break
            firsts = np.flatnonzero(np.append(True, ~joins))
            values, costs = np.add.reduceat(values, firsts), np.add.reduceat(costs, firsts)
            combinations = combinations[firsts]
        return values, costs
