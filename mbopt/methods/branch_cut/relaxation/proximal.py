"""The proximal method of multipliers (``docs/methods.md``, "The relaxation"), as sweeps over the duals.

The sweeps run on what is left of the program: the free variables, and the cuts that those can still violate. While
nothing is fixed, that is the program itself, and needs no copy. The safe bound takes the duals, however inexact.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.relaxation.program import DUAL, EXPIRED, INVERSE_WEIGHT, LIMIT, UNCLIPPED, Pool, Program
from mbopt.methods.branch_cut.relaxation.step_order import StepOrder, pool_adjacent_violators
from mbopt.runtime.arrays import FastIndices, Floats, FloatTable, Singles
from mbopt.runtime.kernels import inner_kernel, vector_kernel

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
    state: FloatTable  # [place, UNCLIPPED or INVERSE_WEIGHT]. A sweep reads both from one line of the cache.
    x: Floats
    values: Floats
    costs: Floats

    @classmethod
    def allocate(cls, program: Program, is_whole: bool) -> "Free":
        """Allocate for a program, or use its own arrays if none of its variables will be fixed."""
        size = len(program.x)
        x, values, costs = (program.x, program.values, program.costs) if is_whole else np.zeros((3, size))
        return cls(np.zeros(size, np.uint32), np.zeros((size, 2)), x, values, costs)


class Remainder(NamedTuple):
    """The cuts on the free variables."""

    cuts: Pool
    rows: FastIndices  # By cut, its place in the whole pool. There are none if ``cuts`` is that pool.
    steps: Singles  # By cut, how far its dual moves for a unit of violation.

    @classmethod
    def allocate(cls, pool: Pool, is_whole: bool) -> "Remainder":
        """Allocate for a pool, or use that itself if no variable will be fixed."""
        cuts = len(pool.limits)
        steps = np.zeros(cuts, np.float32)
        if is_whole:
            return cls(pool, np.zeros(0, np.uint32), steps)
        return cls(Pool.allocate(cuts, len(pool.variables) + 1), np.zeros(cuts, np.uint32), steps)


@inner_kernel
def sweep(
    program: Program, pool: Pool, order: StepOrder, free: Free, rest: Remainder, sweeps: Sweeps, cutoff: float
) -> tuple[int, int]:
    """Sweep until the bound is below the cutoff, or is known well enough. Return the sweeps, and the size of one.

    The program keeps the last point. Where the cuts are a copy, the pool gets the duals of the least bound seen.
    """
    count, fixed_value, budget, slope = _list_free(program, free, sweeps.weight)
    cutoff -= fixed_value
    cuts = rest.cuts
    is_copy = len(rest.rows) > 0
    if is_copy:
        _copy_open_cuts(program, pool, free.places, rest)
    _charge_cuts(cuts, rest.steps, free.state, sweeps.over_relaxation)
    for place in range(len(order.shifts)):
        order.shifts[place] = 0.0
    pool_adjacent_violators(order, free.places, free.state)

    dual = program.budget[DUAL]
    least = np.inf
    before = np.inf
    done = 0
    while done < sweeps.most:
        done += 1
        _sweep_cuts(cuts, rest.steps, free.state)
        if len(order.cells):
            pool_adjacent_violators(order, free.places, free.state)
        change = max(sweeps.over_relaxation * (_spend(free, count) - budget) / (slope or _RIGID), -dual)
        dual += change
        gains, objective = _move_centre(free, count, change)
        if done % sweeps.block:
            continue
        bound = gains + dual * budget
        for cut in range(cuts.size[0]):
            bound += cuts.duals[cut] * cuts.limits[cut]
        if bound < least:
            least = bound
            program.budget[DUAL] = dual
            for cut in range(cuts.size[0] if is_copy else 0):
                pool.duals[rest.rows[cut]] = cuts.duals[cut]
        doubt = max(abs(bound - objective), 4 * abs(before - bound))
        if bound < cutoff or doubt < sweeps.accuracy * (bound - cutoff):
            break
        before = bound

    for variable in range(len(program.x)):
        if program.lower[variable] < program.upper[variable]:
            program.x[variable] = free.x[free.places[variable]]
    return done, count + int(cuts.starts[cuts.size[0]])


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
            fixed_value += value * program.lower[variable]
            budget -= cost * program.lower[variable]
            continue
        inverse_weight = program.inverse_weights[variable] / weight
        free.state[count, UNCLIPPED] = program.x[variable] + (value - program.budget[DUAL] * cost) * inverse_weight
        free.state[count, INVERSE_WEIGHT] = inverse_weight
        free.x[count] = program.x[variable]
        free.values[count] = value
        free.costs[count] = cost
        slope += cost * cost * inverse_weight
        count += 1
    return count, fixed_value, budget, slope


@inner_kernel
def _copy_open_cuts(program: Program, pool: Pool, places: FastIndices, rest: Remainder) -> None:
    """Write the cuts on the free variables. One that those cannot violate loses its dual, and expires."""
    cuts = rest.cuts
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
            cuts.variables[end] = places[variable]
            cuts.coefficients[end] = coefficient
            end = np.uint32(end + width)  # A branch would be hard to predict, so a fixed entry is overwritten.
            limit -= coefficient * program.lower[variable]
            most += max(coefficient, 0) * width
        if most <= limit:
            pool.duals[row] = 0.0
            pool.ages[row] = EXPIRED
            end = start
            continue
        cuts.starts[count + 1] = end
        cuts.limits[count] = limit
        cuts.duals[count] = pool.duals[row]
        rest.rows[count] = row
        count += 1
    cuts.size[0] = count


@inner_kernel
def _charge_cuts(cuts: Pool, steps: Singles, state: FloatTable, over_relaxation: float) -> None:
    """Take what the duals charge from the point, and work out each cut's step."""
    for cut in range(cuts.size[0]):
        slope = 0.0
        for entry in range(np.uint32(cuts.starts[cut]), np.uint32(cuts.starts[cut + 1])):
            move = cuts.coefficients[entry] * state[cuts.variables[entry], INVERSE_WEIGHT]
            state[cuts.variables[entry], UNCLIPPED] -= cuts.duals[cut] * move
            slope += cuts.coefficients[entry] * move
        steps[cut] = over_relaxation / (slope or _RIGID)


@inner_kernel
def _sweep_cuts(cuts: Pool, steps: Singles, state: FloatTable) -> None:
    """Move each cut's dual by how far the point violates it, and the point with it."""
    variables = cuts.variables
    coefficients = cuts.coefficients
    duals = cuts.duals
    for cut in range(cuts.size[0]):
        first = np.uint32(cuts.starts[cut])
        last = np.uint32(cuts.starts[cut + 1])
        violation = -float(cuts.limits[cut])
        for entry in range(first, last):
            violation += coefficients[entry] * min(max(state[variables[entry], UNCLIPPED], 0.0), 1.0)
        change = max(violation * steps[cut], -duals[cut])
        if change:
            duals[cut] += change
            for entry in range(first, last):
                variable = variables[entry]
                state[variable, UNCLIPPED] -= change * coefficients[entry] * state[variable, INVERSE_WEIGHT]


@vector_kernel
def _spend(free: Free, count: int) -> float:
    spend = 0.0
    for at in range(count):
        spend += free.costs[at] * min(max(free.state[at, UNCLIPPED], 0.0), 1.0)
    return spend


@vector_kernel
def _move_centre(free: Free, count: int, change: float) -> tuple[float, float]:
    """Charge a change of λ, and centre on the new point. Return the positive reduced values' sum, and the objective."""
    gains = 0.0
    objective = 0.0
    for at in range(count):
        inverse_weight = free.state[at, INVERSE_WEIGHT]
        unclipped = free.state[at, UNCLIPPED] - change * free.costs[at] * inverse_weight
        shift = unclipped - free.x[at]
        x = min(max(unclipped, 0.0), 1.0)
        free.state[at, UNCLIPPED] = x + shift
        free.x[at] = x
        gains += max(shift, 0.0) / inverse_weight
        objective += free.values[at] * x
    return gains, objective
