"""Price steps in the ascent: a step is won no more than the one below it. The weights for that are set exactly."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.lp.proximal import GIVE, UNCLIPPED
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.runtime.arrays import Floats, FloatTable, Integers
from mbopt.runtime.kernels import kernel


class StepOrder(NamedTuple):
    """Chain ``k`` has the steps ``cells[starts[k]:starts[k + 1]]``, cheapest first. The rest is by place there."""

    starts: Integers
    cells: Integers
    weights: Floats  # On the cut "this step won, and the one below lost".
    shifts: Floats  # How far the order has moved the step's x.
    block_sums: Floats
    block_stiffnesses: Floats
    block_ends: Integers

    @classmethod
    def of(cls, instance: Instance) -> "StepOrder":
        """List an instance's steps."""
        starts, cells = instance.steps.starts.copy(), instance.steps.cells.copy()
        weights, shifts, sums, stiffnesses = np.zeros((4, len(cells)))
        return cls(starts, cells, weights, shifts, sums, stiffnesses, np.zeros_like(cells))

    def narrow(self, x: Array, may_be_lost: Array, may_be_won: Array) -> None:
        """Of steps with the same x, leave only the lowest to be lost in a cycle, and the highest to be won."""
        is_level = np.diff(x[self.cells]) > -1e-3
        is_level[self.starts[1:-1] - 1] = False
        may_be_lost[self.cells[1:][is_level]] = False
        may_be_won[self.cells[:-1][is_level]] = False

    def cuts(self) -> tuple[Array, Array]:
        """Return the cuts that have weight, as their pairs of literals and their weights."""
        places = np.flatnonzero(self.weights)
        return np.column_stack([2 * self.cells[places] + 1, 2 * self.cells[places - 1]]), self.weights[places]


@kernel
def keep_order(order: StepOrder, state: FloatTable) -> None:
    """Move each chain to the nearest falling sequence, by pooling neighbours that rise."""
    starts, cells, _, shifts, sums, stiffnesses, ends = order
    for chain in range(len(starts) - 1):
        blocks = 0
        for place in range(starts[chain], starts[chain + 1]):
            shifts[place] -= state[cells[place], UNCLIPPED]
            stiffness = 1 / state[cells[place], GIVE]
            total = -shifts[place] * stiffness
            while blocks and sums[blocks - 1] / stiffnesses[blocks - 1] <= total / stiffness:
                blocks -= 1
                total, stiffness = total + sums[blocks], stiffness + stiffnesses[blocks]
            sums[blocks], stiffnesses[blocks], ends[blocks] = total, stiffness, place + 1
            blocks += 1
        block = 0
        for place in range(starts[chain], starts[chain + 1]):
            block += place == ends[block]
            state[cells[place], UNCLIPPED] = sums[block] / stiffnesses[block]
            shifts[place] += state[cells[place], UNCLIPPED]


@kernel
def pass_gains_down(order: StepOrder, reduced: Floats) -> None:
    """Set the weights that hand each step's gain to the one below. The lowest then holds that of the best prefix."""
    starts, cells, weights = order.starts, order.cells, order.weights
    for chain in range(len(starts) - 1):
        for place in range(starts[chain + 1] - 1, starts[chain], -1):
            weights[place] = max(reduced[cells[place]], 0.0)
            reduced[cells[place]] -= weights[place]
            reduced[cells[place - 1]] += weights[place]
