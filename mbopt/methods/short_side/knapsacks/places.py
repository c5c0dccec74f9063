"""The cells by column, row and price. A *place* is a column and a row, and a bid wins a prefix of its cells."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.knapsack.multiple_choice import choose, in_machine_words
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

_EFFORT = 5_000_000  # For each knapsack. One that needs more still gives a bound.


class Pick(NamedTuple):
    """The answer of a knapsack, and its bound. There are no ``ends`` if nothing fits, or it is too large."""

    ends: Array | None  # [column, row]
    bound: Fraction | float
    rate: float = 0.0  # The budget's dual.
    options: int = 0  # From which it chose.


class Places:
    """The columns are the labels of the longest dimension. One dimension alone has a single row.

    Cells are named by their *position* in that order, and a prefix by its *end*, the position after its last cell.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.column_axis = int(len(instance.shape) > 1 and instance.shape[1] >= instance.shape[0])
        self.columns = instance.shape[self.column_axis]
        self.rows = math.prod(instance.shape) // self.columns
        places = instance.coordinates[:, self.column_axis].astype(np.int64) * self.rows
        if self.rows > 1:
            places += instance.coordinates[:, 1 - self.column_axis]
        ranks = instance.prices.ranks()
        self.cells = np.lexsort((ranks, places))
        self.places = places[self.cells]
        self.ranks = ranks[self.cells]
        self.prices = instance.prices.take(np.unique(ranks, return_index=True)[1])  # By rank.
        self.logs = instance.log_prices[self.cells]
        self.bounds = np.searchsorted(self.places, np.arange(self.columns * self.rows + 1))
        self.starts = self.bounds[:-1].reshape(self.columns, self.rows)
        self.stops = self.bounds[1:].reshape(self.columns, self.rows)
        self.has_value = instance.values.units[self.cells] > 0

        costs, cost_shift = in_machine_words(instance.costs.units, rounds_up=False)
        values, value_shift = in_machine_words(instance.values.units, rounds_up=True)
        self.running_costs = np.append(0, np.cumsum(costs[self.cells]))
        self.running_values = np.append(0, np.cumsum(values[self.cells]))
        self.capacity = min(instance.capacity >> cost_shift, int(self.running_costs[-1]))
        self.value_unit = instance.values.step * 2**value_shift
        self.rate_unit = float(self.value_unit / (instance.costs.step * 2**cost_shift))

    def pick(self, columns: Array, ends: Array) -> Pick:
        """Take one option for each column. An option is a line of ``ends``, and they are sorted by column."""
        starts = self.starts[columns]
        costs = (self.running_costs[ends] - self.running_costs[starts]).sum(axis=1)
        values = (self.running_values[ends] - self.running_values[starts]).sum(axis=1)
        groups = np.searchsorted(columns, np.arange(self.columns + 1))
        if np.minimum.reduceat(costs, groups[:-1]).sum() > self.capacity:
            return Pick(None, -math.inf, 2.0 * self.running_values[-1] * self.rate_unit)  # It outweighs all value.
        choice = choose(groups, costs, values, self.capacity, _EFFORT)
        return Pick(
            ends[choice.options], choice.bound * self.value_unit, float(choice.rate) * self.rate_unit, len(ends)
        )

    def won(self, ends: Array) -> Array:
        """Return the mask of the instance's cells that one end for each place wins."""
        won = np.empty(len(self.cells), dtype=bool)
        won[self.cells] = np.arange(len(self.cells)) < ends.ravel()[self.places]
        return won

    def price(self, position: int) -> Fraction:
        """Return the price of the cell at a position."""
        return self.prices[self.ranks[position]]
