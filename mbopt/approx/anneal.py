"""Compiled annealing. With the other labels fixed, a label wins a prefix of its cells; a sweep redraws each prefix."""

import math

import numpy as np

from mbopt.approx.space import OFF, REACH, Layout
from mbopt.model.compiled import inner_kernel, kernel, uniform
from mbopt.model.numbers import Array

# The entries of the ``totals`` array.
VALUE, SPEND, RATE, BEST_VALUE = range(4)

_WINDOW = 24  # A label looks at about this many of its cells, those whose prices are nearest to its bids.
_NARROWEST = 1e-8
_PAD = 0.15


@kernel
def anneal(
    layout: Layout,
    logs: Array,
    widths: Array,
    totals: Array,
    best_logs: Array,
    temperatures: Array,
    budget: float,
    stiffness: float,
    edge: float,
    scratch: Array,
    random: Array,
) -> None:
    """Run one sweep for each temperature on value − rate × excess − stiffness × excess², excess being spend − budget.

    The rate follows the excess, so that the spend hovers at the budget. The best state within it is kept.
    A label settles about ``edge`` of the way in from one end of its room: a small edge finds sets with thin margins.
    """
    keys, values, costs, weights = scratch[0], scratch[1], scratch[2], scratch[3]
    for temperature in temperatures:
        for label in range(len(logs)):
            if layout.starts[label] == layout.starts[label + 1]:
                continue
            low, high = _allowed_range(layout, logs, label)
            centre = logs[label] if logs[label] > -REACH else min(max(2 * uniform(random) - 1, low), high)
            left, right = centre - widths[label], centre + widths[label]
            count, value_now, cost_now, value, cost, below, above = 0, 0.0, 0.0, 0.0, 0.0, -REACH, REACH
            for at in range(layout.starts[label], layout.starts[label + 1]):
                key = layout.log_prices[at]
                for other in range(layout.partners.shape[1]):
                    key -= logs[layout.partners[at, other]]
                wins, is_below = key <= logs[label], key < left
                value_now += layout.values[at] * wins
                cost_now += layout.costs[at] * wins
                value += layout.values[at] * is_below
                cost += layout.costs[at] * is_below
                below = max(below, key if is_below else -REACH)
                above = min(above, key if key > right else REACH)
                if (key >= left) & (key <= right):
                    slot = count
                    while slot > 0 and keys[slot] > key:
                        keys[slot + 1], values[slot + 1], costs[slot + 1] = keys[slot], values[slot], costs[slot]
                        slot -= 1
                    keys[slot + 1], values[slot + 1], costs[slot + 1] = key, layout.values[at], layout.costs[at]
                    count += 1
            widths[label] = min(max(widths[label] * min(1.5, (_WINDOW + 8) / (count + 8)), 1e-6), 50.0)

            # Option k bids from keys[k] up to keys[k + 1]. The last option is to switch the label off.
            keys[0], keys[count + 1], values[0], costs[0] = below, above, value, cost
            for option in range(1, count + 1):
                values[option] += values[option - 1]
                costs[option] += costs[option - 1]
            values[count + 1], costs[count + 1] = 0.0, 0.0
            rest, top = totals[SPEND] - cost_now - budget, -np.inf
            for option in range(count + 2):
                if option > count:
                    possible = layout.may_be_off[label]
                else:
                    first, last = _span(keys[option], keys[option + 1], low, high, layout.step[label])
                    possible = first <= last
                excess = rest + costs[option]
                weights[option] = values[option] - excess * (totals[RATE] + stiffness * excess) if possible else -np.inf
                top = max(top, weights[option])
            if top == -np.inf:
                continue
            total = 0.0
            for option in range(count + 2):
                exponent = (weights[option] - top) / temperature
                total += math.exp(exponent) if exponent > -12 else 0.0
                weights[option] = total
            draw, option = uniform(random) * total, 0
            while weights[option] <= draw and option <= count:
                option += 1

            if option > count:
                logs[label] = OFF
            else:
                first, last = _span(keys[option], keys[option + 1], low, high, layout.step[label])
                logs[label] = _draw(first, last, layout.step[label], edge, uniform(random))
            totals[VALUE] += values[option] - value_now
            totals[SPEND] += costs[option] - cost_now
            if totals[VALUE] > totals[BEST_VALUE] and totals[SPEND] <= budget:
                totals[BEST_VALUE] = totals[VALUE]
                for other in range(len(logs)):
                    best_logs[other] = logs[other]
        pull = 0.2 * stiffness * (totals[SPEND] - budget)
        totals[RATE] = min(max(totals[RATE] + pull, 0.9 * totals[RATE], 1e-200), 1.1 * totals[RATE], 1e200)


@inner_kernel
def _allowed_range(layout: Layout, logs: Array, label: int) -> tuple[float, float]:
    """Narrow a label's domain so that the product of adjustments stays in range at each of its cells."""
    low, high = layout.low[label], layout.high[label]
    if layout.is_adjustment[label] and (layout.product_range[0] > -np.inf or layout.product_range[1] < np.inf):
        for at in range(layout.starts[label], layout.starts[label + 1]):
            others = 0.0
            for other in range(layout.partners.shape[1]):
                partner = layout.partners[at, other]
                others += logs[partner] * layout.is_adjustment[partner]
            if others > -REACH:
                low = max(low, layout.product_range[0] - others)
                high = min(high, layout.product_range[1] - others)
    return low, high


@inner_kernel
def _span(start: float, end: float, low: float, high: float, step: float) -> tuple[float, float]:
    """Return the first and last allowed point from ``start`` to before ``end``: logs, or counts of the step."""
    first, last = max(start, low), min(end - _NARROWEST, high)
    if step > 0 and first <= last + 1e-12:
        return np.ceil(math.exp(first) / step * (1 - 1e-13)), np.floor(math.exp(last) / step * (1 + 1e-13))
    return first, last


@inner_kernel
def _draw(first: float, last: float, step: float, edge: float, chance: float) -> float:
    if step > 0:
        if last > 4 * first:  # Far from any price the draw only has to stay in sight of the nearest one.
            first, last = (first, 4 * first) if chance < 0.5 else (np.ceil(last / 4), last)
        return math.log(np.floor(first + chance * (last - first + 1)) * step)
    if first <= -REACH and last >= REACH - 1:
        return 0.0
    if first <= -REACH:
        first = last - _PAD
    elif last >= REACH - 1:
        last = first + _PAD
    inset = edge * (0.5 + abs(2 * chance - 1))
    return first + (inset if chance < 0.5 else 1 - inset) * (last - first)
