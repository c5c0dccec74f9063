"""The stages of the route, in its order: when each suits, and what it does."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial

from mbopt.methods.branch_cut.cuts.cliques import has_large_clique
from mbopt.methods.branch_cut.root import Dual, DualBesideSearch
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.lowering.low_bids import lower_bids
from mbopt.methods.record import Recorder
from mbopt.methods.run import Run
from mbopt.methods.scoreboard import Incumbent
from mbopt.methods.short_side import column_orders as orders
from mbopt.methods.short_side import ratio_boxes as boxes
from mbopt.methods.short_side.knapsacks import search as knapsacks
from mbopt.methods.short_side.lattice import search as lattices
from mbopt.model.numbers import plain
from mbopt.model.realisability.conflict import Undecided
from mbopt.runtime.clock import clock
from mbopt.solving import preparation
from mbopt.solving.table import kind_of
from mbopt.solving.work import Work

_LAG = Fraction(102, 100)  # A certified gap beyond this multiple of the solver's own earns a warning.
# The time that cuts get to certify what ratio boxes have proved. Where they succeed, they mostly need less.
_RECORDING_SECONDS = 2
_RECORDING_SECONDS_A_CELL = 2e-4
_RECORDING_SHARE = 0.1  # Of the time limit, if that is more.


# When a stage is still needed ----------------------------------------------------------------------------------------


def always(run: Run) -> bool:
    return True


def is_unfinished(run: Run) -> bool:
    return not run.finished


def is_unproved(run: Run) -> bool:
    return not run.is_satisfied


def lacks_answer(run: Run) -> bool:
    """Bids that win something are worth a short wait, even when the time is up."""
    return not run.finished or (run.board.value <= 0 and not run.is_satisfied)


def lacks_record(run: Run) -> bool:
    return run.is_satisfied and not run.finished


def has_answer(run: Run) -> bool:
    return run.board.incumbent is not None


# The knapsack, and methods other than branch and cut -----------------------------------------------------------------


def has_cells(work: Work) -> bool:
    return work.traits.cells > 0


def knapsack(run: Run, work: Work) -> None:
    """Bound by the individual optimum. mbopt's own methods also try to win just its cells."""
    try_cells = run.settings.method in ("auto", "branch-cut", "search")
    work.errand.individual_bound = preparation.bound_individually(run, work.errand.original, try_cells)
    work.errand.combination_bound = run.board.bound
    run.monitor.log("individual optimum")


def suits_approximation(work: Work) -> bool:
    return has_cells(work) and not optimises(work)


def suits_heuristic(work: Work) -> bool:
    return has_cells(work) and kind_of(work.run.settings.method) == "heuristic"


def suits_exact_method(work: Work) -> bool:
    return has_cells(work) and kind_of(work.run.settings.method) == "exact" and work.errand.function is not None


def own_method(run: Run, work: Work) -> None:
    """Run the method. An external solver says if it has to hand over to branch and cut."""
    assert work.errand.function is not None
    if work.errand.function(run):
        work.errand.needs_branch_cut = True


# Branch and cut ------------------------------------------------------------------------------------------------------


def needs_branch_cut(work: Work) -> bool:
    return has_cells(work) and work.errand.needs_branch_cut


def suits_pairs(work: Work) -> bool:
    """In a log, a further dimension makes the search far slower. In a grid without price steps it does not."""
    return needs_branch_cut(work) and work.traits.dimensions > 2 and work.traits.has_price_steps and work.is_large


def suits_base_bids(work: Work) -> bool:
    return has_limits(work) and work.traits.dimensions == 1


def base_bids(run: Run, work: Work) -> None:
    """Branch over the base bid of one dimension under limits."""
    knapsacks.search_base_bids(run)


def suits_column_orders(work: Work) -> bool:
    return needs_branch_cut(work) and orders.suits_shape(work.traits)


def column_orders(run: Run, work: Work) -> None:
    """Branch over the orders of a short side, if prices are multiplicative and many rows are alike."""
    if orders.suits_numbers(run.instance):
        orders.search_column_orders(run)


def suits_ratio_boxes(work: Work) -> bool:
    return needs_branch_cut(work) and boxes.suits_shape(work.traits)


def ratio_boxes(run: Run, work: Work) -> None:
    """Branch over the ratios of a short side's multipliers."""
    boxes.search_ratio_boxes(run)
    _hurry_cuts(run, work)


def suits_without_limits(work: Work) -> bool:
    """Loose limits seldom rule out the best set, and the search is far stronger without them."""
    return needs_branch_cut(work) and not work.traits.has_tight_limits


def first_search(run: Run, work: Work) -> None:
    """Find a good incumbent in a few hundredths of a second."""
    work.searchers(1)[0].first_round()


def suits_lattice(work: Work) -> bool:
    traits = work.traits
    has_many_steps = traits.cells >= work.run.settings.parameters.lattice.min_steps * math.prod(traits.shape)
    return suits_dual_without_limits(work) and lattices.suits_shape(traits) and has_many_steps


def first_dual(run: Run, work: Work) -> None:
    """Start the dual. It goes on later if the lattice does no better."""
    dual(run, work, run.settings.parameters.lattice.dual_rounds)


def lattice(run: Run, work: Work) -> None:
    """Branch over the multipliers of a short side with price steps."""
    if lattices.suits_numbers(run.instance):
        lattices.search_lattice(run, work.errand.combination_bound)
        _hurry_cuts(run, work)


def _hurry_cuts(run: Run, work: Work) -> None:
    """Once the optimum is proved, cuts only serve a certificate. Nobody should wait for them until the time is up."""
    if run.is_satisfied:
        seconds = _RECORDING_SECONDS + _RECORDING_SECONDS_A_CELL * work.traits.cells
        work.cuts_end = clock() + max(seconds, _RECORDING_SHARE * run.settings.time_limit)


def suits_dual_without_limits(work: Work) -> bool:
    return suits_without_limits(work) and work.is_large


def dual(run: Run, work: Work, rounds: float = math.inf) -> None:
    """Solve the root by rounds of cuts, beside the search. Its cycles cannot stand in for a large clique."""
    if not has_large_clique(work.shared):
        work.dual = work.dual or Dual(work.run, work.shared, may_go_deep=True)
        DualBesideSearch(run, work.dual, work.searchers(run.settings.threads), rounds).settle()


def tree(run: Run, work: Work) -> None:
    """Branch from the dual's relaxation, if there is one and few of its cells are fractional, or else from scratch."""
    if work.dual is None:
        Tree(run, work.shared, work.searchers).explore()
    elif work.dual.suits_tree:
        rounds = run.settings.parameters.tree.search_rounds_before
        run.deadline.in_parallel([partial(each.persist, rounds) for each in work.searchers(run.settings.threads)])
        if not run.finished:
            Tree(run, work.shared, work.searchers).explore(work.dual.relaxation)
    if work.shared.undecided and not run.finished:
        run.monitor.warn("some better cells fit the limits so narrowly that bids for them were not found or ruled out")


def suits_record_of_ratios(work: Work) -> bool:
    return wants_certificate(work) and (suits_ratio_boxes(work) or suits_lattice(work))


def record_of_ratios(run: Run, work: Work) -> None:
    """Prove the optimum again, by boxes that the checker can bound."""
    knapsacks.record_ratio_boxes(run)


def last_search(run: Run, work: Work) -> None:
    """Search for the rest of the time. A tree that has ended has left nothing to find but undecided sets."""
    rounds = run.settings.parameters.search.fruitless_rounds if work.shared.undecided else math.inf
    run.deadline.in_parallel([partial(each.persist, rounds) for each in work.searchers(run.settings.threads)])


# The limits ----------------------------------------------------------------------------------------------------------


def has_limits(work: Work) -> bool:
    return needs_branch_cut(work) and work.traits.is_limited


def has_tight_limits(work: Work) -> bool:
    return needs_branch_cut(work) and work.traits.has_tight_limits


def brief_dual(run: Run, work: Work) -> None:
    """Bound by a few rounds of cuts."""
    Dual(run, work.shared).settle(run.settings.parameters.dual.brief_rounds)


def fit(run: Run, work: Work) -> None:
    """If better bids are known without the limits, try to win their cells within them, and anneal from nearby."""
    run.monitor.log("bound without limits")
    unlimited = work.release_unlimited()
    if unlimited.incumbent and unlimited.value > run.board.value:
        _fit_incumbent(run, work, unlimited.incumbent)
    if not work.traits.has_tight_limits:
        work.limits_matter = unlimited.value - run.board.value >= unlimited.bound - unlimited.value


def _fit_incumbent(run: Run, work: Work, unlimited: Incumbent) -> None:
    if work.traits.cells <= run.settings.parameters.tree.max_cells:
        with suppress(Undecided):
            run.board.offer_cells(unlimited.outcome.won, deadline=run.deadline.within(run.deadline.remaining / 3))
    searcher = work.searchers(1)[0]
    logs = searcher.space.by_factor(searcher.space.logs_of(unlimited.bids))
    for _ in range(run.settings.parameters.search.fits):
        if not run.finished:
            searcher.fit(logs)


def suits_under_limits(work: Work) -> bool:
    return has_limits(work) and work.limits_matter


def suits_dual_under_limits(work: Work) -> bool:
    return suits_under_limits(work) and work.is_large


# The answer ----------------------------------------------------------------------------------------------------------


def wants_certificate(work: Work) -> bool:
    return work.run.proof.is_kept


def certificate(run: Run, work: Work) -> None:
    """Write the proof log down, check it, and say if it proves less than the solve reports."""
    from mbopt.proofs.certificate import write_certificate  # Most solves do without the checker.

    work.release()
    assert isinstance(run.proof, Recorder)
    work.errand.certificate = write_certificate(run, run.proof, work.errand.original)
    bound = Fraction(work.errand.certificate["bound"])
    board = run.board
    if not board.is_within(run.settings.gap, bound) and bound - board.value > _LAG * (board.bound - board.value):
        reached = f"the certificate proves a bound of {plain(bound)}"
        if board.prover == boxes.PROOF:
            reached = f"a record of the ratio boxes would be too large, so {reached}"
        run.monitor.warn(f"{reached}; that of {plain(board.bound)} rests on the word of {board.prover}")


def optimises(work: Work) -> bool:
    return kind_of(work.run.settings.method) in ("exact", "heuristic")


def lowering(run: Run, work: Work) -> None:
    """Take low bids for the same cells."""
    work.release()
    lower_bids(run)
