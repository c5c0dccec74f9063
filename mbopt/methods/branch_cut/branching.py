"""Pseudo-costs (``docs/methods.md``, "Branching"): how far the bound falls for each unit that a cell is moved."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.parameters import TreeParameters
from mbopt.model.instance import Instance
from mbopt.runtime.arrays import Floats, FloatTable, Integers
from mbopt.runtime.kernels import inner_kernel, kernel

_LEAST_MAGNITUDE = 1e-3  # Of the mean, so that a cell without value or cost can still be branched on.
_WHOLE = 1e-7  # A cell this near to 0 or 1 is no candidate.
_CHANGE, _DISTANCE = range(2)  # The entries of ``PseudoCosts.totals``.


class PseudoCosts(NamedTuple):
    """What has been observed. A cell's *distance* is how far a side moves it, times its magnitude."""

    magnitudes: Floats
    changes: FloatTable  # [cell, side]: the sum of the falls of the bound.
    distances: FloatTable
    totals: Floats  # Over all cells and sides.


class Candidate(NamedTuple):
    """A cell to branch on. Side 0 loses it, and side 1 wins it."""

    cell: int
    x: float
    changes: list[float]  # By side, the estimated fall of the bound.


class Branching:
    """The pseudo-costs of one tree. Threads share them; a lost update does no harm."""

    def __init__(self, instance: Instance, parameters: TreeParameters) -> None:
        self._parameters = parameters
        magnitudes = instance.values.floats + instance.break_rate * instance.costs.floats
        self._costs = PseudoCosts(
            magnitudes=magnitudes / (magnitudes.mean() or 1.0) + _LEAST_MAGNITUDE,
            changes=np.zeros((len(instance), 2)),
            distances=np.zeros((len(instance), 2)),
            totals=np.full(2, 1e-9),
        )
        self._observations = [0] * len(instance)

    def candidates(self, x: Floats) -> list[Candidate]:
        """Return the fractional cells whose estimated changes have the largest product, the best first."""
        most = self._parameters.candidates
        cells = np.zeros(most, dtype=np.int64)
        changes = np.zeros((most, 2))
        count = best_cells(self._costs, x, cells, changes)
        return [
            Candidate(cell, x.item(cell), own)
            for cell, own in zip(cells[:count].tolist(), changes.tolist(), strict=False)
        ]

    def is_reliable(self, candidate: Candidate) -> bool:
        """Tell whether the estimate rests on enough observations to go without strong branching."""
        return self._observations[candidate.cell] >= self._parameters.reliability

    def learn(self, candidate: Candidate, side: int, change: float) -> None:
        """Record the fall of the bound on one side."""
        costs = self._costs
        cell = candidate.cell
        if min(candidate.x, 1 - candidate.x) > _WHOLE:
            distance = abs(side - candidate.x) * costs.magnitudes.item(cell)
            costs.changes[cell, side] += change
            costs.distances[cell, side] += distance
            costs.totals[_CHANGE] += change
            costs.totals[_DISTANCE] += distance
            self._observations[cell] += 1


@kernel
def best_cells(costs: PseudoCosts, x: Floats, cells: Integers, changes: FloatTable) -> int:
    """Write the best cells and their estimated changes in order, and return how many there are."""
    count = 0
    for cell in range(len(x)):
        if min(x[cell], 1 - x[cell]) <= _WHOLE:
            continue
        down = _estimate(costs, cell, 0, x[cell])
        up = _estimate(costs, cell, 1, 1 - x[cell])
        place = count
        while place > 0 and down * up > changes[place - 1, 0] * changes[place - 1, 1]:
            if place < len(cells):
                cells[place] = cells[place - 1]
                changes[place, 0] = changes[place - 1, 0]
                changes[place, 1] = changes[place - 1, 1]
            place -= 1
        if place < len(cells):
            cells[place] = cell
            changes[place, 0] = down
            changes[place, 1] = up
            count = min(count + 1, len(cells))
    return count


@inner_kernel
def _estimate(costs: PseudoCosts, cell: int, side: int, move: float) -> float:
    """The mean pseudo-cost of all cells counts as half an observation of this one."""
    distance = move * costs.magnitudes[cell]
    mean = costs.totals[_CHANGE] / costs.totals[_DISTANCE]
    return distance * (costs.changes[cell, side] + mean * distance / 2) / (costs.distances[cell, side] + distance / 2)
