"""Pairs, of which short cycles are made.

Two labels of one dimension, and a label of the other at which one would win and one would lose, make a *pair*: it puts
the ratio of the two multipliers past that of the two prices.
"""

from typing import NamedTuple

import numpy as np

from mbopt.runtime.arrays import FastIndexTable, FastIndices, FlagTable, Floats, FloatTable, Integers
from mbopt.runtime.kernels import inner_kernel

VIOLATED = 0.02  # A cut that is violated by less would lose its dual in the next round.


class Cells(NamedTuple):
    """The cells, by their label on the side that has fewer. Label ``k`` has the places ``starts[k]:starts[k + 1]``."""

    starts: Integers
    cells: FastIndices
    across: FastIndices  # The label on the other side.
    log_prices: Floats
    x: Floats
    roles: FlagTable  # [place, role]: whether it may be lost (role 0) and won (1) in a cycle.


class Crossing(NamedTuple):
    """One group's cells by (label on the other side, role)."""

    starts: FastIndices
    places: FastIndices
    members: FastIndices  # Whose cell it is, counted within the group.
    log_prices: Floats
    x: Floats


class Pairs(NamedTuple):
    """One label's pairs, a line for each (member of its group, role of the label's own cell)."""

    counts: FastIndices
    own: FastIndexTable
    other: FastIndexTable
    excesses: FloatTable  # The won cell's x less the lost cell's.
    lengths: FloatTable  # The same of their log-prices.


@inner_kernel
def list_crossing(cells: Cells, group: Integers, crossing: Crossing) -> None:
    """Sort a group's cells by their label on the other side, and by role."""
    starts = crossing.starts
    for line in range(len(starts)):
        starts[line] = 0
    for label in group:
        for place in range(cells.starts[label], cells.starts[label + 1]):
            for role in range(2):
                starts[2 * cells.across[place] + role + 2] += cells.roles[place, role]
    for line in range(2, len(starts)):
        starts[line] += starts[line - 1]
    for member in range(len(group)):
        for place in range(cells.starts[group[member]], cells.starts[group[member] + 1]):
            for role in range(2):
                if cells.roles[place, role]:
                    at = starts[2 * cells.across[place] + role + 1]
                    starts[2 * cells.across[place] + role + 1] += 1
                    crossing.places[at], crossing.members[at] = place, member
                    crossing.log_prices[at], crossing.x[at] = cells.log_prices[place], cells.x[place]


@inner_kernel
def list_pairs(cells: Cells, label: int, crossing: Crossing, pairs: Pairs, chance: float) -> None:
    """List a label's pairs from a random cell on, since a line that is full takes no more."""
    counts, own, other, excesses, lengths = pairs
    first, count, last_slot = cells.starts[label], cells.starts[label + 1] - cells.starts[label], own.shape[1] - 1
    for each in range(len(counts)):
        counts[each] = 0
    place = first + int(chance * count)
    for _ in range(count):
        place = place + 1 if place + 1 < first + count else first
        for role in range(2):
            if cells.roles[place, role]:
                facing, sign = 2 * cells.across[place] + 1 - role, 2.0 * role - 1
                x, log_price = cells.x[place], cells.log_prices[place]
                for at in range(crossing.starts[facing], crossing.starts[facing + 1]):
                    line, excess = np.uint32(2 * crossing.members[at] + role), sign * (x - crossing.x[at])
                    slot = counts[line]
                    own[line, slot], other[line, slot] = place, crossing.places[at]
                    excesses[line, slot], lengths[line, slot] = excess, sign * (log_price - crossing.log_prices[at])
                    counts[line] += (excess > VIOLATED) & (slot < last_slot)
