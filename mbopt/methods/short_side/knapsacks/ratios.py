"""Boxes of exact ratios between the rows of a grid, which may have price steps."""

import functools
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.short_side.knapsacks.options import TOO_MANY, Grid, Listing, list_options
from mbopt.methods.short_side.knapsacks.places import Pick, Places
from mbopt.model.numbers import CLOSE, Array, log_of
from mbopt.model.realisability.splits import AT_LEAST, Assumption, Split

_MAX_OPTIONS = 20_000  # In one knapsack, beside those of a grid without price steps.
_STEPS_AN_OPTION = 50  # In listing them.
_KEPT_FLOORS = 1000


class Floor(NamedTuple):
    """A ratio is at least a number, or above it. Of two floors, the greater tuple says more."""

    number: Fraction
    is_strict: bool = False

    def times(self, other: "Floor") -> "Floor":
        """Bound the product of two ratios."""
        return Floor(self.number * other.number, self.is_strict or other.is_strict)


Floors = list[list[Floor]]  # Entry [a][b] bounds the multiplier of row a over that of row b. No product is better.


class RatioBox(NamedTuple):
    """With a good dual of the budget, most options can be left out of the knapsack."""

    floors: Floors
    rate: float = 0.0


class RatioBoxes:
    """The boxes of one grid. Threads may share it."""

    def __init__(self, places: Places) -> None:
        self.places = places
        valuable = np.flatnonzero(places.has_value)
        peaks_before = np.append(0, np.cumsum(places.has_value))
        firsts = peaks_before[places.bounds]
        self._peak_ranks, peak_prices = np.unique(places.ranks[valuable], return_inverse=True)
        self._logs = np.log(places.prices.floats)
        self._reaches = functools.lru_cache(_KEPT_FLOORS)(self._reaches_at)
        self._grid = Grid(
            places.bounds,
            places.ranks,
            places.running_costs,
            places.running_values,
            peaks_before,
            firsts + np.arange(len(firsts)),
            np.insert(peak_prices, firsts[:-1], -1),
            float(places.capacity),
        )

    def whole(self) -> RatioBox:
        """Return the box of all ratios."""
        rows = range(self.places.rows)
        return RatioBox([[Floor(Fraction(row == other)) for other in rows] for row in rows])

    def around(self, lows: Array, highs: Array, rate: float) -> RatioBox:
        """Return the box in which each row's log-multiplier lies between two numbers, up to rounding."""
        floors = self.whole().floors
        least = list(map(Fraction, np.exp(lows).tolist()))
        most = list(map(Fraction, np.exp(highs).tolist()))
        for row, other in itertools.permutations(range(self.places.rows), 2):
            floors[row][other] = Floor(least[row] / most[other])
        return RatioBox(floors, rate)

    def side(self, box: RatioBox, assumption: Assumption) -> RatioBox:
        """Return the box on one side of a split."""
        (factor, over, at), side = assumption
        assert over is not None
        if side == AT_LEAST:
            return box._replace(floors=_raised(box.floors, factor[1], over[1], Floor(at)))
        return box._replace(floors=_raised(box.floors, over[1], factor[1], Floor(1 / at, is_strict=True)))

    def pick(self, box: RatioBox, cutoff: Fraction) -> Pick:
        """Solve the knapsack over the options that can be part of a value of ``cutoff``."""
        places = self.places
        rows = places.rows
        by_line = [
            [self._reaches(*floor.number.as_integer_ratio()) for floor in line]
            for line in zip(*box.floors, strict=True)
        ]
        room = _MAX_OPTIONS + (places.columns << rows)
        listing = Listing(
            np.empty((len(self._grid.peak_prices), rows), np.int64),
            np.empty(rows, np.int64),
            np.empty((rows + 1, rows), np.int64),
            np.empty(places.columns),
            np.empty(room, np.int64),
            np.empty((room, rows), np.int64),
        )
        rate = box.rate / places.rate_unit
        units = float(cutoff / places.value_unit)
        count = list_options(self._grid, np.array(by_line), rate, units, _STEPS_AN_OPTION * room, listing)
        if count == TOO_MANY:
            return Pick(None, math.inf)
        short = (math.ceil(cutoff / places.instance.values.step) - 1) * places.instance.values.step
        if count == 0:
            return Pick(None, short, box.rate)
        pick = places.pick(listing.columns[:count], listing.ends[:count])
        return pick._replace(bound=max(pick.bound, short))

    def _reaches_at(self, numerator: int, denominator: int) -> Array:
        """For each price of a peak, count the prices that are at most so many times as high."""
        prices = self.places.prices
        floor = Fraction(numerator, denominator)
        bids = self._logs[self._peak_ranks] + log_of(floor)
        reaches = np.searchsorted(self._logs, bids - CLOSE)
        stops = np.searchsorted(self._logs, bids + CLOSE)
        while len(close := np.flatnonzero(reaches < stops)):
            ratios = prices.take(reaches[close]) / prices.take(self._peak_ranks[close])
            is_reached = ratios.compared(floor) <= 0
            reaches[close[is_reached]] += 1
            stops[close[~is_reached]] = 0
        return reaches

    def split(self, box: RatioBox, ends: Array) -> Split | None:
        """Split the pair of rows on which the most columns disagree, or else one on a cycle of their needs."""
        places = self.places
        logs = np.append(places.logs, np.inf)
        won = np.where(ends > places.starts, logs[ends - 1], -np.inf)
        lost = np.where(ends < places.stops, logs[ends], np.inf)
        needs = won[:, :, None] - lost[:, None, :]  # [column, a, b]: row a over row b has to be above this.
        clashes = needs.max(axis=0) + needs.max(axis=0).T
        if clashes.max() > CLOSE:
            return self._between(needs, ends, np.argwhere(np.triu(clashes > CLOSE)).tolist())
        narrowed = box.floors
        for row, other in itertools.permutations(range(places.rows), 2):
            own = needs[:, row, other]
            if own.max() == -np.inf or own.max() < log_of(narrowed[row][other].number) - CLOSE:
                continue
            neediest = np.flatnonzero(own > own.max() - CLOSE).tolist()
            need = max(self._need(ends, column, row, other) for column in neediest)
            if need * narrowed[other][row].number >= 1:
                return self._split_at(need, row, other)
            narrowed = _raised(narrowed, row, other, Floor(need, is_strict=True))
        return None

    def _between(self, needs: Array, ends: Array, pairs: list[list[int]]) -> Split:
        """Choose the need that the most columns on one side and on the other contradict."""
        best = (-math.inf, 0, 0, 0)
        for row, other in pairs:
            columns = np.argsort(needs[:, row, other])
            floors = needs[columns, row, other]
            ceilings = np.sort(-needs[:, other, row])
            above = len(floors) - np.searchsorted(floors, floors)
            scores = above * np.searchsorted(ceilings, floors - CLOSE)
            best = max(best, (scores.max(), int(columns[scores.argmax()]), row, other))
        _, column, row, other = best
        return self._split_at(self._need(ends, column, row, other), row, other)

    def _need(self, ends: Array, column: int, row: int, other: int) -> Fraction:
        return self.places.price(ends[column, row] - 1) / self.places.price(ends[column, other])

    def _split_at(self, need: Fraction, row: int, other: int) -> Split:
        dimension = 2 - self.places.column_axis
        return Split((dimension, other), (dimension, row), 1 / need)


def _raised(box: Floors, above: int, below: int, floor: Floor) -> Floors:
    """Return a box with a floor on the ratio of two rows, and with all that follows from it."""
    raised = [line.copy() for line in box]
    for line in raised:
        if line[above].number:
            first = line[above].times(floor)
            for row, last in enumerate(box[below]):
                if last.number:
                    line[row] = max(line[row], first.times(last))
    return raised
