"""The proximal method of multipliers (``docs/methods.md``, "The relaxation"), as sweeps over the duals.

The sweeps run on what is left of the program: the free variables, and the cuts that those can still violate. The safe
bound needs only the duals, however inexact they are.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.relaxation.program import DUAL, EXPIRED, LIMIT, Pool, Program
from mbopt.methods.branch_cut.relaxation.step_order import StepOrder, pool_adjacent_violators
from mbopt.runtime.arrays import FastIndices, Floats, FloatTable, SingleTable
from mbopt.runtime.kernels import inner_kernel, vector_kernel

_LIMIT, _STEP, _DUAL = range(3)  # The columns of ``Remainder.cuts``.
_COEFFICIENT, _MOVE = range(2)  # Those of ``Remainder.entries``. A move is what a unit of the dual takes from x.
_RIGID = 1e-6  # Stands for the inverse weight of a row of fixed variables: if it is violated, its dual soars.


class Sweeps(NamedTuple):
    """How to sweep."""

    most: int
    block: int  # So many come between two looks at the bound.
    accuracy: float  # They end once the bound is known to this share of its distance from the cutoff.
    weight: float  # Of the proximal term. A smaller one moves the point faster, and the duals more slowly.
    over_relaxation: float


class Free(NamedTuple):
    """The variables that are not fixed."""

    places: FastIndices  # By variable of the program, its place here.
    unclipped: Floats  # The last x plus the reduced value times the inverse weight.
    x: Floats
    inverse_weights: Floats
    values: Floats
    costs: Floats

    @classmethod
    def allocate(cls, variables: int) -> "Free":
        """Allocate for a program."""
        return cls(np.zeros(variables, np.uint32), *np.zeros((5, variables)))


class Remainder(NamedTuple):
    """The cuts on the free variables."""

    rows: FastIndices  # By cut, its place in the pool.
    starts: FastIndices
    cuts: FloatTable
    places: FastIndices  # By entry, that of its free variable.
    entries: SingleTable

    @classmethod
    def allocate(cls, cuts: int, entries: int) -> "Remainder":
        """Allocate for a pool."""
        return cls(
            rows=np.zeros(cuts, np.uint32),
            starts=np.zeros(cuts + 1, np.uint32),
            cuts=np.zeros((cuts, 3)),
            places=np.zeros(entries + 1, np.uint32),
            entries=np.zeros((entries + 1, 2), np.float32),
        )


@inner_kernel
def sweep(
    program: Program, pool: Pool, order: StepOrder, free: Free, rest: Remainder, sweeps: Sweeps, cutoff: float
) -> tuple[int, int]:
    """Sweep until the bound is below the cutoff, or is known well enough. Return the sweeps, and the size of one.

    The program keeps the last point, and the duals of the least bound seen.
    """
    count, fixed_value, budget, slope = _list_free(program, free, sweeps.weight)
    cutoff -= fixed_value
    cuts = rest.cuts[: _list_cuts(program, pool, free, rest, sweeps.over_relaxation)]
    for place in range(len(order.shifts)):
        order.shifts[place] = 0.0

    dual = program.budget[DUAL]
    least = np.inf
    before = np.inf
    done = 0
    while done < sweeps.most:
        done += 1
        if len(order.cells) and done == 1:
            pool_adjacent_violators(order, free.places, free.unclipped, free.inverse_weights)
        _sweep_cuts(rest.starts, cuts, rest.places, rest.entries, free.unclipped)
        if len(order.cells):
            pool_adjacent_violators(order, free.places, free.unclipped, free.inverse_weights)
        change = max(sweeps.over_relaxation * (_spend(free, count) - budget) / (slope or _RIGID), -dual)
        dual += change
        gains, objective = _move_centre(free, count, change)
        if done % sweeps.block:
            continue
        bound = gains + dual * budget
        for cut in range(len(cuts)):
            bound += cuts[cut, _DUAL] * cuts[cut, _LIMIT]
        if bound < least:
            least = bound
            program.budget[DUAL] = dual
            for cut in range(len(cuts)):
                pool.duals[rest.rows[cut]] = cuts[cut, _DUAL]
        doubt = max(abs(bound - objective), 4 * abs(before - bound))
        if bound < cutoff or doubt < sweeps.accuracy * (bound - cutoff):
            break
        before = bound

    for variable in range(len(program.x)):
        if program.lower[variable] < program.upper[variable]:
            program.x[variable] = free.x[free.places[variable]]
    return done, count + int(rest.starts[len(cuts)])


@inner_kernel
def _list_free(program: Program, free: Free, weight: float) -> tuple[int, float, float, float]:
    """List the free variables. Return their number, the others' value, the budget left, and its row's slope."""
    count = 0
    fixed_value = 0.0
    budget = program.budget[LIMIT]
    slope = 0.0
    for variable in range(len(program.x)):
        value = program.values[variable]
        cost = program.costs[variable]
        free.places[variable] = count
        if program.lower[variable] == program.upper[variable]:
            x = float(program.lower[variable])
            program.x[variable] = x
            fixed_value += value * x
            budget -= cost * x
            continue
        inverse_weight = float(np.float32(program.inverse_weights[variable] / weight))  # So that moves are exact.
        free.x[count] = program.x[variable]
        free.unclipped[count] = program.x[variable] + (value - program.budget[DUAL] * cost) * inverse_weight
        free.inverse_weights[count] = inverse_weight
        free.values[count] = value
        free.costs[count] = cost
        slope += cost * cost * inverse_weight
        count += 1
    return count, fixed_value, budget, slope


@inner_kernel
def _list_cuts(program: Program, pool: Pool, free: Free, rest: Remainder, over_relaxation: float) -> int:
    """Write the cuts on the free variables, with their duals charged to those. Return their number."""
    count = 0
    end = np.uint32(0)
    for row in range(pool.size[0]):
        start = end
        limit = np.int64(pool.limits[row])
        most = 0  # Of the left side.
        for entry in range(np.uint32(pool.starts[row]), np.uint32(pool.starts[row + 1])):
            variable = pool.variables[entry]
            coefficient = pool.coefficients[entry]
            width = program.upper[variable] - program.lower[variable]
            rest.places[end] = free.places[variable]
            rest.entries[end, _COEFFICIENT] = coefficient
            end = np.uint32(end + width)  # A branch would be hard to predict, so a fixed entry is overwritten.
            limit -= coefficient * program.lower[variable]
            most += max(coefficient, 0) * width
        if most <= limit:
            pool.duals[row] = 0.0
            pool.ages[row] = EXPIRED - 1
            end = start
            continue
        slope = 0.0
        for entry in range(start, end):
            move = rest.entries[entry, _COEFFICIENT] * free.inverse_weights[rest.places[entry]]
            rest.entries[entry, _MOVE] = move
            free.unclipped[rest.places[entry]] -= pool.duals[row] * move
            slope += rest.entries[entry, _COEFFICIENT] * move
        rest.cuts[count, _LIMIT] = limit
        rest.cuts[count, _STEP] = over_relaxation / (slope or _RIGID)
        rest.cuts[count, _DUAL] = pool.duals[row]
        rest.rows[count] = row
        rest.starts[count + 1] = end
        count += 1
    return count


@inner_kernel
def _sweep_cuts(
    starts: FastIndices, cuts: FloatTable, places: FastIndices, entries: SingleTable, unclipped: Floats
) -> None:
    """Move each cut's dual by how far the point violates it, and the point with it."""
    for cut in range(len(cuts)):
        violation = -cuts[cut, _LIMIT]
        for entry in range(starts[cut], starts[cut + 1]):
            violation += entries[entry, _COEFFICIENT] * min(max(unclipped[places[entry]], 0.0), 1.0)
        change = max(violation * cuts[cut, _STEP], -cuts[cut, _DUAL])
        if change:
            cuts[cut, _DUAL] += change
            for entry in range(starts[cut], starts[cut + 1]):
                unclipped[places[entry]] -= change * entries[entry, _MOVE]


@vector_kernel
def _spend(free: Free, count: int) -> float:
    spend = 0.0
    for at in range(count):
        spend += free.costs[at] * min(max(free.unclipped[at], 0.0), 1.0)
    return spend


@vector_kernel
def _move_centre(free: Free, count: int, change: float) -> tuple[float, float]:
    """Charge a change of λ, and centre on the new point. Return the positive reduced values' sum, and the objective."""
    gains = 0.0
    objective = 0.0
    for at in range(count):
        unclipped = free.unclipped[at] - change * free.costs[at] * free.inverse_weights[at]
        shift = unclipped - free.x[at]
        x = min(max(unclipped, 0.0), 1.0)
        free.unclipped[at] = x + shift
        free.x[at] = x
        gains += max(shift, 0.0) / free.inverse_weights[at]
        objective += free.values[at] * x
    return gains, objective
