"""Violated cycles of four cells, sampled from random ladders: the separation that is cheap enough at any size."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.model.numbers import CLOSE, Array
from mbopt.model.realisability.graph import Graph, grouped
from mbopt.runtime.arrays import (
    FixedFloats,
    Floats,
    IndexTable,
    Indices,
    Integers,
    IntegerTable,
    Limbs,
    RandomState,
)
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import uniform

_PARTNERS = 4
_VIOLATED = 0.05


class Incidence(NamedTuple):
    """Each cell's node on the side with longer lists (``own``) and on the other, and the cells by node of each."""

    own: Indices
    shared: Indices
    own_cells: Integers
    own_starts: Integers
    shared_cells: Integers
    shared_starts: Integers

    @classmethod
    def of(cls, graph: Graph) -> "Incidence":
        """List a graph's cells."""
        own, shared = graph.rows, graph.columns
        if 2 * graph.row_count > graph.size:
            own, shared = shared, own
        return cls(own, shared, *grouped(own, graph.size), *grouped(shared, graph.size))


class _Ladder(NamedTuple):
    """The working arrays for one ladder."""

    partner: Indices  # By shared node, the cell of the ladder's first label.
    rising: Indices  # The rungs that pull the ratio up, by their second cell.
    falling: Indices
    product_work: IntegerTable


def find_squares(cells: Incidence, log_prices: Array, limbs: Array, x: Array, random: Array) -> tuple[Array, Array]:
    """Return violated cycles as (starts, literals), in time linear in the cells."""
    found = np.empty((len(x) // 2 + 100, 4), dtype=np.int32)
    partner, rising, falling = np.full((3, max(len(x), len(cells.shared_starts))), -1, dtype=np.int32)
    ladder = _Ladder(partner, rising, falling, price_products.workspace(limbs, 4))
    count = sample_squares(cells, log_prices, limbs, x, random, ladder, found)
    return 4 * np.arange(count + 1), found[:count].ravel()


@inner_kernel
def _write(cycle: Indices, won: int, lost: int, other_lost: int, other_won: int) -> None:
    for at, literal in enumerate((2 * won + 1, 2 * lost, 2 * other_lost, 2 * other_won + 1)):
        cycle[at] = literal


@kernel
def sample_squares(
    cells: Incidence,
    log_prices: FixedFloats,
    limbs: Limbs,
    x: Floats,
    random: RandomState,
    ladder: _Ladder,
    found: IndexTable,
) -> int:
    """On random ladders, match rungs that pull the ratio up with rungs that pull it down, where they conflict."""
    own, shared, own_cells, own_starts, shared_cells, shared_starts = cells
    (partner, rising, falling, product_work), count, effort = ladder, 0, 10 * len(x) + 100_000
    while effort > 0:
        cell = int(uniform(random) * len(x))
        start, end = shared_starts[shared[cell]], shared_starts[shared[cell] + 1]
        one, other = own[cell], own[shared_cells[start + int(uniform(random) * (end - start))]]
        effort -= 10
        if one == other:
            continue
        effort -= own_starts[one + 1] - own_starts[one] + own_starts[other + 1] - own_starts[other]
        for at in range(own_starts[one], own_starts[one + 1]):
            partner[shared[own_cells[at]]] = own_cells[at]
        ups, downs = 0, 0
        for at in range(own_starts[other], own_starts[other + 1]):
            b = own_cells[at]
            a = partner[shared[b]]
            if a >= 0 and own[a] == one:
                rising[ups], falling[downs] = b, b
                ups += x[a] - x[b] > 0.1
                downs += x[b] - x[a] > 0.1
        for up in range(ups if downs else 0):
            b = rising[up]
            a = partner[shared[b]]
            best, most = -1, 1 + _VIOLATED - x[a] + x[b]
            for _ in range(_PARTNERS if most < 1 and downs else 0):
                down = int(uniform(random) * downs)
                d = falling[down]
                c = partner[shared[d]]
                length = log_prices[a] - log_prices[b] - log_prices[c] + log_prices[d]
                if x[d] - x[c] > most and length > -CLOSE and shared[b] != shared[d]:
                    cycle = found[count]
                    _write(cycle, a, b, c, d)
                    if length > CLOSE or price_products.compare_products(limbs, cycle, len(cycle), product_work) >= 0:
                        best, most = down, x[d] - x[c]
            if best >= 0:
                d = falling[best]
                _write(found[count], a, b, partner[shared[d]], d)
                downs -= 1
                falling[best] = falling[downs]
                count += 1
                if count == len(found):
                    return count
    return count
