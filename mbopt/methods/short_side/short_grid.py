"""A grid with a short side, in the terms of ``box_bound``: its arrays, and the knapsack of a box."""

import itertools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.multiple_choice import choose, in_machine_words
from mbopt.methods.short_side.box_bound import BUCKETS, FIRST, HIGH, LOW, SECOND, Columns, Work
from mbopt.methods.short_side.matrices import Matrices
from mbopt.model.instance import Instance
from mbopt.model.numbers import CLOSE, Array

_EFFORT = 2_000_000  # For each knapsack, and so much more for each column. One that needs more still gives a bound.
_EFFORT_A_COLUMN = 300


class ShortGrid:
    """The instance by column and row, in which a missing cell costs nothing and is worth nothing."""

    def __init__(self, instance: Instance, ladders: list[tuple[Array, Array]]) -> None:
        self.instance = instance
        self._matrices = matrices = Matrices(instance)
        self.cells = matrices.cells
        rows = self.cells.shape[1]
        self._bits = 1 << np.arange(2**rows)
        self._members = np.arange(2**rows)[:, None] >> np.arange(rows) & 1  # [set, row]
        value_units, value_shift = in_machine_words(np.where(instance.affordable, instance.values.units, 0), True)
        cost_units, cost_shift = in_machine_words(np.where(instance.affordable, instance.costs.units, 0), False)
        self._values = matrices.of(value_units)
        self._costs = matrices.of(cost_units)
        self._value_unit = instance.values.step * 2**value_shift
        self._capacity = instance.capacity >> cost_shift

        pairs = np.array(list(itertools.combinations(range(rows), 2)))
        holds = self._bits @ self._members
        ranks, thresholds = zip(*ladders, strict=True)
        starts = np.cumsum([0, *map(len, thresholds)])
        values, costs = (each.floats * instance.affordable for each in (instance.values, instance.costs))
        error = (10 * len(self.cells) + 100) * 2.0**-52  # No term of a bound passes through more operations.
        self.columns = Columns(
            np.stack([matrices.of(values), matrices.of(costs)], axis=2).reshape(len(self.cells), -1),
            self._bits.sum() & ~np.bitwise_or.reduce(holds * ~matrices.of(instance.affordable), axis=1),
            np.column_stack(ranks),
            pairs,
            holds[pairs] & ~holds[pairs[:, ::-1]],
            starts,
            np.concatenate(thresholds),
            float(instance.budget),
            error * values.sum(),
            error * (costs.sum() + float(instance.budget)),
        )
        self.work = Work(
            np.zeros((2**rows, 2)),
            np.zeros(BUCKETS),
            np.zeros(len(pairs)),
            np.zeros((starts[-1], 2)),
            np.zeros((rows, rows)),
            np.zeros(len(pairs), dtype=np.int64),
            np.zeros(2),
        )

    def whole_box(self) -> Array:
        """Return the box of all ratios."""
        last_slots = np.diff(self.columns.starts) - 2
        return np.column_stack([np.zeros_like(last_slots), last_slots])

    def fitted_logs(self) -> Array:
        """Return log-multipliers for the rows, from the trend."""
        trend, first = self.instance.trend, self._matrices.axis * len(self.cells)
        return (trend.prices + trend.returns)[first : first + self.cells.shape[1]]

    def best_logs(self) -> Array:
        """Return log-multipliers for the rows whose ratios are near the best slots of the last box."""
        starts, thresholds, pairs = self.columns.starts, self.columns.thresholds, self.columns.pairs
        places, rows = starts[:-1] + self.work.best_slots, self.cells.shape[1]
        ends = np.column_stack([thresholds[places], thresholds[places + 1]])
        ends = np.where(np.isfinite(ends), ends, ends[:, ::-1] + [-1, 1])
        ratios = np.nan_to_num(ends, posinf=0, neginf=0).mean(axis=1)
        return (np.bincount(pairs[:, FIRST], ratios, rows) - np.bincount(pairs[:, SECOND], ratios, rows)) / rows

    def box_at(self, logs: Array) -> Array:
        """Return the box of single slots for the rows' log-multipliers."""
        starts, thresholds, pairs = self.columns.starts, self.columns.thresholds, self.columns.pairs
        logs = logs + CLOSE * np.exp2(np.arange(len(logs)))  # Off any tied thresholds, whose slots may disagree.
        found = [
            np.searchsorted(thresholds[start:end], logs[first] - logs[second]) - 1
            for (first, second), (start, end) in zip(pairs, itertools.pairwise(starts), strict=True)
        ]
        return np.column_stack([found, found])

    def choose(self, box: Array) -> tuple[Array, Fraction]:
        """Solve the knapsack over the sets that are open somewhere in a box. Return its cells and its bound."""
        masks = self.columns.masks.copy()
        for ranks, (low, high), (first, second) in zip(self.columns.ranks.T, box, self.columns.alone, strict=True):
            masks &= ~(first * (ranks >= high) | second * ((ranks >= 0) & (ranks < low)))
        is_open = masks[:, None] & self._bits != 0
        starts, sets = np.append(0, np.cumsum(is_open.sum(axis=1))), np.nonzero(is_open)[1]
        costs, values = ((each @ self._members.T)[is_open] for each in (self._costs, self._values))
        choice = choose(starts, costs, values, self._capacity, _EFFORT + _EFFORT_A_COLUMN * len(masks))
        return self._members[sets[choice.options]][self._matrices.places] == 1, choice.bound * self._value_unit

    def undecided(self, box: Array, cells: list[int]) -> tuple[int, int] | None:
        """Find two of some cells, in one column, whose order the box leaves open. Return where to split."""
        for column in set(self._matrices.places[0][cells].tolist()):
            for pair, rank in enumerate(self.columns.ranks[column].tolist()):
                is_listed = set(self.cells[column, self.columns.pairs[pair]].tolist()) <= set(cells)
                if is_listed and box[pair, LOW] <= rank < box[pair, HIGH]:
                    return pair, rank + 1
        return None


def ranked_ratios(instance: Instance) -> Iterator[tuple[Array, Array]]:
    """For each pair of rows, rank the columns by the exact ratio of their prices. Yield ranks and thresholds."""
    cells = Matrices(instance).cells
    for first, second in itertools.combinations(cells.T, 2):
        has_both = (first >= 0) & (second >= 0)
        above = first[has_both]
        below = second[has_both]
        ranks = np.full(len(cells), -1, dtype=np.int32)
        ranks[has_both] = (instance.prices.take(above) / instance.prices.take(below)).ranks()
        thresholds = np.full(ranks.max() + 3, np.inf)
        thresholds[0] = -np.inf
        thresholds[ranks[has_both] + 1] = instance.log_prices[above] - instance.log_prices[below]
        yield ranks, np.maximum.accumulate(thresholds)
