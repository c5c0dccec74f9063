"""The linear program's arrays, and the inverse of its basis.

The program maximises over boxed variables, under the budget (row 0) and sparse cuts. Only a few hundred rows are tight
at a time, and as many variables are basic. That square submatrix is all there is to invert, and its inverse is kept
explicitly: a pivot is then one sparse rank-one update, and a copy of the basis is one block of memory.
"""

from typing import NamedTuple

import numpy as np

from mbopt.runtime.arrays import (
    FastIndices,
    Floats,
    FloatTable,
    Indices,
    Integers,
)
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import dot

ROWS, BASIC, ITERATIONS = range(3)  # The entries of ``Program.counts``.
KEEP_ALL = 2**30  # An age that no cut reaches.
NEGLIGIBLE = 1e-11  # Smaller elements are rounding noise, and dropping them keeps updates sparse.
_SPARSE = 10  # A pivot row with under one nonzero in so many is quicker by index than by vector instructions.


class Program(NamedTuple):
    """Arrays of fixed capacity. ``counts`` says how much of them is in use."""

    counts: Integers
    # By variable.
    objective: Floats
    lower: Floats
    upper: Floats
    x: Floats
    reduced: Floats
    variable_slot: Indices  # Its place in the basis, or −1.
    first_entry: Indices  # The head of its column's linked list.
    # By row.
    starts: Indices
    rhs: Floats
    slack: Floats
    dual: Floats
    row_slot: Indices
    age: Indices
    # By entry of the matrix.
    variable: FastIndices
    coefficient: Floats
    entry_row: Indices
    next_entry: Indices
    # By slot of the basis.
    basic: Indices
    tight: Indices
    inverse: FloatTable  # [slot of a basic variable, slot of a tight row]
    pivot_row: Floats  # The leaving constraint, as a combination of the tight rows.
    pivot_column: Floats  # The entering column, as a combination of the basic ones.
    support: FastIndices
    overlap: Floats  # Each line of the inverse times ``pivot_row``, before the last exchange.

    @classmethod
    def allocate(cls, variables: int, rows: int, entries: int, slots: int) -> "Program":
        """Allocate a program whose only row is the budget."""

        def indices(size: int) -> Indices:
            return np.zeros(size, dtype=np.int32)

        return cls(
            counts=np.array([1, 0, 0]),
            objective=np.zeros(variables),
            lower=np.zeros(variables),
            upper=np.zeros(variables),
            x=np.zeros(variables),
            reduced=np.zeros(variables),
            variable_slot=indices(variables),
            first_entry=indices(variables),
            starts=indices(rows),
            rhs=np.zeros(rows),
            slack=np.zeros(rows),
            dual=np.zeros(rows),
            row_slot=indices(rows),
            age=indices(rows),
            variable=np.zeros(entries, np.uint32),
            coefficient=np.zeros(entries),
            entry_row=indices(entries),
            next_entry=indices(entries),
            basic=indices(slots),
            tight=indices(slots),
            inverse=np.zeros((slots, slots | 1)),  # An odd width spreads a column over the processor's cache.
            pivot_row=np.zeros(slots),
            pivot_column=np.zeros(slots),
            support=np.zeros(slots, np.uint32),
            overlap=np.zeros(slots),
        )


@inner_kernel
def purge(lp: Program, oldest: int) -> None:
    """Drop the cuts that have been slack for over ``oldest`` solves, or at all if room is short. Index the rest."""
    is_crowded = 2 * lp.counts[ROWS] > len(lp.rhs) or 2 * lp.starts[lp.counts[ROWS]] > len(lp.variable)
    if is_crowded and oldest < KEEP_ALL:
        oldest = -1
    for row in range(lp.counts[ROWS]):
        lp.row_slot[row] = -1
    for variable in range(len(lp.x)):
        lp.variable_slot[variable] = -1
        lp.first_entry[variable] = -1
    for slot in range(lp.counts[BASIC]):
        lp.row_slot[lp.tight[slot]] = slot
        lp.variable_slot[lp.basic[slot]] = slot
    kept, first = 0, 0
    for row in range(lp.counts[ROWS]):
        last, slot = lp.starts[row + 1], lp.row_slot[row]
        if row == 0 or slot >= 0 or lp.dual[row] > 0 or lp.age[row] <= oldest:
            shift = first - lp.starts[kept]
            if shift:
                for entry in range(first, last):
                    lp.variable[entry - shift] = lp.variable[entry]
                    lp.coefficient[entry - shift] = lp.coefficient[entry]
            lp.starts[kept + 1] = last - shift
            lp.rhs[kept], lp.dual[kept], lp.age[kept] = lp.rhs[row], lp.dual[row], lp.age[row]
            lp.row_slot[kept] = slot
            if slot >= 0:
                lp.tight[slot] = kept
            for entry in range(lp.starts[kept], lp.starts[kept + 1]):
                lp.entry_row[entry], lp.next_entry[entry] = kept, lp.first_entry[lp.variable[entry]]
                lp.first_entry[lp.variable[entry]] = entry
            kept += 1
        first = last
    lp.counts[ROWS] = kept


@inner_kernel
def express_row(lp: Program, row: int) -> None:
    """Set ``pivot_row`` to a row's basic part times the inverse."""
    size, pivot_row = lp.counts[BASIC], lp.pivot_row
    for slot in range(size):
        pivot_row[slot] = 0.0
    for entry in range(lp.starts[row], lp.starts[row + 1]):
        if lp.variable_slot[lp.variable[entry]] >= 0:
            line, factor = lp.inverse[lp.variable_slot[lp.variable[entry]]], lp.coefficient[entry]
            for slot in range(size):
                pivot_row[slot] += factor * line[slot]


@inner_kernel
def add_column(lp: Program, variable: int, factor: float, target: Floats) -> None:
    """Add a multiple of the inverse times a variable's column to ``target``."""
    entry = lp.first_entry[variable]
    while entry >= 0:
        row_slot = lp.row_slot[lp.entry_row[entry]]
        if row_slot >= 0:
            multiple = factor * lp.coefficient[entry]
            for slot in range(lp.counts[BASIC]):
                target[slot] += multiple * lp.inverse[slot, row_slot]
        entry = lp.next_entry[entry]


@inner_kernel
def exchange(lp: Program, leaving: int, entering: int, pivot: float) -> None:
    """Update the basis from ``pivot_row`` and ``pivot_column``. A number from ``len(lp.x)`` up is a row's slack."""
    size, variables, inverse, pivot_row = lp.counts[BASIC], len(lp.x), lp.inverse, lp.pivot_row
    nonzero = 0
    for slot in range(size):
        if abs(pivot_row[slot]) > NEGLIGIBLE:
            lp.support[nonzero] = slot
            nonzero += 1
        else:
            pivot_row[slot] = 0.0
    for slot in range(size):
        line, factor, overlap = inverse[slot], lp.pivot_column[slot] / pivot, 0.0
        if _SPARSE * nonzero < size:
            for at in range(nonzero):
                overlap += line[lp.support[at]] * pivot_row[lp.support[at]]
            if abs(lp.pivot_column[slot]) > NEGLIGIBLE:
                for at in range(nonzero):
                    line[lp.support[at]] += factor * pivot_row[lp.support[at]]
        else:
            overlap = dot(line, pivot_row, size)
            if abs(lp.pivot_column[slot]) > NEGLIGIBLE:
                for other in range(size):
                    line[other] += factor * pivot_row[other]
        lp.overlap[slot] = overlap

    # The leaving one frees or opens a slot, and the entering one takes or gives one up.
    line_slot = lp.variable_slot[leaving] if leaving < variables else size
    column_slot = size
    if leaving < variables:
        lp.variable_slot[leaving] = -1
    if entering >= variables:
        column_slot = lp.row_slot[entering - variables]
        lp.row_slot[entering - variables] = -1
    else:
        for slot in range(size):
            inverse[line_slot, slot] = -pivot_row[slot] / pivot
        lp.basic[line_slot], lp.variable_slot[entering] = entering, line_slot
    if leaving >= variables:
        for slot in range(size):
            inverse[slot, column_slot] = -lp.pivot_column[slot] / pivot
        lp.tight[column_slot], lp.row_slot[leaving - variables] = leaving - variables, column_slot
        if entering < variables:
            inverse[size, size] = 1 / pivot
            lp.counts[BASIC] += 1
    elif entering >= variables:
        last = size - 1
        lp.counts[BASIC] = last
        if line_slot != last:
            for slot in range(size):
                inverse[line_slot, slot] = inverse[last, slot]
            lp.basic[line_slot], lp.variable_slot[lp.basic[last]] = lp.basic[last], line_slot
        if column_slot != last:
            for slot in range(last):
                inverse[slot, column_slot] = inverse[slot, last]
            lp.tight[column_slot], lp.row_slot[lp.tight[last]] = lp.tight[last], column_slot


@kernel
def invert(lp: Program, rows: Indices, variables: Indices, pivots: Floats) -> None:
    """Rebuild the inverse for the given tight rows and basic variables. Rows that prove dependent stay slack."""
    lp.counts[BASIC] = 0
    purge(lp, KEEP_ALL)
    for row in rows:
        express_row(lp, row)
        for variable in variables:
            pivots[variable] = 0.0
        for entry in range(lp.starts[row], lp.starts[row + 1]):
            pivots[lp.variable[entry]] = lp.coefficient[entry]
        for slot in range(lp.counts[BASIC]):
            if abs(lp.pivot_row[slot]) > NEGLIGIBLE:
                for entry in range(lp.starts[lp.tight[slot]], lp.starts[lp.tight[slot] + 1]):
                    pivots[lp.variable[entry]] -= lp.pivot_row[slot] * lp.coefficient[entry]
            lp.pivot_column[slot] = 0.0
        best, largest = -1, 1e-9
        for variable in variables:
            if abs(pivots[variable]) > largest and lp.variable_slot[variable] < 0:
                best, largest = variable, abs(pivots[variable])
        if best >= 0:
            add_column(lp, best, 1.0, lp.pivot_column)
            exchange(lp, len(lp.x) + row, best, pivots[best])


@kernel
def append_cuts(lp: Program, starts: Indices, literals: Indices) -> int:
    """Add a no-good for each run of literals, while there is room. Return their number. ``purge`` must follow."""
    for cut in range(len(starts) - 1):
        row = lp.counts[ROWS]
        entry = lp.starts[row]
        if row + 1 >= len(lp.rhs) or entry + starts[cut + 1] - starts[cut] > len(lp.variable):
            return cut
        rhs = -1.0
        for at in range(starts[cut], starts[cut + 1]):
            lp.variable[entry], lp.coefficient[entry] = literals[at] >> 1, 2.0 * (literals[at] & 1) - 1
            rhs += literals[at] & 1
            entry += 1
        lp.starts[row + 1], lp.rhs[row], lp.dual[row], lp.age[row], lp.row_slot[row] = entry, rhs, 0.0, 0, -1
        lp.counts[ROWS] += 1
    return len(starts) - 1
