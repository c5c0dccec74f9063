"""The bid that goes with given adjustments: one that uses the budget, or the lowest that the limits allow."""

import bisect
import math
from fractions import Fraction

import numpy as np

from mbopt.model.bids import Bids, Outcome, evaluate
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals


def scaled_to_budget(instance: Instance, adjustments: list[list[Fraction]]) -> Bids:
    """Snap adjustments to the limits, and choose the least bid that wins all that the budget allows with them."""
    names = [dimension.name for dimension in instance.dimensions]

    def snapped(scale: Fraction) -> list[list[Fraction]]:
        return [
            [
                domain.nearest(each * (scale if name == instance.limits.bid_dimension else 1)) if each else each
                for each in line
            ]
            for name, domain, line in zip(names, instance.domains[1:], adjustments, strict=True)
        ]

    if instance.limits.bid_dimension is None:
        return Bids.of(instance, *snapped(Fraction(1)), base_bid=_base_bid(instance, snapped(Fraction(1))))

    def outcome(cents: int) -> Outcome:
        return evaluate(instance, Bids.of(instance, *snapped(Fraction(cents, 100))))

    # Spend and the cells won rise with the bid: find the most that the budget allows, then the least bid for that.
    highest = int(2 * (instance.domains[1 + names.index(instance.limits.bid_dimension)].high or 0) * 100)
    dearest = max(
        0, bisect.bisect(range(min(highest, 2**62) + 1), False, key=lambda each: not outcome(each).within_budget) - 1
    )
    least = bisect.bisect_left(range(dearest), outcome(dearest).won.sum(), key=lambda each: outcome(each).won.sum())
    return Bids.of(instance, *snapped(Fraction(least, 100)))


def lowest_bids(instance: Instance) -> Bids:
    """Return allowed bids that spend as little as any, or nearly so where a floor on the product is in the way."""
    base, *domains = instance.domains
    if not instance.limits:
        return Bids.of(instance, *([int(axis > 0)] * size for axis, size in enumerate(instance.shape)))
    levels = [Fraction(0) if domain.off else domain.low for domain in domains]
    adjusting = [axis for axis, each in enumerate(instance.dimensions) if each.name != instance.limits.bid_dimension]
    for axis in adjusting:
        product = math.prod(levels[other] for other in adjusting)
        if product and product < (instance.limits.min_product or 0):
            needed = levels[axis] * (instance.limits.min_product or 0) / product
            grain = domains[axis].step or Fraction(1, 10**12)
            levels[axis] = domains[axis].nearest(math.ceil(needed / grain) * grain)
    lines = [[level] * size for level, size in zip(levels, instance.shape, strict=True)]
    return Bids.of(instance, *lines, base_bid=base.low or _base_bid(instance.replace(budget=0), lines))


def _base_bid(instance: Instance, adjustments: list[list[Fraction]]) -> Fraction:
    """Find the cheapest cell that the budget cannot take, and return a short base bid that wins all below it."""
    products = Rationals.of([1]).take(np.zeros(len(instance), dtype=int))
    for line, labels in zip(adjustments, instance.coordinates.T, strict=True):
        products = products * Rationals.of(line).take(labels)
    cells, domain = np.flatnonzero(products.numerators > 0), instance.domains[0]
    if not len(cells):
        return domain.nearest(Fraction(1))
    needed = instance.prices.take(cells) / products.take(cells)
    ranks = needed.ranks()
    order = np.argsort(ranks)
    over = order[np.cumsum(instance.costs.units[cells[order]]) > instance.capacity]
    won = order[ranks[order] < ranks[over[0]]] if len(over) else order
    ceiling = needed[over[0]] if len(over) else 2 * needed[won[-1]]
    if domain.step:
        steps = math.ceil(needed[won[-1]] / domain.step) if len(won) else 0
        return domain.nearest((min(steps, math.ceil(ceiling / domain.step) - 1) if len(over) else steps) * domain.step)
    floor = needed[won[-1]] if len(won) else ceiling / 2
    grain = Fraction(10) ** (math.floor(math.log10(floor.numerator) - math.log10(floor.denominator)) - 2)
    while math.ceil(floor / grain) * grain >= ceiling:
        grain /= 10
    return domain.nearest(math.ceil(floor / grain) * grain)
