"""Heat-bath moves (``docs/methods.md``, "search"): with the others fixed, a label draws the prefix that it wins."""

import math
from typing import NamedTuple

import numpy as np

from mbopt.methods.search.log_multipliers import NARROWEST, OFF, REACH, Layout
from mbopt.runtime.arrays import (
    FastIndices,
    Floats,
    RandomState,
)
from mbopt.runtime.kernels import inner_kernel, kernel, vector_kernel
from mbopt.runtime.vectors import boltzmann_draw, uniform

VALUE, SPEND, DUAL, BEST_VALUE = range(4)  # The entries of ``Chain.totals``.

_WINDOW = 96  # A label looks at about this many cells, the nearest to its bids. Sorting all would be slow.
_WIDEST = 20.0  # Of that window, in logs. No prices lie further apart.
_PAD = 0.15  # The room that a log gets beyond its last price.
_DUAL_PULL = 0.2  # The share of the penalty's slope that λ takes over in a sweep. More would make the spend swing.
_DUAL_CHANGE = 0.1  # The most by which λ changes in a sweep, as a share.


class Chain(NamedTuple):
    """Where the annealing stands."""

    logs: Floats
    best_logs: Floats
    totals: Floats
    widths: Floats  # By label, how far around its log it looks.
    random: RandomState


class Options(NamedTuple):
    """One label's options, and the working arrays that list them. Option ``k`` bids from ``edges[k]`` to the next."""

    edges: Floats
    values: Floats
    costs: Floats
    scores: Floats
    keys: Floats  # By cell, the least log with which the label wins it.
    near: FastIndices  # The cells in the window.
    buckets: FastIndices
    bucket_ends: FastIndices
    order: FastIndices

    @classmethod
    def allocate(cls, layout: Layout) -> "Options":
        """Allocate for the label with the most cells."""
        room = 2 * int(np.diff(layout.starts).max()) + 4
        return cls(*np.empty((5, room)), *np.empty((4, room), dtype=np.uint32))


@kernel
def anneal(
    layout: Layout, chain: Chain, options: Options, temperatures: Floats, budget: float, penalty: float, inset: float
) -> None:
    """Run one sweep for each temperature on value − λ × excess − penalty × excess², excess being spend − budget.

    λ follows the excess, so that the spend hovers at the budget. The best state within it is kept.
    A label settles about ``inset`` of the way in from one end of its room: a small inset finds sets with thin margins.
    """
    logs, best_logs, totals, _, random = chain
    edges, values, costs, scores = options.edges, options.values, options.costs, options.scores
    for temperature in temperatures:
        for label in range(len(logs)):
            if layout.starts[label] == layout.starts[label + 1]:
                continue
            low, high = _allowed_range(layout, logs, label)
            centre = logs[label] if logs[label] > -REACH else min(max(2 * uniform(random) - 1, low), high)
            count, value_now, cost_now = _list_options(layout, chain, options, label, centre)
            values[count], costs[count] = 0.0, 0.0  # One more option is to switch the label off.
            rest, top = totals[SPEND] - cost_now - budget, -np.inf
            for option in range(count + 1):
                if option == count:
                    possible = layout.may_be_off[label]
                else:
                    first, last = _span(edges[option], edges[option + 1], low, high, layout.step[label])
                    possible = first <= last
                excess = rest + costs[option]
                scores[option] = values[option] - excess * (totals[DUAL] + penalty * excess) if possible else -np.inf
                top = max(top, scores[option])
            if top == -np.inf:
                continue
            option = boltzmann_draw(scores, count + 1, top, temperature, uniform(random))
            if option == count:
                logs[label] = OFF
            else:
                first, last = _span(edges[option], edges[option + 1], low, high, layout.step[label])
                logs[label] = _draw_log(first, last, layout.step[label], inset, uniform(random))
            totals[VALUE] += values[option] - value_now
            totals[SPEND] += costs[option] - cost_now
            if totals[VALUE] > totals[BEST_VALUE] and totals[SPEND] <= budget:
                totals[BEST_VALUE] = totals[VALUE]
                for other in range(len(logs)):
                    best_logs[other] = logs[other]
        wanted = totals[DUAL] + _DUAL_PULL * penalty * (totals[SPEND] - budget)
        lowest, highest = (1 - _DUAL_CHANGE) * totals[DUAL], (1 + _DUAL_CHANGE) * totals[DUAL]
        totals[DUAL] = min(max(wanted, lowest, 1e-200), highest, 1e200)


@inner_kernel
def _list_options(
    layout: Layout, chain: Chain, options: Options, label: int, centre: float
) -> tuple[int, float, float]:
    """List the prefixes in a window around ``centre``. Return their number, and the label's value and cost now."""
    logs, widths = chain.logs, chain.widths
    start, size = layout.starts[label], layout.starts[label + 1] - layout.starts[label]
    edges, values, costs, _, keys, near, bucket, ends, order = options
    log_prices, cell_values, cell_costs = layout.log_prices[start:], layout.values[start:], layout.costs[start:]
    for at in range(size):
        keys[at] = log_prices[at]
    for other in range(len(layout.partners)):
        partners = layout.partners[other, start:]
        for at in range(size):
            keys[at] -= logs[partners[at]]
    sight = widths[label] if size > _WINDOW else REACH / 2
    left, right = centre - sight, centre + sight
    value_now, cost_now, values[0], costs[0], passed = _sums(keys, cell_values, cell_costs, size, logs[label], left)
    count = 0
    for at in range(size):
        near[count] = at
        count += (keys[at] >= left) & (keys[at] <= right)

    # Buckets put the keys nearly in order, and insertion does the rest.
    density = count / widths[label]
    for at in range(2 * count + 1):
        ends[at] = 0
    distance = 0.0
    for at in range(count):
        bucket[at] = min(max((keys[near[at]] - centre) * density + count, 0.0), 2.0 * count - 1)
        ends[bucket[at] + 1] += 1
        distance += abs(keys[near[at]] - centre)
    for at in range(2 * count):
        ends[at + 1] += ends[at]
    for at in range(count):
        order[ends[bucket[at]]] = near[at]
        ends[bucket[at]] += 1
    for at in range(count):
        cell, slot = order[at], at
        while slot > 0 and edges[slot] > keys[cell]:
            edges[slot + 1], order[slot] = edges[slot], order[slot - 1]
            slot -= 1
        edges[slot + 1], order[slot] = keys[cell], cell
    for at in range(count):
        values[at + 1], costs[at + 1] = values[at] + cell_values[order[at]], costs[at] + cell_costs[order[at]]
    edges[0] = left if passed > 0 else -REACH
    edges[count + 1] = right if passed + count < size and size > _WINDOW else REACH
    width = sight * min(1.5, (_WINDOW + 8) / (count + 8)) if size > _WINDOW else 2.5 * distance / max(count, 1)
    widths[label] = min(max(width, 1e-6), _WIDEST)
    return count + 1, value_now, cost_now


@vector_kernel
def _sums(keys: Floats, values: Floats, costs: Floats, size: int, now: float, left: float) -> tuple[float, ...]:
    """Add up value and cost of the cells won now, and of those below the window, which are also counted."""
    value_now, cost_now, value_below, cost_below, passed = 0.0, 0.0, 0.0, 0.0, 0.0
    for at in range(size):
        wins, is_below = 1.0 if keys[at] <= now else 0.0, 1.0 if keys[at] < left else 0.0
        value_now += values[at] * wins
        cost_now += costs[at] * wins
        value_below += values[at] * is_below
        cost_below += costs[at] * is_below
        passed += is_below
    return value_now, cost_now, value_below, cost_below, passed


@inner_kernel
def _allowed_range(layout: Layout, logs: Floats, label: int) -> tuple[float, float]:
    """Narrow a label's domain so that the product of adjustments stays in range at each of its cells."""
    low, high = layout.low[label], layout.high[label]
    if layout.is_adjustment[label] and (layout.min_product > -np.inf or layout.max_product < np.inf):
        for at in range(layout.starts[label], layout.starts[label + 1]):
            others = 0.0
            for other in range(len(layout.partners)):
                partner = layout.partners[other, at]
                others += logs[partner] * layout.is_adjustment[partner]
            if others > -REACH:
                low = max(low, layout.min_product - others)
                high = min(high, layout.max_product - others)
    return low, high


@inner_kernel
def _span(start: float, end: float, low: float, high: float, step: float) -> tuple[float, float]:
    """Return the first and last allowed point from ``start`` to before ``end``: logs, or counts of the step."""
    first, last = max(start, low), min(end - NARROWEST, high)
    if step > 0 and first <= last + 1e-12:
        return np.ceil(math.exp(first) / step * (1 - 1e-13)), np.floor(math.exp(last) / step * (1 + 1e-13))
    return first, last


@inner_kernel
def _draw_log(first: float, last: float, step: float, inset: float, chance: float) -> float:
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
    share = inset * (0.5 + abs(2 * chance - 1))
    return first + (share if chance < 0.5 else 1 - share) * (last - first)
