"""The multiple-choice knapsack: one option from each group, the most value within a capacity.

The linear relaxation gives a first choice. A dynamic program over undominated (cost, value) states then tries
other options, starting with the groups nearest to the relaxation's break, until bounds leave no state alive.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.model.compiled import inner_kernel, kernel
from mbopt.model.numbers import Array, Rationals

_MAX_STATES = 1_000_000
_MAX_HISTORY = 20_000_000
_BITS = 61
FULL_EFFORT = 600_000_000


@dataclass(frozen=True)
class Choice:
    """An option for each group, and an upper bound on the value of any choice within the capacity."""

    options: Array
    bound: int


def choose(starts: Array, costs: Array, values: Array, capacity: int, effort: int = FULL_EFFORT) -> Choice:
    """Solve for whole costs and values of any size. Group ``g`` has the options ``starts[g]:starts[g + 1]``.

    The cheapest options must fit together. The choice is optimal if its value meets the bound, which fails only
    after ``effort`` steps or when numbers had to be rounded to 61 bits.
    """
    cost_shift, value_shift = _excess_bits(starts, costs), _excess_bits(starts, values)
    short_values = (-(-values >> value_shift)).astype(np.int64)
    short_capacity = min(capacity >> cost_shift, 2 ** (_BITS + 1))
    choice = _choose(starts, (costs >> cost_shift).astype(np.int64), short_values, short_capacity, effort)
    options = choice.options
    if costs[options].sum() > capacity:  # Rounding costs down gave a valid bound, but this choice does not fit.
        options = _choose(
            starts, (-(-costs >> cost_shift)).astype(np.int64), short_values, short_capacity, effort
        ).options
    return Choice(options, choice.bound << value_shift)


def choose_prefixes(
    cells: Array,
    groups: Array,
    may_end: Array,
    costs: Rationals,
    values: Rationals,
    budget: Fraction,
    effort: int = FULL_EFFORT,
) -> tuple[Array, Fraction]:
    """Take from each group a prefix of its cells, and return the mask of those taken and a bound on such values.

    ``cells`` is sorted by ``groups``; a prefix may end after the cells marked in ``may_end``.
    """
    taken = np.zeros(len(costs), dtype=bool)
    if not len(cells):
        return taken, Fraction(0)
    is_first = np.diff(groups, prepend=groups[0] - 1) != 0
    firsts, group_numbers = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    ends = np.flatnonzero(may_end)
    starts = np.arange(len(firsts) + 1) + np.searchsorted(ends, np.append(firsts, len(cells)))
    slots = np.arange(len(ends)) + group_numbers[ends] + 1  # Each group's first option is the empty prefix.

    def prefix_sums(units: Array) -> Array:
        running = np.concatenate([[0], np.cumsum(units[cells])])
        sums = np.zeros(starts[-1], dtype=units.dtype)
        sums[slots] = running[ends + 1] - running[firsts[group_numbers[ends]]]
        return sums

    choice = choose(starts, prefix_sums(costs.units), prefix_sums(values.units), budget // costs.step, effort)
    last = np.full(starts[-1], -1)
    last[slots] = ends
    taken[cells[np.arange(len(cells)) <= last[choice.options][group_numbers]]] = True
    return taken, choice.bound * values.step


def _excess_bits(starts: Array, numbers: Array) -> int:
    if numbers.dtype != object:
        return 0
    return max(0, int(np.maximum.reduceat(numbers, starts[:-1]).sum()).bit_length() - _BITS)


def _choose(starts: Array, costs: Array, values: Array, capacity: int, effort: int) -> Choice:
    count = len(starts) - 1
    base, rising, falling, losses = np.empty(count, np.int64), np.empty(count), np.empty(count), np.empty(count)
    rate = _relax(starts, costs, values, capacity, base, np.empty_like(base), rising, falling, losses)
    value, room = int(values[base].sum()), capacity - int(costs[base].sum())
    # The margin covers float rounding, and slopes that rounding left in the wrong order.
    crossing = max(0.0, rising.max() - falling.min())
    margin = 1e-14 * (value + rate * capacity) + crossing * float(np.maximum.reduceat(costs, starts[:-1]).sum())
    headroom = max(rate, rising.max()) * room + margin
    core = np.flatnonzero(losses <= headroom - 1 + margin)
    if not len(core):
        return Choice(base, value)
    ranks = [np.argsort(np.argsort(slopes[core], kind="stable")) for slopes in (-rising, falling)]
    core = core[np.argsort(np.minimum(*ranks), kind="stable")]
    best_rise = np.append(np.maximum.accumulate(rising[core][::-1])[::-1], 0.0)
    least_fall = np.append(np.minimum.accumulate(falling[core][::-1])[::-1], np.inf)
    states = np.empty((3, min(_MAX_STATES, effort), 3), np.int64)
    history = np.empty((min(_MAX_HISTORY, effort), 2), np.int32)
    problem = (starts, costs, values, base, core, best_rise, least_fall)
    entry, gain, complete = _expand(*problem, rate, room, margin, effort, states, history)
    while entry >= 0:
        entry, option = history[entry]
        base[np.searchsorted(starts, option, side="right") - 1] = option
    return Choice(base, value + (gain if complete else max(gain, int(headroom))))


@inner_kernel
def _best_at(starts: Array, costs: Array, values: Array, rate: float, chosen: Array) -> int:
    """Choose each group's best option when cost is charged at ``rate``, and return the total cost."""
    total = 0
    for group in range(len(chosen)):
        best = starts[group]
        for option in range(best + 1, starts[group + 1]):
            if values[option] - values[best] > rate * (costs[option] - costs[best]):
                best = option
        chosen[group] = best
        total += costs[best]
    return total


@kernel
def _relax(
    starts: Array,
    costs: Array,
    values: Array,
    capacity: int,
    base: Array,
    dearer: Array,
    rising: Array,
    falling: Array,
    losses: Array,
) -> float:
    """Find the break rate and a choice that fits, with each group's slopes and least loss from a change."""
    low, high = 1e-20, 1e20
    for _ in range(60):
        middle = np.sqrt(low * high)
        if _best_at(starts, costs, values, middle, base) > capacity:
            low = middle
        else:
            high = middle
    room = capacity - _best_at(starts, costs, values, high, base)
    _best_at(starts, costs, values, low, dearer)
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
def _expand(
    starts: Array,
    costs: Array,
    values: Array,
    base: Array,
    core: Array,
    best_rise: Array,
    least_fall: Array,
    rate: float,
    room: int,
    margin: float,
    effort: int,
    states: Array,
    history: Array,
) -> tuple[int, int, bool]:
    """Return the best state's history entry, its gain over the base, and whether the program ran to its end.

    A state is (extra cost, extra value, history entry); an entry is (previous entry, option taken).
    """
    before, count, entries = 0, 1, 0
    states[0, 0, 0], states[0, 0, 1], states[0, 0, 2] = 0, 0, -1
    best_entry, best_gain = -1, 0
    for step in range(len(core)):
        group = core[step]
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
                    new < count and states[before, new, 0] + more_cost < states[merged, old, 0]
                )
                if changed:
                    cost, gain = states[before, new, 0] + more_cost, states[before, new, 1] + more_value
                    entry = states[before, new, 2]
                    new += 1
                else:
                    cost, gain, entry = states[merged, old, 0], states[merged, old, 1], states[merged, old, 2]
                    old += 1
                if gain <= top:
                    continue
                top = gain
                improves = cost <= room and gain > best_gain
                if not improves and gain + (room - cost) * (rise if cost <= room else fall) + margin < best_gain + 1:
                    continue
                if changed:
                    history[entries, 0], history[entries, 1] = entry, option
                    entry = entries
                    entries += 1
                if improves:
                    best_entry, best_gain = entry, gain
                if kept > 0 and states[out, kept - 1, 0] == cost:
                    kept -= 1
                states[out, kept, 0], states[out, kept, 1], states[out, kept, 2] = cost, gain, entry
                kept += 1
            merged, merged_count = out, kept
        before, count = merged, merged_count
        if count == 0:
            break
    return best_entry, best_gain, True
