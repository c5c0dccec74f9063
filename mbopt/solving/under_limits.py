"""Solving under limits: the unlimited optimum gives a bound and a start, and an exact method finishes small cases."""

from functools import partial

import numpy as np

from mbopt.methods.branch_cut.phases import branch_cut
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.run import Incumbent, Run
from mbopt.methods.search.log_multipliers import OFF
from mbopt.methods.search.searcher import Searcher, first_round
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.errors import Unsuitable, require_package
from mbopt.model.numbers import Array

_UNLIMITED_SHARE = 0.35
_FITS = 30
_MAX_EXACT_CELLS = 1000
_MAX_COMPARED_CELLS = 100  # With a free base bid, the model compares every pair of cells.


def auto(run: Run) -> None:
    """Run branch and cut, by way of the unlimited problem if there are limits."""
    (solve_limited if run.instance.limits else branch_cut)(run)


def solve_limited(run: Run) -> None:
    """Find bids within the limits, with a bound; prove them optimal where that is within reach."""
    instance, shared = run.instance, Shared(run.instance)
    searcher = first_round(run, shared.space)

    def pass_bound_on(_: object) -> None:
        run.unlimited_bound = free.bound
        run.tighten(free.bound, free.prover)

    free = run.part(shared.free_space.instance, _UNLIMITED_SHARE * run.remaining, pass_bound_on)
    free.tighten(run.bound, run.prover)
    if not free.finished:
        with run.monitor.phase("unlimited"):
            branch_cut(free)
            run.close_root("bound without limits")

    cells = len(instance)
    small = cells <= (_MAX_COMPARED_CELLS if instance.limits.step and not instance.domains[0].low else _MAX_EXACT_CELLS)
    with run.at_most(0.3 * run.remaining), run.monitor.phase("search"):
        for attempt in range(min(_FITS, cells) if free.incumbent else 0):
            if free.incumbent and not run.finished:
                start = _fitted(shared, free.incumbent, searcher.random)
                sweeps = int(np.clip(1e6 / searcher.rounds.visits, 20, 200))
                searcher.keep(searcher.rounds.anneal(sweeps, start, heat=(0.03, 0.1, 0.3)[attempt % 3]))
        if small:
            searcher.persist(min(60, cells))
    if small and not instance.limits.step and not run.finished:
        Tree(run, shared).explore()
        if shared.undecided and not run.proved:
            run.warn("better cells touch the limits so closely that no decimal multipliers were found for them")
        return
    if small:
        try:
            require_package("ortools", "a proof with multipliers in steps")
            with run.at_most(run.unrecorded_seconds), run.monitor.phase("cpsat"):
                run_in_child(run, "mbopt.methods.solvers.cpsat_steps:solve_stepped", "CP-SAT")
            if run.prover == "CP-SAT":
                run.method = "cpsat"
        except Unsuitable as refusal:
            run.notes.append(f"no exact method was run: {refusal}")
        if run.recorder:
            return  # The rest of the time goes to the proof for the ranges.
    searchers = [searcher, *(Searcher(run, shared.space, number) for number in range(1, run.threads))]
    run.in_parallel([partial(each.persist, 200 + 5 * cells) for each in searchers])


def _fitted(shared: Shared, unlimited: Incumbent, random: np.random.Generator) -> Array:
    """Shift each dimension of an unlimited answer into its range, at a random place, and let the bid make up for it."""
    space = shared.space
    layout = space.layout
    parts = [*shared.free_space.split(shared.free_space.logs_of(unlimited.bids)), np.zeros(1)]
    firsts = space.offsets[:-1]
    adjusting = [axis for axis, first in enumerate(firsts) if layout.is_adjustment[first]]
    carrier = next(axis for axis in range(len(parts)) if axis not in adjusting)
    floor, cap = (end / max(1, len(adjusting)) for end in (layout.min_product, layout.max_product))
    for axis in adjusting:
        low, high = max(layout.low[firsts[axis]], floor), min(layout.high[firsts[axis]], cap)
        bottom, top = np.quantile(parts[axis], [0.1, 0.9])
        ends = np.clip([low - bottom, high - top], -3 - bottom, 3 - top)
        shift = ends[0] + random.random() * (ends[1] - ends[0])
        parts[axis] = np.clip(parts[axis] + shift, low, max(low, high))
        parts[carrier] = parts[carrier] - shift
    allowed = np.clip(parts[-1], layout.low[-1], layout.high[-1])
    parts[0 if carrier == len(parts) - 1 else carrier] += parts[-1] - allowed
    logs = np.concatenate(parts)
    wins = np.bincount(space.labels[unlimited.outcome.won].ravel(), minlength=len(logs)) > 0
    return space.snapped(np.where(layout.may_be_off & ~wins, OFF, logs))
