"""The bound of a box of ratios (``docs/methods.md``, "A short side"), and where to split it.

Call the short side's labels the rows. For a pair of rows, the columns' price ratios are *thresholds*, and the ratio of
the two multipliers lies in a *slot* between them: in slot ``s`` the first row is ahead in the columns of rank below
``s``, and the second in the others. A *box* gives each pair a range of slots. A column wins a *set* of rows, written in
bits, which holds every row that is ahead of one of its own.
"""

from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import CLOSE
from mbopt.runtime.arrays import Floats, FloatTable, IndexTable, Indices, Integers, IntegerTable
from mbopt.runtime.kernels import inner_kernel, kernel

FIRST, SECOND = range(2)  # The rows of a pair.
LOW, HIGH = range(2)  # The ends of a range.
VALUE, COST = range(2)
DUAL_LOW, DUAL_HIGH, SETTLED_VALUE, SETTLED_COST = range(4)  # What a box hands down, beside its ranges.
BUCKETS = 32  # Into which the range of λ is divided. The bound loses about the gap over this.


class Columns(NamedTuple):
    """The grid. A *mask* has a bit for each set."""

    amounts: FloatTable  # [column, 2 * row + VALUE or COST]
    masks: Integers  # By column, the sets of cells that exist and are affordable.
    ranks: IndexTable  # [column, pair], or −1 where a cell is missing.
    pairs: IntegerTable  # [pair, FIRST or SECOND]: the row.
    alone: IntegerTable  # [pair, FIRST or SECOND]: the mask of the sets that hold this row without the other.
    starts: Integers  # Slot ``s`` of a pair is from ``thresholds[starts[pair] + s]`` to the next.
    thresholds: Floats  # In logs, with −∞ and ∞ at each pair's ends.
    budget: float
    value_error: float  # The most that rounding takes from a bound, and that for each unit of λ.
    cost_error: float


class Work(NamedTuple):
    """Working arrays, and what ``bound_box`` found."""

    sums: FloatTable  # [set, VALUE or COST], of one column.
    savings: Floats  # By bucket, how much the spend falls as λ passes through it.
    losses: Floats  # By pair, of one column.
    charges: FloatTable  # [starts[pair] + slot, FIRST or SECOND]: what columns lose if that row is not ahead.
    distances: FloatTable  # [row, row]: the most that the log-ratio can be.
    best_slots: Integers  # By pair, the slot with the least charge.
    side_bounds: Floats  # Of the two halves.


@kernel
def bound_box(
    columns: Columns, work: Work, box: IntegerTable, state: Floats, active: Indices, cutoff: float
) -> tuple[float, int, int, int]:
    """Return the bound, how many columns stay active, and the pair and the slot at which the upper half starts.

    The pair is −1 if every column's best set is open to it in all of the box. The box, the state and the active columns
    are narrowed in place, to what can still reach the cutoff.
    """
    if not _close(columns, work.distances, box):
        return -np.inf, 0, -1, 0
    count, spend = _settle(columns, work, box, state, active)
    width = (state[DUAL_HIGH] - state[DUAL_LOW]) / BUCKETS
    best = 0
    while best < BUCKETS and spend - work.savings[best] / 2 > columns.budget:
        spend -= work.savings[best]
        best += 1
    dual = state[DUAL_LOW] + best * width
    bound = state[SETTLED_VALUE] + dual * (columns.budget - state[SETTLED_COST])
    bound += _charge(columns, work, box, active[:count], dual) + columns.value_error + dual * columns.cost_error
    bound, pair, slot = _weigh_slots(columns, work, box, bound, cutoff)

    # Beyond these values of λ the bound has risen by the gap. A box that would need one is then pruned without it.
    rise, excess, low = 0.0, spend - columns.budget, best
    while low > 0 and rise <= bound - cutoff:
        low -= 1
        rise += (excess + work.savings[low] / 2) * width
        excess += work.savings[low]
    rise, room, high = 0.0, columns.budget - spend, best
    while high < BUCKETS and rise <= bound - cutoff:
        rise += (room + work.savings[high] / 2) * width
        room += work.savings[high]
        high += 1
    state[DUAL_HIGH] -= (BUCKETS - high) * width
    state[DUAL_LOW] += low * width
    return bound, count, pair, slot


@inner_kernel
def _close(columns: Columns, distances: FloatTable, box: IntegerTable) -> bool:
    """Narrow each range to what the others imply, erring outwards. Tell whether the box may hold any ratios."""
    pairs, starts, thresholds, rows = columns.pairs, columns.starts, columns.thresholds, len(distances)
    for pair in range(len(pairs)):
        distances[pairs[pair, FIRST], pairs[pair, SECOND]] = thresholds[starts[pair] + box[pair, HIGH] + 1] + CLOSE
        distances[pairs[pair, SECOND], pairs[pair, FIRST]] = CLOSE - thresholds[starts[pair] + box[pair, LOW]]
    for via in range(rows):
        for row in range(rows):
            for other in range(rows):
                if row != other:
                    distances[row, other] = min(distances[row, other], distances[row, via] + distances[via, other])
    for pair in range(len(pairs)):
        first, second, start = pairs[pair, FIRST], pairs[pair, SECOND], starts[pair]
        while box[pair, LOW] <= box[pair, HIGH] and thresholds[start + box[pair, HIGH]] > distances[first, second]:
            box[pair, HIGH] -= 1
        while box[pair, LOW] <= box[pair, HIGH] and thresholds[start + box[pair, LOW] + 1] < -distances[second, first]:
            box[pair, LOW] += 1
        if box[pair, LOW] > box[pair, HIGH]:
            return False
    return True


@inner_kernel
def _open_sets(columns: Columns, box: IntegerTable, column: int, sums: FloatTable) -> tuple[int, int]:
    """Add up a column's sets. Return the masks of those that it can win somewhere in the box, and everywhere."""
    for row in range(columns.amounts.shape[1] // 2):
        value, cost = columns.amounts[column, 2 * row + VALUE], columns.amounts[column, 2 * row + COST]
        for rest in range(1 << row):
            sums[rest + (1 << row), VALUE] = sums[rest, VALUE] + value
            sums[rest + (1 << row), COST] = sums[rest, COST] + cost
    somewhere = everywhere = columns.masks[column]
    for pair in range(len(box)):
        rank, first, second = columns.ranks[column, pair], columns.alone[pair, FIRST], columns.alone[pair, SECOND]
        if rank >= 0:
            somewhere &= ~((0 if rank < box[pair, HIGH] else first) | (second if rank < box[pair, LOW] else 0))
            everywhere &= ~((0 if rank < box[pair, LOW] else first) | (second if rank < box[pair, HIGH] else 0))
    return somewhere, everywhere


@inner_kernel
def _best_set(sums: FloatTable, mask: int, dual: float) -> tuple[int, float]:
    """Return the set that gains most, and its gain. The empty one is always open."""
    best, most = 0, 0.0
    for each in range(1, len(sums)):
        gain = sums[each, VALUE] - dual * sums[each, COST]
        is_better = (gain > most) & (mask >> each & 1 == 1)
        best, most = each if is_better else best, gain if is_better else most
    return best, most


@inner_kernel
def _settle(columns: Columns, work: Work, box: IntegerTable, state: Floats, active: Indices) -> tuple[int, float]:
    """Take out the columns whose best set is the same in all of the box and at every λ in range.

    Return how many are left, and the spend at the lowest λ. ``savings`` gets how that falls.
    """
    sums, low, high = work.sums, state[DUAL_LOW], state[DUAL_HIGH]
    for bucket in range(BUCKETS):
        work.savings[bucket] = 0.0
    count, spend = 0, 0.0
    for column in active:
        somewhere, everywhere = _open_sets(columns, box, column, sums)
        best, last = _best_set(sums, somewhere, low)[0], _best_set(sums, somewhere, high)[0]
        if best == last and everywhere >> best & 1:
            state[SETTLED_VALUE] += sums[best, VALUE]
            state[SETTLED_COST] += sums[best, COST]
            continue
        active[count] = column
        count += 1
        spend += sums[best, COST]
        while sums[best, COST] > sums[last, COST]:  # Along the convex hull.
            cheaper, dual = last, np.inf
            for each in range(len(sums)):
                saving = sums[best, COST] - sums[each, COST]
                if somewhere >> each & 1 and saving > 0 and sums[best, VALUE] - sums[each, VALUE] < dual * saving:
                    cheaper, dual = each, (sums[best, VALUE] - sums[each, VALUE]) / saving
            share = (min(dual, high) - low) / (high - low) if dual > low and high > low else 0.0
            work.savings[min(int(share * BUCKETS), BUCKETS - 1)] += sums[best, COST] - sums[cheaper, COST]
            best = cheaper
    return count, spend + state[SETTLED_COST]


@inner_kernel
def _charge(columns: Columns, work: Work, box: IntegerTable, active: Indices, dual: float) -> float:
    """Return the columns' best gains, and note at their thresholds what they lose where their best sets are shut.

    A column loses at least the most that any one pair takes from it, and so at least any mean of those losses.
    """
    for pair in range(len(box)):
        for place in range(columns.starts[pair] + box[pair, LOW], columns.starts[pair] + box[pair, HIGH] + 1):
            work.charges[place, FIRST], work.charges[place, SECOND] = 0.0, 0.0
    total = 0.0
    for column in active:
        somewhere, everywhere = _open_sets(columns, box, column, work.sums)
        best, gain = _best_set(work.sums, somewhere, dual)
        total += gain
        if everywhere >> best & 1:
            continue
        all_losses = 0.0
        for pair in range(len(box)):
            work.losses[pair] = 0.0
            if box[pair, LOW] <= columns.ranks[column, pair] < box[pair, HIGH]:
                for side in range(2):
                    if columns.alone[pair, side] >> best & 1:
                        work.losses[pair] = gain - _best_set(work.sums, somewhere & ~columns.alone[pair, side], dual)[1]
                        all_losses += work.losses[pair]
        for pair in range(len(box)):
            if work.losses[pair] > 0:
                side = best >> columns.pairs[pair, SECOND] & 1
                place = columns.starts[pair] + columns.ranks[column, pair]
                work.charges[place, side] += work.losses[pair] * (work.losses[pair] / all_losses)
    return total


@inner_kernel
def _weigh_slots(
    columns: Columns, work: Work, box: IntegerTable, bound: float, cutoff: float
) -> tuple[float, int, int]:
    """Take each pair's least charge from the bound, and drop the outer slots whose charge leaves less than the cutoff.

    Return the bound, and the pair and the slot that halve the largest sum of losses.
    """
    charges, least = work.charges, work.losses
    for pair in range(len(box)):
        first, last = columns.starts[pair] + box[pair, LOW], columns.starts[pair] + box[pair, HIGH]
        for place in range(last - 1, first - 1, -1):
            charges[place, FIRST] += charges[place + 1, FIRST]
        below, least[pair] = 0.0, np.inf
        for place in range(first, last + 1):
            charges[place, SECOND], below = below, below + charges[place, SECOND]
            if charges[place, FIRST] + charges[place, SECOND] < least[pair]:
                least[pair] = charges[place, FIRST] + charges[place, SECOND]
                work.best_slots[pair] = place - columns.starts[pair]
        bound -= least[pair]
    if bound < cutoff:
        return bound, -1, 0

    chosen, most = -1, 0.0
    for pair in range(len(box)):
        own, highest = charges[columns.starts[pair] :], least[pair] + (bound - cutoff)
        while own[box[pair, LOW], FIRST] + own[box[pair, LOW], SECOND] > highest:
            box[pair, LOW] += 1
        while own[box[pair, HIGH], FIRST] + own[box[pair, HIGH], SECOND] > highest:
            box[pair, HIGH] -= 1
        low, high = box[pair, LOW], box[pair, HIGH]
        contested = (own[low, FIRST] - own[high, FIRST]) + (own[high, SECOND] - own[low, SECOND])
        if contested > most:
            chosen, most = pair, contested
    if chosen < 0:
        return bound, -1, 0

    own, low, high = charges[columns.starts[chosen] :], box[chosen, LOW], box[chosen, HIGH]
    slot = low + 1
    while slot < high and (own[low, FIRST] - own[slot, FIRST]) + (own[slot, SECOND] - own[low, SECOND]) < most / 2:
        slot += 1
    work.side_bounds[LOW], work.side_bounds[HIGH] = -np.inf, -np.inf
    for each in range(low, high + 1):
        side, beyond_least = int(each >= slot), own[each, FIRST] + own[each, SECOND] - least[chosen]
        work.side_bounds[side] = max(work.side_bounds[side], bound - beyond_least)
    return bound, chosen, slot
