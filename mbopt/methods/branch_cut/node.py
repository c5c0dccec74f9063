"""One thread's work on a node (``docs/methods.md``, "The tree"): cutting planes, and reliability branching."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.branching import Branching, Decision
from mbopt.methods.branch_cut.cuts.cycles import NO_RATIOS, Cycles
from mbopt.methods.branch_cut.cuts.separation import Separator
from mbopt.methods.branch_cut.cutting_planes import CUT, UNCUT, Rules, Task, cutting_planes
from mbopt.methods.branch_cut.heuristics import Heuristics
from mbopt.methods.branch_cut.lp import simplex
from mbopt.methods.branch_cut.lp.basis import BASIC, ITERATIONS, ROWS
from mbopt.methods.branch_cut.lp.relaxation import MAX_RATIOS, Relaxation, Snapshot
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run, rounded_down
from mbopt.methods.search.searcher import Searcher
from mbopt.model.numbers import Array

ROUNDING_ROOM = 1e-3  # In units of value: a leaf of a certificate keeps this much for the rounding of its duals.
_SOLVES_A_CALL = 8  # Between two looks at the clock.
_UNLIMITED = 2**30
_MICROSECONDS_A_CALL = 60  # The measured costs of solving, for the count of work.
_ENTRIES_A_MICROSECOND = 300
_INVERSE_ENTRIES_A_MICROSECOND = 4000
_SEARCHED_CELLS_A_MICROSECOND = 6


@dataclass(slots=True)
class Parent:
    """A solved node that is branched on."""

    snapshot: Snapshot
    ratios: Array
    decision: Decision
    first_side: int


class NodeSolver:
    """Owns a relaxation, and moves it from node to node. A node whose bound is below ``cutoff`` is pruned."""

    def __init__(self, run: Run, shared: Shared, branching: Branching, searcher: Searcher) -> None:
        self.run, self.shared, self.branching = run, shared, branching
        self._parameters = parameters = run.parameters.tree
        self.relaxation = relaxation = Relaxation(run)
        self.cycles = Cycles(shared, parameters.cycle_effort, parameters.cycles_a_round, MAX_RATIOS)
        self.separator = Separator(run, shared, relaxation, searcher.random)
        self.heuristics = Heuristics(run, shared, searcher)
        self.ratios = NO_RATIOS
        self.cutoff = -math.inf
        self.work = 0.0  # In rough microseconds, counted and not timed so that runs repeat.
        self._rules = Rules(
            parameters.cut_age, relaxation.tolerance, relaxation.hidden, parameters.undecided, relaxation.knapsack_dual
        )
        self._may_fix = not run.recorder  # A certificate needs the duals behind each fixing, so it fixes once a node.
        self._has_moved = True  # Whether the program has changed since it was last solved.
        self._node_pivots = 0
        self._incumbent: object = self  # None of the run's, not even ``None``.
        self.take_up_incumbent()

    def take_up_incumbent(self) -> bool:
        """Raise the cutoff if any thread has found a new incumbent, and tell whether one has."""
        run = self.run
        if run.incumbent is self._incumbent:
            return False
        self._incumbent = run.incumbent
        room = 0 if self._may_fix else Fraction(ROUNDING_ROOM) * run.instance.values.step
        self.cutoff = rounded_down(run.target - room)
        self.cycles.aim(run.incumbent)
        return True

    def solve_child(self, parent: Parent, side: int, parent_bound: float) -> float:
        """Solve one side of a parent's decision, and update the pseudo-costs."""
        self._enter(parent, parent.decision, side)
        bound = self.solve()
        self._learn(parent.decision, side, parent_bound, bound)
        return bound

    def solve(self, is_root: bool = False) -> float:
        """Return the node's bound after cutting, or −∞ if the node is a single point that has been dealt with."""
        run, relaxation, parameters = self.run, self.relaxation, self._parameters
        tailing_off = parameters.root_tailing_off if is_root else parameters.node_tailing_off
        last_bound = math.inf
        run.monitor.count(nodes=1)
        while True:
            self.take_up_incumbent()
            solves = 1 if is_root or self.separator.has_cuts else _SOLVES_A_CALL
            status, bound, is_integral = self._cut(solves, _UNLIMITED, tailing_off, last_bound)
            if is_root and bound < math.inf and not self.shared.undecided:
                run.tighten(max(Fraction(bound), run.short_of_target), "branch-cut")
            if bound < self.cutoff or run.remaining <= 0:
                return bound
            if status == simplex.UNFINISHED and self._node_pivots < 20_000 + 50 * relaxation.cells:  # Else it cycles.
                continue
            is_optimal = status in (simplex.OPTIMAL, CUT, UNCUT)
            last_bound = bound
            if status in (CUT, UNCUT) and self.separator.has_cuts and self.separator.separate(relaxation.x):
                status = CUT
            if status == CUT:
                continue

            if is_optimal and not is_integral:
                self.heuristics.run_if_due(relaxation.x, self.work)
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
        candidates = self.branching.candidates(relaxation.lp, with_ratios=len(self.ratios) < MAX_RATIOS)
        if not candidates:
            cell = self._any_free_cell(relaxation.x)
            return Parent(relaxation.save(), self.ratios, Decision(cell), first_side=int(relaxation.x[cell] < 0.5))
        parent = Parent(relaxation.save(), self.ratios, candidates[0][0], first_side=0)
        best_score = -1.0
        for decision, changes in candidates:
            if not self.branching.is_reliable(decision) and self.run.remaining > 0:
                changes = [self._strong_branch(parent, decision, side, bound) for side in (0, 1)]
            if changes[0] * changes[1] > best_score:
                best_score = changes[0] * changes[1]
                parent.decision = decision
                parent.first_side = int(changes[1] < changes[0])
        return parent

    def _cut(
        self, solves: int, separations: int, tailing_off: float, last_bound: float, is_strong: bool = False
    ) -> tuple[int, float, bool]:
        """Run the cutting-plane loop for a while. Return its status, the safe bound, and whether the point is integral.

        If the inverse has decayed, invert afresh, and at worst start from no basis.
        """
        relaxation, lp, parameters, monitor = self.relaxation, self.relaxation.lp, self._parameters, self.run.monitor
        cutoff, last_bound = self.cutoff / relaxation.value_scale, last_bound / relaxation.value_scale
        pivots = parameters.strong_pivots if is_strong else parameters.pivots_in_a_slice
        with monitor.phase("lp"):
            for attempt in range(4):
                lp.counts[ITERATIONS] = 0
                if relaxation.is_first_order:
                    pivots, solves = 0, 1
                    if self._has_moved:
                        relaxation.sweep(cutoff, parameters.strong_sweeps if is_strong else parameters.sweeps)
                elif relaxation.pivots > parameters.pivots_between_inversions:
                    relaxation.invert()
                self._has_moved = True
                task = Task(cutoff, self._may_fix and not is_strong, pivots, solves, separations, tailing_off)
                status, bound, is_integral, searches, cuts = cutting_planes(
                    lp,
                    relaxation.work,
                    relaxation.values,
                    self.cycles.finder,
                    self.ratios,
                    self._rules,
                    task,
                    last_bound,
                )
                self._count(searches, cuts)
                separations -= searches
                if status == simplex.FULL:
                    relaxation.turn_to_first_order()
                elif status != simplex.UNSTABLE:
                    break
                elif attempt:
                    relaxation.drop_basis()
                else:
                    relaxation.invert()
        return status, bound * relaxation.value_scale, is_integral

    def _count(self, searches: int, cuts: int) -> None:
        relaxation, monitor = self.relaxation, self.run.monitor
        counts = relaxation.lp.counts.tolist()
        iterations = counts[ITERATIONS]
        monitor.count_cuts(self.cycles.name, cuts)
        self.work += _MICROSECONDS_A_CALL + searches * len(self.cycles.finder.margins) / _SEARCHED_CELLS_A_MICROSECOND
        if relaxation.is_first_order:
            monitor.count(lp_sweeps=iterations)
            self.work += iterations * relaxation.lp.starts.item(counts[ROWS]) / _ENTRIES_A_MICROSECOND
            return
        monitor.count(lp_iterations=iterations)
        relaxation.pivots += iterations
        self._node_pivots += iterations
        pivot_work = 2 + relaxation.cells / _ENTRIES_A_MICROSECOND + counts[BASIC] ** 2 / _INVERSE_ENTRIES_A_MICROSECOND
        self.work += (2 + 2 * searches + iterations) * pivot_work

    def _enter(self, parent: Parent, decision: Decision, side: int) -> None:
        relaxation = self.relaxation
        relaxation.restore(parent.snapshot)
        self._node_pivots = 0
        self._has_moved = decision.partner < 0  # A ratio bites only through the cycles that it closes.
        if decision.partner < 0:
            self.ratios = parent.ratios
            relaxation.fix(2 * decision.cell + side)
        else:
            ratio = np.array([[decision.graph, decision.cell, decision.partner, side]], np.int32)
            self.ratios = np.concatenate([parent.ratios, ratio])
            relaxation.fix(2 * (relaxation.cells + len(parent.ratios)) + side)

    def _any_free_cell(self, x: Array) -> int:
        """Return the most fractional free cell, or at an integral point the most valuable."""
        free = self.relaxation.free_cells()
        if not free.size:
            return 0
        return int(free[np.lexsort((self.relaxation.values[free], np.minimum(x, 1 - x)[free].round(9)))[-1]])

    def _strong_branch(self, parent: Parent, decision: Decision, side: int, bound: float) -> float:
        self.run.monitor.count(strong_branchings=1)
        self._enter(parent, decision, side)
        status, after, _ = self._cut(2, int(decision.partner >= 0), 0.0, math.inf, is_strong=True)
        if status == CUT:
            _, after, _ = self._cut(1, 0, 0.0, math.inf, is_strong=True)
        return self._learn(decision, side, bound, after)

    def _learn(self, decision: Decision, side: int, before: float, after: float) -> float:
        """Record and return a bound change. It is never 0, so that the other side still counts in a product."""
        change = max(before - max(after, self.cutoff), 1e-12 * abs(before))
        if math.isfinite(change):
            self.branching.learn(decision, side, change)
        return change
