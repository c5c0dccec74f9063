"""The last step of a solve: among the bids that win the chosen cells, take low ones, with adjustments near 1.

The model charges a cell's past cost whatever the bid, but an auction does not. On a plain grid or at scale, longest
paths find the lowest top bid, near a fit of the prices. Elsewhere a linear program in logs finds it, and then the
lowest bids overall. The logs are then rounded, and kept only if exact scoring confirms them.
"""

import itertools
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from mbopt.methods.lowering.settling import Settling
from mbopt.methods.run import Run
from mbopt.methods.search.log_multipliers import OFF
from mbopt.model.numbers import Array
from mbopt.model.realisability.float_program import FloatProgram
from mbopt.model.realisability.graph import raise_potentials
from mbopt.model.realisability.realise import is_fragile
from mbopt.model.realisability.steps.search import SteppedSearch
from mbopt.runtime.clock import clock
from mbopt.runtime.deadline import Deadline

_MAX_PROGRAM_CELLS = 6000  # Beyond, the program takes seconds.
_MAX_CHECKED_CELLS = 50_000
_WIDEST_MARGIN = 0.03  # Room below the prices of lost cells, for rounding up to a short decimal or a step.
_PATH_MARGIN = 0.01  # The same where there are no steps. It adds up along a path.
_CAP_TOLERANCE = 0.005  # In logs, of the top bid.
_CENTRING = 0.02  # The weight of an adjustment's distance from 1, against that of its cells' bids.
_GUESSING_SECONDS = 0.2


def lower_bids(run: Run) -> None:
    """Replace the run's bids by the lowest found that are no worse."""
    instance, best = run.instance, run.board.incumbent
    if best is None or not len(instance):
        return
    settling = Settling(instance, best.outcome.won)
    settled: list[Array] = []
    current = settling.logs_of(best.bids)
    lowest = _by_program(settling, run) if _suits_program(settling) else _by_paths(settling, current, run)
    for starts in ([current], _flat(settling), lowest):
        settled += itertools.islice((logs for logs in map(settling.settled, starts) if logs is not None), 1)
    for logs in sorted(settled, key=settling.height):
        if run.board.offer(settling.bids(logs), wins_ties=True):
            break
    won = (run.board.incumbent or best).outcome.won
    if instance.traits.is_graph and len(instance) <= _MAX_CHECKED_CELLS and is_fragile(instance, won):
        run.monitor.warn(
            "this answer hangs on price ratios that differ by less than 1e-9. If the prices are meant to be "
            "multiplicative, that is float noise: build them with Instance.from_factors"
        )


def _suits_program(settling: Settling) -> bool:
    """On a plain grid, longest paths do as well in a small part of the time."""
    if settling.instance.traits.is_grid:
        return False
    return (settling.needed | settling.barred).sum() <= _MAX_PROGRAM_CELLS and find_spec("highspy") is not None


def _flat(settling: Settling) -> Iterator[Array]:
    """Yield one bid for all, if no cell that must be lost is cheaper than one that must be won."""
    prices = settling.instance.log_prices
    top = prices[settling.needed].max(initial=-np.inf)
    if -np.inf < top < prices[settling.barred].min(initial=np.inf):
        logs = np.where(settling.on, 0.0, OFF)
        logs[settling.spans[settling.carrier]] += top
        yield logs


def _by_paths(settling: Settling, logs: Array, run: Run) -> Iterator[Array]:
    """Yield logs whose first two dimensions keep the top bid near its least, by longest paths, at any size.

    A cap on a bid is one more arc. It is bisected, and a positive cycle shows how far it has to rise. The logs lie
    halfway between the least above a fit of the prices and the greatest below it.
    """
    instance, needed, barred = settling.instance, settling.needed, settling.barred
    if instance.limits or len(instance.shape) < 2 or not needed.any():
        return
    (rows, columns), bids = settling.members[:, 1:3].T, logs[settling.members].sum(axis=1)
    rest = bids - logs[rows] - logs[columns]
    keys, margins = instance.log_prices - rest, np.minimum((instance.log_prices - bids)[barred] / 2, _PATH_MARGIN)
    tails = np.concatenate([columns[needed], rows[barred], rows[needed]])
    heads = np.concatenate([rows[needed], columns[barred], columns[needed]])
    signs = np.ones(len(logs))
    signs[settling.spans[2]] = -1
    start = np.where(settling.on, signs * logs, 0.0)
    start[1 : settling.spans[2].stop] = (signs[1:] * instance.trend.prices)[: settling.spans[2].stop - 1]
    start[settling.spans[1]] -= rest[needed].mean()

    low, high = instance.log_prices[needed].max(), bids[needed].max() + 2 * _CAP_TOLERANCE
    cap, give_up, found = low + _CAP_TOLERANCE, clock() + max(0.2, min(run.deadline.remaining, 3)), None
    while high - low > (2 if found else 1) * _CAP_TOLERANCE and clock() < give_up:
        lengths, raised = np.concatenate([keys[needed], margins - keys[barred], rest[needed] - cap]), start.copy()
        if not len(cycle := raise_potentials(tails, heads, lengths, raised)):
            high, found = cap, (lengths, raised)
        elif caps := (cycle >= len(lengths) - needed.sum()).sum():
            low = cap + lengths[cycle].sum() / caps
        else:
            break
        cap = (low + high) / 2
    if found:
        (lengths, potentials), lowered = found, -start
        if clock() < give_up and not len(raise_potentials(heads, tails, lengths, lowered)):
            potentials = (potentials - lowered) / 2
        yield settling.centred(np.where(settling.on, signs * potentials, OFF))


def _by_program(settling: Settling, run: Run) -> Iterator[Array]:
    """Yield the lowest logs in real numbers, and then some in steps nearby."""
    instance, size = settling.instance, len(settling.on)
    if not settling.needed.any():
        return
    margin, top, distances = size, size + 1, size + 2 + np.arange(size)
    program = FloatProgram(2 * size + 2, seconds=max(0.4, min(run.deadline.remaining, 3)))
    ones, prices = [1.0] * settling.members.shape[1], instance.log_prices

    def beside(cells: Array, variable: int) -> Array:
        return np.column_stack([settling.members[cells], np.full(cells.sum(), variable)])

    program.add_rows(settling.members[settling.needed], ones, prices[settling.needed])
    program.add_rows(beside(settling.barred, margin), [*ones, 1], -np.inf, prices[settling.barred])
    program.add_rows(beside(settling.needed, top), [*ones, -1], -np.inf, 0)
    if np.isfinite(settling.product_range).any():
        program.add_rows(settling.members[settling.live], settling.adjusts, *settling.product_range)
    for sign in (1, -1):
        program.add_rows(np.column_stack([distances, np.arange(size)]), [1, sign], 0)
    program.bound(np.arange(size), settling.low, settling.high)
    program.bound([margin], -np.inf, 2 * _WIDEST_MARGIN)

    costs = np.zeros((3, program.size))
    costs[0, margin], costs[1, top] = -1, 1
    members = settling.members[settling.needed]
    costs[2, :size] = np.bincount(members.ravel(), minlength=size)
    costs[2, distances] = _CENTRING * settling.is_adjustment * (costs[2, :size] / len(members) + 1 / size)
    if (point := program.minimise(costs[0])) is None:
        return
    program.bound([margin], point[margin] / 2, np.inf)
    if (point := program.minimise(costs[1])) is None:
        return
    program.bound([top], -np.inf, point[top] + 1e-9)
    if (point := program.minimise(costs[2])) is None:
        return
    logs = np.where(settling.on, point[:size], OFF)
    yield logs
    if instance.limits.step:
        by_factor = [point[span] for span in settling.spans]
        search = SteppedSearch(instance, settling.needed, settling.barred)
        if bids := search.guess(by_factor, point[margin], Deadline(clock() + _GUESSING_SECONDS)):
            yield settling.logs_of(bids)
