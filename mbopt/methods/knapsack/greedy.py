"""The paper's OPT: cells in order of value / cost, up to the first that does not fit."""

from fractions import Fraction

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, Rationals


def ratio_ranks(values: Rationals, costs: Rationals) -> Array:
    """Rank the ratios value / cost exactly, from 0 for the lowest. Free cells rank above all others."""
    paid = costs.numerators > 0
    ranks = np.full(len(values), len(values))
    ranks[paid] = (values.take(paid) / costs.take(paid)).ranks()
    return ranks


def greedy_prefix(values: Rationals, costs: Rationals, budget: Fraction, tie_break: Array | None = None) -> Array:
    """Mask the longest affordable prefix by falling ratio. Equal ratios go by rising ``tie_break``, then position."""
    ranks = ratio_ranks(values, costs)
    order = np.argsort(-ranks, kind="stable") if tie_break is None else np.lexsort((tie_break, -ranks))
    taken = np.zeros(len(values), dtype=bool)
    taken[order[np.cumsum(costs.units[order]) <= budget // costs.step]] = True
    return taken


def greedy_cells(instance: Instance) -> Array:
    """Mask the cells of the paper's OPT."""
    return greedy_prefix(instance.values, instance.costs, instance.budget)
