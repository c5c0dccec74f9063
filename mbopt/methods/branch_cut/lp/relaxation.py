"""The linear relaxation of one node (``docs/methods.md``, "The tree"): the budget, cuts, and fixed variables.

The simplex method solves it while few cells are fractional, and a first-order method beyond that.
"""

from dataclasses import dataclass

import numpy as np

from mbopt.methods.branch_cut.dual.proximal import proximal_weights
from mbopt.methods.branch_cut.lp import basis, first_order, simplex
from mbopt.methods.branch_cut.lp.basis import BASIC, ROWS, Program
from mbopt.methods.run import Run
from mbopt.model.numbers import Array

MAX_RATIOS = 48  # Variables after the cells, one for each branching on a ratio of multipliers.
_CLEARLY = 0.01  # A first-order point is rarely nearer than this to where it belongs.


@dataclass(slots=True)
class Snapshot:
    """Everything needed to return to a node. Without the inverse it is small, and slower to restore."""

    lower: Array
    upper: Array
    x: Array
    ends: Array
    rhs: Array
    age: Array
    variable: Array
    coefficient: Array
    basic: Array
    tight: Array
    inverse: Array | None
    pivots: int
    duals: Array | None  # Of a first-order solve.

    @property
    def nbytes(self) -> int:
        """Roughly the memory held, without the inverse."""
        return 2000 + 6 * len(self.x) + 5 * len(self.variable) + 24 * len(self.rhs)


class Relaxation:
    """Owns a ``Program``. Values are scaled to a mean of 1 and costs to a mean of about 1."""

    def __init__(self, run: Run) -> None:
        self._parameters = run.parameters.tree
        instance = run.instance
        self.cells = cells = len(instance)
        variables = cells + MAX_RATIOS
        rows = 10 * cells + 4000  # Room for cuts. When half is taken, slack ones go.
        slots = min(variables, self._parameters.max_basis) + 2
        entries = variables + 12 * rows
        self.lp = lp = Program.allocate(variables, rows, entries, slots)
        self.work = simplex.Work.allocate(2 * variables + rows)
        self.is_first_order = False
        self.pivots = 0  # Since the last inversion.

        affordable = instance.affordable
        values, costs = instance.values.floats * affordable, instance.costs.floats * affordable
        # Powers of two scale without error.
        self.value_scale, self.cost_scale = (2.0 ** np.frexp(each.mean())[1] for each in (values, costs))
        self.values = np.concatenate([values / self.value_scale, np.zeros(MAX_RATIOS)])
        budget = instance.capacity * instance.costs.step
        # Perturbation breaks ties between pivots. It is too faint to hide a better incumbent.
        noise = min(1e-6, 0.02 * float(run.target - run.value) / self.value_scale / cells)
        self.tolerance = max(noise / 50, 1e-13)
        self.hidden = 100 * self.tolerance * cells
        lp.objective[:] = self.values
        lp.objective[:cells] += noise * run.random(3).uniform(-1, 1, cells)
        lp.upper[:cells] = affordable
        lp.starts[1] = variables
        lp.variable[:variables] = np.arange(variables)
        lp.coefficient[:cells] = costs / self.cost_scale
        lp.rhs[0] = float(min(budget, instance.costs.total(affordable))) / self.cost_scale
        self.knapsack_dual = instance.break_rate * self.cost_scale / self.value_scale
        magnitudes = (values + instance.break_rate * costs) / self.value_scale
        weights = self._parameters.proximal_weight * proximal_weights(magnitudes)
        self._first_order_work = first_order.Work.allocate(lp, np.append(1 / weights, np.zeros(MAX_RATIOS)))

    @property
    def x(self) -> Array:
        """The cells' values at the current point."""
        return self.lp.x[: self.cells]

    def free_cells(self) -> Array:
        """List the cells that are not fixed."""
        return np.flatnonzero(self.lp.lower[: self.cells] < self.lp.upper[: self.cells])

    def fix(self, literal: int | Array) -> None:
        """Make a literal true, or several."""
        self.lp.lower[literal >> 1] = self.lp.upper[literal >> 1] = literal & 1

    def start_from(self, cuts: tuple[Array, Array, Array], budget_dual: float, x: Array) -> None:
        """Take no-goods as (starts, literals, duals), with the budget's dual and the point."""
        lp, (starts, literals, duals) = self.lp, cuts
        count = self.add(starts, literals)
        if is_fractional(x).sum() > self._parameters.max_basis:
            self.turn_to_first_order()
            lp.dual[0] = budget_dual * self.cost_scale / self.value_scale
            lp.dual[1 : 1 + count] = duals[:count] / self.value_scale
            self.x[:] = x

    def add(self, starts: Array, literals: Array) -> int:
        """Add a no-good for each run ``literals[starts[k]:starts[k + 1]]``. Return how many fit."""
        return int(basis.append_cuts(self.lp, starts, literals))

    def add_row(self, variables: Array, coefficients: Array, rhs: int) -> bool:
        """Add a row whose coefficients are −1 or one small whole α. Tell whether it fit."""
        lp, row = self.lp, self.lp.counts[ROWS]
        span = slice(lp.starts[row], lp.starts[row] + len(variables))
        if span.stop > len(lp.variable) or row + 1 >= len(lp.rhs):
            return False
        lp.variable[span], lp.coefficient[span], lp.starts[row + 1] = variables, coefficients, span.stop
        lp.rhs[row], lp.dual[row], lp.age[row] = rhs, 0.0, 0
        lp.counts[ROWS] += 1
        return True

    def save(self) -> Snapshot:
        """Copy the node."""
        lp = self.lp
        rows, size = lp.counts.item(ROWS), lp.counts.item(BASIC)
        cuts = slice(len(lp.x), lp.starts.item(rows))
        return Snapshot(
            lp.lower.astype(np.int8),
            lp.upper.astype(np.int8),
            lp.x.astype(np.float32),
            lp.starts[1 : rows + 1].copy(),
            lp.rhs[:rows].copy(),
            lp.age[:rows].copy(),
            lp.variable[cuts].copy(),
            lp.coefficient[cuts].astype(np.int8),
            lp.basic[:size].copy(),
            lp.tight[:size].copy(),
            lp.inverse[:size, :size].copy(),
            self.pivots,
            lp.dual[:rows].copy() if self.is_first_order else None,
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a saved node, which may come from another relaxation of the same instance."""
        lp, inverse = self.lp, snapshot.inverse
        rows, size = lp.counts[ROWS], lp.counts[BASIC] = len(snapshot.rhs), len(snapshot.basic)
        lp.lower[:], lp.upper[:], lp.x[:] = snapshot.lower, snapshot.upper, snapshot.x
        lp.starts[1 : rows + 1], lp.rhs[:rows], lp.age[:rows] = snapshot.ends, snapshot.rhs, snapshot.age
        cuts = slice(len(lp.x), len(lp.x) + len(snapshot.variable))
        lp.variable[cuts], lp.coefficient[cuts] = snapshot.variable, snapshot.coefficient
        lp.basic[:size], lp.tight[:size] = snapshot.basic, snapshot.tight
        self.is_first_order, self.pivots = False, snapshot.pivots
        if snapshot.duals is not None:
            lp.dual[:rows] = snapshot.duals
            fewest = self._parameters.max_basis * self._parameters.simplex_return
            self.is_first_order = bool(np.count_nonzero(is_fractional(lp.x)) > fewest)
            return
        lp.dual[:rows] = 0
        if inverse is None:
            self.invert()
        else:
            lp.inverse[:size, :size] = inverse

    def invert(self) -> None:
        """Invert the basis afresh. The budget's long row goes last, so that the inverse stays sparse until then."""
        lp, size = self.lp, self.lp.counts[BASIC]
        basis.invert(lp, np.sort(lp.tight[:size])[::-1].copy(), lp.basic[:size].copy(), self.work.alpha)
        self.pivots = 0

    def drop_basis(self) -> None:
        """Let the simplex method start from nothing."""
        self.lp.counts[BASIC] = self.pivots = 0

    def turn_to_first_order(self) -> None:
        """Leave the simplex method, and keep its duals."""
        self.is_first_order = True
        duals = self.lp.dual[: self.lp.counts[ROWS]]
        np.maximum(duals, 0, out=duals)
        self.drop_basis()

    def sweep(self, cutoff: float, most: int) -> None:
        """Run the first-order method, towards a cutoff in the program's own scale."""
        accuracy, over_relaxation = self._parameters.sweep_accuracy, self._parameters.over_relaxation
        first_order.solve(self.lp, self._first_order_work, cutoff - self.hidden, most, accuracy, over_relaxation)


def is_fractional(x: Array) -> Array:
    """Mask the entries that are clearly between 0 and 1."""
    return np.abs(x - 0.5) < 0.5 - _CLEARLY
