"""The phases of ``branch-cut``, in order: a short side, search, the Lagrangian dual, the tree, and search again."""

import threading
from functools import partial

from mbopt.methods.branch_cut.dual.relax_and_cut import RelaxAndCut
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.short_side.column_orders import search_column_orders, suits_column_orders
from mbopt.methods.branch_cut.short_side.ratio_boxes import search_ratio_boxes, suits_ratio_boxes
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher, first_round
from mbopt.runtime.clock import clock


def branch_cut(run: Run) -> None:
    """Prove an optimum without limits on bids, or narrow the gap for as long as there is time."""
    parameters = run.parameters.tree
    if not run.finished and suits_column_orders(run.instance):
        with run.at_most(min(run.remaining / 2, parameters.short_side_seconds)):
            search_column_orders(run)
    if not run.finished and suits_ratio_boxes(run.instance) and run.unrecorded_seconds:
        with run.at_most(min(run.unrecorded_seconds, parameters.short_side_seconds)):
            search_ratio_boxes(run)
    if run.finished and run.value > 0:
        return
    shared = Shared(run.instance)
    first = first_round(run, shared.space)
    if not run.finished and not _needs_dual(run, shared):
        Tree(run, shared, searchers=[first]).explore()
    if run.finished:
        return
    with run.monitor.phase("dual"):
        dual_phase = RelaxAndCut(run, shared, may_fence=True)
        searchers = [first, *(Searcher(run, shared.space, number) for number in range(1, run.threads))]
        _DualBesideSearch(dual_phase, searchers).settle()
    if dual_phase.suits_tree:
        run.in_parallel([partial(each.persist, parameters.search_rounds_before) for each in searchers])
        if not run.finished:
            Tree(run, shared, searchers=searchers).explore(dual_phase.dual)
    run.in_parallel([each.persist for each in searchers])


def _needs_dual(run: Run, shared: Shared) -> bool:
    """Tell whether the tree should wait for the dual's cuts. Those are cycles, which cannot stand in for cliques."""
    return len(run.instance) > run.parameters.dual.min_cells and not shared.has_large_clique


class _DualBesideSearch:
    """The first thread runs the dual until it settles, and the others search. A lone thread takes turns."""

    def __init__(self, dual_phase: RelaxAndCut, searchers: list[Searcher]) -> None:
        self._run = dual_phase.run
        self._dual_phase = dual_phase
        self._searchers = searchers
        self._parameters = self._run.parameters.dual
        self._has_settled = threading.Event()

    def settle(self) -> None:
        helpers = [partial(self._search, thread) for thread in range(1, len(self._searchers))]
        self._run.in_parallel([self._improve_bound, *helpers])
        self._run.close_root("dual ended")

    @property
    def _is_over(self) -> bool:
        return self._has_settled.is_set() or self._run.finished

    def _improve_bound(self) -> None:
        dual_phase, rounds = self._dual_phase, self._parameters.first_rounds
        while not dual_phase.settled and not self._run.finished:
            is_first_turn = not dual_phase.dual.rounds
            dual_phase.settle(rounds)
            self._guide_search()
            if is_first_turn and dual_phase.shared.is_sparse:
                self._round_point()  # Nearly every cell can have its way, which annealing is slow to find.
            if len(self._searchers) == 1 and not self._run.finished:
                rounds = self._search_in_turn()
        self._round_point()
        self._has_settled.set()

    def _guide_search(self) -> None:
        dual = self._dual_phase.dual
        point = dual.x.copy()
        for searcher in self._searchers:
            searcher.take_guide(point, dual.budget_dual)

    def _round_point(self) -> None:
        if not self._run.finished:
            self._searchers[0].round_point(self._dual_phase.dual.x)

    def _search_in_turn(self) -> int:
        """Run one round of the search. Return how many rounds of the dual take about as long."""
        visits = self._searchers[0].run_round(self._parameters.patience)
        return 2 * self._parameters.first_rounds + int(
            visits / (self._parameters.round_visits * len(self._run.instance))
        )

    def _search(self, thread: int) -> None:
        while not self._is_over:
            began = clock()
            self._searchers[thread].run_round(self._run.parameters.search.patience)
            if self._dual_phase.is_fencing and thread <= self._parameters.fencing_threads:
                self._separate_fences(thread, clock() - began)

    def _separate_fences(self, thread: int, seconds: float) -> None:
        until = clock() + seconds
        while clock() < until and not self._is_over:
            self._dual_phase.separate_fences(thread)
