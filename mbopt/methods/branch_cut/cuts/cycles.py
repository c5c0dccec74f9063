"""Cycle inequalities (``docs/methods.md``, "Cuts"): blocking cycles whose literals a point nearly satisfies.

A literal's *slack* is how far the point is from making it true. A blocking cycle is violated when its slacks sum to
under 1. Measure lengths against the potentials of any bids: only arcs that those bids contradict are positive, and a
cycle of non-negative length has a start from which no partial sum is negative. So a label-setting search from each
node may drop every path that turns negative, and with good bids that is nearly all of them.
"""

from collections.abc import Iterator

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.methods.branch_cut.cuts.cycle_search import (
    GRAPH,
    LEVELS,
    LONGEST,
    PATHS,
    PER_SOURCE,
    SIDE,
    Arcs,
    Scratch,
    search,
    select_live,
)
from mbopt.methods.branch_cut.lp.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Incumbent
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph

NO_RATIOS = np.zeros((0, 4), dtype=np.int32)
_CELLS_A_MICROSECOND = 3  # The work of one search, as measured.


class Cycles:
    """The family of blocking cycles, in every graph of the instance. By default each source may yield its few."""

    name = "cycle"

    def __init__(self, shared: Shared, effort: int, most: int | None = None, ratios: int = 0) -> None:
        self.shared = shared
        self._effort = effort
        self._finders = [
            CycleFinder(shared.instance, graph, shared.limbs, most or PER_SOURCE * (graph.size + 4), ratios)
            for graph in shared.graphs
        ]
        self._assumed: Array | None = None

    def aim(self, incumbent: Incumbent | None, ratios: Array = NO_RATIOS) -> None:
        """Guide the search by the incumbent's bids."""
        space = self.shared.free_space
        logs = space.logs_of(incumbent.bids) if incumbent else space.neutral()
        for axis, finder in enumerate(self._finders):
            finder.aim(space.potentials(logs, finder.graph, axis))
        self._assumed = None
        self.assume(ratios)

    def assume(self, ratios: Array) -> None:
        """Take the ratio decisions of a node."""
        if ratios is not self._assumed:
            self._assumed = ratios
            for number, finder in enumerate(self._finders):
                finder.assume(ratios, number)

    def find(self, x: Array, roles: Array | None = None) -> Iterator[tuple[Array, Array]]:
        """Yield each graph's violated cycles as (starts, literals)."""
        return (finder.find(x, self._effort, roles) for finder in self._finders)

    def separate(self, relaxation: Relaxation, x: Array) -> int:
        """Add the violated cycles."""
        relaxation.work += len(x) * len(self._finders) / _CELLS_A_MICROSECOND
        roles = relaxation.roles() if self.shared.is_sparse else None  # On dense grids the filter measured no better.
        return sum(relaxation.add(*cycles) for cycles in self.find(x, roles))


class CycleFinder:
    """Finds violated cycles in one graph. Ratio ``k``, of a ladder, is the variable ``cells + k``."""

    def __init__(self, instance: Instance, graph: Graph, limbs: Array, capacity: int, ratios: int = 0) -> None:
        self.graph, self.log_prices, self.limbs = graph, instance.log_prices, limbs
        arcs = 2 * len(instance) + ratios
        self._starts = np.zeros(capacity + 1, dtype=np.int32)
        self._literals = np.zeros(capacity * LONGEST, dtype=np.int32)
        self._scratch = Scratch(
            Arcs(
                np.zeros(graph.size + 1, np.int32), np.zeros(arcs, np.int32), np.zeros(arcs, np.int32), np.zeros(arcs)
            ),
            np.zeros(arcs),
            np.zeros((PATHS, 5), np.int32),
            np.zeros((PATHS, 2)),
            np.full((graph.size, LEVELS), -np.inf),
            np.zeros((LEVELS, 2), np.int32),
            np.zeros((PER_SOURCE, 2), np.int32),
            np.zeros(PER_SOURCE),
            np.zeros(2 * LONGEST, np.int32),
            price_products.workspace(limbs, 2 * LONGEST),
            np.zeros(4 * capacity + 1, np.int64),
        )
        self._all_literals = np.ones(2 * len(instance), dtype=bool)
        self._next_source = np.zeros(1, dtype=np.int64)
        self.aim(np.zeros(graph.size))

    def aim(self, potentials: Array) -> None:
        """Measure arcs against new potentials."""
        graph = self.graph
        self.potentials = potentials
        margins = potentials[graph.rows] - potentials[graph.columns] - self.log_prices
        tails = np.stack([graph.rows, graph.columns], axis=1).ravel()
        heads = np.stack([graph.columns, graph.rows], axis=1).ravel()
        lengths = np.stack([margins, -margins], axis=1).ravel()
        order = np.lexsort((-lengths, tails))
        starts = np.searchsorted(tails[order], np.arange(graph.size + 1)).astype(np.int32)
        self._arcs = Arcs(starts, heads[order], order.astype(np.int32), lengths[order])
        self._ratio_arcs: dict[tuple[int, ...], tuple[int, int, float]] = {}
        self.assume(NO_RATIOS, 0)

    def assume(self, ratios: Array, number: int) -> None:
        """Take a node's ratio decisions, of which those on graph ``number`` are about this one."""
        decisions = enumerate(map(tuple, ratios.tolist()), len(self.log_prices))
        arcs = [
            (*self._arc_of(each), 2 * variable + each[SIDE]) for variable, each in decisions if each[GRAPH] == number
        ]
        self._ratios = ratios
        self._extra = np.array([(tail, head, literal) for tail, head, _, literal in arcs], np.int32).reshape(-1, 3)
        self._extra_lengths = np.array([length for _, _, length, _ in arcs])

    def _arc_of(self, decision: tuple[int, ...]) -> tuple[int, int, float]:
        """Return the tail, head and length that a decision stands for. A dive asks for the same ones many times."""
        if decision not in self._ratio_arcs:
            graph, (_, a, b, side) = self.graph, decision
            # Side 1 says that a's label is to b's at least as a's price is to b's price.
            by_rows = graph.columns[a] == graph.columns[b]
            tail, head = map(int, (graph.rows[b], graph.rows[a]) if by_rows else (graph.columns[a], graph.columns[b]))
            length = float(self.log_prices[a] - self.log_prices[b] + self.potentials[tail] - self.potentials[head])
            self._ratio_arcs[decision] = (tail, head, length) if side else (head, tail, -length)
        return self._ratio_arcs[decision]

    def find(self, x: Array, effort: int, roles: Array | None = None) -> tuple[Array, Array]:
        """Return violated cycles as (starts, literals), after about ``effort`` arcs at most. They are views.

        ``roles[cell]`` says whether a cell may be lost in a cycle, and won.
        """
        wanted = self._all_literals if roles is None else roles.ravel()
        select_live(self._arcs, self._extra, self._extra_lengths, x, wanted, self._scratch.live, self._scratch.slacks)
        count = search(self._scratch, self._next_source, effort, self.limbs, self._ratios, self._starts, self._literals)
        return self._starts[: count + 1], self._literals[: self._starts[count]]
