"""Relax-and-cut (``docs/methods.md``, "The Lagrangian dual"): separate, improve the duals, and again, while it pays."""

from collections import deque

from mbopt.methods.branch_cut.cuts.cycles import Cycles
from mbopt.methods.branch_cut.cuts.fences import FALSE_LITERALS, FenceFinder
from mbopt.methods.branch_cut.cuts.short_cycles import ShortCycleFinder
from mbopt.methods.branch_cut.dual.lagrangian import LagrangianDual
from mbopt.methods.branch_cut.lp.relaxation import is_fractional
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.model.numbers import Array

_WAITING_FENCES = 64  # Batches. Older ones were found for a point that is gone.
_LEAST_CYCLE_EFFORT = 10_000  # Arcs, so that a tiny graph is searched in full.


class RelaxAndCut:
    """The dual, fed with short cycles, with long cycles where they can be searched for, and with fences where allowed.

    A tree cannot take fences, so they come in only once one is out of reach.
    """

    def __init__(self, run: Run, shared: Shared, may_fence: bool = False) -> None:
        self.run, self.shared = run, shared
        self.dual = LagrangianDual(run)
        self.bounds: list[float] = []
        self.is_fencing = False
        self._parameters = parameters = run.parameters.dual
        self._may_fence = may_fence and any(map(FenceFinder.suits, shared.graphs))
        given = (run.instance.log_prices, shared.limbs)
        self._short_cycles = [
            ShortCycleFinder(each, *given, run.random(2), parameters.pairs_a_cell) for each in shared.graphs
        ]
        self._fence_finders: dict[int, list[FenceFinder]] = {}  # By thread.
        self._fences: deque[tuple[Array, Array]] = deque(maxlen=_WAITING_FENCES)
        self._point = (self.dual.x.copy(), self.dual.roles)  # Other threads read it while the dual moves on.
        self._cycles = None
        if len(run.instance) <= parameters.max_long_cycle_cells or shared.is_sparse:
            effort = parameters.cycle_effort_a_cell * len(run.instance) + _LEAST_CYCLE_EFFORT
            self._cycles = Cycles(shared, min(effort, parameters.max_cycle_effort))
            self._cycles.aim(run.incumbent)

    @property
    def suits_tree(self) -> bool:
        """Whether the linear programs would be small enough for branching to pay."""
        tree = self.run.parameters.tree
        return not self.is_fencing and len(self.dual.x) <= tree.max_cells and self._fractional <= tree.max_fractional

    @property
    def settled(self) -> bool:
        """Whether the last third of the rounds has lowered the bound by next to nothing."""
        parameters, rounds = self._parameters, len(self.bounds)
        if rounds < parameters.min_rounds:
            return False
        earlier, now = min(self.bounds[: 2 * rounds // 3]), min(self.bounds)
        is_stuck = earlier - now < parameters.min_progress * (now - float(self.run.value)) + 1e-9 * now
        return is_stuck or rounds >= parameters.max_rounds

    def settle(self, rounds: int | None = None) -> None:
        """Run up to some rounds, while they pay."""
        for _ in range(rounds or self._parameters.max_rounds):
            if self.settled or self.run.finished:
                return
            self.round()

    def round(self) -> None:
        """Add cuts, and improve the duals."""
        with self.run.monitor.phase("separation"):
            self._separate()
        self.bounds.append(self.dual.round())
        self._point = (self.dual.x.copy(), self.dual.roles)
        if self._may_fence and not self.is_fencing and self._is_tree_out_of_reach():
            self.is_fencing = True
            self.bounds = self.bounds[-1:]

    def separate_fences(self, thread: int) -> None:
        """Find fences for the next round. Any thread may help."""
        if thread not in self._fence_finders:
            given = (self.run.instance.log_prices, self.shared.limbs, self.run.random(6, thread))
            graphs = filter(FenceFinder.suits, self.shared.graphs)
            self._fence_finders[thread] = [FenceFinder(each, *given, self._parameters.fence_effort) for each in graphs]
        for finder in self._fence_finders[thread]:
            for role in range(2):
                x, roles = self._point
                if not self.run.finished:
                    self._fences.append(finder.find(x, roles[:, role], role))

    def _separate(self) -> None:
        dual, (x, roles) = self.dual, self._point
        if not self.is_fencing or dual.rounds % 2:
            for finder in self._short_cycles:
                dual.add("short cycle", *finder.find(x, roles))
        wants_long_cycles = self.shared.is_sparse or (dual.rounds + 1) % self._parameters.long_cycle_rounds == 0
        if self._cycles and wants_long_cycles and not self.run.finished:
            dual.add(self._cycles.name, *self._cycles.find(x, roles))
        if self.is_fencing and not self._fences:
            self.separate_fences(0)
        while self._fences:
            dual.add("fence", *self._fences.popleft(), FALSE_LITERALS)

    def _is_tree_out_of_reach(self) -> bool:
        if self.dual.rounds < self._parameters.rounds_before_fences:
            return False
        is_far_out = self._fractional > 2 * self.run.parameters.tree.max_fractional
        return is_far_out or (self.settled and not self.suits_tree)

    @property
    def _fractional(self) -> int:
        return int(is_fractional(self.dual.x).sum())
