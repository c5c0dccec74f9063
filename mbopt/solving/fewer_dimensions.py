"""Bids in fewer dimensions are bids in more, with the multiplier 1 in the others. A log's pairs give good starts."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.record import NO_RECORD
from mbopt.methods.run import Run
from mbopt.methods.scoreboard import Scoreboard
from mbopt.model.instance import Instance
from mbopt.runtime.clock import clock
from mbopt.runtime.deadline import Deadline
from mbopt.solving.preparation import with_all_dimensions, with_equal_prices_merged
from mbopt.solving.work import Errand, Work


def pairs_of(run: Run) -> Iterator[Work]:
    """Yield the work on each pair of dimensions, which share the time. Those with the most labels come first."""
    instance = run.instance
    pairs = [axes for axes in itertools.combinations(range(len(instance.shape)), 2) if _may_stand_alone(instance, axes)]
    pairs.sort(key=lambda axes: instance.groups(axes).max())
    while pairs and not run.finished:
        seconds = run.deadline.remaining / len(pairs)
        yield _work_on(run, _projected(instance, pairs.pop()), Deadline(clock() + seconds))


def _may_stand_alone(instance: Instance, axes: tuple[int, ...]) -> bool:
    for axis, (dimension, domain) in enumerate(zip(instance.dimensions, instance.domains[1:], strict=True)):
        if axis not in axes and (dimension.name == instance.limits.bid_dimension or not domain.allows(Fraction(1))):
            return False
    return True


def _projected(instance: Instance, axes: tuple[int, ...]) -> Instance:
    dimensions = tuple(instance.dimensions[axis] for axis in axes)
    switch_off = [each.name for each in dimensions if each.name in instance.limits.switch_off]
    limits = replace(instance.limits, switch_off=tuple(switch_off))
    pair = instance.replace(dimensions=dimensions, coordinates=instance.coordinates[:, list(axes)], limits=limits)
    return with_equal_prices_merged(pair)


def _work_on(run: Run, pair: Instance, deadline: Deadline) -> Work:
    """Its gains go to the whole run at once. It ends as soon as its bound shows that it has none to offer."""

    def pass_on(board: Scoreboard, source: str | None) -> None:
        if source and board.incumbent and board.value > run.board.value:
            run.board.offer(with_all_dimensions(run.instance, board.incumbent.bids))
        if board.bound <= run.board.value:
            deadline.stop()

    board = Scoreboard(pair, run.monitor, pass_on)
    board.offer(lowest_bids(pair))
    own = replace(run, instance=pair, board=board, deadline=deadline, proof=NO_RECORD)
    return Work(own, Errand(pair, None, board.bound, board.bound, needs_branch_cut=True))
