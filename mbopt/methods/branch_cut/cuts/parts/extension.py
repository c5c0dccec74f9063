"""The cells that limits and a box add to a network, on the way into a search for cycles and out of it.

A search takes them for real cells. They are always true, so a cut leaves them out. But the lower limit of a label that
may be off holds only if the label wins a cell. Its surest cell is then the *witness*, and stands in for the limit.
"""

import itertools
import math
from fractions import Fraction

import numpy as np

from mbopt.methods.box import FIRST, ONE, Box, Least, Limit
from mbopt.methods.branch_cut.cuts.parts import price_products
from mbopt.methods.branch_cut.relaxation.program import LOST, WON
from mbopt.methods.network import Network
from mbopt.methods.rows import Rows
from mbopt.model.numbers import Array

_NO_WITNESS = -1
_SURENESS_GRAIN = 2**20


class Extension:
    """One thread's view of a network: the real cells, the limit cells, and a won cell for each of the box's ratios."""

    def __init__(self, network: Network, box: Box, limbs: Array) -> None:
        self.network = network
        instance = network.instance
        self._cells = len(instance)
        self.ratios: list[tuple[int, int]] = []  # Pairs of places in the devices' table.
        if network.device_axis is not None:
            self.ratios = list(itertools.permutations(range(len(box.devices)), 2))
        self.first_ratio = len(network.graph.rows)
        size = self.first_ratio + len(self.ratios)
        self._is_extended = size > self._cells
        self.log_prices = instance.log_prices
        self.limbs = limbs
        if self._is_extended:
            self._extend(size)
            self.enter(box)

    def enter(self, box: Box) -> None:
        """Give the cells that depend on the box its prices."""
        if self.network.has_hubs:
            self._set_bound(self.first_ratio - 2, box.tables[0][ONE][FIRST], WON)
            self._set_bound(self.first_ratio - 1, box.tables[0][FIRST][ONE], LOST)
        for cell, (above, below) in enumerate(self.ratios, self.first_ratio):
            self._set_bound(cell, box.devices[above][below], WON)

    def point(self, x: Array, roles: Array) -> tuple[Array, Array]:
        """Extend a point and its roles."""
        if not self._is_extended:
            return x, roles
        self._x[: self._cells] = x
        self._roles[: self._cells] = roles
        in_doubt = np.flatnonzero(self._labels != _NO_WITNESS)
        if len(in_doubt):
            witnesses = self._surest_cells(x)[self._labels[in_doubt]]
            self._stand_ins[in_doubt] = 2 * witnesses + 1
            self._x[in_doubt] = np.where(witnesses < 0, 0.0, x[witnesses])
        return self._x, self._roles

    def cuts(self, starts: Array, literals: Array) -> Rows:
        """Turn cycles into no-goods on real cells. Witnesses come last in each."""
        if not self._is_extended or not len(literals):
            return Rows.of_literals(starts, literals)
        is_added = literals >= 2 * self._cells
        real = np.where(is_added, self._stand_ins[literals >> 1], literals)
        is_kept = real >= 0
        if (is_added & is_kept).any():
            cycles = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
            order = np.argsort(2 * cycles + is_added, kind="stable")
            real = real[order]
            is_kept = is_kept[order]
        ends = np.cumsum(is_kept)[starts[1:] - 1]
        return Rows.of_literals(np.concatenate([[0], ends]), real[is_kept])

    def _extend(self, size: int) -> None:
        network = self.network
        width = self.limbs.shape[2]
        real_limbs = self.limbs
        # A ratio of the box is a product of a few ratios of prices.
        self.limbs = np.zeros((size, 2, 2 * width + 2 if self.ratios else max(width, 2)), np.int32)
        self.limbs[: self._cells, :, :width] = real_limbs
        self.log_prices = np.append(self.log_prices, np.zeros(size - self._cells))
        self._x = np.zeros(size)
        self._roles = np.zeros((size, 2), dtype=bool)
        self._labels = np.full(size, _NO_WITNESS, np.int32)  # Whose witness a cell needs. Devices follow the nodes.
        self._stand_ins = np.full(size, -1, np.int32)
        self._bounds: dict[int, Least] = {}
        start = self._cells
        for nodes, price, is_lower, may_be_off in network.limits:
            cells = slice(start, start + len(nodes))
            self._set_price(cells, price, math.log(price), WON if is_lower else LOST)
            if may_be_off:
                self._labels[cells] = nodes
            start = cells.stop

    def _set_bound(self, cell: int, bound: Least, role: int) -> None:
        """Let a won cell have a lower bound as its price, or a lost one 1 over that."""
        if self._bounds.get(cell) is bound:
            return
        self._bounds[cell] = bound
        self._stand_ins[cell] = -1
        self._labels[cell] = self._label_in_doubt(bound)
        if not bound.number:
            self._roles[cell] = False
        elif role == WON:
            self._set_price(cell, bound.number, bound.log, WON)
        else:
            self._set_price(cell, 1 / bound.number, -bound.log, LOST)

    def _set_price(self, cells: slice | int, price: Fraction, log_price: float, role: int) -> None:
        self.log_prices[cells] = log_price
        self.limbs[cells] = price_products.limbs_of_bound(price, role, self.limbs.shape[2])
        self._x[cells] = role
        self._roles[cells, role] = True

    def _label_in_doubt(self, bound: Least) -> int:
        for reason in bound.reasons:
            if isinstance(reason, Limit) and reason.power > 0:
                dimension, label = reason.factor
                if self.network.instance.domains[dimension].off:
                    return self.network.graph.size + label
        return _NO_WITNESS

    def _surest_cells(self, x: Array) -> Array:
        """Return for each node and each device its cell with the highest x, or −1 if it has none."""
        network = self.network
        graph = network.graph
        owners = [graph.rows[: self._cells], graph.columns[: self._cells]]
        size = graph.size
        if network.device_axis is not None:
            owners.append(size + network.instance.coordinates[:, network.device_axis])
            size += network.instance.shape[network.device_axis]
        keys = (x * _SURENESS_GRAIN).astype(np.int64) * self._cells + np.arange(self._cells)
        best = np.full(size, -1)
        for owner in owners:
            np.maximum.at(best, owner, keys)
        return np.where(best < 0, -1, best % self._cells)
