"""Choose the bids: solve for changes to those in force, and set their level to meet the goal."""

import copy
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from mbopt.forecast.bidding.steps import stepped_instance
from mbopt.forecast.bidding.terms import Terms
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.estimates.rates import relative_rates
from mbopt.forecast.past.week import days_of
from mbopt.model.bids import Bids, logarithms
from mbopt.model.instance import Dimension, Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array
from mbopt.model.result import Result
from mbopt.platforms.intervals import best_intervals

Solver = Callable[[Instance, Bids], Result]

_WIDEST = 8  # No label changes by more than this factor against the others, nor by more than 1 + conversions / 100.
_HOPELESS = 0.05  # A label whose rate is surely below this share of the average is switched off, where it may be.
_LEAST_GAIN = 1.001  # Less than this comes from the steps' rounding.


def choose_bids(estimate: Estimate, terms: Terms, solver: Solver) -> list[Array] | None:
    """Return the base bid and the multipliers, or ``None`` if no allowed bids win anything within the goal."""
    choice = _Choice(estimate, terms)
    start = choice.levelled(choice.changes)
    # A cell that adds up campaigns has one average rate, and the search would take the mix for a difference.
    if start is None or not any(estimate.rates.differs) or estimate.history.pooled:
        return start
    solved = choice.levelled(choice.solved(start, solver))
    return solved if solved and choice.totals(solved)[0] > _LEAST_GAIN * choice.totals(start)[0] else start


class _Choice:
    """Changes are logs, by label, of new bids over those in force."""

    def __init__(self, estimate: Estimate, terms: Terms) -> None:
        self.estimate, self.history, self.goal = estimate, estimate.history, terms.goal
        self.allowed, rates = copy.deepcopy(terms.allowed), estimate.rates
        costs = [self.history.by_label(axis, estimate.landscapes.costs) for axis in range(len(rates.effects))]
        self.weights = [np.ones(1), *(each + 1e-3 * each.mean() for each in costs)]
        self.reach = min(_WIDEST, 1 + estimate.events / 100)
        # To first order, these make the dearest auction of every label return the same.
        self.changes = [np.zeros(1), *((1 + estimate.landscapes.prices.slope) * each for each in rates.effects)]
        for at in self.allowed.adjusting:
            low, high = self.allowed.low[at], self.allowed.high[at]
            if terms.schedule and terms.schedule[0] == at - 1 and (days := days_of(self.history.parts[at - 1])):
                arrays = (self._wanted(at, self.changes[at]), self.weights[at], low, high)
                intervals = [each for runs in days for each in best_intervals(runs, *arrays, terms.schedule[1])]
                for number, part in enumerate(intervals):
                    self.allowed.groups[at][part], low[part], high[part] = number, low[part].max(), high[part].min()
            elif terms.may_switch_off[at - 1]:
                is_hopeless = (relative_rates(rates.seen[at - 1], rates.expected[at - 1])[2] < _HOPELESS) & (low < high)
                low[is_hopeless] = high[is_hopeless] = 0

    def levelled(self, changes: list[Array]) -> list[Array] | None:
        """Make changes allowed, at the level that meets the goal."""
        logs = [self._by_group(at, self._wanted(at, each))[self.allowed.groups[at]] for at, each in enumerate(changes)]
        highest = min(math.log(self.allowed.moves[1]), self.estimate.landscapes.prices.headroom.max())
        level = self.goal.level(lambda each: self.totals(self.allowed.bids(logs, each)), highest)
        return None if level is None else self.allowed.bids(logs, level)

    def totals(self, bids: list[Array]) -> tuple[float, float]:
        return self.estimate.landscapes.totals(self.history.cell_logs(bids))

    def solved(self, start: list[Array], solver: Solver) -> list[Array]:
        """Make an instance whose multipliers are the changes of the dimensions that differ, and solve it."""
        history, now, groups, carrier = self.history, self.allowed.now, self.allowed.groups, self.allowed.carrier
        free = [at for at, differs in enumerate(self.estimate.rates.differs, 1) if differs]
        level = np.average(start[carrier] / now[carrier], weights=self.weights[carrier])
        units, moves = list(start), []
        for at in free:
            own = np.exp(self._by_group(at, np.log(now[at])))[groups[at]] * (level if at == carrier else 1)
            moves.append(self._by_group(at, np.where(start[at] > 0, start[at] / own, 1)))
            units[at] = np.where(start[at] > 0, own, 0)
        units = [each + 1e-9 * (each == 0) * own for each, own in zip(units, now, strict=True)]  # What is off stays so.
        dimensions = tuple(Dimension(str(at), tuple(map(str, range(groups[at].max() + 1)))) for at in free)
        coordinates = np.column_stack([groups[at][history.coordinates[:, at - 1]] for at in free])
        budget, log_bids = Fraction(self.totals(start)[1]), history.cell_logs(start)
        instance = stepped_instance(
            self.estimate.landscapes, log_bids, dimensions, coordinates, budget, history.cell_logs(units)
        )
        reach = 1.001 * max(self.reach, *(max(each.max(), 1 / each.min()) for each in moves))
        most = 1.001 * max(self.allowed.moves[1] / level, math.prod(each.max() for each in moves))
        ends = {"min_multiplier": 1 / reach, "max_multiplier": reach, "max_product": most}
        limits = Limits(base_bid=1, **{name: f"{each:.5g}" for name, each in ends.items()})  # type: ignore[arg-type]
        found = solver(instance.replace(limits=limits), Bids.of(instance, *moves)).bids.aligned(instance)
        changes = [0 * each for each in self.changes]
        for at, numbers in zip(free, found[1:], strict=True):
            changes[at] = logarithms(numbers)[groups[at]]
        return changes

    def _wanted(self, at: int, changes: Array) -> Array:
        """Return logs of bids. The changes average out, so that the level alone says how far all bids move."""
        centred = changes - np.log(np.average(np.exp(changes), weights=self.weights[at]))
        return np.log(self.allowed.now[at]) + centred.clip(-math.log(self.reach), math.log(self.reach))

    def _by_group(self, at: int, numbers: Array) -> Array:
        groups = self.allowed.groups[at]
        return np.bincount(groups, numbers * self.weights[at]) / np.bincount(groups, self.weights[at])
