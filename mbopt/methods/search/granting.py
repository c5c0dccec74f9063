"""From a fractional point to multipliers: grant the cells' wishes, surest first, unless one closes a blocking cycle."""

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

_MARGIN = 2e-6
_EFFORT = 15_000_000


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
        ring, is_queued, touched = np.zeros((3, graph.size), dtype=np.int64)
        queue = _Queue(ring, is_queued, touched, potentials.copy())
        arcs = _Wishes(self._starts, self._cells, tails, heads, lengths, np.zeros(len(wishes), dtype=bool))
        grant(arcs, np.argsort(-np.abs(wishes)), potentials, queue)
        return potentials


class _Wishes(NamedTuple):
    """Each cell's wish as an arc. Node ``k`` has the cells ``cells[starts[k]:starts[k + 1]]``."""

    starts: Integers
    cells: Integers
    tails: Indices
    heads: Indices
    lengths: Floats
    granted: Flags


class _Queue(NamedTuple):
    """The nodes that one wish has raised."""

    ring: Integers  # Those whose arcs are still to be followed.
    is_queued: Integers
    touched: Integers
    settled: Floats  # By node, its potential before this wish.


@kernel
def grant(wishes: _Wishes, order: Integers, potentials: Floats, raised: _Queue) -> None:
    """Add the arcs in order, raising potentials, and take back each one that closes a positive cycle."""
    (starts, cells, tails, heads, lengths, granted), (queue, queued, touched, settled) = wishes, raised
    size, effort = len(potentials), _EFFORT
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
