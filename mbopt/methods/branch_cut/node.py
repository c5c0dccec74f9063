"""One thread's work on a node (``docs/methods.md``, "The tree"): the cutting-plane loop, and reliability branching."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.branching import Branching, Decision
from mbopt.methods.branch_cut.cuts.cycles import NO_RATIOS
from mbopt.methods.branch_cut.cuts.separation import Separator
from mbopt.methods.branch_cut.heuristics import Heuristics
from mbopt.methods.branch_cut.lp import simplex
from mbopt.methods.branch_cut.lp.relaxation import MAX_RATIOS, Relaxation, Snapshot
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher
from mbopt.model.numbers import Array

ROUNDING_ROOM = 1e-3  # In units of value: a leaf of a certificate keeps this much for the rounding of its duals.
_INTEGRALITY = 1e-7


@dataclass
class Parent:
    """A solved node that is branched on."""

    snapshot: Snapshot
    ratios: Array
    x: Array
    decision: Decision
    first_side: int


class NodeSolver:
    """Owns a relaxation, and moves it from node to node. A node whose bound is below ``cutoff`` is pruned."""

    def __init__(self, run: Run, shared: Shared, branching: Branching, searcher: Searcher, may_fix: bool) -> None:
        self.run, self.shared, self.branching = run, shared, branching
        self.relaxation = Relaxation(run)
        self.separator = Separator(run, shared, self.relaxation, searcher.random)
        self.heuristics = Heuristics(run, shared, searcher)
        self.ratios = NO_RATIOS
        self.cutoff = -math.inf
        self._may_fix = may_fix
        self._parameters = run.parameters.tree
        self._incumbent: object = self  # None of the run's, not even ``None``.
        self.take_up_incumbent()

    def take_up_incumbent(self) -> bool:
        """Raise the cutoff if any thread has found a new incumbent, and tell whether one has."""
        run = self.run
        if run.incumbent is self._incumbent:
            return False
        self._incumbent = run.incumbent
        cutoff = run.target if self._may_fix else run.target - Fraction(ROUNDING_ROOM) * run.instance.values.step
        self.cutoff = float(cutoff) if Fraction(float(cutoff)) <= cutoff else math.nextafter(cutoff, -math.inf)
        self.separator.cycles.aim(run.incumbent, self.ratios)
        return True

    def solve_child(self, parent: Parent, side: int, parent_bound: float) -> float:
        """Solve one side of a parent's decision, and update the pseudo-costs."""
        self._enter(parent, parent.decision, side)
        bound = self.solve()
        self._learn(parent.decision, side, parent_bound, bound)
        return bound

    def solve(self, is_root: bool = False) -> float:
        """Return the node's bound after cutting, or −∞ if the node is a single point that has been dealt with."""
        relaxation, parameters = self.relaxation, self._parameters
        tailing_off = parameters.root_tailing_off if is_root else parameters.node_tailing_off
        last_bound = math.inf
        self.run.monitor.count(nodes=1)
        while True:
            bound, is_optimal = self._solve_relaxation(is_root)
            if bound < self.cutoff or self.run.remaining <= 0:
                return bound
            relaxation.purge()
            is_integral = np.abs(relaxation.x - 0.5).min() > 0.5 - _INTEGRALITY
            cuts_still_pay = last_bound - bound > tailing_off * (bound - self.cutoff)
            last_bound = bound
            if is_optimal and (cuts_still_pay or is_integral) and self.separator.separate(relaxation.x):
                continue

            if is_optimal and not is_integral:
                self.heuristics.run_if_due(relaxation.x, relaxation.work)
            elif not relaxation.free_cells().size:
                self.separator.check_exactly(relaxation.lp.lower[: relaxation.cells] > 0.5)
                return -math.inf
            elif is_optimal and self.separator.check_exactly(relaxation.x > 0.5):
                continue
            if not self.take_up_incumbent():
                return bound

    def branch(self, bound: float) -> Parent:
        """Choose a decision by the product of its bound changes, from strong branching until they are reliable."""
        relaxation = self.relaxation
        x = np.clip(relaxation.x, relaxation.lp.lower[: relaxation.cells], relaxation.lp.upper[: relaxation.cells])
        candidates = self.branching.candidates(x, with_ratios=len(self.ratios) < MAX_RATIOS)
        if not candidates:
            cell = self._any_free_cell(x)
            return Parent(relaxation.save(), self.ratios, x, Decision(cell), first_side=int(x[cell] < 0.5))
        parent = Parent(relaxation.save(), self.ratios, x, candidates[0][0], first_side=0)
        best_score = -1.0
        for decision, changes in candidates:
            if not self.branching.is_reliable(decision) and self.run.remaining > 0:
                changes = np.array([self._strong_branch(parent, decision, side, bound) for side in (0, 1)])
            if changes[0] * changes[1] > best_score:
                best_score = changes[0] * changes[1]
                parent.decision = decision
                parent.first_side = int(changes[1] < changes[0])
        return parent

    def _solve_relaxation(self, is_root: bool) -> tuple[float, bool]:
        """Return the safe bound, and whether the point is optimal. Reduced costs fix cells on the way."""
        run, relaxation = self.run, self.relaxation
        while True:
            self.take_up_incumbent()
            status = relaxation.solve(self.cutoff)
            bound = relaxation.bound(self.cutoff, self._may_fix)
            if is_root and bound < math.inf and not self.shared.undecided:
                run.tighten(max(Fraction(bound), run.short_of_target), "branch-cut")
            is_under_way = status == simplex.UNFINISHED and not relaxation.is_stalling()
            if not is_under_way or bound < self.cutoff or run.remaining <= 0:
                return bound, status == simplex.OPTIMAL

    def _enter(self, parent: Parent, decision: Decision, side: int) -> None:
        relaxation = self.relaxation
        relaxation.restore(parent.snapshot)
        if decision.partner < 0:
            self.ratios = parent.ratios
            relaxation.fix(2 * decision.cell + side)
            self.separator.cycles.assume(self.ratios)
        else:
            ratio = np.array([decision.graph, decision.cell, decision.partner, side], np.int32)
            self.ratios = np.vstack([parent.ratios, ratio])
            relaxation.fix(2 * (relaxation.cells + len(parent.ratios)) + side)
            self.separator.cycles.assume(self.ratios)
            self.separator.separate(parent.x)  # The ratio bites only through the cycles that it closes.

    def _any_free_cell(self, x: Array) -> int:
        """Return the most fractional free cell, or at an integral point the most valuable."""
        free = self.relaxation.free_cells()
        if not free.size:
            return 0
        return int(free[np.lexsort((self.relaxation.values[free], np.minimum(x, 1 - x)[free].round(9)))[-1]])

    def _strong_branch(self, parent: Parent, decision: Decision, side: int, bound: float) -> float:
        self.run.monitor.count(strong_branchings=1)
        self._enter(parent, decision, side)
        self.relaxation.solve(self.cutoff, is_strong_branching=True)
        return self._learn(decision, side, bound, self.relaxation.bound(self.cutoff, may_fix=False))

    def _learn(self, decision: Decision, side: int, before: float, after: float) -> float:
        """Record and return a bound change. It is never 0, so that the other side still counts in a product."""
        change = max(before - max(after, self.cutoff), 1e-12 * abs(before))
        if math.isfinite(change):
            self.branching.learn(decision, side, change)
        return change
