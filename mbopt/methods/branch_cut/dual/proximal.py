"""The proximal method of multipliers (``docs/methods.md``, "The Lagrangian dual"), as sweeps over the duals."""

from typing import NamedTuple

import numpy as np

from mbopt.runtime.arrays import Floats, FloatTable, Indices
from mbopt.runtime.kernels import kernel

# A variable's state: its x before it is held to [0, 1], and 1 / its proximal weight.
UNCLIPPED, INVERSE_WEIGHT = range(2)


class Cuts(NamedTuple):
    """Cut ``k`` is on ``literals[starts[k]:starts[k + 1]]``: Σ x of those "won" − Σ x of those "lost" ≤ rhs."""

    starts: Indices
    literals: Indices
    rhs: Indices
    duals: Floats


def proximal_weights(magnitudes: Floats, least: float = 1e-3) -> Floats:
    """Weigh cells by the root of their magnitude, plus ``least`` times the mean: else small ones rush, or creep."""
    mean = magnitudes.mean() + 1e-200
    return mean * np.sqrt(magnitudes / mean + least)


@kernel
def sweep_cuts(cuts: Cuts, state: FloatTable, over_relaxation: float) -> None:
    """Move each cut's dual by how far the point violates it, and the point with it."""
    starts, literals, rhs, duals = cuts
    for cut in range(len(duals)):
        first, last = np.uint32(starts[cut]), np.uint32(starts[cut + 1])
        violation, slope = -float(rhs[cut]), 0.0
        for at in range(first, last):
            variable, coefficient = np.uint32(literals[at] >> 1), 2.0 * (literals[at] & 1) - 1
            violation += coefficient * min(max(state[variable, UNCLIPPED], 0.0), 1.0)
            slope += state[variable, INVERSE_WEIGHT]
        if violation > 0 or duals[cut] > 0:
            change = max(over_relaxation * violation / slope, -duals[cut])
            duals[cut] += change
            for at in range(first, last):
                variable, coefficient = np.uint32(literals[at] >> 1), 2.0 * (literals[at] & 1) - 1
                state[variable, UNCLIPPED] -= change * coefficient * state[variable, INVERSE_WEIGHT]


@kernel
def sweep_budget(
    state: FloatTable, x: Floats, costs: Floats, budget: float, dual: float, over_relaxation: float
) -> float:
    """Move the budget's dual, and then centre the proximal term on the new point. Return the new dual."""
    violation, slope = -budget, 0.0
    for variable in range(len(x)):
        violation += costs[variable] * min(max(state[variable, UNCLIPPED], 0.0), 1.0)
        slope += costs[variable] * (costs[variable] * state[variable, INVERSE_WEIGHT])
    change = max(over_relaxation * violation / slope, -dual) if slope > 0 else -dual
    for variable in range(len(x)):
        unclipped = state[variable, UNCLIPPED] - change * costs[variable] * state[variable, INVERSE_WEIGHT]
        moved = min(max(unclipped, 0.0), 1.0)
        state[variable, UNCLIPPED] = unclipped + moved - x[variable]
        x[variable] = moved
    return dual + change


@kernel
def subtract_cuts(cuts: Cuts, reduced: Floats) -> float:
    """Subtract each cut times its dual from the reduced values. Return the same sum of the right-hand sides."""
    starts, literals, rhs, duals = cuts
    constant = 0.0
    for cut in range(len(duals)):
        if duals[cut] > 0:
            constant += duals[cut] * rhs[cut]
            for at in range(np.uint32(starts[cut]), np.uint32(starts[cut + 1])):
                reduced[np.uint32(literals[at] >> 1)] -= duals[cut] * (2.0 * (literals[at] & 1) - 1)
    return constant
