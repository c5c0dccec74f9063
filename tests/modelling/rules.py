"""Small instances under every kind of limit, and the brute force for rules."""

import itertools
import math
from fractions import Fraction

import numpy as np

import mbopt
from tests import brute
from tests.support import random_cells

Limits = mbopt.Limits
LIMITS = {
    "none": Limits(),
    "range": Limits(min_multiplier=0.5, max_multiplier=2),
    "range and base": Limits(min_multiplier=0.5, max_multiplier=2, base_bid=2),
    "switch": Limits(min_multiplier=1, max_multiplier=2, base_bid=1, switch_off=["a"]),
    "floor": Limits(min_multiplier=0.5),
    "floor and base": Limits(min_multiplier=0.5, base_bid=4),
    "ceiling and base": Limits(max_multiplier=2, base_bid=1),
    "products": Limits(min_product=0.5, max_product=2),
    "top product and base": Limits(max_product=2, base_bid=2),
    "least product and base": Limits(min_product=1, base_bid=2),
    "floor and top product": Limits(min_multiplier=0.5, max_product=2),
    "ceiling and least product": Limits(max_multiplier=2, min_product=1),
    "range and products": Limits(min_multiplier=0.5, max_multiplier=2, min_product=0.5, max_product=2),
    "steps": Limits(min_multiplier=0.5, max_multiplier=1.5, step=0.5),
    "steps and base": Limits(max_multiplier=1.5, step=0.5, base_bid=2),
}
SHAPES = (((3, 3), 0), ((2, 3), 3), ((2, 2, 2), 0), ((4,), 4))


def small_case(seed, limits):
    shape, steps = SHAPES[seed % len(SHAPES)]
    if len(shape) == 3 and limits == "range and products":
        shape = (2, 2, 1)  # The brute force would take minutes.
    return random_cells(seed, shape, steps).replace(limits=LIMITS[limits])


def best_by_brute_force(instance, keeps=lambda won: True, objective=None, further_rows=()):
    """Return the most of an objective, by default the value, over the sets that keep some rules, or None."""
    objective = objective or instance.values.total
    sets = [np.array(won, dtype=bool) for _, won in brute.affordable_sets(instance)]
    stepped = brute.stepped_sets(instance) if instance.limits.step else None
    for won in sorted(filter(keeps, sets), key=objective, reverse=True):
        if tuple(won) in stepped if stepped else brute.realisable(instance, won, further_rows):
            return objective(won)
    return None


def best_in_steps(instance, keeps):
    """Try all multipliers in steps at a fixed base bid, of which ``keeps`` says whether they are allowed."""
    limits = instance.limits
    levels = np.arange(int(limits.min_multiplier / limits.step), int(limits.max_multiplier / limits.step) + 1)
    options = [itertools.product([int(n) * limits.step for n in levels], repeat=size) for size in instance.shape]
    best = -math.inf
    for lines in filter(keeps, itertools.product(*options)):
        _, value, spend = brute._score(brute.cells_of(instance), limits.base_bid, lines)
        if spend <= instance.budget:
            best = max(best, Fraction(value))
    return None if best < 0 else best
