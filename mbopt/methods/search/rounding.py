"""Greedy rounding (``docs/methods.md``, "search"): fix the cells, surest first, with incremental cycle detection."""

from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph, grouped
from mbopt.runtime.arrays import (
    Flags,
    Floats,
    Indices,
    Integers,
)
from mbopt.runtime.kernels import kernel

_MARGIN = 2e-6  # In logs, between a bid and its price, so that no rounding moves a cell.
_EFFORT = 15_000_000  # Arcs. It keeps the time limit, and the cells that are left are the least sure.


class Rounder:
    """Finds potentials that agree with a point as far as a greedy pass can."""

    def __init__(self, graph: Graph, log_prices: Array) -> None:
        self.graph, self.log_prices = graph, log_prices
        order, self._starts = grouped(np.concatenate([graph.rows, graph.columns]), graph.size)
        self._cells = order % len(log_prices)

    def round(self, preferences: Array, potentials: Array) -> Array:
        """Move potentials to win the cells with a positive preference and lose the others, the strongest first."""
        graph, potentials = self.graph, potentials.copy()
        wanted = preferences > 0
        tails, heads = np.where(wanted, graph.columns, graph.rows), np.where(wanted, graph.rows, graph.columns)
        lengths = np.where(wanted, self.log_prices, -self.log_prices) + _MARGIN
        ring, is_queued, touched = np.zeros((3, graph.size), dtype=np.int64)
        queue = _Queue(ring, is_queued, touched, potentials.copy())
        arcs = _Arcs(self._starts, self._cells, tails, heads, lengths, np.zeros(len(preferences), dtype=bool))
        add_arcs(arcs, np.argsort(-np.abs(preferences)), potentials, queue)
        return potentials


class _Arcs(NamedTuple):
    """Each cell's preference as an arc. Node ``k`` has the cells ``cells[starts[k]:starts[k + 1]]``."""

    starts: Integers
    cells: Integers
    tails: Indices
    heads: Indices
    lengths: Floats
    is_added: Flags


class _Queue(NamedTuple):
    """The nodes that one preference has raised."""

    ring: Integers  # Those whose arcs are still to be followed.
    is_queued: Integers
    touched: Integers
    settled: Floats  # By node, its potential before this preference.


@kernel
def add_arcs(arcs: _Arcs, order: Integers, potentials: Floats, raised: _Queue) -> None:
    """Add the arcs in order, raising potentials, and take back each one that closes a positive cycle."""
    (starts, cells, tails, heads, lengths, is_added), (queue, queued, touched, settled) = arcs, raised
    size, effort = len(potentials), _EFFORT
    for cell in order:
        tail, head = tails[cell], heads[cell]
        is_added[cell] = True
        if potentials[tail] + lengths[cell] <= potentials[head]:
            continue
        potentials[head] = potentials[tail] + lengths[cell]
        queue[0], queued[head], touched[0], front, back, changes = head, 1, head, 0, 1, 1
        while front < back:
            node = queue[front % size]
            queued[node] = 0
            front += 1
            effort -= starts[node + 1] - starts[node]
            if not is_added[cell]:
                continue
            for at in range(starts[node], starts[node + 1]):
                arc = cells[at]
                if (
                    is_added[arc]
                    and tails[arc] == node
                    and potentials[node] + lengths[arc] > potentials[heads[arc]] + 1e-12
                ):
                    if heads[arc] == tail or effort < 0:
                        is_added[cell] = False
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
            potentials[node] = settled[node] = potentials[node] if is_added[cell] else settled[node]
        if effort < 0:
            return
