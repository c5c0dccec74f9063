"""Intervals of the base bid, for one dimension under limits. Once that bid is fixed, the labels choose on their own."""

import math
from fractions import Fraction

import numpy as np

from mbopt.methods.short_side.knapsacks.places import Pick, Places
from mbopt.model.numbers import CLOSE, Array, log_of
from mbopt.model.realisability.conflict import Conflict, Undecided
from mbopt.model.realisability.realise import realise_by
from mbopt.model.realisability.splits import BASE_BID, Assumption, Split, ranges_of
from mbopt.model.realisability.steps.intervals import Interval, whole_intervals
from mbopt.model.realisability.steps.push_search import HUGE
from mbopt.model.realisability.steps.thresholds import Product
from mbopt.runtime.deadline import Deadline


class BaseBids:
    """A label may win any prefix for which some base bid of the interval has a multiplier."""

    def __init__(self, places: Places, deadline: Deadline) -> None:
        self.places = places
        self._deadline = deadline
        instance = places.instance
        allowed = ranges_of(instance)[1]
        self._may_be_off = allowed.off
        self._step = instance.domains[1].step
        self._low = allowed.low
        self._high = allowed.high
        if instance.limits.bid_dimension is None:  # The multiplier is then the product of the adjustments too.
            self._low = max(self._low, instance.limits.min_product or self._low)
            self._high = min(filter(None, [self._high, instance.limits.max_product]), default=None)
        self._bids = Product(instance, [0], [1], instance.prices, instance.prices)
        self._columns = np.repeat(np.arange(places.columns), np.diff(places.bounds) + 1)  # By prefix.
        self._ends = np.arange(len(self._columns)) - self._columns

    def whole(self) -> Interval:
        """Return what the limits allow."""
        return whole_intervals(self.places.instance)[BASE_BID]

    def side(self, box: Interval, assumption: Assumption) -> Interval:
        """Return the interval on one side of a split."""
        return box.side(assumption.split.at, assumption.side)

    def pick(self, box: Interval, cutoff: Fraction) -> Pick:
        """Solve the knapsack over the prefixes that the interval allows."""
        places = self.places
        is_empty = self._ends == places.bounds[self._columns]
        is_whole = self._ends == places.bounds[self._columns + 1]
        least, most, lowest, highest = self._counts(box)
        least = np.where(is_empty, lowest, np.maximum(least[places.cells][self._ends - 1], lowest))
        most = np.where(is_whole, highest, np.minimum(np.append(most[places.cells], 0)[self._ends], highest))
        allowed = np.flatnonzero((least <= most) | (is_empty & self._may_be_off))
        columns = self._columns[allowed]
        ends = self._ends[allowed]
        is_first = np.diff(columns, prepend=-1) > 0
        gains = is_first | (np.diff(places.running_values[ends], prepend=0) > 0)
        if is_first.sum() < places.columns:  # The limits leave some label no multiplier.
            return Pick(None, math.inf)
        return places.pick(columns[gains], ends[gains, None])

    def _counts(self, box: Interval) -> tuple[Array, Array, int, int]:
        """Return by cell the least count of steps that may win it and the most that may lose it, and their range.

        Without steps, the count 1 stands for every multiplier.
        """
        if self._step:
            most, least = self._bids.thresholds({BASE_BID: box}).T
            highest = self._high // self._step if self._high else HUGE
            return least, most, min(math.ceil(self._low / self._step), HUGE), min(highest, HUGE)
        prices = self.places.instance.prices
        is_too_dear = np.zeros(len(prices), dtype=bool)
        if box.high and self._high:
            is_too_dear = prices.compared(box.high * self._high) >= (0 if box.is_open else 1)
        return 1 + is_too_dear, prices.compared(box.low * self._low), 1, 1

    def split(self, box: Interval, ends: Array) -> Split | None:
        """Split amid the base bids at which some multiplier just meets the price of a cell in conflict."""
        instance = self.places.instance
        try:
            conflict = realise_by(instance, self.places.won(ends), self._deadline)
        except Undecided:
            return None
        if not isinstance(conflict, Conflict):
            return None
        points = []
        for cell in (*conflict.won, *conflict.lost):
            points += self._turning_points(box, instance.prices[cell])
        if not points:
            return None
        first = log_of(min(points))
        last = log_of(max(points))
        if box.step or last - first > CLOSE:
            return Split(BASE_BID, None, box.split_point((first + last) / 2))
        return Split(BASE_BID, None, min(points))

    def _turning_points(self, box: Interval, price: Fraction) -> list[Fraction]:
        """List such base bids inside an interval, with the first and the last among them."""
        multipliers = [self._low, self._high]
        if self._step:
            for near in filter(None, [*multipliers, *(price / end for end in (box.low, box.high) if end)]):
                multipliers += [(near // self._step + shift) * self._step for shift in (-1, 0, 1)]
        points = []
        for multiplier in multipliers:
            if multiplier and self._low <= multiplier <= (self._high or multiplier):
                point = price / multiplier
                is_below_end = box.high is None or point < box.high or (point == box.high and not box.is_open)
                if box.low < point and is_below_end:
                    points.append(point)
        return points
