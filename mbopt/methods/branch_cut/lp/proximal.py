"""The same program solved roughly, by the proximal method of multipliers. A sweep costs one pass over the cuts.

Where hundreds of cells are fractional, a few dozen sweeps get as near to a node's bound as matters, in a small part of
the time that the simplex method's pivots take. ``safe_bound`` needs only the weights, however rough they are.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.lp.basis import PIVOTS, ROWS, Program
from mbopt.methods.branch_cut.lp.simplex import CUT_OFF, OPTIMAL
from mbopt.runtime.arrays import Floats, FloatTable
from mbopt.runtime.kernels import inner_kernel, kernel

# A variable's state: its x before it is held to [0, 1], and 1 / the stiffness of its spring, which is 0 if it is fixed.
UNCLIPPED, GIVE = range(2)
_OVERSHOOT = 1.5
_BLOCK = 8  # Sweeps between two looks at the bound.


class Springs(NamedTuple):
    """What ties each variable to its last value, and working arrays."""

    gives: Floats
    state: FloatTable
    steps: Floats  # By row, the change of its weight for each unit of violation.


@kernel
def solve(lp: Program, springs: Springs, cutoff: float, sweeps: int, doubt: float) -> int:
    """Sweep until the bound is below ``cutoff``, or is known to the share ``doubt`` of its distance from that."""
    (gives, state, steps), x, starts = springs, lp.x, lp.starts
    bound = _bound(lp)
    for variable in range(len(x)):
        x[variable] = min(max(x[variable], lp.lower[variable]), lp.upper[variable])
        state[variable, GIVE] = gives[variable] * (lp.upper[variable] - lp.lower[variable])
        state[variable, UNCLIPPED] = x[variable] + lp.reduced[variable] * state[variable, GIVE]
    for row in range(lp.counts[ROWS]):
        give = 1e-6
        for entry in range(starts[row], starts[row + 1]):
            give += lp.coefficient[entry] ** 2 * state[lp.variable[entry], GIVE]
        steps[row] = _OVERSHOOT / give
    for _ in range(0, sweeps, _BLOCK):
        if bound < cutoff:
            return CUT_OFF
        for _ in range(_BLOCK):
            _sweep(lp, state, steps)
        lp.counts[PIVOTS] += _BLOCK
        before, bound, reached = bound, _bound(lp), 0.0
        for variable in range(len(x)):
            reached += lp.objective[variable] * x[variable]
        if max(abs(bound - reached), 2 * abs(before - bound)) < doubt * (bound - cutoff):
            break
    return CUT_OFF if bound < cutoff else OPTIMAL


@inner_kernel
def _sweep(lp: Program, state: FloatTable, steps: Floats) -> None:
    x, dual, starts, variables, coefficients = lp.x, lp.dual, lp.starts, lp.variable, lp.coefficient
    for row in range(lp.counts[ROWS]):
        first, last, excess = np.uint32(starts[row]), np.uint32(starts[row + 1]), -lp.limit[row]
        for entry in range(first, last):
            excess += coefficients[entry] * min(max(state[variables[entry], UNCLIPPED], 0.0), 1.0)
        change = max(excess * steps[row], -dual[row])
        if change != 0:
            dual[row] += change
            for entry in range(first, last):
                state[variables[entry], UNCLIPPED] -= change * coefficients[entry] * state[variables[entry], GIVE]
    for variable in range(len(x)):
        moved = min(max(state[variable, UNCLIPPED], 0.0), 1.0)
        state[variable, UNCLIPPED] += moved - x[variable]
        x[variable] = moved


@inner_kernel
def _bound(lp: Program) -> float:
    """Work out the reduced values afresh, and the bound that the weights give."""
    bound = 0.0
    for variable in range(len(lp.x)):
        lp.reduced[variable] = lp.objective[variable]
    for row in range(lp.counts[ROWS]):
        if lp.dual[row] > 0:
            bound += lp.dual[row] * lp.limit[row]
            for entry in range(lp.starts[row], lp.starts[row + 1]):
                lp.reduced[lp.variable[entry]] -= lp.dual[row] * lp.coefficient[entry]
    for variable in range(len(lp.x)):
        bound += max(lp.reduced[variable] * lp.upper[variable], lp.reduced[variable] * lp.lower[variable])
    return bound
