"""What bids may be: within the limits, and never far above those in force. They are lists, as in ``InForce``."""

import math
from dataclasses import dataclass

import numpy as np

from mbopt.forecast.estimates.estimate import Estimate
from mbopt.model.errors import InputError, quoted
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array

_NOISE = 1e-9


@dataclass(frozen=True)
class Allowed:
    """Ranges by label, with ends on the steps. Both are 0 for a label that is off."""

    now: list[Array]
    low: list[Array]
    high: list[Array]
    steps: list[Array]
    groups: list[Array]  # The labels of a group, an interval of a schedule, share their multiplier.
    has_cells: list[Array]
    carrier: int
    moves: tuple[float, float]  # The range of a cell's whole bid, over the one in force.
    products: tuple[float, float]  # The range of the product of its adjustments.

    @classmethod
    def of(
        cls, estimate: Estimate, limits: Limits, held: list[Array], change: float | None, moves: tuple[float, float]
    ) -> "Allowed":
        """Keep to the limits and the largest ``change`` of a multiplier. ``held`` labels stay unadjusted."""
        now = estimate.now
        codes = [np.zeros(len(estimate.history.coordinates), dtype=int), *estimate.history.coordinates.T]
        lows, highs, steps = [], [], []
        for at, own in enumerate(now.bids):
            if at == 0 and (now.carrier or limits.base_bid):
                low = high = step = np.array([float(limits.base_bid or 1)])
            elif at == now.carrier:
                low, high, step = _money_range(estimate, codes[at], limits, change, moves)
            else:
                low, high, step = _adjustment_range(estimate, at, limits, change)
                low, high = (np.where(held[at - 1], np.clip(1, low, high), end) for end in (low, high))
            lows.append(np.where(own > 0, low, 0))
            highs.append(np.where(own > 0, high, 0))
            steps.append(step)
        groups = [np.arange(len(each)) for each in lows]
        has_cells = [np.isin(each, own) for each, own in zip(groups, codes, strict=True)]
        products = (float(limits.min_product or 0), float(limits.max_product or math.inf))
        return cls(now.anchors, lows, highs, steps, groups, has_cells, now.carrier, moves, products)

    @property
    def adjusting(self) -> list[int]:
        """The places of the dimensions that carry adjustments."""
        return [at for at in range(1, len(self.low)) if at != self.carrier]

    def bids(self, logs: list[Array], level: float) -> list[Array]:
        """Raise logs by a level and make them allowed. What the carrier cannot take goes to the adjustments."""
        carrier, on = self.carrier, self.high[self.carrier] > 0
        floor, ceiling = (np.log(each[carrier][on]) - logs[carrier][on] for each in (self.low, self.high))
        taken, bids = float(np.clip(level, floor.min(initial=np.inf), ceiling.max(initial=-np.inf))), []
        for at, step in enumerate(self.steps):
            rise = taken if at == carrier else (level - taken) / max(1, len(self.adjusting))
            bids.append(np.clip(np.rint(np.exp(logs[at] + rise) / step) * step, self.low[at], self.high[at]))
        levelled = {at: self.now[at] * math.exp(taken if at == carrier else 0) for at in (carrier, *self.adjusting)}
        unadjusted = {at: np.ones(len(bids[at])) for at in self.adjusting}
        for units, ends in ((levelled, np.divide(self.moves, math.exp(taken))), (unadjusted, self.products)):
            for sign, end in zip((-1, 1), ends, strict=True):
                if 0 < end < math.inf:
                    self._pull_in(bids, units, sign, end)
        return bids

    def _pull_in(self, bids: list[Array], units: dict[int, Array], sign: int, end: float) -> None:
        """Cap the extreme labels until no product of bids over ``units`` passes an upper (1) or lower (−1) end.

        Each dimension gives up the same share of its room. Labels pass their unit only if that is not enough.
        """
        counted = {at: on for at in units if (on := self.has_cells[at] & (bids[at] > 0)).any()}

        def extremes(numbers: list[Array]) -> Array:
            logs = (np.log(numbers[at][on] / units[at][on]).clip(-200, 200) for at, on in counted.items())
            return np.array([(sign * each).max() for each in logs])

        tops = extremes(bids)
        if (excess := tops.sum() - sign * math.log(end)) <= _NOISE:
            return
        inner = extremes(self.low if sign > 0 else self.high)
        room = (tops - inner.clip(0)).clip(0)
        if room.sum() < excess - _NOISE:
            room = (tops - inner).clip(0)
        for at, cap in zip(counted, tops - room * excess / max(excess, room.sum()), strict=True):
            capped = np.minimum(sign * bids[at], _down(sign * units[at] * math.exp(sign * cap), self.steps[at]))
            np.minimum.at(by_group := np.full(len(capped), np.inf), self.groups[at], capped)
            bids[at] = np.clip(sign * by_group[self.groups[at]], self.low[at], self.high[at])


def _money_range(
    estimate: Estimate, codes: Array, limits: Limits, change: float | None, moves: tuple[float, float]
) -> tuple[Array, Array, Array]:
    """Return the lows, highs and steps of the base bid or the keywords' bids. They rise only while more can be won."""
    history, now = estimate.history, estimate.now
    bids, min_bid = now.bids[now.carrier], float(limits.min_bid or 0)
    least = moves[0]
    if change is not None and now.carrier and not now.is_assumed:
        least = max(least, 1 - change)
    rise = np.zeros(len(bids))
    np.maximum.at(rise, codes, estimate.landscapes.prices.headroom)
    price = history.costs.sum() / history.volumes.sum()
    step = np.full(len(bids), history.least_amount) if min_bid else _fourth_digit(np.minimum(bids, price))
    low = _up(np.maximum(bids * least, max(min_bid, step.min())), step)
    high = _down(bids * np.minimum(moves[1], np.exp(rise)), step)
    low = np.where(low > high, _up(np.maximum(np.rint(bids / step) * step, min_bid), step), low)
    return low, np.maximum(low, high), step


def _adjustment_range(estimate: Estimate, at: int, limits: Limits, change: float | None) -> tuple[Array, Array, Array]:
    """Return the lows, highs and steps of a dimension's multipliers."""
    dimension, own = estimate.history.dimensions[at - 1], estimate.now.bids[at]
    least, most = (0, np.inf) if change is None else (1 - change, 1 + change)
    domain, is_in_percents = limits.adjustments(dimension.name), (own >= 0.1) & np.isclose(own, own.round(2))
    step = np.full(len(own), float(domain.step)) if domain.step else np.where(is_in_percents, 0.01, _fourth_digit(own))
    low = _up(np.maximum(own * least, np.maximum(float(domain.low), step)), step)
    high = _down(np.minimum(estimate.now.anchors[at] * most, float(domain.high or np.inf)), step)
    if (stuck := np.flatnonzero((low > high + _NOISE) & (own > 0))).size:
        place = f"{dimension.name} {quoted(dimension.labels[stuck[0]])}"
        raise InputError(f"{place} has no multiplier within both the limits and --max-change of {own[stuck[0]]:g}")
    return low, high, step


def _fourth_digit(numbers: Array) -> Array:
    return 10 ** (np.floor(np.log10(np.where(numbers > 0, numbers, 1))) - 3)


def _down(numbers: Array, step: Array) -> Array:
    return np.floor(numbers / step + _NOISE) * step


def _up(numbers: Array, step: Array) -> Array:
    return -_down(-numbers, step)
