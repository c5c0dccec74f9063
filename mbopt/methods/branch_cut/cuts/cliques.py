"""Clique cuts, for cells that conflict in pairs.

Two cells in different rows and columns *conflict* if winning both forces one of the two cells that cross them. Winning
k of some pairwise conflicting cells then forces k(k − 1)/2 crossing cells, and for every whole α that is at least
αk − α(α + 1)/2. These are the clique inequalities of the Boolean quadric polytope. They close Lemma 2.1's grid at once.
"""

import math
from dataclasses import dataclass

import numpy as np

from mbopt.methods.branch_cut.lp.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.model.instance import Instance
from mbopt.model.numbers import CLOSE, Array, multiply

_SEEDS = 3
_LARGEST = 120  # Coefficients are stored in a byte.
_MAX_GRID = 40_000


@dataclass(frozen=True)
class CliqueCut:
    """α × (cells won) − (crossing cells won) ≤ α(α + 1)/2."""

    cells: list[int]
    crossing: list[int]  # Two for each pair of the cells, in the order of ``itertools.combinations``.
    alpha: int

    def as_row(self) -> tuple[Array, Array, int]:
        """Return variables, coefficients and limit."""
        coefficients = np.repeat([self.alpha, -1], [len(self.cells), len(self.crossing)])
        return np.array(self.cells + self.crossing), coefficients, self.alpha * (self.alpha + 1) // 2


class Cliques:
    """The family of clique cuts."""

    def __init__(self, shared: Shared, random: np.random.Generator) -> None:
        self.shared, self.random = shared, random
        self._finder = CliqueFinder(shared.instance) if CliqueFinder.suits(shared.instance) else None

    def cut(self, relaxation: Relaxation, x: Array, is_root: bool) -> int:
        """Add violated cliques: at the root, and below it where the root had a large one."""
        if self._finder is None or not (is_root or max(self.shared.clique_sizes[:20], default=0) > 5):
            return 0
        cuts = self._finder.find(x, self.random)
        for cut in cuts:
            relaxation.add_row(*cut.as_row())
        self.shared.clique_sizes += [len(cut.cells) for cut in cuts]
        return len(cuts)


class CliqueFinder:
    """Grows cliques greedily from a few cells."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._cell_at = np.full(instance.shape, -1)
        self._cell_at[tuple(instance.coordinates.T)] = np.arange(len(instance))

    @staticmethod
    def suits(instance: Instance) -> bool:
        """Tell whether the instance is a grid that can be held densely, with room for cliques that pay."""
        return len(instance.shape) == 2 and min(instance.shape) > 5 and math.prod(instance.shape) <= _MAX_GRID

    def find(self, x: Array, random: np.random.Generator) -> list[CliqueCut]:
        """Return cuts that the point violates clearly."""
        candidates = np.flatnonzero((x > 0.01) & (self.instance.values.floats > 0))
        fractional = candidates[x[candidates] < 0.99]
        seeds = random.choice(fractional, min(_SEEDS, len(fractional)), replace=False)
        cuts = {}
        for seed in seeds:
            if cut := self._grow(int(seed), candidates, x):
                cuts[frozenset(cut.cells), cut.alpha] = cut
        return list(cuts.values())

    def _grow(self, cell: int, candidates: Array, x: Array) -> CliqueCut | None:
        rows, columns = self.instance.coordinates.T
        members, crossing_sum, best, most = [cell], 0.0, None, 0.05
        pull = np.zeros(len(candidates))  # What the cells that cross a candidate and the members add up to.
        while len(members) < _LARGEST:
            one = self._cell_at[rows[cell], columns[candidates]]
            other = self._cell_at[rows[candidates], columns[cell]]
            keep = (rows[candidates] != rows[cell]) & (columns[candidates] != columns[cell]) & (one >= 0) & (other >= 0)
            keep[keep] = self._conflicts(cell, candidates[keep], one[keep], other[keep])
            candidates, pull = candidates[keep], (pull + x[one] + x[other])[keep]
            if not len(candidates):
                break
            held = x[members].sum()
            chosen = int(np.argmax(max(1.0, held) * x[candidates] - pull))
            cell, crossing_sum = int(candidates[chosen]), crossing_sum + pull[chosen]
            members.append(cell)
            alpha = max(1, int(held + x[cell]))
            violation = alpha * (held + x[cell]) - alpha * (alpha + 1) / 2 - crossing_sum
            if violation > most and len(members) > 2:
                best, most = (len(members), alpha), violation
        if best is None:
            return None
        members = members[: best[0]]
        square = self._cell_at[np.ix_(rows[members], columns[members])]
        pairs = np.triu_indices(len(members), 1)
        return CliqueCut(members, np.column_stack([square[pairs], square.T[pairs]]).ravel().tolist(), best[1])

    def _conflicts(self, cell: int, cells: Array, one: Array, other: Array) -> Array:
        logs, prices = self.instance.log_prices, self.instance.prices
        length = logs[cell] + logs[cells] - logs[one] - logs[other]
        conflicts = length > 0
        if (close := np.abs(length) < CLOSE).any():
            won = prices.take(cells[close]) * prices.take(np.full(close.sum(), cell))
            lost = prices.take(one[close]) * prices.take(other[close])
            conflicts[close] = multiply(won.numerators, lost.denominators) >= multiply(
                lost.numerators, won.denominators
            )
        return conflicts
