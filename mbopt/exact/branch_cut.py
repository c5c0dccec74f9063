"""The tuned exact method: search, then weights on cycles for a quick bound, then branch and cut."""

import os

import numpy as np

from mbopt.approx.search import Searcher
from mbopt.exact.ascent import Ascent
from mbopt.exact.cycles import CycleFinder
from mbopt.exact.separation import Shared
from mbopt.exact.tree import Tree
from mbopt.model.compiled import clock
from mbopt.model.numbers import Array
from mbopt.model.run import Run

P = lambda k, d: float(os.environ.get(k, d))
_SMALL = P("SMALL", 1200)  # Up to this many cells the simplex method needs no help from the ascent.
_MAX_TREE_CELLS = 40_000
_MAX_FRACTIONAL = 1500  # With more fractional cells a node takes seconds, and search gains more than branching.
_MAX_LONG_CYCLE_CELLS = 100_000


def branch_cut(run: Run) -> None:
    """Prove an optimum, or narrow the gap for as long as there is time."""
    shared = Shared(run.instance)
    searcher = Searcher(run, shared.space)
    cells = len(run.instance)
    searcher.round(int(np.clip(P("SW", 1.5e6) / searcher.visits, 3, 150)))
    if run.finished:
        return
    if cells <= _SMALL:
        Tree(run, shared).explore()
    if run.finished:
        return
    bounder = Bounder(run, shared)
    if _SMALL < cells <= _MAX_TREE_CELLS:
        searcher.round(int(min(1000, 4e7 / searcher.visits)))
        bounder.settle()
        if not run.finished and bounder.fractional <= _MAX_FRACTIONAL:
            Tree(run, shared).explore(bounder.cuts)
    _narrow(run, shared, searcher, bounder)


class Bounder:
    """The ascent, fed with long cycles too where the instance is small enough to search for them."""

    def __init__(self, run: Run, shared: Shared) -> None:
        self.run, self.shared = run, shared
        self.ascent = Ascent(run, shared.graphs, shared.limbs)
        self.bounds: list[float] = []
        self._finders = []
        if len(run.instance) <= _MAX_LONG_CYCLE_CELLS:
            logs = shared.free_space.logs_of(run.best.bids) if run.best else shared.free_space.neutral()
            for axis, graph in enumerate(shared.graphs):
                self._finders.append(CycleFinder(run.instance, graph, shared.limbs, 3 * graph.size + 10))
                self._finders[-1].aim(shared.free_space.potentials(logs, graph, axis))

    @property
    def fractional(self) -> int:
        """The number of cells that the point leaves undecided."""
        return int((np.abs(self.ascent.x - 0.5) < 0.49).sum())

    @property
    def cuts(self) -> tuple[Array, Array]:
        """The cuts that have weight, as (starts, literals)."""
        return self.ascent.starts.astype(np.int32), self.ascent.literals

    @property
    def settled(self) -> bool:
        """Whether the last third of the rounds has lowered the bound by next to nothing."""
        if len(self.bounds) < 60:
            return False
        earlier, now = min(self.bounds[: 2 * len(self.bounds) // 3]), min(self.bounds)
        return earlier - now < 0.002 * (self.bounds[0] - now) + 1e-9 * now or len(self.bounds) > 2000

    def round(self) -> None:
        """Run one round of the ascent."""
        for finder in self._finders:
            self.ascent.add(*finder.find(self.ascent.x, 60 * len(self.run.instance)))
        self.bounds.append(self.ascent.round())

    def settle(self) -> None:
        """Run rounds while they pay."""
        while not self.settled and not self.run.finished:
            self.round()


def _narrow(run: Run, shared: Shared, searcher: Searcher, bounder: Bounder) -> None:
    """Work on value and bound side by side, where a tree is out of reach."""

    def bound_then_search() -> None:
        bounder.settle()
        Searcher(run, shared.space, 1).persist()

    if run.threads > 1:
        others = [Searcher(run, shared.space, number).persist for number in range(2, run.threads)]
        run.in_parallel([searcher.persist, bound_then_search, *others])
        return
    while not run.finished:
        began = clock()
        searcher.step(patience=1.0 if bounder.settled else 0.55)
        turn_ends = 2 * clock() - began
        while clock() < turn_ends and not bounder.settled and not run.finished:
            bounder.round()
