"""Best responses (``docs/methods.md``, "search"): with the others fixed, one dimension is a knapsack problem."""

import numpy as np

from mbopt.methods.knapsack.multiple_choice import choose_prefixes
from mbopt.methods.search.log_multipliers import NARROWEST, OFF, REACH, Space
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import grouped

_EFFORT = 3_000_000  # For the knapsack. One that needs more returns its best choice so far.
_PAD = 0.1  # How far a log stays from its nearest price where nothing is beyond, to leave its partners room.


def best_response(space: Space, logs: Array, axis: int) -> Array:
    """Return the logs with one dimension chosen afresh, within the budget if any choice is."""
    instance, layout = space.instance, space.layout
    first, last = space.offsets[axis : axis + 2]
    labels = space.labels[:, axis] - first
    low, high = allowed_ranges(space, logs, axis)
    may_be_off, step = layout.may_be_off[first], layout.step[first]

    keys = np.maximum(logs[first:last][labels] - space.margins(logs), low[labels])  # The least log that wins each cell.
    if step:
        keys = np.log(np.ceil(np.exp(np.minimum(keys, 600)) / step * (1 - 1e-13)) * step)
        low = np.log(np.ceil(np.exp(low) / step * (1 - 1e-13)) * step)
    reachable = keys <= high[labels] + 1e-13
    forced = reachable & (keys <= low[labels]) & (not may_be_off)
    budget = instance.budget - instance.costs.total(forced)
    if budget < 0:
        return logs

    cells = np.flatnonzero(reachable & ~forced)
    cells = cells[np.argsort(keys[cells])]
    cells = cells[grouped(labels[cells], last - first)[0]]
    may_end = (np.diff(labels[cells], append=-1) != 0) | (np.diff(keys[cells], append=np.inf) > NARROWEST)
    taken = choose_prefixes(cells, labels[cells], may_end, instance.costs, instance.values, budget, _EFFORT)[0] | forced

    floor, ceiling = np.full(last - first, -np.inf), np.full(last - first, np.inf)
    np.maximum.at(floor, labels[taken], keys[taken])
    np.minimum.at(ceiling, labels[~taken], keys[~taken])
    wins = floor > -np.inf
    if step:
        chosen = np.where(wins, floor, low)
    else:
        ceiling = np.where((ceiling > REACH) & ~wins, _PAD, ceiling)
        floor = np.where(wins, floor, np.maximum(low, np.minimum(ceiling, high) - 2 * _PAD))
        chosen = (floor + np.minimum(np.minimum(ceiling, floor + 2 * _PAD), high)) / 2
    result = logs.copy()
    result[first:last] = np.where(may_be_off & ~wins, OFF, chosen)
    return result


def allowed_ranges(space: Space, logs: Array, axis: int) -> tuple[Array, Array]:
    """Return the least and the greatest log of each label in a dimension, with the other dimensions as they are."""
    layout = space.layout
    first, last = space.offsets[axis : axis + 2]
    low, high = layout.low[first:last].copy(), layout.high[first:last].copy()
    if layout.is_adjustment[first] and (layout.min_product > -np.inf or layout.max_product < np.inf):
        adjustments = np.where(layout.is_adjustment, logs, 0.0)
        adjustments[first:last] = 0.0
        others = adjustments[space.labels].sum(axis=1)
        on = others > -REACH
        np.maximum.at(low, space.labels[on, axis] - first, layout.min_product - others[on])
        np.minimum.at(high, space.labels[on, axis] - first, layout.max_product - others[on])
    return low, high
