"""One thread's work on a node (``docs/methods.md``, "The tree"): cutting planes, and reliability branching."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.methods.box import Box
from mbopt.methods.branch_cut.branching.choice import Branching
from mbopt.methods.branch_cut.branching.pseudo_costs import Candidate
from mbopt.methods.branch_cut.cuts.family import Point, Use
from mbopt.methods.branch_cut.heuristics import Heuristics
from mbopt.methods.branch_cut.relaxation.proximal import Sweeps
from mbopt.methods.branch_cut.relaxation.relaxation import NO_GOOD, Relaxation, Snapshot, Solution
from mbopt.methods.branch_cut.relaxation.solver import Task
from mbopt.methods.branch_cut.root import PROVER
from mbopt.methods.branch_cut.separation import Separator, add_cuts
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import Rows
from mbopt.methods.run import Run
from mbopt.methods.scoreboard import Bar, rounded_down
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided
from mbopt.model.realisability.splits import Assumption, Split

_BLOCK = 4  # Sweeps between two looks at the bound.
_MICROSECONDS_A_SOLVE = 60  # The measured costs of solving, for the count of work.
_VISITS_A_MICROSECOND = 400
_SEARCHED_CELLS_A_MICROSECOND = 6


@dataclass(slots=True)
class Parent:
    """A solved node that is branched on."""

    snapshot: Snapshot
    box: Box
    candidate: Candidate
    first_side: int


class NodeSolver:
    """Moves a relaxation from node to node. A node whose bound is below ``cutoff`` is pruned."""

    def __init__(
        self, run: Run, shared: Shared, relaxation: Relaxation, branching: Branching, heuristics: Heuristics
    ) -> None:
        self.run = run
        self.shared = shared
        self.relaxation = relaxation
        self.box = shared.box
        self.cutoff = -math.inf
        self.last_no_good: Rows | None = None  # From the last exact check.
        self._branching = branching
        self._heuristics = heuristics
        self._separator = Separator(run, shared, Use.TREE, heuristics.searcher.random)
        self._parameters = parameters = run.settings.parameters.tree
        sweeps = Sweeps(
            parameters.sweeps, _BLOCK, parameters.sweep_accuracy, parameters.proximal_weight, parameters.over_relaxation
        )
        # A certificate needs the duals behind each fixing, so its record fixes cells, once a node.
        self._task = Task(sweeps, parameters.cut_age, parameters.undecided, may_fix=not run.proof.is_kept)
        self._strong_task = self._task._replace(sweeps=sweeps._replace(most=parameters.strong_sweeps), may_fix=False)
        self._work = 0.0  # In rough microseconds, counted and not timed so that runs repeat.
        self._bar: Bar | None = None
        self.take_up_incumbent()

    def take_up_incumbent(self) -> bool:
        """Raise the cutoff if any thread has found a new incumbent, and tell whether one has."""
        bar = self.run.board.bar
        if bar is self._bar:
            return False
        self._bar = bar
        self.cutoff = rounded_down(bar.target - self.run.proof.room)
        return True

    def solve_child(self, parent: Parent, side: int, parent_bound: float) -> float:
        """Solve one side of a parent's cell, and update the pseudo-costs."""
        self._enter(parent.snapshot, parent.box, parent.candidate, side)
        bound = self.solve()
        self._learn(parent.candidate, side, parent_bound, bound)
        return bound

    def solve(self, is_root: bool = False) -> float:
        """Return the node's bound after cutting, or −∞ if the node is a single point that has been dealt with."""
        run = self.run
        relaxation = self.relaxation
        tailing_off = self._parameters.root_tailing_off if is_root else self._parameters.node_tailing_off
        last_bound = math.inf
        run.monitor.count(nodes=1)
        while True:
            self.take_up_incumbent()
            bound, _, _, is_integral = self._relax(self._task)
            if is_root and bound < math.inf and not self.shared.undecided:
                run.board.tighten(max(Fraction(bound), run.board.bar.short_of_target), PROVER)
            if bound < self.cutoff or run.deadline.remaining <= 0:
                return bound
            cuts_still_pay = last_bound - bound > tailing_off * (bound - self.cutoff)
            last_bound = bound
            if (cuts_still_pay or is_integral) and self._separate(relaxation.roles):
                continue
            if is_integral and not run.instance.traits.is_graph and self._separate(np.ones_like(relaxation.roles)):
                continue  # The exact check would take far longer.

            if not is_integral:
                self._heuristics.run_if_due(relaxation.x, self.box, self._work)
            elif not relaxation.free_cells().size:
                self._check_exactly()
                return -math.inf
            elif self._branching.is_too_wide(self.box, run.board.incumbent):
                return bound
            elif self._check_exactly():
                continue
            if not self.take_up_incumbent():
                return bound

    def branch(self, bound: float) -> Parent:
        """Choose by the product of the two bound changes, from strong branching until they are reliable."""
        snapshot = self.relaxation.save()
        box = self.box
        candidates = self._branching.candidates(self.relaxation.x, box, self.run.board.incumbent)
        if not candidates:
            cell = self._most_valuable_free_cell()
            first_side = int(self.relaxation.x.item(cell) < 0.5)
            return Parent(snapshot, box, self._branching.cells.unscored(cell), first_side)
        for candidate in candidates:
            if candidate.observations < self._parameters.reliability and self.run.deadline.remaining > 0:
                candidate.changes[:] = [self._strong_branch(snapshot, box, candidate, side, bound) for side in (0, 1)]
        best = max(candidates, key=lambda candidate: candidate.score)
        return Parent(snapshot, box, best, first_side=int(best.changes[1] < best.changes[0]))

    def _relax(self, task: Task) -> Solution:
        with self.run.monitor.phase("lp"):
            solution = self.relaxation.solve(task, self.cutoff)
        self.run.monitor.count(lp_iterations=solution.sweeps, lp_sweeps=solution.sweeps)
        self._work += _MICROSECONDS_A_SOLVE + solution.visits / _VISITS_A_MICROSECOND
        return solution

    def _separate(self, roles: Array) -> bool:
        """Add cuts that the point violates, and tell whether there were any."""
        relaxation = self.relaxation
        self._work += len(self.shared.flattenings) * relaxation.cells / _SEARCHED_CELLS_A_MICROSECOND
        with self.run.monitor.phase("separation"):
            found = self._separator.find(Point(relaxation.x, roles, self.box.at_point(relaxation.x)))
            return add_cuts(self.run, relaxation, found) > 0

    def _check_exactly(self) -> bool:
        """Offer the point, which is integral, to the run. If it fails the exact check, add a no-good and say so."""
        run = self.run
        won = self.relaxation.x > 0.5
        self.last_no_good = None
        if run.proof.is_kept and won.tobytes() in self.shared.undecided:
            return False
        try:
            literals = run.offer_checked(won, "integral node", run.deadline)
        except Undecided:
            self.shared.undecided[won.tobytes()] = run.instance.values.total(won)
            if run.proof.is_kept:  # A certificate has no reason to give for this no-good.
                return False
            literals = (2 * np.arange(len(won)) + won).tolist()
        if literals is None or run.deadline.remaining <= 0:  # Its reason may take too long to write down.
            return False
        self.last_no_good = Rows.of_literals(np.array([0, len(literals)]), np.array(literals, dtype=np.int32))
        self.shared.no_goods = self.shared.no_goods.joined(self.last_no_good)
        add_cuts(run, self.relaxation, [(NO_GOOD, self.last_no_good)])
        return True

    def _enter(self, snapshot: Snapshot, box: Box, candidate: Candidate, side: int) -> None:
        self.relaxation.restore(snapshot)
        if isinstance(candidate.decision, Split):
            self.box = box.assuming(Assumption(candidate.decision, side))
            self._separate(self.relaxation.roles)  # A split moves the point only by the cuts that it allows.
        else:
            self.box = box
            self.relaxation.fix(2 * candidate.decision + side)

    def _most_valuable_free_cell(self) -> int:
        free = self.relaxation.free_cells()
        if not free.size:
            return 0
        return int(free[self.relaxation.program.values[free].argmax()])

    def _strong_branch(self, snapshot: Snapshot, box: Box, candidate: Candidate, side: int, bound: float) -> float:
        self.run.monitor.count(strong_branchings=1)
        self._enter(snapshot, box, candidate, side)
        return self._learn(candidate, side, bound, self._relax(self._strong_task).bound)

    def _learn(self, candidate: Candidate, side: int, before: float, after: float) -> float:
        """Record and return a bound change. It is never 0, so that the other side still counts in a product."""
        change = max(before - max(after, self.cutoff), 1e-12 * abs(before))
        if math.isfinite(change):
            candidate.learn(side, change)
        return change
