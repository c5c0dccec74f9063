"""``levels`` (``docs/arguments.md``, "Levels"): several heights of tower share the budget, for a ratio of O(√log m)."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mbopt.methods.paper.towers import Strips, both_orientations, offer_best
from mbopt.methods.run import Run
from mbopt.model.numbers import Array

_MOST_VOTED_ON = 1000  # Rows of a strip, outside the class. Their consensus takes cubic time.


def levels(run: Run) -> None:
    """Take the best group of levels, of both orientations."""
    run.instance.require_plain("the method levels")
    both = map(Levels, both_orientations(run, _MOST_VOTED_ON))
    offer_best(run, (each.cells(group) for each in both for group in each.groups()))


class Levels:
    """By cell, ``level`` is h for the ranks 2^h to 2^(h + 1) − 1 of a strip, and ``kept`` marks the kept blocks."""

    def __init__(self, strips: Strips) -> None:
        self.strips = strips
        self.level = np.frexp(strips.rank + 1)[1] - 1
        self.kept = 2 ** (self.level + 1) - 1 <= strips.standing_heights()

    def groups(self) -> Iterator[list[int]]:
        """Split the levels into groups whose size times their kept blocks' rounded cost is at most B/4."""
        strips = self.strips
        group: list[int] = []
        total = Fraction(0)
        for level in range(self.level.max() + 1):
            cost = strips.rounded_costs.total(self.kept & (self.level == level))
            if group and (len(group) + 1) * (total + cost) > strips.quarter_budget:
                yield group
                group, total = [], Fraction(0)
            group.append(level)
            total += cost
        yield group

    def cells(self, group: list[int]) -> Array:
        """Mask what a group wins: in each column, its levels' blocks up to the dearest kept one."""
        columns, in_group = self.strips.columns, np.isin(self.level, group)
        dearness = self.strips.power + self.level  # The logarithm of a block's rounded cost.
        dearest = np.full(columns.max() + 1, -1)
        np.maximum.at(dearest, columns[self.kept & in_group], dearness[self.kept & in_group])
        return in_group & (dearness <= dearest[columns])
