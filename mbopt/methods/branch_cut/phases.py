"""The tuned exact method: search, then weights on cycles for a quick bound, then branch and cut."""

import threading
from collections.abc import Callable
from functools import partial

from mbopt.methods.branch_cut.bound.bounder import SMALL, Bounder
from mbopt.methods.branch_cut.column_orders import search_column_orders, suits_column_orders
from mbopt.methods.branch_cut.cuts.cliques import CliqueFinder
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher, first_round
from mbopt.runtime.clock import clock

_ORDER_SECONDS = 60
_ROUND_VISITS = 40  # A round of the ascent takes about as long as this many visits of each cell.
_FENCING_THREADS = 3  # These give half their time to finding fences. More would outrun the ascent.
_STEPS_BEFORE_TREE = 4


def branch_cut(run: Run) -> None:
    """Prove an optimum without limits on bids, or narrow the gap for as long as there is time."""
    shared = Shared(run.instance)
    first = first_round(run, shared.space)
    if not run.finished and suits_column_orders(run.instance):
        with run.at_most(min(run.remaining / 2, _ORDER_SECONDS)):
            search_column_orders(run)
    if not run.finished and (len(run.instance) <= SMALL or _is_one_clique(run, shared)):
        Tree(run, shared, searchers=[first]).explore()
    if run.finished:
        return
    bounder = Bounder(run, shared, may_fence=True)
    searchers = [first, *(Searcher(run, shared.space, number) for number in range(1, run.threads))]
    _settle_beside(bounder, searchers)
    if bounder.suits_tree:
        run.in_parallel([partial(each.persist, _STEPS_BEFORE_TREE) for each in searchers])
        if not run.finished:
            Tree(run, shared, searchers=searchers).explore(bounder.ascent)
    run.in_parallel([each.persist for each in searchers])


def _is_one_clique(run: Run, shared: Shared) -> bool:
    """Tell whether one clique cut would do what the ascent, with its cycles, cannot."""
    instance = run.instance
    wishes = (instance.values.floats >= instance.break_rate * instance.costs.floats).astype(float)
    return CliqueFinder.sees_large_one(shared, wishes, run.random(5))


def _settle_beside(bounder: Bounder, searchers: list[Searcher]) -> None:
    """Run the ascent until it settles, while the other threads search. A lone thread takes turns."""
    run, (first, *others) = bounder.run, searchers
    has_settled = threading.Event()

    def ascend() -> None:
        rounds = 5
        while not bounder.settled and not run.finished:
            bounder.settle(rounds)
            guide = bounder.ascent.x.copy()
            for searcher in searchers:
                searcher.take_guide(guide, bounder.ascent.rate)
            if bounder.shared.is_sparse and bounder.ascent.rounds <= rounds and not run.finished:
                first.grant(bounder.ascent.x)  # Nearly every cell can have its way, which annealing is slow to find.
            if not others and not run.finished:
                rounds = 10 + int(first.step(patience=0.3) / (_ROUND_VISITS * len(run.instance)))
        if not run.finished:
            first.grant(bounder.ascent.x)
        has_settled.set()

    def search(thread: int) -> None:
        while not has_settled.is_set() and not run.finished:
            began = clock()
            searchers[thread].step(patience=0.2)
            until = 2 * clock() - began
            helps = thread <= _FENCING_THREADS and bounder.is_fencing
            while helps and clock() < until and not has_settled.is_set() and not run.finished:
                bounder.seek_fences(thread)

    tasks: list[Callable[[], None]] = [ascend, *(partial(search, thread) for thread in range(1, len(searchers)))]
    run.in_parallel(tasks)
