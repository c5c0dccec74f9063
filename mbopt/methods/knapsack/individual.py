"""The individual optimum: the best cells within budget when every cell has a bid of its own."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.greedy import greedy_cells
from mbopt.methods.knapsack.multiple_choice import FULL_EFFORT, choose, choose_prefixes
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array


@dataclass(frozen=True, eq=False)
class Selection:
    """Cells chosen one by one, their value and cost, and an upper bound on the individual optimum."""

    won: Array = field(repr=False)
    value: Fraction
    spend: Fraction
    bound: Fraction


@public
def individual_optimum(instance: Instance, *, effort: int = FULL_EFFORT) -> Selection:
    """Solve the knapsack over cells. ``value`` equals ``bound`` unless the proof needs more than ``effort`` steps.

    Parameters
    ----------
    instance
        The problem.
    effort
        The most steps of the dynamic program.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> best = mbopt.individual_optimum(instance)
    >>> int(best.value), best.won.tolist()
    (5, [True, False, False, True])
    """
    costs, values = instance.costs, instance.values
    items = np.flatnonzero((values.units > 0) & instance.affordable)
    won = np.zeros(len(instance), dtype=bool)
    bound = 0
    if len(items):
        options = [np.zeros(2 * len(items), dtype=numbers.units.dtype) for numbers in (costs, values)]
        options[0][1::2], options[1][1::2] = costs.units[items], values.units[items]
        choice = choose(2 * np.arange(len(items) + 1), options[0], options[1], instance.capacity, effort)
        won[items], bound = choice.options % 2 == 1, choice.bound
    return Selection(won, values.total(won), costs.total(won), bound * values.step)


def individual_bids(instance: Instance, effort: int) -> tuple[Array, Fraction]:
    """Give each combination of labels a bid of its own, which wins steps in order. Return the cells and a bound."""
    if not instance.has_steps:
        best = individual_optimum(instance, effort=effort)
        return best.won, best.bound
    steps, numbers = instance.steps, (instance.costs, instance.values, instance.budget)
    return choose_prefixes(steps.cells, steps.combinations, steps.rises, *numbers, effort)


@public
def greedy_optimum(instance: Instance) -> Selection:
    """Return the paper's OPT: the longest affordable prefix of the cells in order of value / cost.

    Parameters
    ----------
    instance
        The problem.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 10]], values=[[2, 10]], budget=10)
    >>> int(mbopt.greedy_optimum(instance).value), int(mbopt.individual_optimum(instance).value)
    (2, 10)
    """
    won = greedy_cells(instance)
    value, spend = instance.values.total(won), instance.costs.total(won)
    rest = np.flatnonzero(~won)
    best_left = max((instance.values[cell] / instance.costs[cell] for cell in _steepest(instance, rest)), default=0)
    return Selection(won, value, spend, value + (instance.budget - spend) * best_left)


def _steepest(instance: Instance, cells: Array) -> Array:
    ratios = instance.values.floats[cells] / instance.costs.floats[cells]
    return cells[(ratios > 0) & (ratios >= ratios.max(initial=0) * (1 - 1e-12))]
