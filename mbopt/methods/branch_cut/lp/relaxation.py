"""The linear relaxation of one node (``docs/methods.md``, "The tree"): the budget, cuts, and fixed variables.

The simplex method solves it while few cells are fractional, and a first-order method beyond that.
"""

from dataclasses import dataclass

import numpy as np

from mbopt.methods.branch_cut.cuts.roles import LOST, WON, wanted_roles
from mbopt.methods.branch_cut.lp import basis, first_order, simplex
from mbopt.methods.branch_cut.lp.basis import BASIC, ITERATIONS, ROWS, Program
from mbopt.methods.branch_cut.lp.proximal import proximal_weights
from mbopt.methods.branch_cut.lp.safe_bound import safe_bound
from mbopt.methods.run import Run
from mbopt.model.numbers import Array

MAX_RATIOS = 48  # Variables after the cells, one for each branching on a ratio of multipliers.
_KEEP_ALL, _DROP_ALL = 2**30, -1  # Ages for ``basis.purge``.
_CLEARLY = 0.01  # A first-order point is rarely nearer than this to where it belongs.
_MICROSECONDS_A_SOLVE = 80  # The measured costs of solves, for the count of work.
_ENTRIES_A_MICROSECOND = 300
_INVERSE_ENTRIES_A_MICROSECOND = 4000


@dataclass
class Snapshot:
    """Everything needed to return to a node. Without the inverse it is small, and slower to restore."""

    bounds: Array
    high: Array
    ends: Array
    rhs: Array
    age: Array
    variable: Array
    coefficient: Array
    basic: Array
    tight: Array
    inverse: Array | None
    pivots: int
    first_order: tuple[Array, Array] | None  # The duals and the point.

    @property
    def nbytes(self) -> int:
        """Roughly the memory held, without the inverse."""
        return 2000 + (18 if self.first_order else 10) * len(self.high) + 5 * len(self.variable) + 40 * len(self.rhs)


class Relaxation:
    """Owns a ``Program``. Values are scaled to a mean of 1 and costs to a mean of about 1."""

    def __init__(self, run: Run) -> None:
        self._parameters, self._monitor = run.parameters.tree, run.monitor
        instance = run.instance
        self.cells = cells = len(instance)
        variables = cells + MAX_RATIOS
        rows = 6 * cells + 2000  # Room for cuts. When it is full, slack ones go.
        slots = min(variables, self._parameters.max_basis) + 2
        entries = variables + 12 * rows
        self.lp = lp = Program.allocate(variables, rows, entries, slots)
        self._work = simplex.Work.allocate(2 * variables + rows)
        self.is_first_order = False
        self._since_inversion = 0
        self._since_restore = 0
        self.work = 0.0  # In rough microseconds, counted and not timed so that runs repeat.

        affordable = instance.affordable
        values, costs = instance.values.floats * affordable, instance.costs.floats * affordable
        # Powers of two scale without error.
        self.value_scale, self.cost_scale = (2.0 ** np.frexp(each.mean())[1] for each in (values, costs))
        self.values = np.concatenate([values / self.value_scale, np.zeros(MAX_RATIOS)])
        budget = instance.capacity * instance.costs.step
        # Perturbation breaks ties between pivots. It is too faint to hide a better incumbent.
        noise = min(1e-6, 0.02 * float(run.target - run.value) / self.value_scale / cells)
        self.tolerance = max(noise / 50, 1e-13)
        lp.objective[:] = self.values
        lp.objective[:cells] += noise * run.random(3).uniform(-1, 1, cells)
        lp.upper[:cells] = affordable
        lp.starts[1] = variables
        lp.variable[:variables] = np.arange(variables)
        lp.coefficient[:cells] = costs / self.cost_scale
        lp.rhs[0] = float(min(budget, instance.costs.total(affordable))) / self.cost_scale
        basis.purge(lp, 0)
        self._undecided = run.parameters.dual.undecided
        self._knapsack_dual = instance.break_rate * self.cost_scale / self.value_scale
        magnitudes = (values + instance.break_rate * costs) / self.value_scale
        weights = self._parameters.proximal_weight * proximal_weights(magnitudes)
        self._first_order_work = first_order.Work.allocate(lp, np.append(1 / weights, np.zeros(MAX_RATIOS)))

    @property
    def x(self) -> Array:
        """The cells' values at the current point."""
        return self.lp.x[: self.cells]

    def is_stalling(self) -> bool:
        """Tell whether this node has taken so many pivots that the method is probably cycling."""
        return self._since_restore > 20_000 + 50 * self.cells

    def free_cells(self) -> Array:
        """List the cells that are not fixed."""
        return np.flatnonzero(self.lp.lower[: self.cells] < self.lp.upper[: self.cells])

    def roles(self) -> Array:
        """Tell whether each cell may be lost in a new cut, and won: if the Lagrangian wants that, or it is fixed so."""
        lp, cells = self.lp, slice(self.cells)
        roles = wanted_roles(
            self.values[cells], lp.coefficient[cells], lp.dual[0], self._knapsack_dual, self._undecided
        )
        roles[:, LOST] |= lp.upper[cells] == 0
        roles[:, WON] |= lp.lower[cells] == 1
        return roles

    def fix(self, literal: int) -> None:
        """Make a literal true."""
        self.lp.lower[literal >> 1] = self.lp.upper[literal >> 1] = literal & 1

    def start_from(self, cuts: tuple[Array, Array, Array], budget_dual: float, x: Array) -> None:
        """Take no-goods as (starts, literals, duals), with the budget's dual and the point."""
        lp, (starts, literals, duals) = self.lp, cuts
        count = self.add(starts, literals)
        if is_fractional(x).sum() > self._parameters.max_basis:
            self._turn_to_first_order()
            lp.dual[0] = budget_dual * self.cost_scale / self.value_scale
            lp.dual[1 : 1 + count] = duals[:count] / self.value_scale
            self.x[:] = x

    def solve(self, cutoff: float, is_strong_branching: bool = False) -> int:
        """Work towards the optimum for at most a fifth of a second, or less in strong branching. Return a status."""
        parameters = self._parameters
        cutoff = cutoff / self.value_scale - 100 * self.tolerance * self.cells  # Less what the perturbation may hide.
        with self._monitor.phase("lp"):
            if not self.is_first_order:
                status = self._pivot(
                    cutoff, parameters.strong_pivots if is_strong_branching else parameters.pivots_in_a_slice
                )
                if status != simplex.FULL:
                    return status
                self._turn_to_first_order()
            return self._sweep(cutoff, parameters.strong_sweeps if is_strong_branching else parameters.sweeps)

    def bound(self, cutoff: float, may_fix: bool) -> float:
        """Return the node's safe bound and, with ``may_fix``, fix what cannot reach the cutoff otherwise."""
        scaled = safe_bound(self.lp, self.values, cutoff / self.value_scale, may_fix, self._work.alpha)
        return float(scaled * self.value_scale)

    def add(self, starts: Array, literals: Array) -> int:
        """Add a no-good for each run ``literals[starts[k]:starts[k + 1]]``. Return how many fit."""
        self._make_room(len(starts), len(literals))
        return int(basis.append_cuts(self.lp, starts, literals))

    def add_row(self, variables: Array, coefficients: Array, rhs: int) -> bool:
        """Add a row whose coefficients are −1 or one small whole α. Tell whether it fit."""
        self._make_room(1, len(variables))
        lp, row = self.lp, self.lp.counts[ROWS]
        span = slice(lp.starts[row], lp.starts[row] + len(variables))
        if span.stop > len(lp.variable) or row + 1 >= len(lp.rhs):
            return False
        lp.variable[span], lp.coefficient[span], lp.starts[row + 1] = variables, coefficients, span.stop
        lp.rhs[row], lp.dual[row], lp.age[row] = rhs, 0.0, 0
        lp.counts[ROWS] += 1
        basis.purge(lp, _KEEP_ALL)
        return True

    def purge(self) -> None:
        """Drop the cuts that have long been slack."""
        basis.purge(self.lp, self._parameters.cut_age)

    def save(self) -> Snapshot:
        """Copy the node."""
        self.purge()
        lp = self.lp
        rows, size = lp.counts[ROWS], lp.counts[BASIC]
        cuts = slice(lp.starts[1], lp.starts[rows])
        return Snapshot(
            (lp.lower + lp.upper).astype(np.int8),
            lp.x > 0.5,
            lp.starts[1 : rows + 1].copy(),
            lp.rhs[:rows].copy(),
            lp.age[:rows].copy(),
            lp.variable[cuts].copy(),
            lp.coefficient[cuts].astype(np.int8),
            lp.basic[:size].copy(),
            lp.tight[:size].copy(),
            lp.inverse[:size, :size].copy(),
            self._since_inversion,
            (lp.dual[:rows].copy(), lp.x.copy()) if self.is_first_order else None,
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a saved node, which may come from another relaxation of the same instance."""
        lp, inverse = self.lp, snapshot.inverse
        self._since_restore = 0
        rows, size = lp.counts[ROWS], lp.counts[BASIC] = len(snapshot.rhs), len(snapshot.basic)
        lp.lower[:], lp.upper[:], lp.x[:] = snapshot.bounds > 1, snapshot.bounds > 0, snapshot.high
        lp.starts[1 : rows + 1], lp.rhs[:rows], lp.age[:rows] = snapshot.ends, snapshot.rhs, snapshot.age
        cuts = slice(lp.starts[1], lp.starts[rows])
        lp.variable[cuts], lp.coefficient[cuts] = snapshot.variable, snapshot.coefficient
        lp.basic[:size], lp.tight[:size] = snapshot.basic, snapshot.tight
        basis.purge(lp, _KEEP_ALL)
        self.is_first_order = False
        if snapshot.first_order:
            lp.dual[:rows], lp.x[:] = snapshot.first_order
            self.is_first_order = (
                is_fractional(lp.x).sum() > self._parameters.max_basis * self._parameters.simplex_return
            )
        elif inverse is None:
            self._invert(keep=True)
        else:
            lp.inverse[:size, :size] = inverse
            self._since_inversion = snapshot.pivots

    def _pivot(self, cutoff: float, most: int) -> int:
        """Run the simplex method. If the inverse has decayed, invert afresh, and at worst start from no basis."""
        lp = self.lp
        for attempt in range(3):
            if attempt or self._since_inversion > self._parameters.pivots_between_inversions:
                self._invert(keep=attempt < 2)
            lp.counts[ITERATIONS] = 0
            status = simplex.solve(lp, self._work, cutoff, most, self.tolerance)
            pivots, size = int(lp.counts[ITERATIONS]), int(lp.counts[BASIC])
            self._since_inversion += pivots
            self._since_restore += pivots
            self._monitor.count(lp_iterations=pivots)
            pivot_work = 2 + self.cells / _ENTRIES_A_MICROSECOND + size**2 / _INVERSE_ENTRIES_A_MICROSECOND
            self.work += _MICROSECONDS_A_SOLVE + (2 + pivots) * pivot_work
            if status != simplex.UNSTABLE:
                break
        return int(status)

    def _sweep(self, cutoff: float, most: int) -> int:
        lp, parameters = self.lp, self._parameters
        lp.counts[ITERATIONS] = 0
        status = first_order.solve(
            lp, self._first_order_work, cutoff, most, parameters.sweep_accuracy, parameters.over_relaxation
        )
        sweeps = int(lp.counts[ITERATIONS])
        self._monitor.count(lp_sweeps=sweeps)
        self.work += _MICROSECONDS_A_SOLVE + sweeps * int(lp.starts[lp.counts[ROWS]]) / _ENTRIES_A_MICROSECOND
        return int(status)

    def _turn_to_first_order(self) -> None:
        self.is_first_order = True
        np.maximum(self.lp.dual, 0, out=self.lp.dual)
        self._invert(keep=False)

    def _invert(self, keep: bool) -> None:
        lp = self.lp
        size = lp.counts[BASIC] if keep else 0
        tight = lp.tight[:size]
        shortest_first = tight[np.argsort(lp.starts[tight + 1] - lp.starts[tight], kind="stable")]
        basis.invert(lp, shortest_first, lp.basic[:size].copy(), self._work.alpha)
        self._since_inversion = 0

    def _make_room(self, rows: int, entries: int) -> None:
        lp = self.lp
        if lp.counts[ROWS] + rows >= len(lp.rhs) or lp.starts[lp.counts[ROWS]] + entries >= len(lp.variable):
            basis.purge(lp, _DROP_ALL)


def is_fractional(x: Array) -> Array:
    """Mask the entries that are clearly between 0 and 1."""
    return np.abs(x - 0.5) < 0.5 - _CLEARLY
