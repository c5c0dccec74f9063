"""Ladders: for two labels of one dimension, their pairs of cells in order of price ratio.

If cell a is won and its partner b is lost, the ratio of the two multipliers exceeds price a / price b; if b is won and
a lost, it is below. One ratio has to serve the whole ladder, which is all that cycles of four cells say.
"""

from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph, grouped
from mbopt.runtime.arrays import (
    FastIndices,
    Flags,
    Integers,
)


class Ladders(NamedTuple):
    """Ladder ``k`` has the rungs ``starts[k]:starts[k + 1]``. Rung ``r`` pairs ``first[r]`` and ``second[r]``."""

    starts: Integers
    first: FastIndices
    second: FastIndices
    rises: Flags  # Whether the next rung has a higher ratio, or is on another ladder.


def rung_count(shared: Array) -> int:
    """Count the pairs of cells that have the same node in ``shared``."""
    degrees = np.bincount(shared)
    return int((degrees * (degrees - 1) // 2).sum())


def build_ladders(instance: Instance, own: Array, shared: Array) -> Ladders:
    """Pair the cells that have the same ``shared`` node and different ``own`` nodes."""
    by_own = np.argsort(own, kind="stable")
    order, starts = grouped(shared[by_own], int(shared.max(initial=0)) + 1)
    cells = by_own[order]
    later = starts[shared[cells] + 1] - np.arange(len(cells)) - 1
    left = np.repeat(np.arange(len(cells)), later)
    right = left + 1 + np.arange(len(left)) - np.repeat(np.cumsum(later) - later, later)
    first, second = cells[left], cells[right]
    distinct = own[first] != own[second]
    first, second = first[distinct], second[distinct]
    pairs = own[first].astype(np.int64) * (int(own.max(initial=0)) + 1) + own[second]
    ratios = (instance.prices.take(first) / instance.prices.take(second)).ranks()
    order = np.lexsort((ratios, pairs))
    ends = np.diff(pairs[order], append=-1) != 0
    rises = ends | (np.diff(ratios[order], append=0) != 0)
    bounds = np.concatenate([[0], np.flatnonzero(ends) + 1])
    return Ladders(bounds, first[order].astype(np.uint32), second[order].astype(np.uint32), rises)


def shorter_side(graph: Graph) -> tuple[Array, Array]:
    """Return (own, shared) for the orientation that has fewer rungs."""
    if rung_count(graph.columns) <= rung_count(graph.rows):
        return graph.rows, graph.columns
    return graph.columns, graph.rows
