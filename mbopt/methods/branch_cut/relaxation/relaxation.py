"""The linear relaxation (``docs/methods.md``, "The relaxation"): the budget, a pool of cuts, and fixed variables."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.relaxation import solver
from mbopt.methods.branch_cut.relaxation.program import DUAL, Pool, Program
from mbopt.methods.branch_cut.relaxation.proximal import Free, Remainder
from mbopt.methods.branch_cut.relaxation.step_order import StepOrder
from mbopt.methods.record import Weights
from mbopt.methods.rows import Rows
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

NO_GOOD = 0  # The first of ``FAMILIES``. The order of price steps needs no other reason.
_CLEARLY = 0.01  # The point is rarely nearer than this to where it belongs.
_LEAST_RATE = 1e-3  # Of the knapsack's λ. At 0, a cell without value would be wanted on both sides.
_LEAST_MAGNITUDE = 1e-3  # Of the mean, for the proximal weights.
_LEAST_IN_A_CHAIN = 1.0  # The same for ordered price steps, of which a small one must not rush ahead.
_GROWTH = 2  # Of the pool's room. Pages that are never written take no memory.
_NO_ORDER = StepOrder.of(None)


class Solution(NamedTuple):
    """What a solve found. The bound is in units of value."""

    bound: float
    sweeps: int
    visits: int  # Of variables and of the cuts' entries, as a count of the work.
    is_integral: bool


class Snapshot(NamedTuple):
    """Everything needed to return to a node."""

    lower: Array
    upper: Array
    x: Array
    budget_dual: float
    pool: Pool

    @property
    def nbytes(self) -> int:
        """Roughly the memory held."""
        return 2000 + 6 * len(self.x) + 6 * len(self.pool.variables) + 18 * len(self.pool.limits)


class Relaxation:
    """Owns a program and its pool. Inside, values and costs are scaled to a mean of about 1.

    That of the dual keeps the order of price steps exactly, and no variable of it may be fixed until ``open``.
    """

    def __init__(self, instance: Instance, is_dual: bool = False) -> None:
        self.cells = len(instance)
        affordable = instance.affordable
        values = np.where(affordable, instance.values.floats, 0.0)
        costs = np.where(affordable, instance.costs.floats, 0.0)
        self._value_scale = _power_of_two_near(values.mean())
        self._cost_scale = _power_of_two_near(costs.mean())
        values /= self._value_scale
        costs /= self._cost_scale
        budget = min(instance.capacity * instance.costs.step, instance.costs.total(affordable))
        rate = instance.break_rate * self._cost_scale / self._value_scale
        self._knapsack_rate = rate
        self.order = StepOrder.of(instance) if is_dual else _NO_ORDER
        least_magnitude = _LEAST_IN_A_CHAIN if len(self.order.cells) else _LEAST_MAGNITUDE

        self.program = Program(
            values=values,
            costs=costs,
            inverse_weights=_inverse_weights(values + rate * costs, least_magnitude),
            lower=np.zeros(self.cells, np.int8),
            upper=affordable.astype(np.int8),
            x=np.where(values > rate * costs, 1.0, 0.0),
            reduced=np.zeros(self.cells),
            roles=np.ones((self.cells, 2), dtype=bool),
            budget=np.array([float(budget) / self._cost_scale, rate]),
        )
        self.x = self.program.x
        self.roles = self.program.roles
        self._is_whole = is_dual and bool(affordable.all())  # Whether the sweeps can do without a copy.
        self._free = Free.allocate(self.program, self._is_whole)
        self._pool = Pool.allocate(0, 0)
        self._rest = Remainder.allocate(self._pool, self._is_whole)

    @property
    def budget_dual(self) -> float:
        """λ, in value for cost."""
        return max(0.0, self.program.budget.item(DUAL)) * self._value_scale / self._cost_scale

    def free_cells(self) -> Array:
        """List the cells that are not fixed."""
        return np.flatnonzero(self.program.lower < self.program.upper)

    def reduced_values(self, cells: Array) -> Array:
        """Return what some cells gain at the duals of the last bound."""
        return self.program.reduced[cells] * self._value_scale

    def fix(self, literal: int | Array) -> None:
        """Make a literal true, or several."""
        variable = literal >> 1
        side = literal & 1
        self.program.lower[variable] = side
        self.program.upper[variable] = side
        self.program.x[variable] = side

    def add(self, family: int, rows: Rows, duals: Array | float = 0.0) -> None:
        """Put cuts of one family into the pool."""
        first = self._pool.size.item()
        last = first + rows.size
        start = self._pool.starts.item(first)
        end = start + len(rows.variables)
        pool = self._with_room(last, end)
        pool.starts[first + 1 : last + 1] = start + rows.starts[1:]
        pool.variables[start:end] = rows.variables
        pool.coefficients[start:end] = rows.coefficients
        pool.limits[first:last] = rows.limits
        pool.duals[first:last] = duals
        pool.ages[first:last] = 0
        pool.families[first:last] = family
        pool.size[0] = last

    def solve(self, task: solver.Task, cutoff: float) -> Solution:
        """Improve the duals and the point, towards a bound below the cutoff."""
        arrays = (self.program, self._pool, self.order, self._free, self._rest)
        least_rate = _LEAST_RATE * self._knapsack_rate
        bound, sweeps, visits, is_integral = solver.solve(*arrays, task, cutoff / self._value_scale, least_rate)
        return Solution(bound * self._value_scale, sweeps, visits, is_integral)

    def open(self) -> None:
        """Let variables be fixed from now on. The order of price steps goes on as cuts."""
        self.add(NO_GOOD, *self.order.cuts())
        self.order = _NO_ORDER
        self._is_whole = False
        self._free = Free.allocate(self.program, self._is_whole)
        self._rest = Remainder.allocate(self._pool, self._is_whole)
        magnitudes = self.program.values + self._knapsack_rate * self.program.costs
        self.program.inverse_weights[:] = _inverse_weights(magnitudes, _LEAST_MAGNITUDE)

    def weights(self, bound: float) -> Weights:
        """Copy the cuts and the duals that gave the last bound."""
        pool = self._pool
        active = np.flatnonzero(pool.duals[: pool.size.item()] > 0)
        cuts = Rows(pool.starts, pool.variables.view(np.int32), pool.coefficients, pool.limits).take(active)
        families = pool.families[active]
        duals = pool.duals[active]
        if len(self.order.cells):
            step_cuts, step_duals = self.order.cuts()
            cuts = cuts.joined(step_cuts)
            families = np.append(families, np.full(step_cuts.size, NO_GOOD, np.int8))
            duals = np.append(duals, step_duals)
        return Weights(bound, self.budget_dual, cuts, families, duals * self._value_scale)

    def save(self) -> Snapshot:
        """Copy the node."""
        program = self.program
        x = program.x.astype(np.float32)
        return Snapshot(program.lower.copy(), program.upper.copy(), x, program.budget.item(DUAL), self._pool.copy())

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a saved node, which may come from another relaxation of the same instance."""
        program = self.program
        program.lower[:] = snapshot.lower
        program.upper[:] = snapshot.upper
        program.x[:] = snapshot.x
        program.budget[DUAL] = snapshot.budget_dual
        self._with_room(len(snapshot.pool.limits), len(snapshot.pool.variables)).take_over(snapshot.pool)

    def _with_room(self, cuts: int, entries: int) -> Pool:
        if cuts > len(self._pool.limits) or entries > len(self._pool.variables):
            cuts = max(int(_GROWTH * cuts), len(self._pool.limits))
            entries = max(int(_GROWTH * entries), len(self._pool.variables))
            old = self._pool
            self._pool = Pool.allocate(cuts, entries)
            self._pool.take_over(old.used())
            self._rest = Remainder.allocate(self._pool, self._is_whole)
        return self._pool


def is_fractional(x: Array) -> Array:
    """Mask the entries that are clearly between 0 and 1."""
    return np.abs(x - 0.5) < 0.5 - _CLEARLY


def _inverse_weights(magnitudes: Array, least: float) -> Array:
    """Weigh cells by the root of their magnitude, plus ``least`` times the mean: else small ones rush, or creep."""
    mean = magnitudes.mean() or 1.0
    return 1 / (mean * np.sqrt(magnitudes / mean + least))


def _power_of_two_near(number: float) -> float:
    """Powers of two scale without error."""
    return 2.0 ** int(np.frexp(number)[1])
