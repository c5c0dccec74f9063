"""Cycle inequalities (``docs/methods.md``, "Cuts"): blocking cycles whose literals a point nearly satisfies.

A literal's *slack* is how far the point is from making it true. A blocking cycle is violated when its slacks sum to
under 1. Measure lengths against the potentials of any bids: only arcs that those bids contradict are positive, and a
cycle of non-negative length has a start from which no partial sum is negative. So a label-setting search from each
node may drop every path that turns negative, and with good bids that is nearly all of them.
"""

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.methods.branch_cut.cuts.cycle_search import (
    LEVELS,
    LONGEST,
    PATHS,
    PER_SOURCE,
    Arcs,
    Finder,
    Scratch,
    find_cycles,
)
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Incumbent
from mbopt.model.numbers import Array

NO_RATIOS = np.zeros((0, 4), dtype=np.int32)


class Cycles:
    """The family of blocking cycles, in every graph of the instance. By default each source may yield its few."""

    name = "cycle"

    def __init__(self, shared: Shared, effort: int, most: int | None = None, ratios: int = 0) -> None:
        self.shared = shared
        graphs, limbs = shared.graphs, shared.limbs
        offsets = np.cumsum([0, *(graph.size for graph in graphs)])
        ends = [np.column_stack([graph.rows, graph.columns]) + at for graph, at in zip(graphs, offsets, strict=False)]
        nodes, cells = int(offsets[-1]), len(graphs) * len(limbs)
        capacity = len(graphs) * most if most else PER_SOURCE * (nodes + 4)

        def arcs(count: int) -> Arcs:
            return Arcs(
                np.zeros(nodes + 1, np.uint32), np.zeros(count, np.uint32), np.zeros(count, np.int32), np.zeros(count)
            )

        scratch = Scratch(
            arcs(2 * cells + ratios),
            np.zeros(2 * cells + ratios),
            np.empty(cells + ratios + 1, np.uint32),
            np.empty((PATHS, 6), np.int64),
            np.empty((PATHS, 2)),
            np.full((nodes, LEVELS), -np.inf),
            np.zeros((LEVELS, 2), np.int32),
            np.zeros((PER_SOURCE, 2), np.int32),
            np.zeros(PER_SOURCE),
            np.zeros(2 * LONGEST, np.int32),
            price_products.workspace(limbs, 2 * LONGEST),
            np.zeros(4 * min(capacity, PER_SOURCE * nodes) + 1, np.int64),
        )
        self.finder = Finder(
            arcs(2 * cells),
            np.concatenate(ends, dtype=np.int32),
            np.zeros(cells),
            limbs,
            np.ones((len(limbs), 2), dtype=bool),
            len(graphs) * effort,
            np.zeros(1, dtype=np.int64),
            scratch,
            np.zeros(capacity + 1, dtype=np.int32),
            np.zeros(capacity * LONGEST, dtype=np.int32),
        )

    def aim(self, incumbent: Incumbent | None) -> None:
        """Guide the search by the incumbent's bids."""
        space = self.shared.free_space
        logs = space.logs_of(incumbent.bids) if incumbent else space.neutral()
        self.aim_at(
            np.concatenate([space.potentials(logs, each, axis) for axis, each in enumerate(self.shared.graphs)])
        )

    def aim_at(self, potentials: Array) -> None:
        """Measure the arcs against some potentials."""
        finder, log_prices = self.finder, self.shared.instance.log_prices
        rows, columns = finder.ends.T
        finder.margins[:] = potentials[rows] - potentials[columns] - np.resize(log_prices, len(rows))
        tails, lengths = finder.ends.ravel(), np.outer(finder.margins, [1, -1]).ravel()
        order = np.lexsort((-lengths, tails))
        starts, heads, literals, own_lengths = finder.arcs
        starts[1:] = np.cumsum(np.bincount(tails, minlength=len(potentials)))
        heads[:], literals[:], own_lengths[:] = tails[order ^ 1], order % (2 * len(log_prices)), lengths[order]

    def find(self, x: Array, roles: Array | bool = True) -> tuple[Array, Array]:
        """Return violated cycles as views (starts, literals), of cells in the ``roles[cell, role]`` open to them."""
        finder = self.finder
        finder.wanted[:] = roles
        count = find_cycles(finder, x, NO_RATIOS)
        return finder.starts[: count + 1], finder.literals[: finder.starts[count]]
