"""Pushes (``docs/methods.md``, "Multipliers in steps"), between the two longest dimensions, in whole numbers.

A multiplier is a *count* of its step. With the short factors as lenient as their intervals allow, a won cell asks that
the product of its row's count and its column's is at least some threshold, and a lost cell that it is at most one. So
a column pushes a row up, and a row pushes a column down. A chain of pushes that leaves a range is a contradiction.
"""

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, Rationals
from mbopt.model.realisability.graph import grouped
from mbopt.model.realisability.splits import ranges_of
from mbopt.model.realisability.steps import push_search
from mbopt.model.realisability.steps.intervals import Intervals, short_dimensions
from mbopt.model.realisability.steps.push_search import ARC, HUGE, LEVELS, PREVIOUS
from mbopt.model.realisability.steps.thresholds import Product

_PUSHES = 400_000  # In one search, beside one for each label. It ends the creeping of very fine steps round a cycle.
_ARCS_A_CHAIN = 30  # The room that is kept for one.


class Pushes:
    """One thread's arcs. Arc ``2 · cell + 1`` is for winning the cell, and ``2 · cell`` for losing it.

    ``with_products`` adds as many again, for the floor and the cap on each cell's adjustments.
    """

    def __init__(self, instance: Instance, most_chains: int = 1, with_products: bool = False) -> None:
        self.instance = instance
        self.dimensions = [axis + 1 for axis in instance.traits.long_axes]  # Those of the rows and the columns.
        if self._carries_bids(self.dimensions[-1]):
            self.dimensions.reverse()  # A column starts at its highest, and bids have none.
        self.labels = self._labels()
        self._most_chains = most_chains
        short = short_dimensions(instance)
        self._products = [Product(instance, [0, *short], self.dimensions, instance.prices, instance.prices)]
        ends = [self._ends(self.dimensions)]
        limits = instance.limits
        if with_products and (limits.min_product or limits.max_product):
            long = self._adjusting(self.dimensions)
            floor = Rationals.of([limits.min_product or 0])
            cap = Rationals.of([limits.max_product or 0])
            self._products.append(Product(instance, self._adjusting(short), long, floor, cap, may_touch=True))
            ends.append(self._ends(long))
        tails = np.concatenate(ends).ravel()
        by_tail, starts = grouped(tails, len(self.labels.lows))
        heads = tails[np.arange(len(tails)) ^ 1]
        self._arcs = push_search.Arcs(starts, by_tail, heads, np.ones(len(tails)))
        self.slacks = self._arcs.slacks.reshape(-1, 2)  # [cell, lost or won]. An arc with the slack 1 is left out.
        self._trail = self._allocate_trail()

    def thresholds(self, intervals: Intervals) -> Array:
        """Work out the arcs' thresholds for some intervals of the short factors."""
        return np.concatenate([product.thresholds(intervals) for product in self._products], axis=None)

    def find(self, thresholds: Array) -> int:
        """Push by the arcs that ``slacks`` leaves in. Return the number of chains, or ``OUT_OF_ROOM``."""
        return int(push_search.find_chains(self.labels, self._arcs, thresholds, self._trail, self._most_chains))

    def arcs_of(self, count: int) -> tuple[Array, Array]:
        """Return views (starts, arcs) of the distinct arcs in each of the first chains."""
        starts = self._trail.starts[: count + 1]
        return starts, self._trail.arcs[: starts[-1]]

    def first_chain(self) -> list[int]:
        """List the cells whose pushes make up the first chain, in their order."""
        pushes = self._trail.pushes
        cells = []
        push = self._trail.last_pushes.item(0)
        while pushes.item(push, PREVIOUS) >= 0:
            cells.append((pushes.item(push, ARC) >> 1) % len(self.instance))
            push = pushes.item(push, PREVIOUS)
        return cells[::-1]

    def counts(self) -> list[Array]:
        """Return for each of ``dimensions`` where its labels came to rest."""
        counts = np.abs(self._trail.strongest[:, 0])
        return [counts[self.nodes(side)] for side in range(len(self.dimensions))]

    def nodes(self, side: int) -> slice:
        """Return the nodes of the rows (0) or the columns (1). One more on each side has the count 1."""
        start = self.labels.rows if side else 0
        return slice(start, start + self.instance.shape[self.dimensions[side] - 1])

    def _carries_bids(self, dimension: int) -> bool:
        return self.instance.dimensions[dimension - 1].name == self.instance.limits.bid_dimension

    def _adjusting(self, dimensions: list[int]) -> list[int]:
        return [dimension for dimension in dimensions if not self._carries_bids(dimension)]

    def _labels(self) -> push_search.Labels:
        sizes = [self.instance.shape[dimension - 1] for dimension in self.dimensions]
        nodes = sum(sizes) + 2
        labels = push_search.Labels(
            sizes[0] + 1, np.ones(nodes, np.int64), np.ones(nodes, np.int64), np.zeros(nodes, bool)
        )
        for start, size, dimension in zip((0, labels.rows), sizes, self.dimensions, strict=False):
            allowed = ranges_of(self.instance)[dimension]
            step = self.instance.domains[dimension].step
            assert step is not None
            labels.lows[start : start + size] = min(allowed.low // step, HUGE)
            labels.highs[start : start + size] = min(allowed.high // step, HUGE) if allowed.high else HUGE
            labels.may_be_off[start : start + size] = allowed.off
        return labels

    def _ends(self, dimensions: list[int]) -> Array:
        """Return each cell's row and column in a product of some dimensions."""
        ends = np.empty((len(self.instance), 2), np.int32)
        ends[:] = self.labels.rows - 1, len(self.labels.lows) - 1
        for side, dimension in enumerate(self.dimensions):
            if dimension in dimensions:
                ends[:, side] = self.nodes(side).start + self.instance.coordinates[:, dimension - 1]
        return ends

    def _allocate_trail(self) -> push_search.Trail:
        nodes = len(self.labels.lows)
        arcs = len(self._arcs.heads)
        return push_search.Trail(
            pushes=np.empty((nodes + _PUSHES, push_search.NEXT + 1), np.int64),
            slacks=np.empty(nodes + _PUSHES),
            strongest=np.zeros((nodes, LEVELS), np.int64),
            queue_ends=np.zeros((LEVELS, 2), np.int64),
            live_starts=np.zeros(nodes + 1, np.int64),
            live=np.zeros(arcs, np.int64),
            marks=np.zeros(arcs, np.int64),
            last_pushes=np.zeros(self._most_chains, np.int64),
            starts=np.zeros(self._most_chains + 1, np.int64),
            arcs=np.zeros(arcs + _ARCS_A_CHAIN * self._most_chains, np.int32),
        )
