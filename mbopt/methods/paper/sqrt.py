"""Algorithm 1: split the columns into O(√n) candidates that together cover OPT, and take the best."""

import math
from collections.abc import Iterator

import numpy as np

from mbopt.methods.knapsack.greedy import greedy_cells
from mbopt.methods.run import Run
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import grouped


def sqrt(run: Run) -> None:
    """Take the best candidate of both orientations (Theorem 3.3)."""
    instance = run.instance
    instance.require_plain("the method sqrt")
    captures = (cells for axis in (0, 1) for _, cells in candidates(instance, axis))
    run.board.offer_cells(instance.selection(max(captures, key=instance.values.total)))


def candidates(instance: Instance, axis: int = 0) -> Iterator[tuple[list[int], Array]]:
    """Yield each candidate V, and the cells that it captures. Dimension ``axis`` plays the rows.

    A row bids its highest price among OPT's cells in V. The paper's test sums those bids; this one sums, for each
    row, the highest cost that the bid captures, which is the same where cost = price and keeps Lemma 3.1 elsewhere.
    """
    rows, columns = instance.coordinates[:, axis], instance.coordinates[:, 1 - axis]
    m, n = instance.shape[axis], instance.shape[1 - axis]
    order, starts = grouped(columns, n)
    cells_of = np.split(order, starts[1:-1])
    prices, costs = instance.prices.ranks() + 1, instance.costs.units
    opt_prices = prices * greedy_cells(instance)
    capacity, widest = instance.capacity, math.isqrt(n)

    def captured(chosen: list[int]) -> Array:
        cells = np.concatenate([cells_of[column] for column in chosen])
        bids = np.zeros(m, dtype=int)
        np.maximum.at(bids, rows[cells], opt_prices[cells])
        return cells[prices[cells] <= bids[rows[cells]]]

    unused = list(range(n))
    while len(unused) ** 2 > 4 * n:
        chosen: list[int] = []
        bids, dearest, total = np.zeros(m, dtype=int), np.zeros(m, dtype=costs.dtype), 0
        held_prices, held_costs = np.zeros((m, widest), dtype=int), np.zeros((m, widest), dtype=costs.dtype)
        for column in unused:  # The test only gets harder as V grows, so one pass makes V maximal.
            cells, slot = cells_of[column], len(chosen)
            touched = rows[cells]
            held_prices[touched, slot], held_costs[touched, slot] = prices[cells], costs[cells]
            new_bids = np.maximum(bids[touched], opt_prices[cells])
            new_dearest = np.maximum(dearest[touched], costs[cells] * (prices[cells] <= new_bids))
            raised = new_bids > bids[touched]
            wins = held_prices[touched[raised], : slot + 1] <= new_bids[raised, None]
            new_dearest[raised] = (held_costs[touched[raised], : slot + 1] * wins).max(axis=1)
            new_total = total + int((new_dearest - dearest[touched]).sum())
            if new_total * (slot + 1) > capacity:
                held_costs[touched, slot] = 0
                continue
            bids[touched], dearest[touched], total = new_bids, new_dearest, new_total
            chosen.append(column)
            if len(chosen) == widest:
                break
        yield chosen, captured(chosen)
        unused = sorted(set(unused) - set(chosen))
    for column in unused:
        yield [column], captured([column])
