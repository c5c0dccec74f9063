"""The cutting-plane loop of a node (``docs/methods.md``, "The tree"), as one kernel."""

from typing import NamedTuple

from mbopt.methods.branch_cut.cuts.cycle_search import Finder, find_cycles
from mbopt.methods.branch_cut.cuts.roles import LOST, WON, mark_wanted
from mbopt.methods.branch_cut.lp import basis, simplex
from mbopt.methods.branch_cut.lp.basis import Program
from mbopt.methods.branch_cut.lp.safe_bound import safe_bound
from mbopt.runtime.arrays import Floats, IndexTable
from mbopt.runtime.kernels import inner_kernel, kernel

CUT, UNCUT = simplex.UNSTABLE + 1, simplex.UNSTABLE + 2  # Beside the simplex method's statuses: of a last separation.
_INTEGRALITY = 1e-7


class Rules(NamedTuple):
    """What holds for every node of a tree."""

    cut_age: int
    tolerance: float  # Of the simplex method.
    hidden: float  # The most of the objective that its perturbation may hide.
    undecided: float  # As for ``mark_wanted``.
    knapsack_dual: float


class Task(NamedTuple):
    """What one call may do."""

    cutoff: float
    may_fix: bool
    pivots: int  # In each solve. With 0, the duals and the point are taken as they are.
    solves: int
    separations: int
    tailing_off: float


@kernel
def cutting_planes(
    lp: Program,
    work: simplex.Work,
    values: Floats,
    finder: Finder,
    ratios: IndexTable,
    rules: Rules,
    task: Task,
    last_bound: float,
) -> tuple[int, float, bool, int, int]:
    """Solve, and add cycles while they pay.

    Return a status, the safe bound, whether the point is integral, and the numbers of separations and of cuts.
    """
    cells, separations, cuts = len(finder.wanted), 0, 0
    while True:
        basis.purge(lp, rules.cut_age)
        status = simplex.OPTIMAL
        if task.pivots:
            status = simplex.solve(lp, work, task.cutoff - rules.hidden, task.pivots, rules.tolerance)
        bound = safe_bound(lp, values, task.cutoff, task.may_fix, work.alpha)
        is_integral = _is_integral(lp.x[:cells])
        cuts_still_pay = last_bound - bound > task.tailing_off * (bound - task.cutoff)
        is_open = bound >= task.cutoff and status == simplex.OPTIMAL
        if not is_open or separations == task.separations or not (cuts_still_pay or is_integral):
            break
        mark_wanted(values, lp.coefficient, lp.dual[0], rules.knapsack_dual, rules.undecided, finder.wanted)
        for cell in range(cells):
            finder.wanted[cell, LOST] |= lp.upper[cell] == 0
            finder.wanted[cell, WON] |= lp.lower[cell] == 1
        found = basis.append_cuts(lp, finder.starts[: find_cycles(finder, lp.x, ratios) + 1], finder.literals)
        status, last_bound = CUT if found else UNCUT, bound
        separations += 1
        cuts += found
        if not found or separations == task.solves:
            break
    return status, bound, is_integral, separations, cuts


@inner_kernel
def _is_integral(x: Floats) -> bool:
    farthest = 0.0
    for each in x:
        farthest = max(farthest, min(each, 1 - each))
    return farthest < _INTEGRALITY
