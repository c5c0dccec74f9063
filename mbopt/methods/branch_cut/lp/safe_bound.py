"""The safe bound of a node (``docs/methods.md``, "The safe bound"), and reduced-cost fixing."""

import numpy as np

from mbopt.methods.branch_cut.lp.basis import ROWS, Program
from mbopt.runtime.arrays import (
    Floats,
)
from mbopt.runtime.kernels import inner_kernel


@inner_kernel
def safe_bound(lp: Program, values: Floats, cutoff: float, may_fix: bool, reduced: Floats) -> float:
    """Return an upper bound on ``values`` over the node, from the current duals, with rounding error added.

    With ``may_fix``, fix the variables whose other value would leave the bound below ``cutoff``.
    """
    # Each operation errs by at most 2^−53 of its result, and each input by a few times that: add up all their sizes.
    bound, sizes = 0.0, 0.0
    for variable in range(len(lp.x)):
        reduced[variable] = values[variable]
        sizes += 4 * values[variable]
    for row in range(lp.counts[ROWS]):
        dual = lp.dual[row]
        lp.age[row] = 0 if lp.row_slot[row] >= 0 or dual > 0 else lp.age[row] + 1
        if dual > 0:
            bound += dual * lp.rhs[row]
            sizes += 4 * dual * abs(lp.rhs[row]) + abs(bound)
            for entry in range(lp.starts[row], lp.starts[row + 1]):
                reduced[lp.variable[entry]] -= dual * lp.coefficient[entry]
                sizes += 4 * dual * abs(lp.coefficient[entry]) + abs(reduced[lp.variable[entry]])
    for variable in range(len(lp.x)):
        bound += reduced[variable] * (lp.upper[variable] if reduced[variable] > 0 else lp.lower[variable])
        sizes += abs(bound)
    bound += sizes * 2.0**-52
    if not bound < np.inf:
        return np.inf
    if may_fix and bound >= cutoff:
        for variable in range(len(lp.x)):
            if bound - abs(reduced[variable]) < cutoff and lp.lower[variable] < lp.upper[variable]:
                lp.lower[variable] = lp.upper[variable] = reduced[variable] > 0
    return bound
