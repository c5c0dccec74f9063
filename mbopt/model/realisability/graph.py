"""The bipartite graph of labels, whose edges are the cells.

Give a row the potential log r and a column −log c. A cell is won when its row's potential exceeds its column's by at
least its log-price. So a won cell is an arc from column to row, of length log p, a lost one is an arc back, of length
−log p, and a capture set is realisable exactly when every cycle has negative length.

A *literal* is ``2 * cell + 1`` for "this cell is won" and ``2 * cell`` for "it is lost".
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.runtime.arrays import (
    Flags,
    Floats,
    Indices,
    Integers,
)
from mbopt.runtime.kernels import kernel

FIXED_POINT_MARGIN = 10**6  # Far more than the rounding of a whole cycle.


@dataclass(frozen=True)
class Graph:
    """Each cell's two nodes. Rows are the nodes below ``row_count``, and columns follow."""

    rows: Array
    columns: Array
    row_count: int
    size: int

    @classmethod
    def of(cls, instance: Instance, axis: int = 0, others: Sequence[int] | None = None) -> "Graph":
        """Set one dimension against some others, or all, whose combinations of labels act as the columns."""
        if others is None:
            others = [other for other in range(len(instance.shape)) if other != axis]
        if len(others) == 1:
            columns, count = instance.coordinates[:, others[0]], instance.shape[others[0]]
        else:
            columns = instance.groups(others)
            count = int(columns.max(initial=0)) + 1
        row_count = instance.shape[axis]
        rows = instance.coordinates[:, axis].copy()
        return cls(rows, (columns + row_count).astype(np.int32), row_count, row_count + count)

    def sides(self) -> list[tuple[Array, int]]:
        """Return for each side the cells' labels, counted from 0, and the number of labels. The fewer come first."""
        sides = [(self.rows, self.row_count), (self.columns - self.row_count, self.size - self.row_count)]
        return sorted(sides, key=lambda side: side[1])


def grouped(keys: Array, size: int) -> tuple[Array, Array]:
    """Sort positions by key. Those with key ``k`` are ``order[starts[k]:starts[k + 1]]``."""
    order = np.argsort(keys.astype(np.uint16) if size < 2**16 else keys, kind="stable")
    return order, np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=size))])


def is_blocking(instance: Instance, literals: Iterable[int]) -> bool:
    """Decide exactly whether a cycle's won prices multiply to at least what its lost prices do."""
    ratios = (instance.prices[literal >> 1] ** (1 if literal & 1 else -1) for literal in literals)
    return math.prod(ratios, start=Fraction(1)) >= 1


def fixed_point_logs(prices: list[Fraction], digits: int) -> list[int]:
    """Take logarithms as integers, in units of which ``FIXED_POINT_MARGIN`` make 10^−digits."""
    with localcontext(prec=digits + 14):
        scale = FIXED_POINT_MARGIN * 10**digits
        logs = {price: int((Decimal(price.numerator) / price.denominator).ln() * scale) for price in set(prices)}
    return [logs[price] for price in prices]


def raise_potentials(tails: Array, heads: Array, lengths: Array, potentials: Array) -> Array:
    """Raise potentials in place until no arc is longer than the rise along it, or return a positive cycle's arcs.

    Lengths and potentials are doubles, or Python integers where doubles are too coarse.
    """
    size = len(potentials)
    order, starts = grouped(tails, size)
    arcs = _Arcs(starts, tails[order].astype(np.int32), heads[order].astype(np.int32), lengths[order])
    parents, marks, stale = np.full(size, -1), np.zeros(size, dtype=np.int64), np.ones(size, dtype=np.bool_)
    relax = bellman_ford.py_func if lengths.dtype == object else bellman_ford
    on_cycle = relax(arcs, potentials, parents, marks, stale)
    cycle: list[int] = []
    node = on_cycle
    while node >= 0 and not (cycle and node == on_cycle):
        cycle.append(order[parents[node]])
        node = tails[cycle[-1]]
    return np.array(cycle[::-1], dtype=np.int64)


class _Arcs(NamedTuple):
    """Arcs by tail: node ``k`` has the arcs ``starts[k]:starts[k + 1]``."""

    starts: Integers
    tails: Indices
    heads: Indices
    lengths: Floats


@kernel
def bellman_ford(arcs: _Arcs, potentials: Floats, parents: Integers, marks: Integers, stale: Flags) -> int:
    """Return a node on a positive cycle, or −1 once the potentials have settled."""
    (starts, tails, heads, lengths), walk = arcs, 0
    while True:
        changed = False
        for node in range(len(potentials)):
            if stale[node]:
                stale[node] = False
                for arc in range(starts[node], starts[node + 1]):
                    if potentials[node] + lengths[arc] > potentials[heads[arc]]:
                        potentials[heads[arc]] = potentials[node] + lengths[arc]
                        parents[heads[arc]] = arc
                        stale[heads[arc]] = changed = True
        if not changed:
            return -1
        first_walk = walk + 1
        for start in range(len(potentials)):
            walk += 1
            node = start
            while marks[node] < first_walk and parents[node] >= 0:
                marks[node] = walk
                node = tails[parents[node]]
            if marks[node] == walk:
                return node
