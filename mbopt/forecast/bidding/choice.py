"""Choose the bids: start in proportion to the labels' rates, let ``solve`` improve that, and meet the goal."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.forecast.bidding.allowed import Allowed
from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.bidding.intervals import best_intervals
from mbopt.forecast.bidding.steps import stepped_instance
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.past.week import days_of
from mbopt.model.bids import Bids, logarithms
from mbopt.model.instance import Dimension, Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array
from mbopt.model.result import Result

Solver = Callable[[Instance, Bids], Result]

_POWERS = (1, 1.2, 1.45, 1.75, 2.1)  # Of the rates. Where dearer auctions are worth more, good bids spread wider.
_LEAST_GAIN = 1.001  # Less than this comes from the steps' rounding.
_SURE = 2.0  # Standard errors. A label is switched off if it is this surely worth under half of the lowest multiplier.


@dataclass(frozen=True)
class Terms:
    """What the bids must keep to. ``schedule`` is a dimension, and the most intervals that its days may have."""

    goal: Goal
    allowed: Allowed
    schedule: tuple[int, int] | None = None


def choose_bids(estimate: Estimate, terms: Terms, solver: Solver) -> list[Array] | None:
    """Return the base bid and the multipliers, or ``None`` if no allowed bids win anything within the goal."""
    choice = _Choice(estimate, terms)
    best = max((choice.fitted(choice.proportional(power)) for power in _POWERS), key=choice.merit)
    if best and any(estimate.rates.differs):
        solved = choice.fitted(choice.solved(best, solver))
        if choice.merit(solved) > _LEAST_GAIN * choice.merit(best):
            return solved
    return best


class _Choice:
    """The labels of a ``group`` share one multiplier: an interval of the schedule, or else a single label."""

    def __init__(self, estimate: Estimate, terms: Terms) -> None:
        self.estimate, self.history, self.goal = estimate, estimate.history, terms.goal
        costs = [self.history.by_label(axis, estimate.landscapes.costs) for axis in range(len(self.history.dimensions))]
        self.weights = [np.ones(1), *(each + 1e-3 * each.mean() for each in costs)]
        self.wanted = [self._centred(at, each) for at, each in enumerate([np.zeros(1), *estimate.rates.effects])]
        self.groups = [np.arange(len(each)) for each in self.wanted]
        low, high = ([each.copy() for each in ends] for ends in (terms.allowed.low, terms.allowed.high))
        self.allowed = dataclasses.replace(terms.allowed, low=low, high=high)
        days = days_of(self.history.parts[terms.schedule[0]]) if terms.schedule else []
        if terms.schedule and days:
            self._cut_days(terms.schedule[0] + 1, days, terms.schedule[1])
        for at in self.allowed.adjusting:
            if self.allowed.may_switch_off[at] and not (terms.schedule and days and at == terms.schedule[0] + 1):
                is_hopeless = np.exp(self.wanted[at] + _SURE * estimate.rates.errors[at - 1]) < low[at] / 2
                low[at][is_hopeless] = high[at][is_hopeless] = 0

    def proportional(self, power: float) -> list[Array]:
        return [power * self._by_group(at, each)[self.groups[at]] for at, each in enumerate(self.wanted)]

    def fitted(self, logs: list[Array]) -> list[Array] | None:
        """Make logs allowed, at the level that meets the goal."""
        total = self.estimate.landscapes.costs.sum()
        level = self.goal.level(lambda each: self._totals(self.allowed.bids(logs, each)), total)
        return None if level is None else self.allowed.bids(logs, level)

    def merit(self, bids: list[Array] | None) -> float:
        return round(self._totals(bids)[0] / self.estimate.landscapes.values.sum(), 9) if bids else -1.0

    def solved(self, start: list[Array], solver: Solver) -> list[Array]:
        """Solve for the groups of the dimensions that differ, and return logs.

        Limits are the same for all labels, so each label's multiplier is counted from the middle of its own range.
        """
        allowed, history = self.allowed, self.history
        free = [at for at, differs in enumerate(self.estimate.rates.differs, 1) if differs]
        units, reach = list(start), 1.0
        for at in free:
            is_bounded = np.isfinite(allowed.high[at]) & (allowed.high[at] > 0)
            low, high = (np.where(is_bounded, ends[at], 1.0) for ends in (allowed.low, allowed.high))
            units[at] = np.where(is_bounded, np.sqrt(low * high), start[at])
            reach = max(reach, np.sqrt(high / low).max() if is_bounded.any() else 2.0)
        units = [np.where(each > 0, each, 1e-9) for each in units]  # No move brings a label back that is off.
        dimensions = tuple(Dimension(str(at), tuple(map(str, range(self.groups[at].max() + 1)))) for at in free)
        coordinates = np.column_stack([self.groups[at][history.coordinates[:, at - 1]] for at in free])
        budget, log_bids = Fraction(self._totals(start)[1]), history.cell_logs(start)
        instance = stepped_instance(
            self.estimate.landscapes, log_bids, dimensions, coordinates, budget, history.cell_logs(units)
        )
        ends = (f"{each:.4f}" for each in (0.999 / reach, 1.001 * reach))
        limits = Limits(
            min_multiplier=next(ends), max_multiplier=next(ends), base_bid=None if allowed.has_free_level else 1
        )
        moves = (self._by_group(at, np.where(start[at] > 0, start[at] / units[at], 1)) for at in free)
        found = solver(instance.replace(limits=limits), Bids.of(instance, *moves)).bids.aligned(instance)

        logs = list(map(np.log, units))
        for at, numbers in zip((0, *free), found, strict=True):
            logs[at] = logs[at] + logarithms(numbers)[self.groups[at]]
        for at in (at for at in free if at != allowed.carrier and allowed.has_free_level):
            on = allowed.high[at] > 0
            room = [np.log(ends[at][on]) - logs[at][on] for ends in (allowed.low, allowed.high)]
            middle = np.log(np.average(np.exp(logs[at][on]), weights=self.weights[at][on]))
            logs[at] = logs[at] + np.clip(-middle, min(0, room[0].max()), max(0, room[1].min()))
        return logs

    def _cut_days(self, at: int, days: list[list[list[int]]], most: int) -> None:
        low, high = self.allowed.low[at], self.allowed.high[at]
        parts = [
            each for runs in days for each in best_intervals(runs, self.wanted[at], self.weights[at], low, high, most)
        ]
        for number, part in enumerate(parts):
            self.groups[at][part], low[part], high[part] = number, low[part].max(), high[part].min()

    def _by_group(self, at: int, numbers: Array) -> Array:
        return np.bincount(self.groups[at], numbers * self.weights[at]) / np.bincount(self.groups[at], self.weights[at])

    def _centred(self, at: int, logs: Array) -> Array:
        return logs - np.log(np.average(np.exp(logs), weights=self.weights[at]))

    def _totals(self, bids: list[Array]) -> tuple[float, float]:
        return self.estimate.landscapes.totals(self.history.cell_logs(bids))
