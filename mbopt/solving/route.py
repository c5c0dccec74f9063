"""The route of every solve: one table of stages, and one loop (``docs/methods.md``, "The route").

The log, the warm-up, the shares of time and the certificate all read this table.

Under limits, the problem is first solved without them. Limits are *tight* if steps are coarse, or a range ends within a
factor of 4 from 1. That first solve then gets 15 % of the time, and the dual and the tree always run under the limits.
Loose limits seldom rule out the best set, so it gets 75 %, or 35 % on many cells. The dual and the tree then run again
only if the limits cost at least as much as the gap that was left.

If a certificate is wanted, a stage that leaves no record gets half of the time, and the stages of branch and cut then
run until their own record proves the answer.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from mbopt.methods.branch_cut.branching import cells
from mbopt.methods.branch_cut.cuts.family import Use
from mbopt.methods.branch_cut.relaxation import solver
from mbopt.methods.knapsack import dynamic_program
from mbopt.methods.record import NO_RECORD
from mbopt.methods.run import Run
from mbopt.methods.search import collapsed, heat_bath, rounding
from mbopt.methods.short_side import box_bound
from mbopt.methods.short_side.knapsacks import options
from mbopt.methods.short_side.lattice import messages, tables
from mbopt.model.realisability import graph
from mbopt.runtime.clock import clock
from mbopt.runtime.kernels import Kernel
from mbopt.solving import stages
from mbopt.solving.fewer_dimensions import pairs_of
from mbopt.solving.work import Work

_UNRECORDED_SHARE = 0.5  # Of the time left. A certificate needs the rest to prove such a stage's bound again.


class Bound(Enum):
    """What a stage does for the bound."""

    NONE = auto()
    RECORDED = auto()  # It leaves a proof. For a certificate, it runs until that proof is complete.
    UNRECORDED = auto()


class Stage(NamedTuple):
    """A row of the route."""

    name: str  # Of its phase in the log and the statistics. Without one, it is the method's.
    suits: Callable[[Work], bool]  # It is quick, and is asked of the problem as given.
    function: Callable[[Run, Work], None]
    bound: Bound = Bound.NONE
    problem: Callable[[Work], Work] = Work.given
    share: float = 1.0  # Of the time left.
    most_seconds: float = math.inf
    is_needed: Callable[[Run], bool] = stages.is_unfinished
    kernels: tuple[Kernel, ...] = ()
    cuts: Use | None = None  # The families that suit this use bring their own kernels.
    mostly_ends: bool = False  # Then the kernels of later stages are not compiled ahead.


def _solve_pairs(run: Run, work: Work) -> None:
    """Take each pair of dimensions along the route."""
    for pair in pairs_of(run):
        follow_route(pair)


_KNAPSACK_KERNELS = (graph.bellman_ford, dynamic_program.relax, dynamic_program.expand)
_SEARCH_KERNELS = (rounding.add_arcs, collapsed.anneal, heat_bath.anneal)

# These two come several times, each with its own changes.
_DUAL = Stage(
    "dual",
    stages.suits_dual_without_limits,
    stages.dual,
    Bound.RECORDED,
    Work.without_limits,
    kernels=(solver.solve,),
    cuts=Use.DUAL,
)
_TREE = Stage(
    "tree",
    stages.suits_without_limits,
    stages.tree,
    Bound.RECORDED,
    Work.without_limits,
    kernels=(cells.best_cells, solver.solve),
    cuts=Use.TREE,
)

ROUTE = (
    Stage(
        "knapsack",
        stages.has_cells,
        stages.knapsack,
        Bound.RECORDED,
        is_needed=stages.always,
        kernels=_KNAPSACK_KERNELS,
    ),
    # A method other than branch and cut.
    Stage("", stages.suits_approximation, stages.own_method, is_needed=stages.always),
    Stage("", stages.suits_heuristic, stages.own_method, is_needed=stages.is_unproved, kernels=_SEARCH_KERNELS),
    Stage(
        "",
        stages.suits_exact_method,
        stages.own_method,
        Bound.UNRECORDED,
        is_needed=stages.always,
        kernels=_SEARCH_KERNELS,
    ),
    # Branch and cut. Under limits, it first solves the problem without them, for a bound and a start.
    Stage("search", stages.has_limits, stages.first_search, is_needed=stages.lacks_answer, kernels=_SEARCH_KERNELS),
    Stage("pairs", stages.suits_pairs, _solve_pairs, share=0.3, most_seconds=30),
    Stage("base bids", stages.suits_base_bids, stages.base_bids, Bound.RECORDED, share=0.8),
    Stage(
        "orders",
        stages.suits_column_orders,
        stages.column_orders,
        Bound.RECORDED,
        Work.without_limits,
        share=0.5,
        most_seconds=60,
    ),
    Stage(
        "ratios",
        stages.suits_ratio_boxes,
        stages.ratio_boxes,
        Bound.UNRECORDED,
        Work.without_limits,
        most_seconds=60,  # Then the tree gets its turn, in case it suits the grid better.
        kernels=(box_bound.bound_box,),
        mostly_ends=True,
    ),
    Stage(
        "search",
        stages.suits_without_limits,
        stages.first_search,
        problem=Work.without_limits,
        is_needed=stages.lacks_answer,
        kernels=_SEARCH_KERNELS,
    ),
    _DUAL._replace(suits=stages.suits_lattice, function=stages.first_dual, share=0.2),
    Stage(
        "ratios",
        stages.suits_lattice,
        stages.lattice,
        Bound.UNRECORDED,
        Work.without_limits,
        share=0.95,
        is_needed=stages.is_unproved,
        kernels=(tables.fill, messages.tighten, messages.refine, options.list_options),
    ),
    _DUAL,
    # What ratio boxes have proved, cuts mostly certify at once. Otherwise the boxes are searched again, with a record.
    _TREE._replace(suits=stages.suits_record_of_ratios, most_seconds=0.3, is_needed=stages.lacks_record),
    Stage(
        "ratios",
        stages.suits_record_of_ratios,
        stages.record_of_ratios,
        Bound.RECORDED,
        Work.without_limits,
        is_needed=stages.lacks_record,
        kernels=(options.list_options,),
    ),
    _TREE,
    Stage("search", stages.suits_without_limits, stages.last_search, problem=Work.without_limits),
    # The limits themselves. Tight ones come here after a brief dual, which says what they cost at most.
    _DUAL._replace(suits=stages.has_tight_limits, function=stages.brief_dual, bound=Bound.UNRECORDED),
    Stage("search", stages.has_limits, stages.fit, share=0.3),
    Stage("dual", stages.suits_dual_under_limits, stages.dual, Bound.RECORDED),
    _TREE._replace(suits=stages.suits_under_limits, problem=Work.given),
    Stage("search", stages.has_limits, stages.last_search),
    # The answer.
    Stage("certificate", stages.wants_certificate, stages.certificate, Bound.RECORDED, is_needed=stages.has_answer),
    Stage("lowering", stages.optimises, stages.lowering, is_needed=stages.has_answer),
)


def follow_route(work: Work) -> None:
    """Run each stage that suits the problem and is still needed, for its share of the time."""
    for stage in ROUTE:
        if not stage.suits(work):
            continue
        if stage.problem is not Work.given and not stage.is_needed(_run_for(stage, work)):
            continue  # The given problem is done, so its relaxation is not even built.
        own_work = stage.problem(work)
        run = _run_for(stage, own_work)
        if stage.is_needed(run):
            with run.monitor.phase(stage.name or run.settings.method):
                stage.function(run, own_work)


def _run_for(stage: Stage, work: Work) -> Run:
    """Return the run as a stage sees it: with its own deadline, and with the proof log only if it writes to that."""
    run = work.run
    share = stage.share
    if stage.bound is Bound.UNRECORDED and run.proof.is_kept:
        share = min(share, _UNRECORDED_SHARE)
    if stage.bound is not Bound.RECORDED:
        run = replace(run, proof=NO_RECORD)
    seconds = min(share * run.deadline.remaining, stage.most_seconds)
    if stage.cuts:
        seconds = min(seconds, work.cuts_end - clock())
    return run.within(seconds)
