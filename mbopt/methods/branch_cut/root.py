"""The root of a large instance (``docs/methods.md``, "The dual"): rounds of cuts and sweeps, while they pay."""

import math
import threading
from collections import deque
from fractions import Fraction
from functools import partial

from mbopt.methods.branch_cut.cuts.families import FAMILIES
from mbopt.methods.branch_cut.cuts.family import Point, Use
from mbopt.methods.branch_cut.relaxation.program import LOST, WON
from mbopt.methods.branch_cut.relaxation.proximal import Sweeps
from mbopt.methods.branch_cut.relaxation.relaxation import Relaxation, is_fractional
from mbopt.methods.branch_cut.relaxation.solver import Task
from mbopt.methods.branch_cut.separation import Found, Separator, add_cuts
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.record import WEIGHT_WORK, Case, cut_work
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher
from mbopt.runtime.clock import clock

PROVER = "branch-cut"
_WAITING_BATCHES = 32  # Of the helpers' cuts. Older ones were found for a point that is gone.
_SETTLED = 0.02  # A literal this near to false is in no cut that is violated by enough to matter.


class Dual:
    """Relax-and-cut on the relaxation that the tree takes over. With ``may_go_deep``, it goes on where no tree can."""

    def __init__(self, run: Run, shared: Shared, may_go_deep: bool = False) -> None:
        self.run = run
        self.shared = shared
        self.relaxation = Relaxation(run.instance, is_dual=True)
        self.rounds = 0
        self.is_deep = False
        self._parameters = run.settings.parameters.dual
        self._may_go_deep = may_go_deep and any(family.suits(shared, Use.DEEP_DUAL) for family in FAMILIES)
        self._bounds: list[float] = []
        self._separator = Separator(run, shared, Use.DUAL, run.settings.random(2))
        self._deep_separators: dict[int, Separator] = {}  # By thread.
        self._waiting: deque[Found] = deque(maxlen=_WAITING_BATCHES)
        self._solve(sweeps=0)
        self.point = self._copied_point()  # Other threads read it while the relaxation moves on.

    @property
    def suits_tree(self) -> bool:
        """Whether the nodes would be small enough for branching to pay."""
        tree = self.run.settings.parameters.tree
        return not self.is_deep and self.relaxation.cells <= tree.max_cells and self._fractional <= tree.max_fractional

    @property
    def progress(self) -> float:
        """The share of the gap that the last third of the rounds has closed, or 1 while it is too early to tell."""
        rounds = len(self._bounds)
        if rounds < self._parameters.min_rounds:
            return 1.0
        bound = min(self._bounds)
        fall = min(self._bounds[: 2 * rounds // 3]) - bound
        gap = bound - float(self.run.board.value)
        if fall < 1e-9 * bound:
            return 0.0
        return fall / max(gap, fall)

    @property
    def settled(self) -> bool:
        """Whether more rounds would lower the bound by next to nothing."""
        return self.progress < self._parameters.min_progress or len(self._bounds) >= self._parameters.max_rounds

    def settle(self, rounds: int) -> None:
        """Run up to some rounds, while they pay."""
        for _ in range(rounds):
            if self.settled or self.run.finished:
                return
            self.round()

    def round(self) -> float:
        """Add cuts, improve the duals, and tighten the run's bound. Return this round's bound."""
        run = self.run
        with run.monitor.phase("separation"):
            add_cuts(run, self.relaxation, self._separator.find(self.point))
            if self.is_deep and not self._waiting:
                self.separate_deeply(0)
            while self._waiting:
                add_cuts(run, self.relaxation, [self._waiting.popleft()])
        self.rounds += 1
        bound = self._solve(self._parameters.sweeps)
        run.monitor.count(dual_rounds=1)
        if math.isfinite(bound):
            self._report(bound)
        self._bounds.append(bound)
        if self._may_go_deep and not self.is_deep and self._is_tree_out_of_reach():
            self.is_deep = True
            self._bounds = [bound]
        self.point = self._copied_point()
        return bound

    def separate_deeply(self, thread: int) -> None:
        """Find cuts for the next round. Any thread may help."""
        if thread not in self._deep_separators:
            random = self.run.settings.random(6, thread)
            self._deep_separators[thread] = Separator(self.run, self.shared, Use.DEEP_DUAL, random)
        self._waiting.extend(self._deep_separators[thread].find(self.point))

    def _solve(self, sweeps: int) -> float:
        parameters = self._parameters
        weight = parameters.first_weight / max(1, self.rounds) ** 0.5
        steps = Sweeps(sweeps, block=sweeps, accuracy=0.0, weight=weight, over_relaxation=parameters.over_relaxation)
        task = Task(steps, cut_age=0, undecided=parameters.undecided, may_fix=False)
        solution = self.relaxation.solve(task, -math.inf)
        self.run.monitor.count(lp_iterations=solution.sweeps, lp_sweeps=solution.sweeps)
        return solution.bound

    def _report(self, bound: float) -> None:
        run = self.run
        if run.proof.wants(bound):
            case = Case(self.relaxation.weights(bound))
            run.proof.expect(
                case, len(case.weights.cuts.variables) * (cut_work(run.instance.traits, is_in_tree=False) + WEIGHT_WORK)
            )
            run.proof.keep(Fraction(bound), case)
        run.board.tighten(Fraction(bound), PROVER)

    def _copied_point(self) -> Point:
        x = self.relaxation.x.copy()
        roles = self.relaxation.roles.copy()
        roles[:, LOST] &= x < 1 - _SETTLED
        roles[:, WON] &= x > _SETTLED
        self.relaxation.order.narrow(x, roles)
        return Point(x, roles, self.shared.box, self.rounds, self.is_deep)

    def _is_tree_out_of_reach(self) -> bool:
        if self.rounds < self._parameters.rounds_before_deep:
            return False
        is_far_out = self._fractional > 2 * self.run.settings.parameters.tree.max_fractional
        return is_far_out or (self.settled and not self.suits_tree)

    @property
    def _fractional(self) -> int:
        return int(is_fractional(self.relaxation.x).sum())


class DualBesideSearch:
    """The first thread runs the dual until it settles, and the others search. A lone thread takes turns."""

    def __init__(self, run: Run, dual: Dual, searchers: list[Searcher], most_rounds: float = math.inf) -> None:
        self._run = run
        self._most_rounds = most_rounds
        self._dual = dual
        self._searchers = searchers
        self._parameters = dual.run.settings.parameters.dual
        self._has_settled = threading.Event()

    def settle(self) -> None:
        """Run until the dual has settled, or the run is finished."""
        helpers = [partial(self._search, thread) for thread in range(1, len(self._searchers))]
        self._run.deadline.in_parallel([self._improve_bound, *helpers])
        self._run.monitor.close_root("dual ended")

    @property
    def _is_over(self) -> bool:
        return self._has_settled.is_set() or self._searchers[0].run.finished

    @property
    def _pace(self) -> float:
        """The dual's time for each second of the search's. It falls as the bound stops moving."""
        return min(1.0, self._dual.progress / self._parameters.full_progress)

    def _improve_bound(self) -> None:
        dual = self._dual
        rounds = self._parameters.first_rounds
        while not dual.settled and dual.rounds < self._most_rounds and not self._run.finished:
            is_first_turn = dual.rounds == 0
            dual.settle(rounds)
            for searcher in self._searchers:
                searcher.take_guide(dual.point.x, dual.relaxation.budget_dual)
            if is_first_turn and dual.shared.is_sparse:
                self._round_point()  # Nearly every cell can have its way, which annealing is slow to find.
            if len(self._searchers) == 1 and not self._is_over:
                rounds = self._search_in_turn()
        self._round_point()
        self._has_settled.set()

    def _round_point(self) -> None:
        if not self._is_over:
            self._searchers[0].round_point(self._dual.point.x)

    def _search_in_turn(self) -> int:
        """Run one round of the search. Return the rounds of the dual that are due, which at most take as long."""
        visits = self._searchers[0].run_round(self._parameters.patience)
        visits_a_round = self._parameters.round_visits * len(self._run.instance)
        return 2 * self._parameters.first_rounds + int(self._pace * visits / visits_a_round)

    def _search(self, thread: int) -> None:
        while not self._is_over:
            began = clock()
            self._searchers[thread].run_round(self._run.settings.parameters.search.patience)
            if self._dual.is_deep and thread <= self._parameters.separating_threads:
                until = clock() + self._pace * (clock() - began)
                while clock() < until and not self._is_over:
                    self._dual.separate_deeply(thread)
