"""The dual simplex method (``docs/methods.md``, "The tree"), with steepest-edge pricing and bound flipping.

Nothing relies on its being right: ``safe_bound`` turns whatever duals it ends with into a bound that holds.
An *item* is a variable or, from ``len(lp.x)`` up, the slack of a row.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.lp.basis import (
    BASIC,
    ITERATIONS,
    NEGLIGIBLE,
    ROWS,
    Program,
    add_column,
    exchange,
    express_row,
)
from mbopt.runtime.arrays import (
    FastIndices,
    Floats,
    FloatTable,
)
from mbopt.runtime.kernels import inner_kernel
from mbopt.runtime.vectors import dot

OPTIMAL, CUT_OFF, UNFINISHED, FULL, UNSTABLE = range(5)
# The columns of ``Work.moves``: a variable's shift, its entry in the entering column, its overlap with the leaving row.
SHIFT, FACTOR, OVERLAP = range(3)

_FEASIBLE = 1e-9  # The primal feasibility tolerance.
_SMALLEST_PIVOT = 1e-9  # A smaller one would ruin the inverse.


class Work(NamedTuple):
    """Working arrays with room for every item."""

    free: FastIndices  # The variables that are basic or not fixed.
    alpha: Floats  # The leaving constraint in terms of the nonbasic variables.
    norms: Floats  # Squared lengths of the edges, or 0 while unknown.
    candidates: FastIndices
    ratios: Floats
    sizes: Floats
    by_slot: Floats
    moves: FloatTable

    @classmethod
    def allocate(cls, items: int) -> "Work":
        """Allocate for some number of variables and rows."""
        free, candidates = np.zeros((2, items), dtype=np.uint32)
        alpha, norms, ratios, sizes, by_slot = np.zeros((5, items))
        return cls(free, alpha, norms, candidates, ratios, sizes, by_slot, np.zeros((items, 3)))


@inner_kernel
def solve(lp: Program, work: Work, cutoff: float, pivots: int, tolerance: float) -> int:
    """Pivot until the point is feasible, the objective falls below ``cutoff``, or ``pivots`` are used up."""
    variables, free_count = len(lp.x), 0
    for variable in range(variables):
        if lp.lower[variable] < lp.upper[variable] or lp.variable_slot[variable] >= 0:
            work.free[free_count] = variable
            free_count += 1
    for item in range(variables + lp.counts[ROWS]):
        work.norms[item] = 0.0
    objective = _recompute(lp, tolerance, work.by_slot)
    if objective == -np.inf:
        return UNSTABLE

    for _ in range(pivots):
        if objective < cutoff:
            return CUT_OFF
        leaving, violation = _most_violated(lp, work.norms)
        if leaving < 0:
            return OPTIMAL
        if lp.counts[BASIC] + 1 >= len(lp.basic):
            return FULL
        sign = -1.0 if leaving < variables and lp.x[leaving] < lp.lower[leaving] else 1.0
        count = _breakpoints(lp, work, free_count, leaving, sign)
        entering, step_length, first_flip, rest = _ratio_test(work, count, violation, variables, tolerance)
        if entering < 0:  # No point is feasible, so the duals can grow until the bound is below the cutoff.
            step_length += 2 * (objective - cutoff + 1) / max(rest, _FEASIBLE / 2)
        for at in range(free_count):
            lp.reduced[work.free[at]] -= step_length * work.alpha[work.free[at]]
        for slot in range(lp.counts[BASIC]):
            lp.dual[lp.tight[slot]] -= step_length * lp.pivot_row[slot]
        if leaving >= variables:
            lp.dual[leaving - variables] = step_length
        else:
            lp.reduced[leaving] = sign * step_length
        if entering < 0:
            return CUT_OFF
        objective += _pivot(lp, work, leaving, entering, first_flip, count, rest)
        if leaving < variables:
            lp.x[leaving] = lp.upper[leaving] if sign > 0 else lp.lower[leaving]
        lp.counts[ITERATIONS] += 1
    return UNFINISHED


@inner_kernel
def _most_violated(lp: Program, norms: Floats) -> tuple[int, float]:
    """Return the item whose violation is largest for the length of its edge, and that violation."""
    size, variables = lp.counts[BASIC], len(lp.x)
    leaving, violation, score = -1, 0.0, 0.0
    for slot in range(size):
        item = lp.basic[slot]
        excess = max(lp.x[item] - lp.upper[item], lp.lower[item] - lp.x[item])
        if excess > _FEASIBLE:
            if norms[item] <= 0:
                norms[item] = dot(lp.inverse[slot], lp.inverse[slot], size)
            if excess * excess > score * norms[item]:
                leaving, violation, score = item, excess, excess * excess / norms[item]
    for row in range(lp.counts[ROWS]):
        item, excess = variables + row, -lp.slack[row]
        if excess > _FEASIBLE and excess * excess > score and lp.row_slot[row] < 0:
            if norms[item] < 0.99:
                express_row(lp, row)
                norms[item] = 1 + dot(lp.pivot_row, lp.pivot_row, size)
            if excess * excess > score * norms[item]:
                leaving, violation, score = item, excess, excess * excess / norms[item]
    return leaving, violation


@inner_kernel
def _breakpoints(lp: Program, work: Work, free_count: int, leaving: int, sign: float) -> int:
    """Express the leaving constraint in the nonbasic items, and list those that could enter. Return their number."""
    size, variables, alpha = lp.counts[BASIC], len(lp.x), work.alpha
    if leaving < variables:
        line = lp.inverse[lp.variable_slot[leaving]]
        for slot in range(size):
            lp.pivot_row[slot] = sign * line[slot]
    else:
        express_row(lp, leaving - variables)
    budget_share = 1.0 if leaving == variables else -lp.pivot_row[lp.row_slot[0]] if lp.row_slot[0] >= 0 else 0.0
    for at in range(free_count):
        alpha[work.free[at]] = budget_share * lp.coefficient[work.free[at]]
    if leaving > variables:
        for entry in range(lp.starts[leaving - variables], lp.starts[leaving - variables + 1]):
            alpha[lp.variable[entry]] += lp.coefficient[entry]
    count = 0
    for slot in range(size):
        element, row = lp.pivot_row[slot], lp.tight[slot]
        if abs(element) > NEGLIGIBLE and row > 0:
            for entry in range(lp.starts[row], lp.starts[row + 1]):
                alpha[lp.variable[entry]] -= element * lp.coefficient[entry]
        if element > _SMALLEST_PIVOT:
            work.candidates[count], work.sizes[count] = variables + row, element
            work.ratios[count] = max(lp.dual[row], 0.0) / element
            count += 1
    for at in range(free_count):
        variable = work.free[at]
        useful = alpha[variable] * (2 * lp.x[variable] - 1) * (lp.upper[variable] - lp.lower[variable])
        work.candidates[count], work.sizes[count] = variable, useful
        work.ratios[count] = max(lp.reduced[variable] / alpha[variable], 0.0)
        count += (useful > _SMALLEST_PIVOT) & (lp.variable_slot[variable] < 0)
    return count


@inner_kernel
def _ratio_test(
    work: Work, count: int, violation: float, variables: int, tolerance: float
) -> tuple[int, float, int, float]:
    """Pass breakpoints while flipping their variables leaves the constraint violated.

    Return the entering item (−1 if none), the dual's step length, the place among the candidates from which the flipped
    ones stand, and the violation left after the flips.
    """
    candidates, ratios, sizes, step_length = work.candidates, work.ratios, work.sizes, 0.0
    while count > 0:
        reach = np.inf
        for at in range(count):
            if ratios[at] < reach:
                reach = min(reach, ratios[at] + tolerance / sizes[at])
        best, relief = -1, 0.0
        for at in range(count):
            if ratios[at] <= reach:
                relief += sizes[at] if candidates[at] < variables else np.inf
                if best < 0 or sizes[at] > sizes[best]:
                    best = at
        if best < 0:
            break
        step_length = ratios[best]
        if relief > violation - _FEASIBLE / 2:
            return np.int64(candidates[best]), step_length, count, violation  # type: ignore[return-value]
        violation -= relief
        for at in range(count - 1, -1, -1):
            if ratios[at] <= reach:
                count -= 1
                candidates[at], candidates[count] = candidates[count], candidates[at]
                ratios[at], sizes[at] = ratios[count], sizes[count]
    return -1, step_length, count, violation


@inner_kernel
def _pivot(
    lp: Program, work: Work, leaving: int, entering: int, first_flip: int, count: int, violation: float
) -> float:
    """Flip, exchange, and bring the point, the slacks and the norms up to date. Return the objective's change."""
    size, variables, moves, norms = lp.counts[BASIC], len(lp.x), work.moves, work.norms
    moved, listed = work.candidates[first_flip:], count - first_flip
    for slot in range(size):
        work.by_slot[slot], lp.pivot_column[slot] = 0.0, 0.0
    for at in range(listed):
        moves[moved[at], SHIFT] = 1 - 2 * lp.x[moved[at]]
        add_column(lp, moved[at], moves[moved[at], SHIFT], work.by_slot)
    if entering < variables:
        pivot = work.alpha[entering]
        add_column(lp, entering, 1.0, lp.pivot_column)
        moves[entering, SHIFT], moves[entering, FACTOR], lp.reduced[entering] = -violation / pivot, -1 / pivot, 0.0
        moved[listed] = entering
        listed += 1
    else:
        pivot = -lp.pivot_row[lp.row_slot[entering - variables]]
        for slot in range(size):
            lp.pivot_column[slot] = lp.inverse[slot, lp.row_slot[entering - variables]]
        lp.dual[entering - variables], lp.slack[entering - variables] = 0.0, 0.0
    for slot in range(size):
        moved[listed + slot] = lp.basic[slot]
    norm = dot(lp.pivot_row, lp.pivot_row, size) + (leaving >= variables)
    exchange(lp, leaving, entering, pivot)

    norms[entering] = 0.0
    for slot in range(size):
        variable, factor = moved[listed + slot], lp.pivot_column[slot] / pivot
        moves[variable, SHIFT] = factor * violation - work.by_slot[slot]
        moves[variable, FACTOR], moves[variable, OVERLAP] = factor, lp.overlap[slot]
        if norms[variable] > 0:
            norms[variable] += factor * (2 * lp.overlap[slot] + factor * norm)
    for row in range(lp.counts[ROWS]):
        if lp.row_slot[row] < 0:
            shift, factor, overlap = 0.0, 0.0, 0.0
            for entry in range(lp.starts[row], lp.starts[row + 1]):
                variable, coefficient = lp.variable[entry], lp.coefficient[entry]
                shift += coefficient * moves[variable, SHIFT]
                factor += coefficient * moves[variable, FACTOR]
                overlap += coefficient * moves[variable, OVERLAP]
            lp.slack[row] -= shift
            norms[variables + row] += (norms[variables + row] > 0) * factor * (2 * overlap + factor * norm)
    change = 0.0
    for at in range(listed + size):
        variable = moved[at]
        lp.x[variable] += moves[variable, SHIFT]
        change += moves[variable, SHIFT] * lp.objective[variable]
        moves[variable, SHIFT], moves[variable, FACTOR], moves[variable, OVERLAP] = 0.0, 0.0, 0.0
    return change


@inner_kernel
def _recompute(lp: Program, tolerance: float, by_slot: Floats) -> float:
    """Derive duals, point and slacks from the basis. Return the objective, or −∞ if the inverse has decayed."""
    size, rows = lp.counts[BASIC], lp.counts[ROWS]
    for slot in range(size):
        by_slot[slot] = 0.0
    for slot in range(size):
        line, factor = lp.inverse[slot], lp.objective[lp.basic[slot]]
        for other in range(size):
            by_slot[other] += factor * line[other]
    for variable in range(len(lp.x)):
        lp.reduced[variable] = lp.objective[variable]
    for row in range(rows):
        lp.dual[row] = by_slot[lp.row_slot[row]] if lp.row_slot[row] >= 0 else 0.0
        if not lp.dual[row] > -1e-5:
            return -np.inf
        if lp.dual[row] != 0:
            for entry in range(lp.starts[row], lp.starts[row + 1]):
                lp.reduced[lp.variable[entry]] -= lp.dual[row] * lp.coefficient[entry]
    for variable in range(len(lp.x)):
        if lp.variable_slot[variable] >= 0:
            if abs(lp.reduced[variable]) > 1e-7:
                return -np.inf
            lp.x[variable] = 0.0
        else:
            high = lp.reduced[variable] > 0 if abs(lp.reduced[variable]) > 10 * tolerance else lp.x[variable] > 0.5
            lp.x[variable] = lp.upper[variable] if high else lp.lower[variable]
    for slot in range(size):
        by_slot[slot] = _slack(lp, lp.tight[slot])
    for slot in range(size):
        lp.x[lp.basic[slot]] = dot(lp.inverse[slot], by_slot, size)
    for row in range(rows):
        lp.slack[row] = 0.0 if lp.row_slot[row] >= 0 else _slack(lp, row)
    return dot(lp.objective, lp.x, len(lp.x))


@inner_kernel
def _slack(lp: Program, row: int) -> float:
    slack = lp.rhs[row]
    for entry in range(lp.starts[row], lp.starts[row + 1]):
        slack -= lp.coefficient[entry] * lp.x[lp.variable[entry]]
    return slack
