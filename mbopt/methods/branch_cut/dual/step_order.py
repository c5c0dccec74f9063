"""Price steps in the dual (``docs/methods.md``, "Price steps"): the duals of their order are set exactly."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.dual.proximal import INVERSE_WEIGHT, UNCLIPPED
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.runtime.arrays import Floats, FloatTable, Integers
from mbopt.runtime.kernels import kernel


class StepOrder(NamedTuple):
    """Chain ``k`` has the steps ``cells[starts[k]:starts[k + 1]]``, cheapest first. The rest is by place there."""

    starts: Integers
    cells: Integers
    duals: Floats  # On the cut "this step won, and the one below lost".
    shifts: Floats  # How far the order has moved the step's x.
    block_sums: Floats
    block_weights: Floats
    block_ends: Integers

    @classmethod
    def of(cls, instance: Instance) -> "StepOrder":
        """List an instance's steps."""
        starts, cells = instance.steps.starts.copy(), instance.steps.cells.copy()
        duals, shifts, sums, weights = np.zeros((4, len(cells)))
        return cls(starts, cells, duals, shifts, sums, weights, np.zeros_like(cells))

    def narrow(self, x: Array, may_be_lost: Array, may_be_won: Array) -> None:
        """Of steps with the same x, leave only the lowest to be lost in a cycle, and the highest to be won."""
        is_level = np.diff(x[self.cells]) > -1e-3
        is_level[self.starts[1:-1] - 1] = False
        may_be_lost[self.cells[1:][is_level]] = False
        may_be_won[self.cells[:-1][is_level]] = False

    def cuts(self) -> tuple[Array, Array]:
        """Return the cuts that have a dual, as their pairs of literals and their duals."""
        places = np.flatnonzero(self.duals)
        return np.column_stack([2 * self.cells[places] + 1, 2 * self.cells[places - 1]]), self.duals[places]


@kernel
def pool_adjacent_violators(order: StepOrder, state: FloatTable) -> None:
    """Move each chain to the nearest falling sequence: a weighted isotonic regression."""
    starts, cells, _, shifts, sums, weights, ends = order
    for chain in range(len(starts) - 1):
        blocks = 0
        for place in range(starts[chain], starts[chain + 1]):
            shifts[place] -= state[cells[place], UNCLIPPED]
            weight = 1 / state[cells[place], INVERSE_WEIGHT]
            total = -shifts[place] * weight
            while blocks and sums[blocks - 1] / weights[blocks - 1] <= total / weight:
                blocks -= 1
                total, weight = total + sums[blocks], weight + weights[blocks]
            sums[blocks], weights[blocks], ends[blocks] = total, weight, place + 1
            blocks += 1
        block = 0
        for place in range(starts[chain], starts[chain + 1]):
            block += place == ends[block]
            state[cells[place], UNCLIPPED] = sums[block] / weights[block]
            shifts[place] += state[cells[place], UNCLIPPED]


@kernel
def pass_gains_down(order: StepOrder, reduced: Floats) -> None:
    """Set the duals that hand each step's gain to the one below. The lowest then holds that of the best prefix."""
    starts, cells, duals = order.starts, order.cells, order.duals
    for chain in range(len(starts) - 1):
        for place in range(starts[chain + 1] - 1, starts[chain], -1):
            duals[place] = max(reduced[cells[place]], 0.0)
            reduced[cells[place]] -= duals[place]
            reduced[cells[place - 1]] += duals[place]
