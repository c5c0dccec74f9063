"""Cycle inequalities (``docs/methods.md``, "Cuts"): blocking cycles whose literals a point nearly satisfies.

A literal's *slack* is how far the point is from making it true. A blocking cycle is violated when its slacks sum to
under 1. Measure lengths against the potentials of any bids: only arcs that those bids contradict are positive, and a
cycle of non-negative length has a start from which no partial sum is negative. So a label-setting search from each
node may drop every path that turns negative, and with good bids that is nearly all of them.
"""

import functools
from collections.abc import Sequence

import numpy as np

from mbopt.methods.box import FIRST, ONE, Box
from mbopt.methods.branch_cut.cuts.family import Family, Point, Use, cycle_entry
from mbopt.methods.branch_cut.cuts.parts import cycle_search, price_products
from mbopt.methods.branch_cut.cuts.parts.cycle_search import LEVELS, LONGEST, PATHS, PER_SOURCE, Arcs
from mbopt.methods.branch_cut.cuts.parts.device_counts import BALANCED, NO_MOVE, states_of
from mbopt.methods.branch_cut.cuts.parts.extension import Extension
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.network import Network
from mbopt.methods.rows import NO_ROWS, Rows
from mbopt.methods.run import Run
from mbopt.methods.scoreboard import Incumbent
from mbopt.model.numbers import Array

_LEAST_EFFORT = 10_000  # Arcs, so that a tiny graph is searched in full.
_MAX_DENSE_CELLS = 100_000  # Beyond, on dense grids, the dual gains nothing by the memory that the arcs take.


class Cycles(Family):
    """The family of blocking cycles. The dual has short cycles too, and seeks these only now and then."""

    name = "cycle"
    kernels = (cycle_search.find_cycles,)
    entry = staticmethod(cycle_entry)

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        super().__init__(run, shared, use, random)
        parameters = run.settings.parameters
        if use is Use.TREE:
            tree = parameters.tree
            self._finders = [
                CycleFinder(shared, each, tree.cycle_effort, tree.cycles_a_round) for each in shared.networks
            ]
        else:
            effort = parameters.dual.cycle_effort_a_cell * len(run.instance) + _LEAST_EFFORT
            effort = min(effort, parameters.dual.max_cycle_effort)
            self._finders = [CycleFinder(shared, each, effort) for each in shared.flattenings]
        self._aim(run.board.incumbent)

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
            self._aim(self.run.board.incumbent)
        return functools.reduce(Rows.joined, [each.find(point.x, point.roles, point.box) for each in self._finders])

    def _aim(self, incumbent: Incumbent | None) -> None:
        self._guide = incumbent
        logs = self.shared.guide(incumbent)
        for finder in self._finders:
            finder.aim(logs)


class CycleFinder:
    """Searches one network. By default each source may yield its few."""

    def __init__(self, shared: Shared, network: Network, effort: int, most: int | None = None) -> None:
        self._network = network
        self._extension = Extension(network, shared.box, shared.limbs)
        graph = network.graph
        self._tails = np.column_stack([graph.rows, graph.columns]).ravel()  # By literal.
        self._moves = np.full(len(self._tails), NO_MOVE, np.int8)
        devices = 0
        if network.device_axis is not None:
            devices = network.instance.shape[network.device_axis]
            labels = network.instance.coordinates[:, network.device_axis]
            self._moves[: 2 * len(labels)] = np.column_stack([1 + 2 * labels, 2 + 2 * labels]).ravel()
        self._finder = _allocate(self._extension, devices, effort, most or PER_SOURCE * (graph.size + 4))
        self._potentials = np.zeros(graph.size)
        self._device_logs = np.zeros(devices)
        self._box: Box | None = None  # For which the arcs are measured.

    def aim(self, logs: Sequence[Array]) -> None:
        """Guide the search by the logs of some base bid and multipliers."""
        self._potentials = self._network.potentials(logs)
        if self._network.device_axis is not None:
            self._device_logs = np.clip(logs[1 + self._network.device_axis], -1e4, 1e4)
        self._box = None

    def find(self, x: Array, roles: Array, box: Box) -> Rows:
        """Return violated cycles that block in a box, of cells in the ``roles[cell, role]`` that are open to them."""
        finder = self._finder
        if box is not self._box:
            self._measure(box)
        count = cycle_search.find_cycles(finder, *self._extension.point(x, roles))
        return self._extension.cuts(finder.starts[: count + 1], finder.literals[: finder.starts[count]])

    def _measure(self, box: Box) -> None:
        """Measure the arcs against the guide, with its devices moved into the box."""
        self._box = box
        extension = self._extension
        extension.enter(box)
        graph = self._network.graph
        margins = self._potentials[graph.rows] - self._potentials[graph.columns]
        margins -= extension.log_prices[: len(margins)]
        if self._network.device_axis is not None:
            device_logs = box.inside(self._device_logs)
            labels = self._network.instance.coordinates[:, self._network.device_axis]
            margins[: len(labels)] += device_logs[labels]
            self._measure_closings(box, device_logs)
        lengths = np.outer(margins, [1, -1]).ravel()
        order = np.lexsort((-lengths, self._tails))
        arcs = self._finder.arcs
        arcs.starts[1:] = np.cumsum(np.bincount(self._tails, minlength=graph.size))
        arcs.heads[:] = self._tails[order ^ 1]
        arcs.literals[:] = order
        arcs.moves[:] = self._moves[order]
        arcs.lengths[:] = lengths[order]

    def _measure_closings(self, box: Box, device_logs: Array) -> None:
        closings = self._finder.closings
        logs = np.append(np.zeros(FIRST), device_logs)
        lengths = box.device_logs - logs[:, None] + logs
        above, below = zip(*self._extension.ratios, strict=True)
        states = np.flatnonzero(closings.literals >= 0)
        ratios = (closings.literals[states] >> 1) - self._extension.first_ratio
        closings.lengths[states] = lengths[above, below][ratios]


def _allocate(extension: Extension, devices: int, effort: int, capacity: int) -> cycle_search.Finder:
    graph = extension.network.graph
    count = 2 * len(graph.rows)

    def arcs() -> Arcs:
        starts = np.zeros(graph.size + 1, np.uint32)
        heads = np.zeros(count, np.uint32)
        return Arcs(starts, heads, np.zeros(count, np.int32), np.zeros(count, np.int8), np.zeros(count))

    closings = _closings(extension, devices)
    scratch = cycle_search.Scratch(
        live=arcs(),
        slacks=np.zeros(count),
        worthwhile=np.empty(len(graph.rows) + 1, np.uint32),
        path_links=np.empty((PATHS, cycle_search.VISITED + 1), np.int64),
        path_sums=np.empty((PATHS, 2)),
        longest=np.full((graph.size * len(closings.lengths), LEVELS), -np.inf),
        queue_ends=np.zeros((LEVELS, 2), np.int32),
        cycles=np.zeros((PER_SOURCE + 1, LONGEST + 1), np.int32),
        cycle_slacks=np.zeros(PER_SOURCE),
        product_work=price_products.workspace(extension.limbs, LONGEST),
        seen=np.zeros(4 * min(capacity, PER_SOURCE * graph.size) + 1, np.int64),
    )
    return cycle_search.Finder(
        arcs=arcs(),
        closings=closings,
        limbs=extension.limbs,
        real_cells=len(extension.network.instance),
        effort=effort,
        next_source=np.zeros(1, dtype=np.int64),
        scratch=scratch,
        starts=np.zeros(capacity + 1, dtype=np.int32),
        literals=np.zeros(capacity * LONGEST, dtype=np.int32),
    )


def _closings(extension: Extension, devices: int) -> cycle_search.Closings:
    """Find for each ratio of the box the state that it balances: one more lost cell above, and won cell below."""
    counts, following = states_of(devices)
    literals = np.full(len(counts), -1, np.int32)
    for cell, (above, below) in enumerate(extension.ratios, extension.first_ratio):
        state = BALANCED
        if above != ONE:
            state = following[state, 1 + 2 * (above - FIRST)]
        if below != ONE:
            state = following[state, 2 + 2 * (below - FIRST)]
        literals[state] = 2 * cell + 1
    lengths = np.full(len(counts), -np.inf)
    lengths[BALANCED] = 0.0
    return cycle_search.Closings(following, literals, lengths)
