"""Bids with fixed adjustments: the paper's uniform bid, and the rule that advertisers use."""

import math
from fractions import Fraction

import numpy as np

from mbopt.model.bids import Bids, broken_limit, evaluate
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals
from mbopt.model.run import Run

_DAMPING = 0.1  # Every label is lent this share of an average label's cost, at the campaign's return.
_WIDEST_ADJUSTMENT = 0.4


def uniform(run: Run) -> None:
    """Place the largest single bid that stays within the budget (Section 6.1.3)."""
    _offer_scaled(run, [[Fraction(1)] * size for size in run.instance.shape])


def per_dimension(run: Run) -> None:
    """Set each label to its value per cost over the campaign's, damped and held to ±40 %; then scale to the budget."""
    instance = run.instance
    values, costs = instance.values.floats, instance.costs.floats
    adjustments = []
    for labels, size in zip(instance.coordinates.T, instance.shape, strict=True):
        value_shares = np.bincount(labels, values, size) / values.sum() if values.any() else np.full(size, 1 / size)
        cost_shares = np.bincount(labels, costs, size) / costs.sum() if values.any() and costs.any() else value_shares
        ratios = (value_shares + _DAMPING / size) / (cost_shares + _DAMPING / size)
        percents = np.rint(100 * np.clip(ratios, 1 - _WIDEST_ADJUSTMENT, 1 + _WIDEST_ADJUSTMENT))
        adjustments.append([Fraction(int(percent), 100) for percent in percents])
    _offer_scaled(run, adjustments)


def scaled_to_budget(instance: Instance, adjustments: list[list[Fraction]]) -> Bids:
    """Snap adjustments to the limits, and choose the largest bid that the budget allows with them."""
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
        return Bids.of(instance, *snapped(Fraction(1)), base_bid=_largest_base(instance, snapped(Fraction(1))))
    low, high = 0, int(2 * (instance.domains[1 + names.index(instance.limits.bid_dimension)].high or 0) * 100)
    while low < high:
        middle = (low + high + 1) // 2
        fits = evaluate(instance, Bids.of(instance, *snapped(Fraction(middle, 100)))).within_budget
        low, high = (middle, high) if fits else (low, middle - 1)
    return Bids.of(instance, *snapped(Fraction(low, 100)))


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
    return Bids.of(instance, *lines, base_bid=base.low or _largest_base(instance.replace(budget=0), lines))


def _offer_scaled(run: Run, adjustments: list[list[Fraction]]) -> None:
    bids = scaled_to_budget(run.instance, adjustments)
    if broken := broken_limit(run.instance, bids):
        raise Unsuitable(f"this rule breaks a limit ({broken}): use --method auto")
    run.offer(bids)


def _largest_base(instance: Instance, adjustments: list[list[Fraction]]) -> Fraction:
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
    over = order[np.cumsum(instance.costs.units[cells[order]]) > instance.budget // instance.costs.step]
    won = order[ranks[order] < ranks[over[0]]] if len(over) else order
    ceiling = needed[over[0]] if len(over) else 2 * needed[won[-1]]
    if domain.step:
        return domain.nearest((math.ceil(ceiling / domain.step) - 1) * domain.step)
    floor = needed[won[-1]] if len(won) else ceiling / 2
    grain = Fraction(10) ** (math.floor(math.log10(floor.numerator) - math.log10(floor.denominator)) - 2)
    while math.ceil(floor / grain) * grain >= ceiling:
        grain /= 10
    return domain.nearest(math.ceil(floor / grain) * grain)
