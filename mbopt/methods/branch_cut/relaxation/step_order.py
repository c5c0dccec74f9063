"""Price steps at the root (``docs/methods.md``, "Price steps"): the duals of their order are set exactly."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.relaxation.program import INVERSE_WEIGHT, LOST, UNCLIPPED, WON
from mbopt.methods.rows import Rows
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.runtime.arrays import FastIndices, Floats, FloatTable, Integers
from mbopt.runtime.kernels import inner_kernel

_LEVEL = 1e-3  # Steps whose x differ by less count as level.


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
    def of(cls, instance: Instance | None) -> "StepOrder":
        """List an instance's affordable steps. Without an instance or without steps, there are no chains."""
        cells = np.zeros(0, dtype=np.int64)
        starts = np.zeros(1, dtype=np.int64)
        if instance is not None and instance.traits.has_price_steps:
            is_kept = instance.affordable[instance.steps.cells]
            cells = instance.steps.cells[is_kept]
            starts = np.unique(np.append(0, np.cumsum(is_kept))[instance.steps.starts])
        duals, shifts, sums, weights = np.zeros((4, len(cells)))
        return cls(starts, cells, duals, shifts, sums, weights, np.zeros_like(cells))

    def narrow(self, x: Array, roles: Array) -> None:
        """Of steps with the same x, leave only the lowest to be lost in a cycle, and the highest to be won."""
        is_level = np.diff(x[self.cells]) > -_LEVEL
        is_level[self.starts[1:-1] - 1] = False
        roles[self.cells[1:][is_level], LOST] = False
        roles[self.cells[:-1][is_level], WON] = False

    def cuts(self) -> tuple[Rows, Array]:
        """Return the cuts that have a dual, which are cycles of two cells, and those duals."""
        places = np.flatnonzero(self.duals)
        literals = np.column_stack([2 * self.cells[places] + 1, 2 * self.cells[places - 1]])
        return Rows.of_literals(2 * np.arange(len(places) + 1), literals.ravel()), self.duals[places]


@inner_kernel
def pool_adjacent_violators(order: StepOrder, places: FastIndices, state: FloatTable) -> None:
    """Move each chain to the nearest falling sequence: a weighted isotonic regression. No step may be fixed."""
    sums = order.block_sums
    weights = order.block_weights
    for chain in range(len(order.starts) - 1):
        blocks = 0
        for step in range(order.starts[chain], order.starts[chain + 1]):
            place = places[order.cells[step]]
            order.shifts[step] -= state[place, UNCLIPPED]
            weight = 1 / state[place, INVERSE_WEIGHT]
            total = -order.shifts[step] * weight
            while blocks and sums[blocks - 1] / weights[blocks - 1] <= total / weight:
                blocks -= 1
                total += sums[blocks]
                weight += weights[blocks]
            sums[blocks] = total
            weights[blocks] = weight
            order.block_ends[blocks] = step + 1
            blocks += 1
        block = 0
        for step in range(order.starts[chain], order.starts[chain + 1]):
            if step == order.block_ends[block]:
                block += 1
            mean = sums[block] / weights[block]
            state[places[order.cells[step]], UNCLIPPED] = mean
            order.shifts[step] += mean


@inner_kernel
def pass_gains_down(order: StepOrder, reduced: Floats) -> float:
    """Set the duals that hand each step's gain to the one below. Return the sum of the sizes of the results."""
    sizes = 0.0
    for chain in range(len(order.starts) - 1):
        for step in range(order.starts[chain + 1] - 1, order.starts[chain], -1):
            order.duals[step] = max(reduced[order.cells[step]], 0.0)
            reduced[order.cells[step]] -= order.duals[step]
            reduced[order.cells[step - 1]] += order.duals[step]
            sizes += abs(reduced[order.cells[step - 1]])
    return sizes
