"""Clique cuts, for cells that conflict in pairs.

Two cells in different rows and columns *conflict* if winning both forces one of the two cells that cross them. Winning
k of some pairwise conflicting cells then forces k(k − 1)/2 crossing cells, and for every whole α that is at least
αk − α(α + 1)/2. These are the clique inequalities of the Boolean quadric polytope. They close Lemma 2.1's grid at once.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.methods.branch_cut.lp.relaxation import Relaxation, is_fractional
from mbopt.methods.branch_cut.shared import Shared
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.runtime.arrays import FixedFloats, Floats, IndexTable, Indices, Integers, IntegerTable, Limbs
from mbopt.runtime.kernels import inner_kernel, kernel

LARGE = 12  # Cliques of this many cells are worth more than the cycles among them.
_SMALL = 4
_SEEDS = 3
_VIOLATED = 0.05
_MOST_MEMBERS = 300
_LARGEST_ALPHA = 120  # Coefficients are stored in a byte.
_MAX_GRID = 100_000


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
        self._finder = CliqueFinder(shared.instance, shared.limbs) if CliqueFinder.suits(shared.instance) else None
        self._calls, self._due, self._wait = 0, 0, 1

    def cut(self, relaxation: Relaxation, x: Array, is_root: bool) -> int:
        """Add violated cliques: at the root, and below if the root had a large one. Fruitless tries grow rarer."""
        if self._finder is None or not (is_root or max(self.shared.clique_sizes[:20], default=0) >= LARGE):
            return 0
        self._calls += 1
        if self._calls < self._due:
            return 0
        cuts = self._finder.find(x, self.random)
        self._wait = 1 if any(len(cut.cells) > _SMALL for cut in cuts) else 2 * self._wait
        self._due = self._calls + self._wait
        for cut in cuts:
            relaxation.add_row(*cut.as_row())
        self.shared.clique_sizes += [len(cut.cells) for cut in cuts]
        return len(cuts)


class _Grid(NamedTuple):
    cell_at: IndexTable
    rows: Indices
    columns: Indices
    log_prices: FixedFloats
    limbs: Limbs


class _Growth(NamedTuple):
    """The working arrays for one clique."""

    members: Integers
    candidates: Integers  # The cells that conflict with all members.
    pulls: Floats  # What the cells that cross a candidate and the members add up to.
    square: Indices
    product_work: IntegerTable


class CliqueFinder:
    """Grows cliques greedily from a few cells."""

    def __init__(self, instance: Instance, limbs: Array) -> None:
        self.instance = instance
        rows, columns = instance.coordinates.T.copy()
        self._grid = _Grid(np.full(instance.shape, -1, np.int32), rows, columns, instance.log_prices, limbs)
        self._grid.cell_at[rows, columns] = np.arange(len(instance))

    @classmethod
    def sees_large_one(cls, shared: Shared, x: Array, random: np.random.Generator) -> bool:
        """Tell whether the point violates a clique that holds most of its value."""
        instance = shared.instance
        cuts = cls(instance, shared.limbs).find(x, random) if cls.suits(instance) else []
        values = instance.values.floats * x
        return any(len(cut.cells) >= LARGE and 2 * values[cut.cells].sum() > values.sum() for cut in cuts)

    @staticmethod
    def suits(instance: Instance) -> bool:
        """Tell whether the instance is a grid that can be held densely, with room for cliques that pay."""
        return len(instance.shape) == 2 and min(instance.shape) > 5 and math.prod(instance.shape) <= _MAX_GRID

    def find(self, x: Array, random: np.random.Generator) -> list[CliqueCut]:
        """Return cuts that the point violates clearly."""
        grid, cuts = self._grid, {}
        candidates = np.flatnonzero(self.instance.values.floats > 0)
        seeds = candidates[is_fractional(x[candidates])]
        work = (np.zeros(4, np.int32), price_products.workspace(grid.limbs, 4))
        for seed in random.permutation(seeds if len(seeds) else candidates[x[candidates] > 0.5])[:_SEEDS]:
            growth = _Growth(np.full(_MOST_MEMBERS, seed), candidates.copy(), np.zeros(len(candidates)), *work)
            size, alpha = grow(grid, growth, x)
            if size:
                members = growth.members[:size]
                square, pairs = (
                    grid.cell_at[np.ix_(grid.rows[members], grid.columns[members])],
                    np.triu_indices(size, 1),
                )
                crossing = np.column_stack([square[pairs], square.T[pairs]]).ravel()
                cuts[frozenset(members), alpha] = CliqueCut(members.tolist(), crossing.tolist(), alpha)
        return list(cuts.values())


@kernel
def grow(grid: _Grid, growth: _Growth, x: Floats) -> tuple[int, int]:
    """Add members to the first. Return how many of them make the best cut (or 0), and its α.

    The best is the largest that is violated or, among small ones, the most violated.
    """
    members, candidates, pulls = growth.members, growth.candidates, growth.pulls
    count, held, crossing, most, best = len(candidates), x[members[0]], 0.0, _VIOLATED, (0, 0)
    for size in range(1, len(members)):
        cell, kept, chosen, score = members[size - 1], 0, -1, -np.inf
        for at in range(count):
            other = candidates[at]
            one = grid.cell_at[grid.rows[cell], grid.columns[other]]
            two = grid.cell_at[grid.rows[other], grid.columns[cell]]
            is_square = grid.rows[other] != grid.rows[cell] and grid.columns[other] != grid.columns[cell]
            if is_square and min(one, two) >= 0 and _conflict(grid, growth, cell, other, one, two):
                candidates[kept], pulls[kept] = other, pulls[at] + x[one] + x[two]
                if max(1.0, held) * x[other] - pulls[kept] > score:
                    chosen, score = kept, max(1.0, held) * x[other] - pulls[kept]
                kept += 1
        if chosen < 0:
            break
        count, members[size] = kept, candidates[chosen]
        held, crossing = held + x[candidates[chosen]], crossing + pulls[chosen]
        alpha = min(max(1, int(held)), _LARGEST_ALPHA)
        violation = alpha * held - alpha * (alpha + 1) / 2 - crossing
        if violation > (_VIOLATED if size + 1 >= LARGE else most) and size > 1:
            most, best = violation, (size + 1, alpha)
    return best


@inner_kernel
def _conflict(grid: _Grid, growth: _Growth, won: int, other_won: int, lost: int, other_lost: int) -> bool:
    length = grid.log_prices[won] + grid.log_prices[other_won] - grid.log_prices[lost] - grid.log_prices[other_lost]
    square = growth.square
    square[0], square[1], square[2], square[3] = 2 * won + 1, 2 * other_won + 1, 2 * lost, 2 * other_lost
    return price_products.blocks(grid.limbs, square, length, growth.product_work)
