"""The route's stages under limits: the unlimited answer gives a start, and an exact method finishes small cases."""

from functools import partial

import numpy as np

from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.run import Run
from mbopt.methods.scoreboard import Incumbent
from mbopt.methods.search.log_multipliers import OFF
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.errors import Unsuitable, require_package
from mbopt.model.numbers import Array
from mbopt.solving.stages import needs_branch_cut
from mbopt.solving.work import Work

_FITS = 30
_FIT_HEATS = (0.03, 0.1, 0.3)
_MAX_EXACT_CELLS = 1000
_MAX_COMPARED_CELLS = 100  # With a free base bid, CP-SAT's model compares every pair of cells.


def suits(work: Work) -> bool:
    return needs_branch_cut(work) and work.traits.is_limited


def fit_answer(run: Run, work: Work) -> None:
    """Move the unlimited answer into the limits in several ways, and anneal from each."""
    run.monitor.close_root("bound without limits")
    unlimited = work.without_limits().run.board.incumbent
    searcher = work.searchers(1)[0]
    sweeps = int(np.clip(1e6 / searcher.rounds.visits, 20, 200))
    for attempt in range(min(_FITS, work.traits.cells)):
        if unlimited and not run.finished:
            start = _fitted(work.shared, unlimited, searcher.random)
            searcher.keep(searcher.rounds.anneal(sweeps, start, _FIT_HEATS[attempt % len(_FIT_HEATS)]))
    if suits_cpsat(work) or suits_tree(work):
        searcher.persist(min(60, work.traits.cells), deadline=run.deadline)


def suits_cpsat(work: Work) -> bool:
    if not suits(work) or not work.traits.has_multiplier_steps:
        return False
    has_free_base_bid = not work.run.instance.domains[0].low
    return work.traits.cells <= (_MAX_COMPARED_CELLS if has_free_base_bid else _MAX_EXACT_CELLS)


def cpsat(run: Run, work: Work) -> None:
    """Solve the exact model of multipliers in steps."""
    try:
        require_package("ortools", "a proof with multipliers in steps")
        run_in_child(run, "mbopt.methods.solvers.cpsat_steps:solve_stepped", "CP-SAT")
    except Unsuitable as refusal:
        run.monitor.notes.append(f"no exact method was run: {refusal}")


def suits_tree(work: Work) -> bool:
    """The tree knows no steps. It leaves them out where a certificate is wanted."""
    if not suits(work) or work.traits.cells > _MAX_EXACT_CELLS:
        return False
    return work.run.proof.is_kept or not work.traits.has_multiplier_steps


def tree(run: Run, work: Work) -> None:
    """Branch, and check each integral point against the ranges."""
    Tree(run, work.shared, work.searchers).explore()
    if work.shared.undecided and not run.board.proved:
        run.monitor.warn("better cells touch the limits so closely that no decimal multipliers were found for them")


def suits_last_search(work: Work) -> bool:
    return suits(work) and (work.traits.has_multiplier_steps or not suits_tree(work))


def last_search(run: Run, work: Work) -> None:
    """Search until many rounds in a row have found nothing."""
    rounds = 200 + 5 * work.traits.cells
    run.deadline.in_parallel([partial(each.persist, rounds) for each in work.searchers(run.settings.threads)])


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
