"""A bound at any size, with no linear program: weights on blocking cycles, improved one at a time.

Any non-negative weights on the budget and on valid cuts give a bound, since cells lie in [0, 1]. They are found by the
proximal method of multipliers: each cell is drawn to its last value by a spring, which makes the dual smooth enough
for coordinate steps and keeps a fractional point at hand from which to separate more cycles.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.bound.step_order import StepOrder, keep_order, pass_gains_down
from mbopt.methods.branch_cut.lp.proximal import GIVE, UNCLIPPED
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.runtime.arrays import (
    Floats,
    FloatTable,
    Indices,
    Integers,
)
from mbopt.runtime.kernels import kernel

_SWEEPS = 5
_STIFFNESS = 1.5  # In the first round. It falls with the root of the rounds.
_SIZE_POWER = 0.7  # A spring is as stiff as this power of what its cell has at stake.
_SOFTEST = 0.05
_OVERSHOOT = 1.4  # A cut's step assumes that all its cells give way, which few do.
_UNDECIDED = 0.02  # A cell whose gain is within this share of its size may be won or lost in a cycle.


class Pool(NamedTuple):
    """Cut ``k`` says that at least ``falses[k]`` of ``literals[starts[k]:starts[k + 1]]`` are false."""

    starts: Integers
    literals: Indices
    weights: Floats
    falses: Indices

    def joined(self, starts: Array, literals: Array, weights: Array, falses: int = 1) -> "Pool":
        """Return a copy with more cuts."""
        return Pool(
            np.concatenate([self.starts, self.starts[-1] + starts[1:]]),
            np.concatenate([self.literals, literals], dtype=np.int32),
            np.concatenate([self.weights, weights]),
            np.concatenate([self.falses, np.full(len(weights), falses, np.int32)]),
        )


class Ascent:
    """The weights, the pool of cuts and the point ``x``."""

    def __init__(self, run: Run) -> None:
        self.run = run
        instance = run.instance
        affordable = instance.affordable
        self.costs, self.budget = instance.costs.floats * affordable, float(instance.budget)
        self.rate = instance.break_rate
        self._stakes = instance.values.floats * affordable + self.rate * self.costs
        mean = self._stakes.mean() + 1e-200
        self.sizes = mean * (self._stakes / mean + (1.0 if instance.has_steps else 1e-3)) ** _SIZE_POWER
        # A cell that can never be won may be given any value, and a negative one keeps it out.
        self.values = np.where(affordable, instance.values.floats, -100 * (self._stakes.max() + mean))
        self.x = (self.values > self.rate * self.costs).astype(float)
        self.pool = Pool(np.zeros(1, dtype=np.int64), np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.int32))
        self.rounds = 0
        self._order = StepOrder.of(instance) if instance.has_steps else None
        self._reduced = self.values - self.rate * self.costs

    @property
    def roles(self) -> Array:
        """Whether each cell is worth having lost in a new cycle, and won. Only a cell's own wish can cost anything."""
        gains, doubt = self.values - self.rate * self.costs, _UNDECIDED * self._stakes
        may_be_lost, may_be_won = (gains <= doubt) & (self.x < 0.98), (gains >= -doubt) & (self.x > 0.02)
        if self._order:
            self._order.narrow(self.x, may_be_lost, may_be_won)
        return np.column_stack([may_be_lost, may_be_won])

    @property
    def weighted_cycles(self) -> tuple[Array, Array, Array]:
        """The starts, literals and weights of the cuts behind the last bound, of which none may be a fence."""
        pool = self.pool
        assert (pool.falses == 1).all()
        if self._order:
            pairs, weights = self._order.cuts()
            pool = pool.joined(2 * np.arange(len(pairs) + 1), pairs.ravel(), weights)
        return pool.starts, pool.literals, pool.weights

    def add(self, starts: Array, literals: Array, falses: int = 1) -> None:
        """Add cuts with weight 0."""
        self.pool = self.pool.joined(starts, literals, np.zeros(len(starts) - 1), falses)

    def round(self) -> float:
        """Improve the weights, and tighten the run's bound. Return this round's bound."""
        self.rounds += 1
        give = 1 / (max(_SOFTEST, _STIFFNESS * self.rounds**-0.5) * self.sizes)
        state = np.stack([self.x + self._reduced * give, give], axis=1)
        if self._order:
            self._order.shifts[:] = 0
            keep_order(self._order, state)
        for _ in range(_SWEEPS):
            step_on_cuts(self.pool, state)
            if self._order:
                keep_order(self._order, state)
            self.rate = step_on_budget(state, self.x, self.costs, self.budget, self.rate)
            if self.run.finished:
                break
        self._reduced = self.values - self.rate * self.costs
        kept, offset = charge(self.pool, self._reduced)
        starts, literals, weights, falses = self.pool
        self.pool = Pool(starts[: kept + 1], literals[: starts[kept]], weights[:kept], falses[:kept])
        return self._bound(offset)

    def _bound(self, offset: float) -> float:
        reduced, (starts, _, weights, _) = self._reduced.copy(), self.pool
        if self._order:
            pass_gains_down(self._order, reduced)
        spent = self.rate * (self.budget + self.costs.sum())
        magnitude = np.abs(self.values).sum() + spent + 2 * (weights * np.diff(starts)).sum()
        bound = offset + self.rate * self.budget + np.maximum(reduced, 0).sum()
        bound += magnitude * (2 * len(reduced) + 2 * len(weights) + 16) * 2.0**-52  # No term passes more roundings.
        if np.isfinite(bound):
            self.run.tighten(Fraction(bound), "branch-cut")
        return float(bound)


@kernel
def step_on_cuts(pool: Pool, state: FloatTable) -> None:
    """Move each cut's weight by how far the point violates it."""
    starts, literals, weights, falses = pool
    for cut in range(len(weights)):
        excess, give = float(falses[cut]), 0.0
        for at in range(np.uint64(starts[cut]), np.uint64(starts[cut + 1])):
            cell = np.uint32(literals[at] >> 1)
            excess -= abs((literals[at] & 1) - min(max(state[cell, UNCLIPPED], 0.0), 1.0))
            give += state[cell, GIVE]
        change = max(_OVERSHOOT * excess / give, -weights[cut])
        weights[cut] += change
        for at in range(np.uint64(starts[cut]), np.uint64(starts[cut + 1])):
            cell = np.uint32(literals[at] >> 1)
            state[cell, UNCLIPPED] -= (2 * (literals[at] & 1) - 1) * change * state[cell, GIVE]


@kernel
def step_on_budget(state: FloatTable, x: Floats, costs: Floats, budget: float, rate: float) -> float:
    """Move the budget's weight, and then the springs' anchors. Return the new weight."""
    excess, give = -budget, 1e-300
    for cell in range(len(x)):
        excess += costs[cell] * min(max(state[cell, UNCLIPPED], 0.0), 1.0)
        give += costs[cell] * (costs[cell] * state[cell, GIVE])
    change = max(_OVERSHOOT * excess / give, -rate)
    for cell in range(len(x)):
        unclipped = state[cell, UNCLIPPED] - change * costs[cell] * state[cell, GIVE]
        moved = min(max(unclipped, 0.0), 1.0)
        state[cell, UNCLIPPED], x[cell] = unclipped + moved - x[cell], moved
    return rate + change


@kernel
def charge(pool: Pool, reduced: Floats) -> tuple[int, float]:
    """Subtract the weighted cuts from the reduced values, and move those that have weight to the front.

    Return their number, and their weighted right-hand sides.
    """
    (starts, literals, weights, falses), kept, first, offset = pool, 0, 0, 0.0
    for cut in range(len(weights)):
        last, weight, limit = starts[cut + 1], weights[cut], -falses[cut]
        if weight > 0:
            for at in range(last - first):
                literal = literals[starts[kept] + at] = literals[first + at]
                reduced[literal >> 1] -= (2 * (literal & 1) - 1) * weight
                limit += literal & 1
            starts[kept + 1], weights[kept], falses[kept] = starts[kept] + last - first, weight, falses[cut]
            kept, offset = kept + 1, offset + limit * weight
        first = last
    return kept, offset
