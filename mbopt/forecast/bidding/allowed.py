"""What each label's multiplier may be: the limits, the largest change, and a usual range within those.

Bids here are lists of float arrays: the base bid alone, and then each dimension's multipliers.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from mbopt.forecast.past.current import Current
from mbopt.forecast.past.history import History
from mbopt.model.errors import InputError, quoted
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array

_PERCENT = 0.01
_DIGITS = 4  # Of a base bid that need not be whole cents.
_NOISE = 1e-9


@dataclass(frozen=True)
class Allowed:
    """Ranges by label, the base bid first, with ends on the steps. Both are 0 for a label that is off."""

    low: list[Array]
    high: list[Array]
    steps: list[float]
    carrier: int  # Of the bids: the base bid (0), or the keywords.
    products: tuple[float, float]
    may_switch_off: list[bool]

    @classmethod
    def of(
        cls, history: History, limits: Limits, usual: tuple[float, float], current: Current | None, change: float | None
    ) -> "Allowed":
        """Keep to the limits and the ``change`` first, and within those to the ``usual`` range."""
        names = [each.name for each in history.dimensions]
        carrier = 1 + names.index(limits.bid_dimension) if limits.bid_dimension else 0
        bid = (float(limits.base_bid or limits.min_bid or 0), float(limits.base_bid or math.inf))
        lows, highs = ([np.array([1.0 if carrier else end])] for end in bid)
        steps = [_PERCENT if limits.min_bid else 0.0]
        for axis, dimension in enumerate(history.dimensions):
            domain, is_carrier = limits.adjustments(dimension.name), axis + 1 == carrier
            step = _PERCENT if is_carrier else float(domain.step or _PERCENT)
            ends = bid if is_carrier else (float(domain.low) or step, float(domain.high or math.inf))
            low, high = (np.full(len(dimension.labels), end) for end in ends)
            now = current.multipliers[axis] if current else np.full(len(low), np.nan)
            now = now * (current and current.base_bid or 1) if is_carrier else np.nan_to_num(now, nan=1)
            if change is not None:
                low, high = np.fmax(low, now * (1 - change)), np.fmin(high, now * (1 + change))
            low, high = np.ceil(low / step - _NOISE) * step, np.floor(high / step + _NOISE) * step
            is_off = (now == 0) & domain.off
            for at in np.flatnonzero((low > high + _NOISE) & ~is_off)[:1]:
                place = f"{dimension.name} {quoted(dimension.labels[at])}"
                raise InputError(f"{place} has no multiplier within both the limits and --max-change of {now[at]:g}")
            if not is_carrier:
                low, high = (np.clip(np.rint(end / step) * step, low, high) for end in usual)
            lows.append(np.where(is_off, 0, low))
            highs.append(np.where(is_off, 0, high))
            steps.append(step)
        products = (float(limits.min_product or 0), float(limits.max_product or math.inf))
        offs = [False, *(name in limits.switch_off and change is None for name in names)]
        return cls(lows, highs, steps, carrier, products, offs)

    @property
    def adjusting(self) -> list[int]:
        """The places of the dimensions that carry adjustments."""
        return [at for at in range(1, len(self.low)) if at != self.carrier]

    @property
    def has_free_level(self) -> bool:
        """Whether all bids can rise together without an adjustment moving."""
        return bool(np.isinf(self.high[self.carrier]).any())

    def bids(self, logs: list[Array], level: float) -> list[Array]:
        """Raise logs by a level and make them allowed. What the carrier cannot take goes to the adjustments."""
        own = logs[self.carrier] + (logs[0] if self.carrier else 0)
        on = self.high[self.carrier] > 0
        with np.errstate(divide="ignore"):
            floor, ceiling = (np.log(each[self.carrier][on]) - own[on] for each in (self.low, self.high))
        taken = float(np.clip(level, floor.min(), ceiling.max()))
        wanted = [each + (level - taken) / max(1, len(self.adjusting)) for each in logs]
        wanted[0], wanted[self.carrier] = np.zeros(1), own + taken
        bids = [self._snapped(at, np.exp(each.clip(-200, 200))) for at, each in enumerate(wanted)]
        return self._within_products(bids)

    def _snapped(self, at: int, numbers: Array) -> Array:
        step = self.steps[at] or 10.0 ** (math.floor(math.log10(numbers[0])) + 1 - _DIGITS)
        return np.clip(np.rint(numbers / step) * step, self.low[at], self.high[at])

    def _within_products(self, bids: list[Array]) -> list[Array]:
        """Pull the extreme adjustments in, until any product of them is in range or none can move.

        They pass the neutral multiplier only if they must, since that could break the other end of the range.
        """
        neutral = float(np.clip(1, *self.products)) ** (1 / max(1, len(self.adjusting)))
        for may_pass, (sign, limit) in itertools.product((False, True), zip((-1, 1), self.products, strict=True)):
            while 0 < limit < math.inf:
                ends = {at: sign * (sign * bids[at][bids[at] > 0]).max() for at in self.adjusting if bids[at].any()}
                excess, before = sign * math.log(math.prod(ends.values()) / limit), list(bids)
                for at, end in ends.items() if excess > _NOISE else ():
                    cap = sign * end - max(self.steps[at], end * min(0.5, excess / (2 * len(ends))))
                    cap = cap if may_pass else max(cap, sign * neutral)
                    bids[at] = self._snapped(at, sign * np.minimum(sign * bids[at], cap))
                if all(map(np.array_equal, before, bids)):
                    break
        return bids
