"""Steering the ascent: its rounds, when they stop paying, and whether a tree can follow."""

from collections import deque

from mbopt.methods.branch_cut.bound.ascent import Ascent
from mbopt.methods.branch_cut.bound.fences import FALSE_LITERALS, FenceFinder
from mbopt.methods.branch_cut.bound.squares import SquareFinder
from mbopt.methods.branch_cut.cuts.cycles import CycleFinder
from mbopt.methods.branch_cut.lp.relaxation import is_fractional
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.model.numbers import Array

SMALL = 1200  # Up to this many cells the tree needs no help from the ascent.
MAX_TREE_CELLS = 20_000  # Beyond, open nodes take gigabytes and branching gains nothing.
_MAX_FRACTIONAL = 1500  # With more fractional cells, search and fences gain more than branching.
_MAX_ROUNDS = 3000
_ROUNDS_BEFORE_FENCES = 12
_LONG_CYCLE_ROUNDS = 4
_MAX_EFFORT = 3_000_000
_MAX_LONG_CYCLE_CELLS = 100_000


class Bounder:
    """The ascent, fed with squares, with long cycles where they can be searched for, and with fences where allowed.

    Neither a tree nor a certificate can take fences, so they come in only once a tree is out of reach.
    """

    def __init__(self, run: Run, shared: Shared, may_fence: bool = False) -> None:
        self.run, self.shared = run, shared
        instance = run.instance
        self.ascent = Ascent(run)
        self.bounds: list[float] = []
        self.is_fencing = False
        self._may_fence = may_fence and any(map(FenceFinder.suits, shared.graphs))
        self._squares = [SquareFinder(each, instance.log_prices, shared.limbs, run.random(2)) for each in shared.graphs]
        self._fence_finders: dict[int, list[FenceFinder]] = {}  # By thread.
        self._fences: deque[tuple[Array, Array]] = deque(maxlen=64)
        self._point = (self.ascent.x.copy(), self.ascent.roles)
        self._finders = []
        if len(instance) <= _MAX_LONG_CYCLE_CELLS or shared.is_sparse:
            logs = shared.free_space.logs_of(run.best.bids) if run.best else shared.free_space.neutral()
            for axis, graph in enumerate(shared.graphs):
                self._finders.append(CycleFinder(instance, graph, shared.limbs, 3 * graph.size + 10))
                self._finders[-1].aim(shared.free_space.potentials(logs, graph, axis))

    @property
    def suits_tree(self) -> bool:
        """Whether the linear programs would be small enough for branching to pay."""
        return not self.is_fencing and len(self.ascent.x) <= MAX_TREE_CELLS and self._fractional <= _MAX_FRACTIONAL

    @property
    def settled(self) -> bool:
        """Whether the last third of the rounds has lowered the bound by next to nothing."""
        if len(self.bounds) < 60:
            return False
        earlier, now = min(self.bounds[: 2 * len(self.bounds) // 3]), min(self.bounds)
        return earlier - now < 0.005 * (now - float(self.run.value)) + 1e-9 * now or len(self.bounds) >= _MAX_ROUNDS

    def round(self) -> None:
        """Run one round of the ascent."""
        ascent, (x, roles) = self.ascent, self._point
        for squares in self._squares if not self.is_fencing or ascent.rounds % 2 else ():
            ascent.add(*squares.find(x, roles))
        seeks_long_cycles = self.shared.is_sparse or (ascent.rounds + 1) % _LONG_CYCLE_ROUNDS == 0
        for finder in self._finders if seeks_long_cycles and not self.run.finished else ():
            ascent.add(*finder.find(x, min(60 * len(x) + 10_000, _MAX_EFFORT)))
        if self.is_fencing and not self._fences:
            self.seek_fences(0)
        while self._fences:
            ascent.add(*self._fences.popleft(), FALSE_LITERALS)
        self.bounds.append(ascent.round())
        self._point = (ascent.x.copy(), ascent.roles)
        if self._may_fence and not self.is_fencing and ascent.rounds >= _ROUNDS_BEFORE_FENCES:
            self.is_fencing = self._fractional > 2 * _MAX_FRACTIONAL or (self.settled and not self.suits_tree)
            if self.is_fencing:
                self.bounds = self.bounds[-1:]

    def seek_fences(self, thread: int) -> None:
        """Find fences for the next round. Any thread may help."""
        if thread not in self._fence_finders:
            given = (self.run.instance.log_prices, self.shared.limbs, self.run.random(6, thread))
            graphs = filter(FenceFinder.suits, self.shared.graphs)
            self._fence_finders[thread] = [FenceFinder(graph, *given) for graph in graphs]
        for finder in self._fence_finders[thread]:
            for role in range(2):
                x, roles = self._point
                if not self.run.finished:
                    self._fences.append(finder.find(x, roles[:, role], role))

    def settle(self, rounds: int = _MAX_ROUNDS) -> None:
        """Run up to some rounds, while they pay."""
        for _ in range(rounds):
            if self.settled or self.run.finished:
                return
            self.round()

    @property
    def _fractional(self) -> int:
        return int(is_fractional(self.ascent.x).sum())
