"""Finite ranges for the logs, from which every M follows. ``docs/methods.md``, "How large M is", derives them."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

WIDEST_MARGIN = 0.01  # The ranges leave room to miss the price of every lost cell by this much.


class Span(NamedTuple):
    """An interval of logs."""

    low: float
    high: float

    @classmethod
    def of(cls, low: Fraction | None, high: Fraction | None) -> "Span":
        """Take the logs of two limits. One that is not set becomes infinite."""
        return cls(math.log(low) if low else -math.inf, math.log(high) if high else math.inf)

    @property
    def is_finite(self) -> bool:
        """Whether it has both ends."""
        return math.isfinite(self.high - self.low)


class Ranges(NamedTuple):
    """The ends of the log of the base bid, and then of the log-multipliers of each dimension."""

    lows: list[Array]
    highs: list[Array]
    are_proved: bool = True  # Whether every set that bids can win has bids in these ranges.

    @property
    def width(self) -> float:
        """How far a log-bid can range, which is the largest M."""
        return float(sum((high - low).max() for low, high in zip(self.lows, self.highs, strict=True)))


def limits_bind(instance: Instance) -> bool:
    """Tell whether the limits can rule out a set. Otherwise, scaling whole dimensions meets them."""
    limits = instance.limits
    has_floor = bool(limits.min_multiplier or limits.min_product)
    has_ceiling = bool(limits.max_multiplier or limits.max_product)
    return bool(limits.step) or has_floor + has_ceiling + bool(limits.base_bid) >= 2


def log_ranges(instance: Instance, must_prove: bool = False) -> Ranges:
    """Find the ranges. Beyond two dimensions, proved ones are so wide that they are only given on request."""
    limits = instance.limits
    if not limits_bind(instance):
        prices = instance.log_prices
        return _by_paths(instance, Span(0.0, 0.0), prices - WIDEST_MARGIN, prices, must_prove)
    base, *spans = [Span.of(domain.low, domain.high) for domain in instance.domains]
    price_span = Span(instance.log_prices.min() - WIDEST_MARGIN, instance.log_prices.max())
    product = Span.of(limits.min_product, limits.max_product)
    spans = [_closed(span, len(spans) - 1, base, product, price_span) for span in spans]
    if not base.is_finite:
        lowest = max(product.low, sum(span.low for span in spans))
        highest = min(product.high, sum(span.high for span in spans))
        base = Span(*sorted((price_span.low - highest, price_span.high - lowest)))
    if all(span.is_finite for span in spans):
        sizes = (1, *instance.shape)
        lows = [np.full(size, span.low) for size, span in zip(sizes, (base, *spans), strict=True)]
        highs = [np.full(size, span.high) for size, span in zip(sizes, (base, *spans), strict=True)]
        return Ranges(lows, highs)
    lowest_logs = instance.log_prices - WIDEST_MARGIN - base.high
    highest_logs = instance.log_prices - base.low
    for end in filter(math.isfinite, product):
        lowest_logs = np.minimum(lowest_logs, end)
        highest_logs = np.maximum(highest_logs, end)
    return _by_paths(instance, base, lowest_logs, highest_logs, must_prove)


def _closed(span: Span, others: int, base: Span, product: Span, prices: Span) -> Span:
    """Give a range that has one end another, beyond which a label breaks a limit or gains nothing."""
    if span.is_finite:
        return span
    if math.isfinite(span.low):
        needed = min(product.high, max(prices.high - base.low, product.low))
        return Span(span.low, max(span.low, needed - others * span.low))
    if math.isfinite(span.high):
        needed = max(product.low, min(prices.low - base.high, product.high))
        return Span(min(span.high, needed - others * span.high), span.high)
    return span


def _by_paths(instance: Instance, base: Span, lowest: Array, highest: Array, must_prove: bool) -> Ranges:
    """Bound by longest paths, if each cell compares the sum of its log-multipliers with numbers in an interval."""
    sides = list(instance.coordinates.T)
    fits = [np.zeros(size) for size in instance.shape]
    residuals = (lowest + highest) / 2
    for fit, labels in 2 * list(zip(fits, sides, strict=True)):
        means = np.bincount(labels, residuals, len(fit)) / np.bincount(labels, minlength=len(fit)).clip(1)
        fit += means
        residuals -= means[labels]
    bottoms = residuals - (highest - lowest) / 2
    tops = residuals + (highest - lowest) / 2
    fits[0] += bottoms.min()
    longest_arc = tops.max() - bottoms.min()

    long_axes = instance.traits.long_axes
    arcs = sorted((1, *instance.shape))[-2]  # A simple path or cycle has at most so many won cells.
    reaches = np.full(len(sides), arcs * longest_arc)
    if len(sides) == 2:
        spreads = [_ranges_summed(labels, bottoms, tops) + longest_arc for labels in sides]
        reaches[:] = min(arcs * longest_arc, *spreads) / 2
    elif len(sides) > 2 and must_prove:
        short_sizes = np.delete(instance.shape, long_axes)
        reaches[:] = _short_reach(short_sizes, arcs, longest_arc)
        shifts = 2 * len(short_sizes) * reaches[0]
        reaches[long_axes] = (arcs + 1) * (longest_arc + shifts) / 2
    lows = [np.array([base.low]), *(fit - reach for fit, reach in zip(fits, reaches, strict=True))]
    highs = [np.array([base.high]), *(fit + reach for fit, reach in zip(fits, reaches, strict=True))]
    return Ranges(lows, highs, are_proved=len(sides) <= 2 or must_prove)


def _ranges_summed(labels: Array, bottoms: Array, tops: Array) -> float:
    """Add up what a path can gain by passing through each label."""
    top = np.full(labels.max() + 1, -np.inf)
    bottom = np.full(labels.max() + 1, np.inf)
    np.maximum.at(top, labels, tops)
    np.minimum.at(bottom, labels, bottoms)
    return float((top - bottom).clip(0).sum())


def _short_reach(sizes: Array, arcs: int, longest_arc: float) -> float:
    """Bound the logs of all but the two longest dimensions, by Cramer's rule and Hadamard's inequality."""
    unknowns = int((sizes - 1).sum())
    row_norm = arcs * math.sqrt(2 * len(sizes))
    return unknowns * arcs * longest_arc * math.exp(min((unknowns - 1) * math.log(row_norm), 100))
