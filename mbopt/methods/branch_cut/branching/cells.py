"""Branching on a cell."""

import numpy as np

from mbopt.methods.branch_cut.branching.pseudo_costs import Candidate, PseudoCosts, estimate
from mbopt.model.instance import Instance
from mbopt.runtime.arrays import Floats, FloatTable, Integers
from mbopt.runtime.kernels import kernel

_LEAST_MAGNITUDE = 1e-3  # Of the mean, so that a cell without value or cost can still be branched on.
_WHOLE = 1e-7  # A cell this near to 0 or 1 is no candidate.


class CellBranching:
    """The candidates among the cells. A cell's distance is how far a side moves it, times its magnitude."""

    def __init__(self, instance: Instance, most: int) -> None:
        magnitudes = instance.values.floats + instance.break_rate * instance.costs.floats
        self.magnitudes = magnitudes / (magnitudes.mean() or 1.0) + _LEAST_MAGNITUDE
        self._costs = PseudoCosts.allocate(len(instance))
        self._most = most

    def candidates(self, x: Floats) -> list[Candidate]:
        """Return the fractional cells whose estimated changes have the largest product, the best first."""
        cells = np.zeros(self._most, dtype=np.int64)
        changes = np.zeros((self._most, 2))
        count = best_cells(self._costs, self.magnitudes, x, cells, changes)
        candidates = []
        for cell, own in zip(cells[:count].tolist(), changes.tolist(), strict=False):
            magnitude = self.magnitudes.item(cell)
            down = magnitude * x.item(cell)
            candidates.append(Candidate(cell, self._costs, cell, (down, magnitude - down), own))
        return candidates

    def unscored(self, cell: int) -> Candidate:
        """Return a cell that is not fractional, from which nothing is learnt."""
        return Candidate(cell, self._costs, cell, (0.0, 0.0), [0.0, 0.0])


@kernel
def best_cells(costs: PseudoCosts, magnitudes: Floats, x: Floats, cells: Integers, changes: FloatTable) -> int:
    """Write the best cells and their estimated changes in order, and return how many there are."""
    count = 0
    for cell in range(len(x)):
        if min(x[cell], 1 - x[cell]) <= _WHOLE:
            continue
        down = estimate(costs, cell, 0, x[cell] * magnitudes[cell])
        up = estimate(costs, cell, 1, (1 - x[cell]) * magnitudes[cell])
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
