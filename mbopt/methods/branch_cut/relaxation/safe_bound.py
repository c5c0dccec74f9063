"""The safe bound (``docs/methods.md``, "The safe bound"), and what the reduced values say of each cell."""

import numpy as np

from mbopt.methods.branch_cut.relaxation.program import DUAL, LIMIT, LOST, WON, Pool, Program
from mbopt.methods.branch_cut.relaxation.step_order import StepOrder, pass_gains_down
from mbopt.runtime.kernels import inner_kernel


@inner_kernel
def safe_bound(program: Program, pool: Pool, order: StepOrder) -> float:
    """Return the Lagrangian at the present duals, plus the most that rounding can have taken from it.

    Each operation errs by at most 2^−53 of its result, and each input by a few times that. So all sizes are added up.
    """
    reduced = program.reduced
    rate = max(program.budget[DUAL], 0.0)
    bound = rate * program.budget[LIMIT]
    sizes = 4 * bound
    for variable in range(len(reduced)):
        charge = rate * program.costs[variable]
        reduced[variable] = program.values[variable] - charge
        sizes += 4 * (program.values[variable] + charge)
    for cut in range(pool.size[0]):
        dual = pool.duals[cut]
        if dual > 0:
            bound += dual * pool.limits[cut]
            sizes += dual * abs(pool.limits[cut]) + abs(bound)
            for entry in range(np.uint32(pool.starts[cut]), np.uint32(pool.starts[cut + 1])):
                charge = dual * pool.coefficients[entry]
                reduced[pool.variables[entry]] -= charge
                sizes += abs(charge) + abs(reduced[pool.variables[entry]])
    sizes += pass_gains_down(order, reduced)
    for variable in range(len(reduced)):
        best = program.upper[variable] if reduced[variable] > 0 else program.lower[variable]
        bound += reduced[variable] * best
        sizes += abs(bound)
    bound += sizes * 2.0**-52
    if not bound < np.inf or not sizes < np.inf:
        return np.inf
    return bound


@inner_kernel
def fix_by_reduced_values(program: Program, bound: float, cutoff: float) -> None:
    """Fix the variables whose other value would leave the bound below the cutoff."""
    for variable in range(len(program.x)):
        is_free = program.lower[variable] < program.upper[variable]
        if is_free and bound - abs(program.reduced[variable]) < cutoff:
            side = 1 if program.reduced[variable] > 0 else 0
            program.lower[variable] = side
            program.upper[variable] = side
            program.x[variable] = side


@inner_kernel
def mark_roles(program: Program, rate: float, undecided: float) -> None:
    """Mark the literals that are fixed, or that gain at the budget's dual: making any other false costs nothing.

    A cell whose gain is within the share ``undecided`` of its magnitude has both roles.
    """
    for variable in range(len(program.x)):
        charge = rate * program.costs[variable]
        gain = program.values[variable] - charge
        doubt = undecided * (program.values[variable] + charge)
        program.roles[variable, LOST] = (gain <= doubt) | (program.upper[variable] == 0)
        program.roles[variable, WON] = (gain >= -doubt) | (program.lower[variable] == 1)
