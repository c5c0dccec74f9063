"""A first-order solve of a node's program (``docs/methods.md``, "The tree"), by the proximal method of the dual.

Where hundreds of cells are fractional, a few dozen sweeps get as near to a node's bound as matters, in a small part of
the time that the simplex method's pivots take. They run on what is left: the free variables, and the cuts that those
can still violate. ``safe_bound`` needs only the duals, however inexact they are.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.lp.basis import ITERATIONS, ROWS, Program
from mbopt.runtime.arrays import FastIndices, Floats, FloatTable
from mbopt.runtime.kernels import inner_kernel, kernel, vector_kernel

# The lines of ``Work.variables``. The unclipped x is the last x plus the reduced value times the inverse weight.
_UNCLIPPED, _X, _INVERSE_WEIGHT, _VALUE, _COST = range(5)
_RHS, _STEP, _DUAL = range(3)  # The columns of ``Work.cuts``.
_COEFFICIENT, _MOVE = range(2)  # Those of ``Work.entries``.
_BLOCK = 4  # Sweeps between two looks at the bound.
_RIGID = 1e-6  # Stands for the inverse weight of a row of fixed variables: if it is violated, its dual soars.


class Work(NamedTuple):
    """The variables' inverse proximal weights, and room for what is left of a program."""

    inverse_weights: Floats
    places: FastIndices  # By variable, its place among the free ones.
    variables: FloatTable
    rows: FastIndices  # By cut, its row of the program.
    starts: FastIndices
    cuts: FloatTable
    entry_places: FastIndices
    entries: FloatTable

    @classmethod
    def allocate(cls, lp: Program, inverse_weights: Floats) -> "Work":
        """Allocate for a program."""
        variables, rows, entries = len(lp.x), len(lp.rhs), len(lp.variable)
        return cls(
            inverse_weights,
            np.zeros(variables, np.uint32),
            np.zeros((5, variables)),
            np.zeros(rows, np.uint32),
            np.zeros(rows, np.uint32),
            np.zeros((rows, 3)),
            np.zeros(entries, np.uint32),
            np.zeros((entries, 2)),
        )


@kernel
def solve(lp: Program, work: Work, cutoff: float, sweeps: int, accuracy: float, over_relaxation: float) -> None:
    """Sweep until the bound is below ``cutoff``, or is known to the share ``accuracy`` of its distance from that.

    The duals are those of the least bound seen.
    """
    variables, cuts, dual = work.variables, work.cuts, lp.dual[0]
    free, budget, slope = 0, lp.rhs[0], 0.0
    for variable in range(len(lp.x)):
        x = lp.x[variable] = min(max(lp.x[variable], lp.lower[variable]), lp.upper[variable])
        value, cost, inverse_weight = lp.objective[variable], lp.coefficient[variable], work.inverse_weights[variable]
        if lp.lower[variable] == lp.upper[variable]:
            cutoff -= value * x
            budget -= cost * x
            continue
        variables[_UNCLIPPED, free], variables[_X, free] = x + (value - dual * cost) * inverse_weight, x
        variables[_INVERSE_WEIGHT, free], variables[_VALUE, free], variables[_COST, free] = inverse_weight, value, cost
        slope += cost * cost * inverse_weight
        work.places[variable] = free
        free += 1
    count = _list_cuts(lp, work, over_relaxation)

    least = before = np.inf
    for sweep in range(1, sweeps + 1):
        _sweep_cuts(work.starts, cuts[:count], work.entry_places, work.entries, variables[_UNCLIPPED])
        change = max(over_relaxation * (_spend(variables, free) - budget) / (slope or _RIGID), -dual)
        dual += change
        gains, objective = _move_centre(variables, free, change)
        lp.counts[ITERATIONS] += 1
        if sweep % _BLOCK:
            continue
        bound = gains + dual * budget
        for cut in range(count):
            bound += cuts[cut, _DUAL] * cuts[cut, _RHS]
        if bound < least:
            least, lp.dual[0] = bound, dual
            for cut in range(count):
                lp.dual[work.rows[cut]] = cuts[cut, _DUAL]
        if bound < cutoff or max(abs(bound - objective), 4 * abs(before - bound)) < accuracy * (bound - cutoff):
            break
        before = bound
    for variable in range(len(lp.x)):
        if lp.lower[variable] < lp.upper[variable]:
            lp.x[variable] = variables[_X, work.places[variable]]


@inner_kernel
def _list_cuts(lp: Program, work: Work, over_relaxation: float) -> int:
    """Write the cuts on the free variables, with their duals charged to those. Return their number."""
    count, end = 0, 0
    for row in range(1, lp.counts[ROWS]):
        start, rhs, most, slope = end, lp.rhs[row], 0.0, 0.0
        for entry in range(lp.starts[row], lp.starts[row + 1]):
            variable, coefficient = lp.variable[entry], lp.coefficient[entry]
            width = lp.upper[variable] - lp.lower[variable]
            move = coefficient * work.inverse_weights[variable] * width
            work.entry_places[end] = work.places[variable]
            work.entries[end, _COEFFICIENT], work.entries[end, _MOVE] = coefficient, move
            end += width > 0
            rhs -= coefficient * lp.lower[variable]
            most += max(coefficient, 0.0) * width
            slope += coefficient * move
        if most <= rhs:
            lp.dual[row], end = 0.0, start
            continue
        for entry in range(start, end):
            work.variables[_UNCLIPPED, work.entry_places[entry]] -= lp.dual[row] * work.entries[entry, _MOVE]
        work.cuts[count, _RHS], work.cuts[count, _DUAL] = rhs, lp.dual[row]
        work.cuts[count, _STEP] = over_relaxation / (slope or _RIGID)
        work.rows[count], work.starts[count + 1] = row, end
        count += 1
    return count


@inner_kernel
def _sweep_cuts(
    starts: FastIndices, cuts: FloatTable, places: FastIndices, entries: FloatTable, unclipped: Floats
) -> None:
    """Move each cut's dual by how far the point violates it, and the point with it."""
    for cut in range(len(cuts)):
        violation = -cuts[cut, _RHS]
        for entry in range(starts[cut], starts[cut + 1]):
            violation += entries[entry, _COEFFICIENT] * min(max(unclipped[places[entry]], 0.0), 1.0)
        change = max(violation * cuts[cut, _STEP], -cuts[cut, _DUAL])
        if change:
            cuts[cut, _DUAL] += change
            for entry in range(starts[cut], starts[cut + 1]):
                unclipped[places[entry]] -= change * entries[entry, _MOVE]


@vector_kernel
def _spend(variables: FloatTable, free: int) -> float:
    spend = 0.0
    for at in range(free):
        spend += variables[_COST, at] * min(max(variables[_UNCLIPPED, at], 0.0), 1.0)
    return spend


@vector_kernel
def _move_centre(variables: FloatTable, free: int, change: float) -> tuple[float, float]:
    """Charge a change of λ, and centre on the new point. Return the positive reduced values' sum, and the objective."""
    gains, objective = 0.0, 0.0
    for at in range(free):
        unclipped = variables[_UNCLIPPED, at] - change * variables[_COST, at] * variables[_INVERSE_WEIGHT, at]
        shift, x = unclipped - variables[_X, at], min(max(unclipped, 0.0), 1.0)
        variables[_UNCLIPPED, at], variables[_X, at] = x + shift, x
        gains += max(shift, 0.0) / variables[_INVERSE_WEIGHT, at]
        objective += variables[_VALUE, at] * x
    return gains, objective
