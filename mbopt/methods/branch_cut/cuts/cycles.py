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
from mbopt.methods.branch_cut.cuts.family import Family, Point, Use, no_good_entry
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import NO_ROWS, Rows
from mbopt.methods.run import Run
from mbopt.methods.scoreboard import Incumbent
from mbopt.model.numbers import Array

_LEAST_EFFORT = 10_000  # Arcs, so that a tiny graph is searched in full.
_MAX_DENSE_CELLS = 100_000  # Beyond, on dense grids, the dual gains nothing by the memory that the arcs take.


class Cycles(Family):
    """The family of blocking cycles. The dual has short cycles too, and seeks these only now and then."""

    name = "cycle"
    kernels = (find_cycles,)
    entry = staticmethod(no_good_entry)

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        super().__init__(run, shared, use, random)
        parameters = run.settings.parameters
        if use is Use.TREE:
            self._finder = CycleFinder(shared, parameters.tree.cycle_effort, parameters.tree.cycles_a_round)
        else:
            effort = parameters.dual.cycle_effort_a_cell * len(run.instance) + _LEAST_EFFORT
            self._finder = CycleFinder(shared, min(effort, parameters.dual.max_cycle_effort))
        self._guide = run.board.incumbent
        self._finder.aim(self._guide)

    @staticmethod
    def suits(shared: Shared, use: Use) -> bool:
        if use is Use.DUAL:
            return len(shared.instance) <= _MAX_DENSE_CELLS or shared.is_sparse
        return use is Use.TREE

    def separate(self, point: Point) -> Rows:
        if self.use is Use.DUAL:
            is_due = (point.round + 1) % self.run.settings.parameters.dual.long_cycle_rounds == 0
            if not is_due and not self.shared.is_sparse:
                return NO_ROWS
        elif self._guide is not self.run.board.incumbent:
            self._guide = self.run.board.incumbent
            self._finder.aim(self._guide)
        return Rows.of_literals(*self._finder.find(point.x, point.roles))


class CycleFinder:
    """Searches every graph of the instance. By default each source may yield its few."""

    def __init__(self, shared: Shared, effort: int, most: int | None = None) -> None:
        self.shared = shared
        graphs = shared.graphs
        limbs = shared.limbs
        offsets = np.cumsum([0, *(graph.size for graph in graphs)])
        ends = [np.column_stack([graph.rows, graph.columns]) + at for graph, at in zip(graphs, offsets, strict=False)]
        nodes = int(offsets[-1])
        cells = len(graphs) * len(limbs)
        capacity = len(graphs) * most if most else PER_SOURCE * (nodes + 4)

        def arcs(count: int) -> Arcs:
            return Arcs(
                np.zeros(nodes + 1, np.uint32), np.zeros(count, np.uint32), np.zeros(count, np.int32), np.zeros(count)
            )

        scratch = Scratch(
            arcs(2 * cells),
            np.zeros(2 * cells),
            np.empty(cells + 1, np.uint32),
            np.empty((PATHS, 6), np.int64),
            np.empty((PATHS, 2)),
            np.full((nodes, LEVELS), -np.inf),
            np.zeros((LEVELS, 2), np.int32),
            np.zeros((PER_SOURCE, 2), np.int32),
            np.zeros(PER_SOURCE),
            np.zeros(LONGEST, np.int32),
            price_products.workspace(limbs, LONGEST),
            np.zeros(4 * min(capacity, PER_SOURCE * nodes) + 1, np.int64),
        )
        self._ends = np.concatenate(ends, dtype=np.int32)  # [graph * cells + cell, row or column]: the node.
        self.finder = Finder(
            arcs(2 * cells),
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
        log_prices = self.shared.instance.log_prices
        rows, columns = self._ends.T
        margins = potentials[rows] - potentials[columns] - np.resize(log_prices, len(rows))
        tails = self._ends.ravel()
        lengths = np.outer(margins, [1, -1]).ravel()
        order = np.lexsort((-lengths, tails))
        starts, heads, literals, own_lengths = self.finder.arcs
        starts[1:] = np.cumsum(np.bincount(tails, minlength=len(potentials)))
        heads[:] = tails[order ^ 1]
        literals[:] = order % (2 * len(log_prices))
        own_lengths[:] = lengths[order]

    def find(self, x: Array, roles: Array | bool = True) -> tuple[Array, Array]:
        """Return violated cycles as views (starts, literals), of cells in the ``roles[cell, role]`` open to them."""
        finder = self.finder
        finder.wanted[:] = roles
        count = find_cycles(finder, x)
        return finder.starts[: count + 1], finder.literals[: finder.starts[count]]
