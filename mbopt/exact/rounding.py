"""From a fractional point to multipliers: grant the cells' wishes, surest first, unless one closes a blocking cycle."""

import numpy as np

from mbopt.model.compiled import kernel
from mbopt.model.graph import Graph, grouped
from mbopt.model.numbers import Array

_MARGIN = 2e-6
_EFFORT = 30_000_000


class Rounder:
    """Finds potentials that agree with a point as far as a greedy pass can."""

    def __init__(self, graph: Graph, log_prices: Array) -> None:
        self.graph, self.log_prices = graph, log_prices
        order, self._starts = grouped(np.concatenate([graph.rows, graph.columns]), graph.size)
        self._cells = order % len(log_prices)

    def round(self, wishes: Array, potentials: Array) -> Array:
        """Move potentials so that cells with a positive wish are won and the others lost, strongest wishes first."""
        graph, potentials = self.graph, potentials.copy()
        wanted = wishes > 0
        tails, heads = np.where(wanted, graph.columns, graph.rows), np.where(wanted, graph.rows, graph.columns)
        lengths = np.where(wanted, self.log_prices, -self.log_prices) + _MARGIN
        lists = np.zeros((3, graph.size), dtype=np.int64)
        order, granted = np.argsort(-np.abs(wishes)), np.zeros(len(wishes), dtype=bool)
        _grant(self._starts, self._cells, tails, heads, lengths, order, granted, potentials, potentials.copy(), lists)
        return potentials


@kernel
def _grant(
    starts: Array,
    cells: Array,
    tails: Array,
    heads: Array,
    lengths: Array,
    order: Array,
    granted: Array,
    potentials: Array,
    settled: Array,
    lists: Array,
) -> None:
    queue, queued, touched, size, effort = lists[0], lists[1], lists[2], len(potentials), _EFFORT
    for cell in order:
        tail, head = tails[cell], heads[cell]
        granted[cell] = True
        if potentials[tail] + lengths[cell] <= potentials[head]:
            continue
        potentials[head] = potentials[tail] + lengths[cell]
        queue[0], queued[head], touched[0], front, back, changes = head, 1, head, 0, 1, 1
        while front < back:
            node = queue[front % size]
            queued[node] = 0
            front += 1
            effort -= starts[node + 1] - starts[node]
            for at in range(starts[node], starts[node + 1] if granted[cell] else 0):
                arc = cells[at]
                if (
                    granted[arc]
                    and tails[arc] == node
                    and potentials[node] + lengths[arc] > potentials[heads[arc]] + 1e-12
                ):
                    if heads[arc] == tail or effort < 0:
                        granted[cell] = False
                        break
                    if potentials[heads[arc]] == settled[heads[arc]]:
                        touched[changes] = heads[arc]
                        changes += 1
                    potentials[heads[arc]] = potentials[node] + lengths[arc]
                    if not queued[heads[arc]]:
                        queue[back % size], queued[heads[arc]] = heads[arc], 1
                        back += 1
        for at in range(changes):
            node = touched[at]
            potentials[node] = settled[node] = potentials[node] if granted[cell] else settled[node]
        if effort < 0:
            return
