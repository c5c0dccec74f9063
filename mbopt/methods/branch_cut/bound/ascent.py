"""A bound at any size, with no linear program: weights on blocking cycles, improved one at a time.

Any non-negative weights on the budget and on valid cuts give a bound, since cells lie in [0, 1]. They are found by the
proximal method of multipliers: each cell is drawn to its last value by a spring, which makes the dual smooth enough
for coordinate steps and keeps a fractional point at hand from which to separate more cycles.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.bound.squares import Incidence, find_squares
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph
from mbopt.runtime.arrays import (
    Floats,
    FloatTable,
    Indices,
    Integers,
)
from mbopt.runtime.kernels import kernel

_SWEEPS = 6
UNCLIPPED, GIVE = range(2)  # A cell's state: its x before it is held to [0, 1], and 1 / the stiffness of its spring.


class Pool(NamedTuple):
    """Cut ``k`` forbids ``literals[starts[k]:starts[k + 1]]`` together."""

    starts: Integers
    literals: Indices
    weights: Floats


class Ascent:
    """The weights, the pool of cuts (``starts``, ``literals``) and the point ``x``."""

    def __init__(self, run: Run, graphs: list[Graph], limbs: Array) -> None:
        self.run, self.limbs = run, limbs
        instance = run.instance
        affordable = instance.affordable
        self.costs, self.budget = instance.costs.floats * affordable, float(instance.budget)
        self.rate = instance.break_rate
        sizes = instance.values.floats * affordable + self.rate * self.costs
        self.sizes = sizes + 1e-3 * sizes.mean() + 1e-200
        # A cell that can never be won may be given any value, and a negative one keeps it out.
        self.values = np.where(affordable, instance.values.floats, -100 * self.sizes.max())
        self.x = (self.values > self.rate * self.costs).astype(float)
        self.starts, self.literals = np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int32)
        self.weights = np.zeros(0)
        self.rounds = 0
        self._sides = [Incidence.of(graph) for graph in graphs]
        self._random = run.random(2).integers(1, 2**63, size=1).astype(np.uint64)

    @property
    def wishes(self) -> Array:
        """How much each cell would like to be won (above 0) or lost: by the point first, and then by its stake."""
        stakes = np.abs(self.values - self.rate * self.costs)
        return (self.x - 0.5) * (2 - 1 / (1 + stakes / self.sizes.mean()))

    def add(self, starts: Array, literals: Array) -> None:
        """Add cuts with weight 0."""
        self.starts = np.concatenate([self.starts, self.starts[-1] + starts[1:]])
        self.literals = np.concatenate([self.literals, literals])
        self.weights = np.concatenate([self.weights, np.zeros(len(starts) - 1)])

    def round(self) -> float:
        """Sample new cycles, improve the weights, and tighten the run's bound. Return this round's bound."""
        cells = len(self.x)
        for side in self._sides:
            self.add(*find_squares(side, self.run.instance.log_prices, self.limbs, self.x, self._random))
        self.rounds += 1
        stiffness = max(0.05, self.rounds**-0.5)
        give = 1 / (stiffness * self.sizes)
        state = np.stack([self.x + self._reduced()[0] * give, give], axis=1)
        for _ in range(_SWEEPS):
            self.rate = sweep(self._pool, state, self.x, self.costs, self.budget, self.rate)
            if self.run.finished:
                break
        kept = drop_weightless(self._pool)
        self.starts, self.weights = self.starts[: kept + 1], self.weights[:kept]
        self.literals = self.literals[: self.starts[-1]]

        reduced, offset = self._reduced()
        spent = self.rate * (self.budget + self.costs.sum())
        magnitude = np.abs(self.values).sum() + spent + 2 * self.weights @ np.diff(self.starts)
        bound = offset + self.rate * self.budget + np.maximum(reduced, 0).sum()
        bound += magnitude * (cells + 2 * kept + 16) * 2.0**-52  # No term passes through more roundings.
        if np.isfinite(bound):
            self.run.tighten(Fraction(bound), "branch-cut")
        return float(bound)

    @property
    def _pool(self) -> Pool:
        return Pool(self.starts, self.literals, self.weights)

    def _reduced(self) -> tuple[Array, float]:
        reduced = self.values - self.rate * self.costs
        return reduced, charge(self._pool, reduced)


@kernel
def sweep(pool: Pool, state: FloatTable, x: Floats, costs: Floats, budget: float, rate: float) -> float:
    """Step on every cut and on the budget, then move the springs' anchors. Return the budget's new weight."""
    starts, literals, weights = pool
    for cut in range(len(weights)):
        excess, give = 1.0, 0.0
        for at in range(starts[cut], starts[cut + 1]):
            cell = literals[at] >> 1
            excess -= abs((literals[at] & 1) - min(max(state[cell, UNCLIPPED], 0.0), 1.0))
            give += state[cell, GIVE]
        change = max(excess / give, -weights[cut])
        weights[cut] += change
        for at in range(starts[cut], starts[cut + 1] if change != 0 else 0):
            cell = literals[at] >> 1
            state[cell, UNCLIPPED] -= (2 * (literals[at] & 1) - 1) * change * state[cell, GIVE]
    excess, give = -budget, 1e-300
    for cell in range(len(x)):
        excess += costs[cell] * min(max(state[cell, UNCLIPPED], 0.0), 1.0)
        give += costs[cell] * (costs[cell] * state[cell, GIVE])
    change = max(excess / give, -rate)
    for cell in range(len(x)):
        unclipped = state[cell, UNCLIPPED] - change * costs[cell] * state[cell, GIVE]
        moved = min(max(unclipped, 0.0), 1.0)
        state[cell, UNCLIPPED], x[cell] = unclipped + moved - x[cell], moved
    return rate + change


@kernel
def charge(pool: Pool, reduced: Floats) -> float:
    """Subtract the weighted cuts from the reduced values, and return their weighted right-hand sides."""
    (starts, literals, weights), offset = pool, 0.0
    for cut in range(len(weights)):
        limit = -1
        for at in range(starts[cut], starts[cut + 1]):
            reduced[literals[at] >> 1] -= (2 * (literals[at] & 1) - 1) * weights[cut]
            limit += literals[at] & 1
        offset += limit * weights[cut]
    return offset


@kernel
def drop_weightless(pool: Pool) -> int:
    """Move the cuts that have weight to the front, and return their number."""
    (starts, literals, weights), kept, first = pool, 0, 0
    for cut in range(len(weights)):
        last = starts[cut + 1]
        if weights[cut] > 0:
            for at in range(last - first):
                literals[starts[kept] + at] = literals[first + at]
            starts[kept + 1], weights[kept] = starts[kept] + last - first, weights[cut]
            kept += 1
        first = last
    return kept
