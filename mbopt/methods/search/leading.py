"""Annealing in which one dimension *leads*, and every label of the other *follows* with its best prefix.

A single label is hemmed in by its partners, which sit where they suit it now. Here a leader's move is judged after all
its followers have answered it, so many labels move together. The budget is charged for at a rate.
"""

import math
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import grouped
from mbopt.runtime.arrays import FastIndices, Floats, Integers, RandomState
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import uniform

RATE, PROMISE = range(2)  # The entries of ``Walk.totals``: the rate, and what the best logs so far would be worth.
_MOST_POINTS = 512
_FAR_BELOW = -200.0


class Grid(NamedTuple):
    """The cells that matter, by leader. Leader ``k`` has the cells ``starts[k]:starts[k + 1]``."""

    starts: Integers
    followers: FastIndices
    log_prices: Floats
    values: Floats
    costs: Floats


class Lines(NamedTuple):
    """Each follower's cells, in the order in which it wins them. Follower ``k`` has ``starts[k]:starts[k + 1]``."""

    starts: FastIndices
    cells: FastIndices
    keys: Floats  # The least log with which the follower wins the cell.
    gains: Floats  # Value less the charge for the cost.
    places: FastIndices  # By cell, where it stands.


class Walk(NamedTuple):
    """Where the annealing stands."""

    logs: Floats  # Of the leaders.
    best_logs: Floats
    totals: Floats
    random: RandomState
    points: Floats  # What one leader would gain at evenly spaced logs.


class Leading:
    """A grid without limits or price steps, with the dimension that makes the cheaper sweeps set to lead."""

    def __init__(self, instance: Instance) -> None:
        values, labels = instance.values.floats * instance.affordable, instance.coordinates.T
        # A label without value is best switched off, and then its cells play no part.
        useful = [np.bincount(each, values, size) > 0 for each, size in zip(labels, instance.shape, strict=True)]
        cells = np.flatnonzero(useful[0][labels[0]] & useful[1][labels[1]])
        degrees = [np.bincount(each[cells], minlength=size) for each, size in zip(labels, instance.shape, strict=True)]
        visits = [int(each @ (each + 30)) // 4 + 100 * len(other) for each, other in (degrees[::-1], degrees)]
        self.axis, self.visits = int(np.argmin(visits)), min(visits)
        order, starts = grouped(labels[self.axis, cells], instance.shape[self.axis])
        cells = cells[order]
        self._leaders, self._useful = labels[self.axis, cells], useful[self.axis]
        self._follower_count = instance.shape[1 - self.axis]
        followers = labels[1 - self.axis, cells].astype(np.uint32)
        self.grid = Grid(starts, followers, instance.log_prices[cells], values[cells], instance.costs.floats[cells])

    def start(self, logs: Array, rate: float, random: Array) -> tuple[Lines, Walk]:
        """Put the followers' cells in order, and start a walk from the logs of the leaders."""
        keys = self.grid.log_prices - logs[self._leaders]
        cells = np.argsort(keys)
        order, starts = grouped(self.grid.followers[cells], self._follower_count)
        cells = cells[order]
        places = np.empty(len(cells), dtype=np.uint32)
        places[cells] = np.arange(len(cells))
        lines = Lines(starts.astype(np.uint32), cells.astype(np.uint32), keys[cells], np.zeros(len(cells)), places)
        logs = np.where(self._useful, logs, logs[self._useful].min(initial=0) + _FAR_BELOW)
        return lines, Walk(logs, logs.copy(), np.array([rate, -np.inf]), random, np.zeros(_MOST_POINTS + 1))


@kernel
def lead(grid: Grid, lines: Lines, walk: Walk, temperatures: Floats, budget: float, reach: float) -> None:
    """Run one sweep for each temperature. The rate follows the spend, so that this hovers at the budget.

    A leader draws its next log from evenly spaced points, which include the present one and span up to ``reach``.
    """
    logs, totals, points = walk.logs, walk.totals, walk.points
    for temperature in temperatures:
        gain, spend = _answer(grid, lines, totals[RATE])
        excess = spend / budget - 1
        promise = gain + totals[RATE] * budget * (1 - 0.5 * excess * excess)
        if promise > totals[PROMISE]:
            totals[PROMISE] = promise
            for leader in range(len(logs)):
                walk.best_logs[leader] = logs[leader]
        totals[RATE] *= 1 + min(max(0.1 * excess, -0.05), 0.05)
        for leader in range(len(logs)):
            first, last = grid.starts[leader], grid.starts[leader + 1]
            count = min(8 + 2 * (last - first), _MOST_POINTS)
            spacing = reach * math.exp(-4 * uniform(walk.random)) / count
            lowest = logs[leader] - int((0.25 + 0.5 * uniform(walk.random)) * count) * spacing
            for point in range(count + 1):
                points[point] = 0.0
            for cell in range(first, last):
                origin = grid.log_prices[cell] - lowest
                _add_steps(lines, grid.followers[cell], lines.places[cell], origin, 1 / spacing, points[: count + 1])
            logs[leader] = lowest + spacing * _draw(points, count, temperature, uniform(walk.random))
            for cell in range(first, last):
                _move(lines, grid.followers[cell], cell, grid.log_prices[cell] - logs[leader])


@inner_kernel
def _answer(grid: Grid, lines: Lines, rate: float) -> tuple[float, float]:
    """Charge a new rate. Return the gain and the spend of the followers' best prefixes."""
    total_gain, total_spend = 0.0, 0.0
    for follower in range(len(lines.starts) - 1):
        gain, spend, best_gain, best_spend = 0.0, 0.0, 0.0, 0.0
        for place in range(lines.starts[follower], lines.starts[follower + 1]):
            cell = lines.cells[place]
            lines.gains[place] = grid.values[cell] - rate * grid.costs[cell]
            gain, spend = gain + lines.gains[place], spend + grid.costs[cell]
            if gain > best_gain:
                best_gain, best_spend = gain, spend
        total_gain, total_spend = total_gain + best_gain, total_spend + best_spend
    return total_gain, total_spend


@inner_kernel
def _add_steps(lines: Lines, follower: int, own: int, origin: float, density: float, points: Floats) -> None:
    """Add to the leader's points the steps by which one follower's best prefix changes, as the leader's log rises."""
    gains, keys, count = lines.gains, lines.keys, len(points) - 1
    first, last, stake = lines.starts[follower], lines.starts[follower + 1], gains[own]
    gains[own] = 0.0
    total, best = 0.0, 0.0
    for place in range(first, last):
        total += gains[place]
        best = max(best, total)
    if stake > 0:  # The earlier the cell stands, the more prefixes hold it.
        height, place = max(best - stake, total), last
        while height < best - 1e-12 * stake and place > first:
            place -= np.uint32(1)
            total -= gains[place]
            if total > height:
                points[int(min(max((origin - keys[place]) * density + 1, 0.0), count))] += total - height
                height = total
    else:  # The earlier it stands, the fewer prefixes avoid it.
        height, total, place = max(best + stake, 0.0), 0.0, first
        while height < best and place < last:
            total += gains[place]
            if total > height:
                points[int(min(max((origin - keys[place]) * density + 1, 0.0), count))] -= total - height
                height = total
            place += np.uint32(1)
    gains[own] = stake


@inner_kernel
def _draw(points: Floats, count: int, temperature: float, chance: float) -> int:
    """Add up the steps, and draw a point by its height."""
    height, top = 0.0, -np.inf
    for point in range(count):
        height += points[point]
        points[point], top = height, max(top, height)
    total = 0.0
    for point in range(count):
        exponent = (points[point] - top) / temperature
        total += math.exp(exponent) if exponent > -12 else 0.0
        points[point] = total
    point = 0
    while points[point] <= chance * total and point < count - 1:
        point += 1
    return point


@inner_kernel
def _move(lines: Lines, follower: int, cell: int, key: float) -> None:
    """Give a cell a new key, and restore the order of its line."""
    starts, cells, keys, gains, places = lines
    place, first, last = np.int64(places[cell]), starts[follower], starts[follower + 1]
    gain, step = gains[place], 1 if key > keys[place] else -1
    while first <= place + step < last and (key - keys[place + step]) * step > 0:
        cells[place], keys[place], gains[place] = cells[place + step], keys[place + step], gains[place + step]
        places[cells[place]] = place
        place += step
    cells[place], keys[place], gains[place], places[cell] = cell, key, gain, place
