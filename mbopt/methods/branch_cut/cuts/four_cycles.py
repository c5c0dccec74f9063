"""Four-cycle inequalities (``docs/methods.md``, "Cuts"), by a separation that is cheap enough at any size.

Two labels of one dimension, and a label of the other at which one would win and one would lose, make a *pair*: it puts
the ratio of the two multipliers past that of the two prices. Two pairs that point opposite ways, past each other, are a
blocking cycle. Labels are dealt into random groups, and each cell gets the most violated cycle seen in its group.
"""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.model.numbers import CLOSE, Array
from mbopt.model.realisability.graph import Graph, grouped
from mbopt.runtime.arrays import (
    FastIndexTable,
    FastIndices,
    FlagTable,
    Floats,
    FloatTable,
    IndexTable,
    Integers,
    IntegerTable,
    Limbs,
    RandomState,
)
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import random_state, uniform

_PARTNERS = 8  # Tried for each pair. All of them would take quadratic time, for cuts that are little deeper.
_VIOLATED = 0.02  # A cut that is violated by less would lose its dual in the next round.
_GROUP_SIZES = (8, 256)  # Smaller groups miss most cycles, and larger ones leave the processor's cache.
_MAX_PAIRS = 500_000  # It bounds the memory.


class _Cells(NamedTuple):
    """The cells, by their label on the side that has fewer. Label ``k`` has the places ``starts[k]:starts[k + 1]``."""

    starts: Integers
    cells: FastIndices
    across: FastIndices  # The label on the other side.
    log_prices: Floats
    x: Floats
    roles: FlagTable  # [place, role]: whether it may be lost (role 0) and won (1) in a cycle.


class _Crossing(NamedTuple):
    """One group's cells by (label on the other side, role)."""

    starts: FastIndices
    places: FastIndices
    members: FastIndices  # Whose cell it is, counted within the group.
    log_prices: Floats
    x: Floats


class _Pairs(NamedTuple):
    """One label's pairs, a line for each (member of its group, role of the label's own cell)."""

    counts: FastIndices
    own: FastIndexTable
    other: FastIndexTable
    excesses: FloatTable  # The won cell's x less the lost cell's.
    lengths: FloatTable  # The same of their log-prices.


class _Found(NamedTuple):
    """By place, the best cycle so far and the sum of its two excesses."""

    excesses: Floats
    cycles: IndexTable
    product_work: IntegerTable


class FourCycleFinder:
    """Samples the cycles of one graph, in time linear in the cells."""

    def __init__(
        self, graph: Graph, log_prices: Array, limbs: Array, random: np.random.Generator, pairs_a_cell: int
    ) -> None:
        self.limbs, self.random = limbs, random
        self._pairs_a_cell = pairs_a_cell
        (own, self._labels), (across, self._others) = graph.sides()
        self._order, starts = grouped(own, self._labels)
        count = len(log_prices)
        arrays = (self._order.astype(np.uint32), across[self._order].astype(np.uint32), log_prices[self._order])
        self._cells = _Cells(starts, *arrays, np.zeros(count), np.zeros((count, 2), dtype=bool))
        places, members = np.zeros((2, 2 * count), dtype=np.uint32)
        self._crossing = _Crossing(
            np.zeros(2 * self._others + 2, np.uint32), places, members, *np.zeros((2, 2 * count))
        )
        self._found = _Found(np.zeros(count), np.zeros((count, 4), np.int32), price_products.workspace(limbs, 4))
        self._state = random_state(random)
        self._room = min(4 * count + 1000, _MAX_PAIRS)
        self._size = 0

    def find(self, x: Array, roles: Array) -> tuple[Array, Array]:
        """Return violated cycles as (starts, literals), of cells in the ``roles[cell, role]`` that are open to them."""
        cells = self._cells
        cells.x[:], cells.roles[:] = x[self._order], np.take(roles, self._order, axis=0)
        if not self._size:
            self._plan()
        labels = self.random.permutation(self._labels)
        count = sample_four_cycles(
            cells, self._crossing, self._pairs, self._found, labels, self._role, self.limbs, self._state
        )
        return 4 * np.arange(count + 1), self._found.cycles[:count].ravel()

    def _plan(self) -> None:
        """Size the groups for a few pairs a cell. Cycles are sought for the cells of the commoner role."""
        cells = self._cells
        lost, won = (np.bincount(cells.across, role, self._others) for role in cells.roles.T)
        size = np.clip(self._pairs_a_cell * len(cells.x) * self._labels / (lost @ won + 1), *_GROUP_SIZES)
        self._size = -(-self._labels // max(1, round(self._labels / float(size))))
        self._role = int(won.sum() > lost.sum())
        shape = (2, 2 * self._size, 8 + self._room // (2 * self._size))
        self._pairs = _Pairs(np.zeros(2 * self._size, np.uint32), *np.zeros(shape, np.uint32), *np.zeros(shape))


@kernel
def sample_four_cycles(
    cells: _Cells,
    crossing: _Crossing,
    pairs: _Pairs,
    found: _Found,
    labels: Integers,
    role: int,
    limbs: Limbs,
    random: RandomState,
) -> int:
    """Find a cycle for each cell in one role. Move those that block to the front of ``found``; return their number."""
    size = len(pairs.counts) // 2
    for first in range(0, len(labels), size):
        group = labels[first : first + size]
        _list_crossing(cells, group, crossing)
        for member in range(len(group)):
            _list_pairs(cells, group[member], crossing, pairs, found, uniform(random))
            for other in range(len(group)):
                if other != member:
                    _match(cells, pairs, 2 * other + role, found, uniform(random))
    count = 0
    for place in range(len(cells.x)):
        if found.excesses[place] > 1 + _VIOLATED:
            cycle, length = found.cycles[count], 0.0
            for at in range(4):
                literal = found.cycles[place, at]
                length += (2 * (literal & 1) - 1) * cells.log_prices[literal >> 1]
                cycle[at] = 2 * cells.cells[literal >> 1] + (literal & 1)
            count += price_products.blocks(limbs, cycle, length, found.product_work)
    return count


@inner_kernel
def _list_crossing(cells: _Cells, group: Integers, crossing: _Crossing) -> None:
    starts = crossing.starts
    for line in range(len(starts)):
        starts[line] = 0
    for label in group:
        for place in range(cells.starts[label], cells.starts[label + 1]):
            for role in range(2):
                starts[2 * cells.across[place] + role + 2] += cells.roles[place, role]
    for line in range(2, len(starts)):
        starts[line] += starts[line - 1]
    for member in range(len(group)):
        for place in range(cells.starts[group[member]], cells.starts[group[member] + 1]):
            for role in range(2):
                if cells.roles[place, role]:
                    at = starts[2 * cells.across[place] + role + 1]
                    starts[2 * cells.across[place] + role + 1] += 1
                    crossing.places[at], crossing.members[at] = place, member
                    crossing.log_prices[at], crossing.x[at] = cells.log_prices[place], cells.x[place]


@inner_kernel
def _list_pairs(cells: _Cells, label: int, crossing: _Crossing, pairs: _Pairs, found: _Found, chance: float) -> None:
    """List a label's pairs from a random cell on, since a line that is full takes no more."""
    counts, own, other, excesses, lengths = pairs
    first, count, last_slot = cells.starts[label], cells.starts[label + 1] - cells.starts[label], own.shape[1] - 1
    for each in range(len(counts)):
        counts[each] = 0
    place = first + int(chance * count)
    for _ in range(count):
        place = place + 1 if place + 1 < first + count else first
        found.excesses[place] = 1 + _VIOLATED
        for role in range(2):
            if cells.roles[place, role]:
                facing, sign = 2 * cells.across[place] + 1 - role, 2.0 * role - 1
                x, log_price = cells.x[place], cells.log_prices[place]
                for at in range(crossing.starts[facing], crossing.starts[facing + 1]):
                    line, excess = np.uint32(2 * crossing.members[at] + role), sign * (x - crossing.x[at])
                    slot = counts[line]
                    own[line, slot], other[line, slot] = place, crossing.places[at]
                    excesses[line, slot], lengths[line, slot] = excess, sign * (log_price - crossing.log_prices[at])
                    counts[line] += (excess > _VIOLATED) & (slot < last_slot)


@inner_kernel
def _match(cells: _Cells, pairs: _Pairs, line: int, found: _Found, chance: float) -> None:
    """Try each pair of a line against a few of those that point the other way."""
    counts, own, other, excesses, lengths = pairs
    opposite, role = line ^ 1, line & 1
    count, their_excesses, their_lengths = int(counts[opposite]), excesses[opposite], lengths[opposite]
    partner = int(chance * count)
    if not count:
        return
    for pair in range(counts[line]):
        place = own[line, pair]
        best, most, least_length = -1, found.excesses[place] - excesses[line, pair], -CLOSE - lengths[line, pair]
        if most >= 1:
            continue
        for _ in range(min(_PARTNERS, count)):
            partner = partner + 1 if partner + 1 < count else 0
            is_better = (their_excesses[partner] > most) & (their_lengths[partner] > least_length)
            best, most = partner if is_better else best, their_excesses[partner] if is_better else most
        if best >= 0 and cells.across[own[opposite, best]] != cells.across[place]:
            found.excesses[place], cycle = most + excesses[line, pair], found.cycles[place]
            cycle[0], cycle[1] = 2 * place + role, 2 * other[line, pair] + 1 - role
            cycle[2], cycle[3] = 2 * own[opposite, best] + 1 - role, 2 * other[opposite, best] + role
