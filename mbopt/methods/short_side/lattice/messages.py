"""The bound of a box on a lattice (``docs/methods.md``, "A short side with price steps"), in whole numbers.

Each row and each column takes a *state*, and a place adds the table's entry at the sum of the two. Every column may
choose its own states for the rows, but pays a *message* for each. The messages for one state of a row never sum to
less than 0, so the sum of the columns' best totals is a bound, whatever the messages are.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.short_side.lattice.tables import LARGEST, WIDEST, Table
from mbopt.runtime.arrays import Floats, FloatTable, IndexTable, Indices, Integers, IntegerTable
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.lanes import LANES, highest_sum, raise_to_sums

# A row: the state of its first message; its first, last and best live states; and the ends of the box.
ORIGIN, FIRST, LAST, BEST, LOW, HIGH = range(6)
OFF = -(2**40)  # The state of a column that wins nothing.
NEVER = -(2**60)
_DEAD = -4 * LARGEST  # The message for a state that is not live.
_STALL = 0.1  # A sweep must close this share of the gap to earn another.


class Node(NamedTuple):
    """The live states, of which column ``j`` has ``states[starts[j]:starts[j + 1]]``, and the messages."""

    rows: IntegerTable
    starts: Integers
    states: Integers
    messages: Indices  # [place * width + state − origin]
    width: int

    def copy(self) -> "Node":
        """Copy it, without the room of the states that were dropped."""
        states = self.states[: self.starts[-1]].copy()
        return Node(self.rows.copy(), self.starts.copy(), states, self.messages.copy(), self.width)


def rows_between(ends: IntegerTable) -> IntegerTable:
    """Return the rows of a node, in which all states from one end to the other are live."""
    return ends.take([0, 0, 1, 0, 0, 1], axis=1)


class Scratch(NamedTuple):
    """Working arrays."""

    parts: IndexTable  # [row, column's state]: the most that the row adds.
    totals: Integers  # Their sums.
    tops: Integers  # By column, its best total.
    marginals: Indices  # [column * WIDEST + state − first]: the same if one row is in that state, less the top.
    sums: Integers  # Of those, over the columns.

    @classmethod
    def allocate(cls, rows: int, columns: int, states: int) -> "Scratch":
        """Allocate for up to some states of all columns together."""
        return cls(
            np.empty((rows, states), np.int32),
            np.empty(states, np.int64),
            np.empty(columns, np.int64),
            np.empty(columns * WIDEST, np.int32),
            np.empty(WIDEST, np.int64),
        )


@kernel
def tighten(table: Table, shares: FloatTable, node: Node, scratch: Scratch, cutoff: int, sweeps: int) -> int:
    """Improve the messages for up to some sweeps, drop the states that cannot reach the cutoff, and return the bound.

    Without a sweep, the node stays as it is.
    """
    for at in range(node.starts[-1]):
        scratch.totals[at] = 0
    for row in range(len(node.rows)):
        _pass_to_columns(table, node, scratch, row)
    bound = _bound(table, node, scratch)
    for sweep in range(sweeps):
        if bound < cutoff:
            break
        _drop_states(node, scratch, bound - cutoff)
        for row in range(len(node.rows)):
            if node.rows[row, FIRST] < node.rows[row, LAST]:
                best = _update_row(table, shares[row], node, scratch, row, cutoff)
                if best < cutoff:
                    return best
                _pass_to_columns(table, node, scratch, row)
        before = bound
        bound = _bound(table, node, scratch)
        if sweep and before - bound < _STALL * (bound - cutoff):
            break
    if sweeps and bound >= cutoff:
        _drop_states(node, scratch, bound - cutoff)
    return bound


@inner_kernel
def _entry(table: Table, state: int) -> int:
    """Return where a place's entries start for a state. Far outside the prices, they are all the same."""
    return WIDEST + min(max(state, -WIDEST), table.size)


@inner_kernel
def _pass_to_columns(table: Table, node: Node, scratch: Scratch, row: int) -> None:
    """Add to each total the row's best entry plus message."""
    first = node.rows[row, FIRST]
    count = node.rows[row, LAST] + 1 - first
    parts = scratch.parts[row]
    for column in range(len(node.starts) - 1):
        place = column * len(node.rows) + row
        message = place * node.width + first - node.rows[row, ORIGIN]
        for lane in range(LANES):
            node.messages[np.uint64(message + count + lane)] = _DEAD
        for at in range(np.uint64(node.starts[column]), np.uint64(node.starts[column + 1])):
            entry = place * table.stride + _entry(table, node.states[at] + first)
            part = highest_sum(table.entries, entry, node.messages, message, count)
            parts[at] = part
            scratch.totals[at] += part


@inner_kernel
def _bound(table: Table, node: Node, scratch: Scratch) -> int:
    bound = table.base
    for column in range(len(node.starts) - 1):
        top = NEVER
        for at in range(np.uint64(node.starts[column]), np.uint64(node.starts[column + 1])):
            top = max(top, scratch.totals[at])
        if top == NEVER:
            return NEVER
        scratch.tops[column] = top
        bound += top
    return bound


@inner_kernel
def _drop_states(node: Node, scratch: Scratch, gap: int) -> None:
    kept = 0
    for column in range(len(node.starts) - 1):
        start = node.starts[column]
        node.starts[column] = kept
        for at in range(start, node.starts[column + 1]):
            if scratch.totals[at] >= scratch.tops[column] - gap:
                node.states[kept] = node.states[at]
                scratch.totals[kept] = scratch.totals[at]
                for row in range(len(node.rows)):
                    scratch.parts[row, kept] = scratch.parts[row, at]
                kept += 1
    node.starts[-1] = kept


@inner_kernel
def _update_row(table: Table, shares: Floats, node: Node, scratch: Scratch, row: int, cutoff: int) -> int:
    """Take the row out of the totals, narrow it, and give each column a share of the bound for each of its states.

    Return the best of those bounds.
    """
    line = node.rows[row]
    count = line[LAST] + 1 - line[FIRST]
    sums = scratch.sums
    for state in range(count):
        sums[state] = table.base
    for column in range(len(shares)):
        top = _max_marginals(table, node, scratch, row, column)
        marginals = scratch.marginals[column * WIDEST :]
        for state in range(count):
            sums[state] += top + marginals[state]
    best = 0
    for state in range(count):
        if sums[state] > sums[best]:
            best = state
    most = sums[best]
    if most < cutoff:
        return most
    low = 0
    while sums[low] < cutoff:
        low += 1
    while sums[count - 1] < cutoff:
        count -= 1

    for column in range(len(shares)):
        marginals = scratch.marginals[column * WIDEST :]
        messages = node.messages[(column * len(node.rows) + row) * node.width + line[FIRST] - line[ORIGIN] :]
        at_best = np.int64(marginals[best])
        share = shares[column]
        for state in range(np.uint64(low), np.uint64(count)):
            messages[state] = max(int(share * (sums[state] - most)) + at_best - marginals[state], -2 * LARGEST)
    line[BEST] = line[FIRST] + best
    line[LAST] = line[FIRST] + count - 1
    line[FIRST] += low
    return most


@inner_kernel
def _max_marginals(table: Table, node: Node, scratch: Scratch, row: int, column: int) -> int:
    """Work out a column's best total for each state of a row, without its message. Return what was taken off all."""
    first = node.rows[row, FIRST]
    parts = scratch.parts[row]
    start = np.uint64(node.starts[column])
    stop = np.uint64(node.starts[column + 1])
    top = NEVER
    for at in range(start, stop):
        scratch.totals[at] -= parts[at]
        top = max(top, scratch.totals[at])
    place = column * len(node.rows) + row
    count = node.rows[row, LAST] + 1 - first
    for state in range(count):
        scratch.marginals[np.uint64(column * WIDEST + state)] = _DEAD
    for at in range(start, stop):
        entry = place * table.stride + _entry(table, node.states[at] + first)
        raise_to_sums(
            scratch.marginals, column * WIDEST, table.entries, entry, count, max(scratch.totals[at] - top, _DEAD)
        )
    return top


class Peaks(NamedTuple):
    """The logs of the cells with value, by place, as shares of the tables' span."""

    starts: Integers
    logs: Floats


@kernel
def refine(coarse: Node, fine: Node, peaks: Peaks, steps: int, cursors: Integers) -> None:
    """Fill in the states and messages on a lattice of twice as many steps, whose rows are given.

    A column can be lowered until it just wins a peak, or nothing. So it keeps only such states.
    """
    rows = len(fine.rows)
    kept = 0
    for column in range(len(coarse.starts) - 1):
        fine.starts[column] = kept
        for row in range(rows):
            place = column * rows + row
            cursors[row] = peaks.starts[place]
            old = coarse.messages[place * coarse.width :]
            for state in range(fine.rows[row, FIRST], fine.rows[row, LAST] + 1):
                half = min(max(state, 2 * coarse.rows[row, FIRST]), 2 * coarse.rows[row, LAST])
                half -= 2 * coarse.rows[row, ORIGIN]
                mean = (np.int64(old[half >> 1]) + old[(half + 1) >> 1] + 1) >> 1
                fine.messages[place * fine.width + state - fine.rows[row, ORIGIN]] = mean
        next_state = OFF
        for at in range(coarse.starts[column], coarse.starts[column + 1]):
            if coarse.states[at] == OFF:
                fine.states[kept] = OFF
                kept += 1
                continue
            for state in range(max(next_state, 2 * coarse.states[at] - 2), 2 * coarse.states[at] + 3):
                if _is_tight(fine.rows, peaks, steps, cursors, column, state):
                    fine.states[kept] = state
                    kept += 1
            next_state = 2 * coarse.states[at] + 3
    fine.starts[-1] = kept


@inner_kernel
def _is_tight(rows: IntegerTable, peaks: Peaks, steps: int, cursors: Integers, column: int, state: int) -> bool:
    """Tell whether a state is next to one at which some row of the box just wins a peak. States come in order."""
    for row in range(len(rows)):
        stop = peaks.starts[column * len(rows) + row + 1]
        while cursors[row] < stop and peaks.logs[cursors[row]] * steps < state + rows[row, LOW] - 1.001:
            cursors[row] += 1
        if cursors[row] < stop and peaks.logs[cursors[row]] * steps < state + rows[row, HIGH] + 1.001:
            return True
    return False
