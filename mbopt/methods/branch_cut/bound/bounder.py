"""Steering the ascent: its rounds, when they stop paying, and whether a tree can follow."""

import numpy as np

from mbopt.methods.branch_cut.bound.ascent import Ascent
from mbopt.methods.branch_cut.bound.squares import SquareFinder
from mbopt.methods.branch_cut.cuts.cycles import CycleFinder
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run

SMALL = 1200  # Up to this many cells the simplex method needs no help from the ascent.
MAX_TREE_CELLS = 20_000  # Beyond, open nodes take gigabytes and branching gains nothing.
_MAX_FRACTIONAL = 1500  # With more fractional cells a node takes seconds, and search gains more than branching.
_MAX_ROUNDS = 2000
_LONG_CYCLE_ROUNDS = 4
_MAX_EFFORT = 3_000_000
_MAX_LONG_CYCLE_CELLS = 100_000


class Bounder:
    """The ascent, fed with long cycles too where the instance is small enough to search for them."""

    def __init__(self, run: Run, shared: Shared) -> None:
        self.run, self.shared = run, shared
        self.ascent = Ascent(run)
        self._squares = [
            SquareFinder(graph, run.instance.log_prices, shared.limbs, run.random(2)) for graph in shared.graphs
        ]
        self.bounds: list[float] = []
        self._finders = []
        if len(run.instance) <= _MAX_LONG_CYCLE_CELLS or shared.is_sparse:
            logs = shared.free_space.logs_of(run.best.bids) if run.best else shared.free_space.neutral()
            for axis, graph in enumerate(shared.graphs):
                self._finders.append(CycleFinder(run.instance, graph, shared.limbs, 3 * graph.size + 10))
                self._finders[-1].aim(shared.free_space.potentials(logs, graph, axis))

    @property
    def suits_tree(self) -> bool:
        """Whether the linear programs would be small enough for branching to pay."""
        x = self.ascent.x
        return len(x) <= MAX_TREE_CELLS and int((np.abs(x - 0.5) < 0.49).sum()) <= _MAX_FRACTIONAL

    @property
    def settled(self) -> bool:
        """Whether the last third of the rounds has lowered the bound by next to nothing."""
        if len(self.bounds) < 60:
            return False
        earlier, now = min(self.bounds[: 2 * len(self.bounds) // 3]), min(self.bounds)
        return earlier - now < 0.002 * (self.bounds[0] - now) + 1e-9 * now or len(self.bounds) >= _MAX_ROUNDS

    def round(self) -> None:
        """Run one round of the ascent."""
        roles = self.ascent.roles
        for squares in self._squares:
            self.ascent.add(*squares.find(self.ascent.x, roles))
        seeks_long_cycles = self.shared.is_sparse or (self.ascent.rounds + 1) % _LONG_CYCLE_ROUNDS == 0
        for finder in self._finders if seeks_long_cycles and not self.run.finished else ():
            self.ascent.add(*finder.find(self.ascent.x, min(60 * len(self.run.instance) + 10_000, _MAX_EFFORT)))
        self.bounds.append(self.ascent.round())

    def settle(self, rounds: int = _MAX_ROUNDS) -> None:
        """Run up to some rounds, while they pay."""
        for _ in range(rounds):
            if self.settled or self.run.finished:
                return
            self.round()
