"""The multiple-choice knapsack: one option from each group, the most value within a capacity.

The linear relaxation gives a first choice. A dynamic program over undominated (cost, value) states then tries
other options, starting with the groups nearest to the relaxation's break, until bounds leave no state alive.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.dynamic_program import Core, Groups, Slopes, expand, relax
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
    rate: Fraction  # Value for cost, where the linear relaxation runs out of capacity.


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
    return Choice(options, choice.bound << value_shift, choice.rate * Fraction(2) ** (value_shift - cost_shift))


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


def in_machine_words(units: Array, rounds_up: bool) -> tuple[Array, int]:
    """Round long numbers once, as ``choose`` would for each of their sums. Also return the bits that were dropped."""
    if units.dtype != object:
        return units, 0
    shift = max(0, int(units.sum()).bit_length() - _BITS)
    rounded = -(-units >> shift) if rounds_up else units >> shift
    return rounded.astype(np.int64), shift


def _excess_bits(starts: Array, numbers: Array) -> int:
    if numbers.dtype != object:
        return 0
    return max(0, int(np.maximum.reduceat(numbers, starts[:-1]).sum()).bit_length() - _BITS)


def _choose(starts: Array, costs: Array, values: Array, capacity: int, effort: int) -> Choice:
    count = len(starts) - 1
    groups, base = Groups(starts.astype(np.int64), costs, values), np.empty(count, np.int64)
    rising, falling, losses = slopes = Slopes(np.empty(count), np.empty(count), np.empty(count))
    rate = relax(groups, capacity, base, np.empty((3, count), np.int64), slopes)
    value, room = int(values[base].sum()), capacity - int(costs[base].sum())
    # The margin covers float rounding, and slopes that rounding left in the wrong order.
    crossing = max(0.0, rising.max() - falling.min())
    margin = 1e-14 * (value + rate * capacity) + crossing * float(np.maximum.reduceat(costs, starts[:-1]).sum())
    headroom = max(rate, rising.max()) * room + margin
    core = np.flatnonzero(losses <= headroom - 1 + margin)
    if not len(core):
        return Choice(base, value, Fraction(rate))
    ranks = [np.argsort(np.argsort(each[core], kind="stable")) for each in (-rising, falling)]
    core = core[np.argsort(np.minimum(*ranks), kind="stable")]
    best_rise = np.append(np.maximum.accumulate(rising[core][::-1])[::-1], 0.0)
    least_fall = np.append(np.minimum.accumulate(falling[core][::-1])[::-1], np.inf)
    states = np.empty((3, min(_MAX_STATES, effort), 3), np.int64)
    history = np.empty((min(_MAX_HISTORY, effort), 2), np.int32)
    problem = Core(core, best_rise, least_fall, base, float(rate), int(room), float(margin))
    entry, gain, complete = expand(groups, problem, effort, states, history)
    while entry >= 0:
        entry, option = history[entry]
        base[np.searchsorted(starts, option, side="right") - 1] = option
    return Choice(base, value + (int(gain) if complete else max(int(gain), int(headroom))), Fraction(rate))
