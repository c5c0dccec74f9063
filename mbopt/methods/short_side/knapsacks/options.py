"""The kernel that lists what each column can win in a box of ratios.

Winning a cell *forces* the cells of its column that even the box's lowest ratio would win too. A *peak* is a cell with
value, or the empty prefix of a place. An *option* is the highest peak won in each row, with all that these force.
"""

from typing import NamedTuple

import numpy as np

from mbopt.runtime.arrays import Floats, Integers, IntegerTable, IntegerTables
from mbopt.runtime.kernels import inner_kernel, kernel

TOO_MANY = -1
_NOISE = 1e-9  # Of a sum of gains, as a share of the sizes of its terms.


class Grid(NamedTuple):
    """The cells by position, and the peaks in the same order. Sums are in whole units."""

    starts: Integers  # By place, of its cells.
    ranks: Integers  # By position, of the price.
    running_costs: Integers  # By end.
    running_values: Integers
    peaks_before: Integers  # By end, the cells with value.
    peak_starts: Integers  # By place.
    peak_prices: Integers  # The price's place in a line of ``reaches``, or −1 for an empty prefix.
    capacity: float


class Listing(NamedTuple):
    """Working arrays, and the options that were listed."""

    forced: IntegerTable  # [peak, row]: the end of the prefix that it forces.
    chosen: Integers  # By row, a peak.
    unions: IntegerTable  # [rows so far, row]: the ends that their peaks force.
    tops: Floats  # By column, its best gain.
    columns: Integers
    ends: IntegerTable


@kernel
def list_options(grid: Grid, reaches: IntegerTables, rate: float, cutoff: float, effort: int, listing: Listing) -> int:
    """List the options that can be part of a value of ``cutoff``, judged at the budget's dual ``rate``.

    ``reaches[a, b]`` gives for each price in row ``a`` how many prices it forces in row ``b``. Return the number of
    options, which is 0 if no choice can reach the cutoff, or ``TOO_MANY``.
    """
    _force(grid, reaches, listing.forced)
    bound = rate * grid.capacity
    for column in range(len(listing.tops)):
        listing.tops[column] = 0.0
        effort -= _walk(grid, listing, column, rate, np.inf, 0, effort)[1]
        if effort < 0:
            return TOO_MANY
        bound += listing.tops[column]
    slack = bound - cutoff + _NOISE * (grid.running_values[-1] + rate * (grid.running_costs[-1] + grid.capacity))
    if slack < 0:
        return 0
    count = 0
    for column in range(len(listing.tops)):
        count = _walk(grid, listing, column, rate, listing.tops[column] - slack, count, 2**62)[0]
        if count == len(listing.columns):
            return TOO_MANY
    return count


@inner_kernel
def _force(grid: Grid, reaches: IntegerTables, forced: IntegerTable) -> None:
    rows = len(reaches)
    for place in range(len(grid.starts) - 1):
        row = place % rows
        for other in range(rows):
            end = grid.starts[place - row + other]
            stop = grid.starts[place - row + other + 1]
            forced[grid.peak_starts[place], other] = end
            for peak in range(grid.peak_starts[place] + 1, grid.peak_starts[place + 1]):
                reach = reaches[row, other, grid.peak_prices[peak]]
                while end < stop and grid.ranks[end] < reach:
                    end += 1
                forced[peak, other] = end


@inner_kernel
def _walk(
    grid: Grid, listing: Listing, column: int, rate: float, least: float, count: int, effort: int
) -> tuple[int, int]:
    """Choose a peak in one row after another, such that none forces a higher one than is chosen.

    Raise the column's top, and list the options that gain at least ``least``. Return their count and the steps taken.
    """
    forced, chosen, unions = listing.forced, listing.chosen, listing.unions
    rows = len(chosen)
    first = column * rows
    for row in range(rows):
        unions[0, row] = grid.starts[first + row]
    row = 0
    chosen[0] = grid.peak_starts[first]
    steps = 0
    while row >= 0 and steps <= effort:
        steps += 1
        peak = chosen[row]
        is_open = peak < grid.peak_starts[first + row + 1]
        for earlier in range(row if is_open else 0):
            is_open &= first + earlier + grid.peaks_before[forced[peak, earlier]] <= chosen[earlier]
        if not is_open:  # Higher peaks force still more.
            row -= 1
            chosen[max(row, 0)] += 1
            continue
        for other in range(rows):
            unions[row + 1, other] = max(unions[row, other], forced[peak, other])
        if row + 1 < rows:
            row += 1
            chosen[row] = first + row + grid.peaks_before[unions[row, row]]
            continue
        chosen[row] += 1
        cost = value = 0
        for other in range(rows):
            cost += grid.running_costs[unions[rows, other]] - grid.running_costs[unions[0, other]]
            value += grid.running_values[unions[rows, other]] - grid.running_values[unions[0, other]]
        gain = value - rate * cost
        if cost <= grid.capacity * (1 + _NOISE):
            listing.tops[column] = max(listing.tops[column], gain)
            if gain >= least and count < len(listing.columns):
                listing.columns[count] = column
                for other in range(rows):
                    listing.ends[count, other] = unions[rows, other]
                count += 1
    return count, steps
