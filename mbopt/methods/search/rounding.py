"""Greedy rounding (``docs/methods.md``, "search"): fix the cells, surest first, with incremental cycle detection."""

import math
from typing import NamedTuple

import numpy as np

from mbopt.methods.box import Box
from mbopt.methods.network import Network
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import grouped
from mbopt.model.realisability.splits import BASE_BID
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
    """Moves the two long dimensions and the base bid to agree with a point, as far as a greedy pass can."""

    def __init__(self, instance: Instance) -> None:
        rows, columns = instance.traits.long_axes
        self._network = Network(instance, rows, [columns])
        graph = self._network.graph
        order, self._starts = grouped(np.concatenate([graph.rows, graph.columns]), graph.size)
        self._cells = order % len(graph.rows)

    def round(self, preferences: Array, logs: list[Array], box: Box) -> list[Array]:
        """Win the cells with a positive preference and lose the others, the strongest first, within the ranges.

        The logs are those of the base bid and of each dimension. The base bid and the devices move into the box.
        """
        network = self._network
        instance = network.instance
        graph = network.graph
        long_axes = instance.traits.long_axes
        if (short_axis := instance.traits.short_axis) is not None:
            logs = logs.copy()
            logs[1 + short_axis] = box.inside(logs[1 + short_axis])
        log_prices = instance.log_prices
        for axis, own in enumerate(logs[1:]):
            if axis not in long_axes:
                log_prices = log_prices - own[instance.coordinates[:, axis]]
        wanted = preferences > 0
        lengths = np.where(wanted, log_prices, -log_prices) + _MARGIN
        order = np.argsort(-np.abs(preferences))
        if network.has_hubs:
            are_won, limit_lengths = self._limit_arcs(wanted, box)
            order = np.append(len(wanted) + np.flatnonzero(np.isfinite(limit_lengths)), order)
            wanted = np.append(wanted, are_won)
            lengths = np.append(lengths, limit_lengths)

        potentials = network.potentials(logs)
        tails = np.where(wanted, graph.columns, graph.rows)
        heads = np.where(wanted, graph.rows, graph.columns)
        arcs = _Arcs(self._starts, self._cells, tails, heads, lengths, np.zeros(len(wanted), dtype=bool))
        ring, is_queued, touched = np.zeros((3, graph.size), dtype=np.int64)
        add_arcs(arcs, order, potentials, _Queue(ring, is_queued, touched, potentials.copy()))
        return network.logs(potentials, logs)

    def _limit_arcs(self, wanted: Array, box: Box) -> tuple[Array, Array]:
        """Return the limit cells' sides and lengths. A label that wants no cell and may be off has no lower limit."""
        network = self._network
        graph = network.graph
        is_on = np.zeros(graph.size, dtype=bool)
        is_on[graph.rows[: len(wanted)][wanted]] = True
        is_on[graph.columns[: len(wanted)][wanted]] = True
        are_won = []
        lengths = []
        for nodes, price, is_lower, may_be_off in network.limits:
            length = math.log(price) if is_lower else -math.log(price)
            are_won.append(np.full(len(nodes), is_lower))
            lengths.append(np.where(is_on[nodes] | (not may_be_off), length, -np.inf))
        least, most = box.logs_of(BASE_BID)
        are_won.append(np.array([True, False]))
        lengths.append(np.array([-most, least]))
        return np.concatenate(are_won), np.concatenate(lengths)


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
