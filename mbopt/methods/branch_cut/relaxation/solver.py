"""One solve of the relaxation, as one kernel: sweeps, the safe bound, fixing, and the pool's upkeep."""

from typing import NamedTuple

from mbopt.methods.branch_cut.relaxation.program import DUAL, Pool, Program, drop_old_cuts
from mbopt.methods.branch_cut.relaxation.proximal import Free, Remainder, Sweeps, sweep
from mbopt.methods.branch_cut.relaxation.safe_bound import fix_by_reduced_values, mark_roles, safe_bound
from mbopt.methods.branch_cut.relaxation.step_order import StepOrder
from mbopt.runtime.kernels import kernel

_INTEGRALITY = 1e-7
_PASSES = 4  # Over the whole program, beside the sweeps.


class Task(NamedTuple):
    """What one solve does."""

    sweeps: Sweeps
    cut_age: int  # The solves for which a cut stays without a dual.
    undecided: float  # As for ``mark_roles``.
    may_fix: bool


@kernel
def solve(
    program: Program,
    pool: Pool,
    order: StepOrder,
    free: Free,
    rest: Remainder,
    task: Task,
    cutoff: float,
    least_rate: float,
) -> tuple[float, int, int, bool]:
    """Return the safe bound, the numbers of sweeps and of visits, and whether the point is integral."""
    sweeps, size = sweep(program, pool, order, free, rest, task.sweeps, cutoff)
    visits = sweeps * size + _PASSES * (len(program.x) + pool.starts[pool.size[0]])
    drop_old_cuts(pool, task.cut_age)
    bound = safe_bound(program, pool, order)
    if bound < cutoff:
        return bound, sweeps, visits, False
    if task.may_fix:
        fix_by_reduced_values(program, bound, cutoff)
    mark_roles(program, max(program.budget[DUAL], least_rate), task.undecided)
    farthest = 0.0
    for x in program.x:
        farthest = max(farthest, min(x, 1 - x))
    return bound, sweeps, visits, farthest < _INTEGRALITY
