"""The multiple-choice knapsack's kernels: its linear relaxation, and the program over undominated states."""

from typing import NamedTuple

import numpy as np

from mbopt.runtime.arrays import (
    Floats,
    IndexTable,
    Integers,
    IntegerTable,
    IntegerTables,
)
from mbopt.runtime.kernels import inner_kernel, kernel

COST, GAIN, ENTRY = range(3)  # A state: its cost and value beyond the base choice, and its entry in the history.
PREVIOUS, OPTION = range(2)  # An entry of the history.


class Groups(NamedTuple):
    """Group ``g`` has the options ``starts[g]:starts[g + 1]``."""

    starts: Integers
    costs: Integers
    values: Integers


class Slopes(NamedTuple):
    """By group, what leaving the base choice can bring."""

    rising: Floats  # The most value per cost of a dearer option.
    falling: Floats  # The least value per cost given up by a cheaper one.
    losses: Floats  # The least loss at the break rate.


class Core(NamedTuple):
    """The groups whose choice is open, in the order in which they are tried."""

    groups: Integers
    best_rise: Floats  # Over this group and all later ones.
    least_fall: Floats
    base: Integers  # By group of the whole problem, the relaxation's option.
    rate: float
    room: int  # The capacity that the base choice leaves.
    margin: float  # For rounding.


@inner_kernel
def _best_at(groups: Groups, group: int, rate: float) -> int:
    """Return a group's best option when cost is charged at ``rate``."""
    (starts, costs, values), best = groups, groups.starts[group]
    for option in range(best + 1, starts[group + 1]):
        if values[option] - values[best] > rate * (costs[option] - costs[best]):
            best = option
    return best


@kernel
def relax(groups: Groups, capacity: int, base: Integers, work: IntegerTable, slopes: Slopes) -> float:
    """Find the break rate and a choice that fits, with each group's slopes and least loss from a change.

    The rate is bisected. A group that chooses alike at both ends of the range is not asked again.
    """
    (starts, costs, values), (rising, falling, losses) = groups, slopes
    dearer, undecided, trial = work[0], work[1], work[2]
    low, high, count, room = 1e-20, 1e20, len(base), capacity
    for group in range(count):
        base[group], dearer[group] = _best_at(groups, group, high), _best_at(groups, group, low)
        undecided[group] = group
        room -= costs[base[group]]
    for _ in range(60):
        middle, extra = np.sqrt(low * high), 0
        for at in range(count):
            trial[at] = _best_at(groups, undecided[at], middle)
            extra += costs[trial[at]] - costs[base[undecided[at]]]
        if extra > room:
            low, chosen = middle, dearer
        else:
            high, chosen, room = middle, base, room - extra
        asked, count = count, 0
        for at in range(asked):
            group = undecided[count] = undecided[at]
            chosen[group] = trial[at]
            count += base[group] != dearer[group]
    for group in range(len(base)):
        extra = costs[dearer[group]] - costs[base[group]]
        if extra <= room:
            room -= extra
            base[group] = dearer[group]
        rising[group], falling[group], losses[group] = 0.0, np.inf, np.inf
        for option in range(starts[group], starts[group + 1]):
            more_cost, more_value = costs[option] - costs[base[group]], values[option] - values[base[group]]
            if more_cost > 0 and more_value > 0:
                rising[group] = max(rising[group], more_value / more_cost)
            elif more_cost < 0:
                falling[group] = min(falling[group], more_value / more_cost)
            else:
                continue
            losses[group] = min(losses[group], high * more_cost - more_value)
    return high


@kernel
def expand(
    groups: Groups, core: Core, effort: int, states: IntegerTables, history: IndexTable
) -> tuple[int, int, bool]:
    """Return the best state's history entry, its gain over the base, and whether the program ran to its end.

    ``states`` holds three lists: those before a group, those merged so far, and the next merge.
    """
    starts, costs, values = groups
    order, best_rise, least_fall, base, rate, room, margin = core
    before, count, entries = 0, 1, 0
    states[before, 0, COST], states[before, 0, GAIN], states[before, 0, ENTRY] = 0, 0, -1
    best_entry, best_gain = -1, 0
    for step in range(len(order)):
        group = order[step]
        rise, fall = best_rise[step + 1], least_fall[step + 1]
        merged, merged_count = before, count
        for option in range(starts[group], starts[group + 1]):
            more_cost, more_value = costs[option] - costs[base[group]], values[option] - values[base[group]]
            if (
                more_cost >= 0
                and more_value <= 0
                or rate * (room - more_cost) + more_value + 2 * margin < best_gain + 1
            ):
                continue
            effort -= count + merged_count
            if effort < 0 or count + merged_count > states.shape[1] or entries + count > len(history):
                return best_entry, best_gain, False
            out = (before + 1) % 3 if merged != (before + 1) % 3 else (before + 2) % 3
            old, new, kept, top = 0, 0, 0, -(2**62)
            while old < merged_count or new < count:
                changed = old == merged_count or (
                    new < count and states[before, new, COST] + more_cost < states[merged, old, COST]
                )
                if changed:
                    cost, gain = states[before, new, COST] + more_cost, states[before, new, GAIN] + more_value
                    entry = states[before, new, ENTRY]
                    new += 1
                else:
                    cost, gain, entry = states[merged, old, COST], states[merged, old, GAIN], states[merged, old, ENTRY]
                    old += 1
                if gain <= top:
                    continue
                top = gain
                improves = cost <= room and gain > best_gain
                if not improves and gain + (room - cost) * (rise if cost <= room else fall) + margin < best_gain + 1:
                    continue
                if changed:
                    history[entries, PREVIOUS], history[entries, OPTION] = entry, option
                    entry = entries
                    entries += 1
                if improves:
                    best_entry, best_gain = entry, gain
                if kept > 0 and states[out, kept - 1, COST] == cost:
                    kept -= 1
                states[out, kept, COST], states[out, kept, GAIN], states[out, kept, ENTRY] = cost, gain, entry
                kept += 1
            merged, merged_count = out, kept
        before, count = merged, merged_count
        if count == 0:
            break
    return best_entry, best_gain, True
