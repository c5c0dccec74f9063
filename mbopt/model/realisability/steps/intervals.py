"""What splits leave of the *short factors*: the base bid, and the labels of all but the two longest dimensions."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from mbopt.model.instance import Instance
from mbopt.model.numbers import log_of
from mbopt.model.realisability.splits import AT_LEAST, BASE_BID, Assumption, Factor, ranges_of


class Interval(NamedTuple):
    """The numbers from ``low`` to ``high``. With a step they are its multiples, and both ends are among them."""

    low: Fraction
    high: Fraction | None
    step: Fraction | None
    is_open: bool = False  # Whether ``high`` itself is left out.

    @property
    def is_point(self) -> bool:
        """Whether it has only one number."""
        return self.low == self.high

    @property
    def logs(self) -> tuple[float, float]:
        """The logs of its ends."""
        return log_of(self.low), math.inf if self.high is None else log_of(self.high)

    def side(self, at: Fraction, side: int) -> "Interval":
        """Return the part on one side of a split point."""
        if side == AT_LEAST:
            return self._replace(low=max(self.low, at))
        high = at - self.step if self.step else at
        if self.high is not None and self.high < high:
            return self
        return self._replace(high=high, is_open=not self.step)

    def split_point(self, log: float) -> Fraction:
        """Return a short number near e^``log`` that leaves something on both sides. The log must be inside."""
        low, high = self.logs
        number = Fraction(math.exp(log))
        if self.step:
            point = max(round(number / self.step) * self.step, self.low + self.step)
            return point if self.high is None else min(point, self.high)
        room = min(log - low, high - log, 1.0)
        digits = min(17, 2 - math.floor(math.log10(room)))
        return Fraction(f"{float(number):.{digits}e}")


Intervals = dict[Factor, Interval]


def short_dimensions(instance: Instance) -> list[int]:
    """List them as factors number them, from 1."""
    long_axes = instance.traits.long_axes
    return [axis + 1 for axis in range(len(instance.shape)) if axis not in long_axes]


def whole_intervals(instance: Instance, shown_on: Iterable[Factor] = ()) -> Intervals:
    """Return what the limits allow. A factor that may be off starts at 0, unless it is shown to be on."""
    ranges = ranges_of(instance)
    on = set(shown_on)
    factors = [BASE_BID]
    for dimension in short_dimensions(instance):
        factors += [(dimension, label) for label in range(instance.shape[dimension - 1])]
    intervals = {}
    for factor in factors:
        allowed = ranges[factor[0]]
        low = Fraction(0) if allowed.off and factor not in on else allowed.low
        intervals[factor] = Interval(low, allowed.high, instance.domains[factor[0]].step)
    return intervals


def narrowed(intervals: Intervals, assumptions: Iterable[Assumption]) -> Intervals:
    """Apply the assumptions that are about one factor, and not about a ratio."""
    intervals = intervals.copy()
    for (factor, over, at), side in assumptions:
        if over is None:
            intervals[factor] = intervals[factor].side(at, side)
    return intervals
