"""A first-order solve of a node's program (``docs/methods.md``, "The tree"), by the sweeps of ``proximal``.

Where hundreds of cells are fractional, a few dozen sweeps get as near to a node's bound as matters, in a small part of
the time that the simplex method's pivots take. ``safe_bound`` needs only the duals, however inexact they are.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.lp.basis import ITERATIONS, ROWS, Program
from mbopt.methods.branch_cut.lp.proximal import (
    INVERSE_WEIGHT,
    UNCLIPPED,
    Cuts,
    subtract_cuts,
    sweep_budget,
    sweep_cuts,
)
from mbopt.runtime.arrays import Floats, FloatTable, Indices
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import dot

_BLOCK = 8  # Sweeps between two looks at the bound, which costs about as much as one.


class Work(NamedTuple):
    """The variables' inverse proximal weights, and room for the program in the terms of ``proximal``."""

    inverse_weights: Floats
    state: FloatTable
    literals: Indices
    alphas: Indices
    rhs: Indices

    @classmethod
    def allocate(cls, lp: Program, inverse_weights: Floats) -> "Work":
        """Allocate for a program."""
        literals, alphas, rhs = (np.zeros(len(each), np.int32) for each in (lp.variable, lp.rhs, lp.rhs))
        return cls(inverse_weights, np.zeros((len(lp.x), 2)), literals, alphas, rhs)


@kernel
def solve(lp: Program, work: Work, cutoff: float, sweeps: int, accuracy: float, over_relaxation: float) -> None:
    """Sweep until the bound is below ``cutoff``, or is known to the share ``accuracy`` of its distance from that."""
    x, state, rows = lp.x, work.state, lp.counts[ROWS]
    _spell_cuts(lp, work)
    cuts = Cuts(lp.starts[1 : rows + 1], work.literals, work.alphas[1:rows], work.rhs[1:rows], lp.dual[1:rows])
    bound = _bound(lp, cuts)
    for variable in range(len(x)):
        x[variable] = min(max(x[variable], lp.lower[variable]), lp.upper[variable])
        state[variable, INVERSE_WEIGHT] = work.inverse_weights[variable] * (lp.upper[variable] - lp.lower[variable])
        state[variable, UNCLIPPED] = x[variable] + lp.reduced[variable] * state[variable, INVERSE_WEIGHT]
    for _ in range(0, sweeps, _BLOCK):
        if bound < cutoff:
            break
        for _ in range(_BLOCK):
            sweep_cuts(cuts, state, over_relaxation)
            lp.dual[0] = sweep_budget(state, x, lp.coefficient, lp.rhs[0], lp.dual[0], over_relaxation)
        lp.counts[ITERATIONS] += _BLOCK
        before, bound = bound, _bound(lp, cuts)
        uncertainty = max(abs(bound - dot(lp.objective, x, len(x))), 2 * abs(before - bound))
        if uncertainty < accuracy * (bound - cutoff):
            break


@inner_kernel
def _spell_cuts(lp: Program, work: Work) -> None:
    for row in range(1, lp.counts[ROWS]):
        alpha = 1.0
        for entry in range(lp.starts[row], lp.starts[row + 1]):
            work.literals[entry] = 2 * lp.variable[entry] + (lp.coefficient[entry] > 0)
            alpha = max(alpha, lp.coefficient[entry])
        work.alphas[row], work.rhs[row] = alpha, lp.rhs[row]


@inner_kernel
def _bound(lp: Program, cuts: Cuts) -> float:
    """Work out the reduced values afresh, and the bound that the duals give."""
    for variable in range(len(lp.x)):
        lp.reduced[variable] = lp.objective[variable] - lp.dual[0] * lp.coefficient[variable]
    bound = lp.dual[0] * lp.rhs[0] + subtract_cuts(cuts, lp.reduced)
    for variable in range(len(lp.x)):
        bound += max(lp.reduced[variable] * lp.upper[variable], lp.reduced[variable] * lp.lower[variable])
    return bound
