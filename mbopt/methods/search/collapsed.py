"""Collapsed moves (``docs/methods.md``, "search"): one dimension is annealed, and the other is maximised out.

A single label is hemmed in by its partners, which sit where they suit it now. Here the move of an *outer* label is
judged on value − λ · spend after every *inner* label has responded with its best prefix, so many labels move together.
"""

import math
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import grouped
from mbopt.runtime.arrays import FastIndices, Floats, Integers, RandomState
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import boltzmann_draw, uniform

DUAL, PROMISE = range(2)  # The entries of ``Walk.totals``: λ, and what the best logs so far would be worth.
_MOST_POINTS = 512  # From which one move draws. Finer ones come from a shorter span.
_SPAN_RANGE = 4  # A move's span is the reach over e^(up to this), so that there are far moves and fine ones.
_FAR_BELOW = -200.0  # A log that wins nothing, whatever the inner labels do.
_DUAL_PULL = 0.1  # The share of the relative overspend by which λ changes in a sweep. More would make the spend swing.
_DUAL_CHANGE = 0.05  # The most by which it does.


class Grid(NamedTuple):
    """The cells that matter, by outer label. Label ``k`` has the cells ``starts[k]:starts[k + 1]``."""

    starts: Integers
    inners: FastIndices
    log_prices: Floats
    values: Floats
    costs: Floats


class Lines(NamedTuple):
    """Each inner label's cells, in the order in which it wins them. Label ``k`` has ``starts[k]:starts[k + 1]``."""

    starts: FastIndices
    cells: FastIndices
    keys: Floats  # The least log with which the inner label wins the cell.
    gains: Floats  # Value less the charge for the cost.
    places: FastIndices  # By cell, where it stands.


class Walk(NamedTuple):
    """Where the annealing stands."""

    logs: Floats  # Of the outer labels.
    best_logs: Floats
    totals: Floats
    random: RandomState
    points: Floats  # What one outer label would gain at evenly spaced logs.


class Collapsed:
    """A grid without limits or price steps, with the dimension that makes the cheaper sweeps as the outer one."""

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
        self._outers, self._useful = labels[self.axis, cells], useful[self.axis]
        self._inner_count = instance.shape[1 - self.axis]
        inners = labels[1 - self.axis, cells].astype(np.uint32)
        self.grid = Grid(starts, inners, instance.log_prices[cells], values[cells], instance.costs.floats[cells])

    def start(self, logs: Array, budget_dual: float, random: Array) -> tuple[Lines, Walk]:
        """Put the inner labels' cells in order, and start a walk from the logs of the outer ones."""
        keys = self.grid.log_prices - logs[self._outers]
        cells = np.argsort(keys)
        order, starts = grouped(self.grid.inners[cells], self._inner_count)
        cells = cells[order]
        places = np.empty(len(cells), dtype=np.uint32)
        places[cells] = np.arange(len(cells))
        lines = Lines(starts.astype(np.uint32), cells.astype(np.uint32), keys[cells], np.zeros(len(cells)), places)
        logs = np.where(self._useful, logs, logs[self._useful].min(initial=0) + _FAR_BELOW)
        return lines, Walk(logs, logs.copy(), np.array([budget_dual, -np.inf]), random, np.zeros(_MOST_POINTS + 1))


@kernel
def anneal(grid: Grid, lines: Lines, walk: Walk, temperatures: Floats, budget: float, reach: float) -> None:
    """Run one sweep for each temperature. λ follows the spend, so that this hovers at the budget.

    An outer label draws its next log from evenly spaced points, which include the present one and span up to ``reach``.
    """
    logs, totals, points = walk.logs, walk.totals, walk.points
    for temperature in temperatures:
        gain, spend = _respond(grid, lines, totals[DUAL])
        excess = spend / budget - 1
        promise = gain + totals[DUAL] * budget * (1 - 0.5 * excess * excess)
        if promise > totals[PROMISE]:
            totals[PROMISE] = promise
            for outer in range(len(logs)):
                walk.best_logs[outer] = logs[outer]
        totals[DUAL] *= 1 + min(max(_DUAL_PULL * excess, -_DUAL_CHANGE), _DUAL_CHANGE)
        for outer in range(len(logs)):
            first, last = grid.starts[outer], grid.starts[outer + 1]
            count = min(8 + 2 * (last - first), _MOST_POINTS)
            spacing = reach * math.exp(-_SPAN_RANGE * uniform(walk.random)) / count
            lowest = logs[outer] - int((0.25 + 0.5 * uniform(walk.random)) * count) * spacing
            for point in range(count + 1):
                points[point] = 0.0
            for cell in range(first, last):
                origin = grid.log_prices[cell] - lowest
                _add_jumps(lines, grid.inners[cell], lines.places[cell], origin, 1 / spacing, points[: count + 1])
            logs[outer] = lowest + spacing * _draw(points, count, temperature, uniform(walk.random))
            for cell in range(first, last):
                _move(lines, grid.inners[cell], cell, grid.log_prices[cell] - logs[outer])


@inner_kernel
def _respond(grid: Grid, lines: Lines, budget_dual: float) -> tuple[float, float]:
    """Charge a new λ. Return the gain and the spend of the inner labels' best prefixes."""
    total_gain, total_spend = 0.0, 0.0
    for inner in range(len(lines.starts) - 1):
        gain, spend, best_gain, best_spend = 0.0, 0.0, 0.0, 0.0
        for place in range(lines.starts[inner], lines.starts[inner + 1]):
            cell = lines.cells[place]
            lines.gains[place] = grid.values[cell] - budget_dual * grid.costs[cell]
            gain, spend = gain + lines.gains[place], spend + grid.costs[cell]
            if gain > best_gain:
                best_gain, best_spend = gain, spend
        total_gain, total_spend = total_gain + best_gain, total_spend + best_spend
    return total_gain, total_spend


@inner_kernel
def _add_jumps(lines: Lines, inner: int, own: int, origin: float, density: float, points: Floats) -> None:
    """Add to the points the jumps by which one inner label's best prefix changes, as the outer label's log rises."""
    gains, keys, count = lines.gains, lines.keys, len(points) - 1
    first, last, own_gain = lines.starts[inner], lines.starts[inner + 1], gains[own]
    gains[own] = 0.0
    total, best = 0.0, 0.0
    for place in range(first, last):
        total += gains[place]
        best = max(best, total)
    if own_gain > 0:  # The earlier the cell stands, the more prefixes hold it.
        height, place = max(best - own_gain, total), last
        while height < best - 1e-12 * own_gain and place > first:
            place -= np.uint32(1)
            total -= gains[place]
            if total > height:
                points[int(min(max((origin - keys[place]) * density + 1, 0.0), count))] += total - height
                height = total
    else:  # The earlier it stands, the fewer prefixes avoid it.
        height, total, place = max(best + own_gain, 0.0), 0.0, first
        while height < best and place < last:
            total += gains[place]
            if total > height:
                points[int(min(max((origin - keys[place]) * density + 1, 0.0), count))] -= total - height
                height = total
            place += np.uint32(1)
    gains[own] = own_gain


@inner_kernel
def _draw(points: Floats, count: int, temperature: float, chance: float) -> int:
    """Add up the jumps, and draw a point by its height."""
    height, top = 0.0, -np.inf
    for point in range(count):
        height += points[point]
        points[point], top = height, max(top, height)
    return boltzmann_draw(points, count, top, temperature, chance)


@inner_kernel
def _move(lines: Lines, inner: int, cell: int, key: float) -> None:
    """Give a cell a new key, and restore the order of its line."""
    starts, cells, keys, gains, places = lines
    place, first, last = np.int64(places[cell]), starts[inner], starts[inner + 1]
    gain, direction = gains[place], 1 if key > keys[place] else -1
    while first <= place + direction < last and (key - keys[place + direction]) * direction > 0:
        cells[place], keys[place], gains[place] = (
            cells[place + direction],
            keys[place + direction],
            gains[place + direction],
        )
        places[cells[place]] = place
        place += direction
    cells[place], keys[place], gains[place], places[cell] = cell, key, gain, place
