"""What a bound on a product asks of the counts of a row and a column, in exact whole numbers."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, Rationals
from mbopt.model.realisability.splits import BASE_BID, Factor
from mbopt.model.realisability.steps.intervals import Intervals
from mbopt.model.realisability.steps.push_search import HUGE


class Product:
    """In each cell, the product of some short and some long dimensions' factors: its bid, or its adjustments.

    It is at least its floor, and below its cap, which it ``may_touch`` instead. A floor or a cap of 0 is none.
    """

    def __init__(
        self,
        instance: Instance,
        short: list[int],
        long: list[int],
        floors: Rationals,
        caps: Rationals,
        may_touch: bool = False,
    ) -> None:
        self._unit = math.prod(instance.domains[each].step or 1 for each in long).as_integer_ratio()
        self._groups = instance.groups([dimension - 1 for dimension in short if dimension])
        firsts = np.unique(self._groups, return_index=True)[1]
        labels = np.insert(instance.coordinates[firsts], 0, 0, axis=1).tolist()
        self._factors = [[(dimension, own[dimension]) for dimension in short] for own in labels]  # By group.
        self._has_base_bid = 0 in short  # No other factor is without steps, and so can have an open end.
        self._floors = floors
        self._caps = caps
        self._may_touch = may_touch
        parts = (floors.numerators, floors.denominators, caps.numerators, caps.denominators)
        self._largest = max(int(part.max(initial=1)) for part in parts)

    def thresholds(self, intervals: Intervals) -> Array:
        """Return for each cell the most and the least product of counts, at the lenient ends of the intervals."""
        lows = self._products({factor: each.low for factor, each in intervals.items()})
        highs = self._products({factor: each.high or 0 for factor, each in intervals.items()})
        is_open = self._has_base_bid and intervals[BASE_BID].is_open
        thresholds = np.empty((len(self._groups), 2), np.int64)
        most, is_known = self._whole_quotients(self._caps, lows, is_strict=not self._may_touch)
        thresholds[:, 0] = np.where(is_known, np.minimum(most, HUGE), HUGE)
        too_few, is_known = self._whole_quotients(self._floors, highs, is_strict=not is_open)
        thresholds[:, 1] = np.where(is_known, np.minimum(too_few + 1, HUGE - 1), 0)
        return thresholds

    def _products(self, numbers: Mapping[Factor, Fraction | int]) -> list[tuple[int, int]]:
        """Multiply by group, as a numerator and a denominator. Reducing them would be slow."""
        parts = {factor: number.as_integer_ratio() for factor, number in numbers.items()}
        products = []
        for factors in self._factors:
            numerator, denominator = self._unit
            for factor in factors:
                numerator *= parts[factor][0]
                denominator *= parts[factor][1]
            products.append((numerator, denominator))
        return products

    def _whole_quotients(
        self, numbers: Rationals, parts: list[tuple[int, int]], is_strict: bool
    ) -> tuple[Array, Array]:
        """Return the greatest whole numbers up to the quotients by each group's fraction, or below, and where known."""
        fits = self._largest * max(map(max, parts), default=1) < HUGE
        by_cell = np.array(parts, dtype=np.int64 if fits else object).reshape(-1, 2)[self._groups]
        tops = numbers.numerators * by_cell[:, 1]
        bottoms = numbers.denominators * by_cell[:, 0]
        is_known = (tops > 0) & (bottoms > 0)
        if is_strict:
            tops -= 1
        return tops // np.maximum(bottoms, 1), is_known
