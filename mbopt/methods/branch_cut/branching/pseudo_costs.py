"""Pseudo-costs: how far the bound falls for each unit that a point is moved."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbopt.model.realisability.splits import Split
from mbopt.runtime.arrays import Floats, FloatTable, Integers
from mbopt.runtime.kernels import inner_kernel

_CHANGE, _DISTANCE = range(2)  # The entries of ``PseudoCosts.totals``.


class PseudoCosts(NamedTuple):
    """What has been observed of one kind of decision, by a key. Threads share it; a lost update does no harm."""

    changes: FloatTable  # [key, side]: the sum of the falls of the bound.
    distances: FloatTable
    observations: Integers
    totals: Floats  # Over all keys and sides.

    @classmethod
    def allocate(cls, keys: int) -> "PseudoCosts":
        """Start without observations."""
        return cls(np.zeros((keys, 2)), np.zeros((keys, 2)), np.zeros(keys, np.int64), np.full(2, 1e-9))

    def candidate(self, decision: Split, key: int, distances: Sequence[float]) -> "Candidate":
        """Estimate a decision."""
        changes = [float(estimate(self, key, side, distance)) for side, distance in enumerate(distances)]
        return Candidate(decision, self, key, distances, changes)


class Candidate(NamedTuple):
    """Something to branch on: a split of the box, or a cell, which side 0 loses and side 1 wins."""

    decision: int | Split
    costs: PseudoCosts
    key: int
    distances: Sequence[float]  # By side, how much of the point it contradicts.
    changes: list[float]  # By side, the estimated fall of the bound.

    @property
    def score(self) -> float:
        """The product of the changes."""
        return self.changes[0] * self.changes[1]

    @property
    def observations(self) -> int:
        """The number of bound changes on which the estimate rests."""
        return int(self.costs.observations.item(self.key))

    def learn(self, side: int, change: float) -> None:
        """Record the fall of the bound on one side."""
        if min(self.distances) > 0:
            costs = self.costs
            costs.changes[self.key, side] += change
            costs.distances[self.key, side] += self.distances[side]
            costs.totals[_CHANGE] += change
            costs.totals[_DISTANCE] += self.distances[side]
            costs.observations[self.key] += 1


@inner_kernel
def estimate(costs: PseudoCosts, key: int, side: int, distance: float) -> float:
    """The mean pseudo-cost of all keys counts as half an observation of this one."""
    mean = costs.totals[_CHANGE] / costs.totals[_DISTANCE]
    return distance * (costs.changes[key, side] + mean * distance / 2) / (costs.distances[key, side] + distance / 2)
