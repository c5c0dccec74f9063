"""Clique inequalities (``docs/methods.md``, "Cuts"), for cells that conflict in pairs.

Two cells in different rows and columns *conflict* if winning both forces one of the two cells that cross them. Winning
k of some pairwise conflicting cells then forces k(k − 1)/2 crossing cells, and for every whole α that is at least
αk − α(α + 1)/2. These are the clique inequalities of the Boolean quadric polytope. They close Lemma 2.1's grid at once.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts.family import Cut, Family, Point, Use
from mbopt.methods.branch_cut.cuts.parts import price_products
from mbopt.methods.branch_cut.relaxation.relaxation import is_fractional
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import NO_ROWS, Rows
from mbopt.methods.run import Run
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.runtime.arrays import FixedFloats, Floats, IndexTable, Indices, Integers, IntegerTable, Limbs
from mbopt.runtime.kernels import inner_kernel, kernel

_LARGE = 8  # Cliques of this many cells are worth more than the cycles among them.
_VIOLATED = 0.05  # A cut that is violated by less is not worth its long row.
_MOST_MEMBERS = 300  # The row has the square of this many entries.
_MAX_GRID = 100_000  # Places in the dense table.


@dataclass(frozen=True)
class CliqueCut:
    """α × (cells won) − (crossing cells won) ≤ α(α + 1)/2."""

    cells: list[int]
    crossing: list[int]  # Two for each pair of the cells, in the order of ``itertools.combinations``.
    alpha: int

    def as_row(self) -> tuple[Array, Array, int]:
        """Return variables, coefficients and the right-hand side."""
        coefficients = np.repeat([self.alpha, -1], [len(self.cells), len(self.crossing)])
        return np.array(self.cells + self.crossing), coefficients, self.alpha * (self.alpha + 1) // 2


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
    crossed: Floats  # What the cells that cross a candidate and the members add up to.
    cycle: Indices
    product_work: IntegerTable


class CliqueFinder:
    """Grows cliques greedily from a few cells."""

    def __init__(self, instance: Instance, limbs: Array) -> None:
        self.instance = instance
        rows, columns = instance.coordinates.T.copy()
        self._grid = _Grid(np.full(instance.shape, -1, np.int32), rows, columns, instance.log_prices, limbs)
        self._grid.cell_at[rows, columns] = np.arange(len(instance))

    def sees_large_one(self) -> bool:
        """Tell whether the knapsack's point violates a large clique that holds most of its value."""
        values, costs = self.instance.values.floats, self.instance.costs.floats
        x = (values >= self.instance.break_rate * costs).astype(float)
        cuts = self.find(x, np.random.default_rng(0))
        return any(len(cut.cells) >= _LARGE and 2 * (values * x)[cut.cells].sum() > values @ x for cut in cuts)

    def find(self, x: Array, random: np.random.Generator, count: int = 3) -> list[CliqueCut]:
        """Return cuts that the point violates clearly, grown from ``count`` cells."""
        grid, cuts = self._grid, {}
        candidates = np.flatnonzero(self.instance.values.floats > 0)
        seeds = candidates[is_fractional(x[candidates])]
        work = (np.zeros(4, np.int32), price_products.workspace(grid.limbs, 4))
        for seed in random.permutation(seeds if len(seeds) else candidates[x[candidates] > 0.5])[:count]:
            growth = _Growth(np.full(_MOST_MEMBERS, seed), candidates.copy(), np.zeros(len(candidates)), *work)
            size, alpha = grow(grid, growth, x)
            if size:
                members = growth.members[:size]
                block = grid.cell_at[np.ix_(grid.rows[members], grid.columns[members])]
                pairs = np.triu_indices(size, 1)
                crossing = np.column_stack([block[pairs], block.T[pairs]]).ravel()
                cuts[frozenset(members), alpha] = CliqueCut(members.tolist(), crossing.tolist(), alpha)
        return list(cuts.values())


@kernel
def grow(grid: _Grid, growth: _Growth, x: Floats) -> tuple[int, int]:
    """Add members to the first. Return how many of them make the best cut (or 0), and its α.

    The best is the largest that is violated or, among small ones, the most violated.
    """
    members, candidates, crossed = growth.members, growth.candidates, growth.crossed
    count, held, crossing, most, best = len(candidates), x[members[0]], 0.0, _VIOLATED, (0, 0)
    for size in range(1, len(members)):
        cell, kept, chosen, score = members[size - 1], 0, -1, -np.inf
        for at in range(count):
            other = candidates[at]
            one = grid.cell_at[grid.rows[cell], grid.columns[other]]
            two = grid.cell_at[grid.rows[other], grid.columns[cell]]
            is_apart = grid.rows[other] != grid.rows[cell] and grid.columns[other] != grid.columns[cell]
            if is_apart and min(one, two) >= 0 and _conflict(grid, growth, cell, other, one, two):
                candidates[kept], crossed[kept] = other, crossed[at] + x[one] + x[two]
                if max(1.0, held) * x[other] - crossed[kept] > score:
                    chosen, score = kept, max(1.0, held) * x[other] - crossed[kept]
                kept += 1
        if chosen < 0:
            break
        count, members[size] = kept, candidates[chosen]
        held, crossing = held + x[candidates[chosen]], crossing + crossed[chosen]
        alpha = max(1, int(held))
        violation = alpha * held - alpha * (alpha + 1) / 2 - crossing
        if violation > (_VIOLATED if size + 1 >= _LARGE else most) and size > 1:
            most, best = violation, (size + 1, alpha)
    return best


@inner_kernel
def _conflict(grid: _Grid, growth: _Growth, won: int, other_won: int, lost: int, other_lost: int) -> bool:
    length = grid.log_prices[won] + grid.log_prices[other_won] - grid.log_prices[lost] - grid.log_prices[other_lost]
    cycle = growth.cycle
    cycle[0], cycle[1], cycle[2], cycle[3] = 2 * won + 1, 2 * other_won + 1, 2 * lost, 2 * other_lost
    return price_products.blocks(grid.limbs, cycle, len(grid.limbs), length, growth.product_work)


class Cliques(Family):
    """The family of cliques. It separates only where the knapsack's point violates a large one."""

    name = "clique"
    kernels = (grow,)

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        super().__init__(run, shared, use, random)
        self._finder = CliqueFinder(run.instance, shared.limbs) if has_large_clique(shared) else None

    @staticmethod
    def suits(shared: Shared, use: Use) -> bool:
        return use is Use.TREE and _has_room(shared.instance)

    def separate(self, point: Point) -> Rows:
        if self._finder is None:
            return NO_ROWS
        cuts = self._finder.find(point.x, self.random, self.run.settings.parameters.tree.clique_seeds)
        return Rows.of([cut.as_row() for cut in cuts])

    @staticmethod
    def entry(cut: Cut) -> dict[str, Any]:
        """The members come first, with the coefficient α, and then two crossing cells for each pair of them."""
        size = cut.coefficients.index(-1)
        crossing = [cut.cells[at : at + 2] for at in range(size, len(cut.cells), 2)]
        return {"clique": cut.cells[:size], "alpha": cut.coefficients[0], "crossing": crossing}


def has_large_clique(shared: Shared) -> bool:
    """Tell whether the knapsack's point violates a large clique that holds most of its value."""
    return _has_room(shared.instance) and CliqueFinder(shared.instance, shared.limbs).sees_large_one()


def _has_room(instance: Instance) -> bool:
    """Tell whether the instance is a grid that can be held densely, with room for cliques that pay."""
    return len(instance.shape) == 2 and min(instance.shape) >= _LARGE and math.prod(instance.shape) <= _MAX_GRID
