"""The tuned exact method: search, then weights on cycles for a quick bound, then branch and cut."""

from mbopt.methods.branch_cut.bound.bounder import MAX_TREE_CELLS, SMALL, Bounder
from mbopt.methods.branch_cut.primal import Primal
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher, first_round

_SWEEPS_A_ROUND = 25  # A round of the ascent takes about as long as this many sweeps.


def branch_cut(run: Run) -> None:
    """Prove an optimum without limits on bids, or narrow the gap for as long as there is time."""
    shared, cells = Shared(run.instance), len(run.instance)
    searcher = first_round(run, shared.space)
    if cells <= SMALL and not run.finished:
        Tree(run, shared).explore()
    if run.finished:
        return
    bounder = Bounder(run, shared)
    if shared.is_sparse:  # Nearly every cell can have its way, which rounding finds far sooner than annealing.
        Primal(run, shared, 0).grant(bounder.ascent.wishes)
    if SMALL < cells <= MAX_TREE_CELLS:
        searcher.round(min(1000, 40_000_000 // searcher.visits))
        bounder.settle()
        Primal(run, shared, 0).grant(bounder.ascent.wishes)
        if bounder.suits_tree and not run.finished:
            Tree(run, shared).explore(bounder.cuts)
    _narrow(run, shared, searcher, bounder)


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
        sweeps = searcher.step(patience=1.0 if bounder.settled else 0.55)
        bounder.settle(1 + int(sweeps / _SWEEPS_A_ROUND))
