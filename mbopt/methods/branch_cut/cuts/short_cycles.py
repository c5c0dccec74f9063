"""Cycles of four and six cells (``docs/methods.md``, "Cuts"), by a separation that is cheap enough at any size.

Two ``pairs`` that point opposite ways, past each other, are a blocking cycle, and so are three around three labels.
Labels are dealt into random groups. Each cell gets the most violated four-cycle seen in its group, or else a six-cycle.
"""

import functools
from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts.family import Family, Point, Use, cycle_entry
from mbopt.methods.branch_cut.cuts.parts import price_products
from mbopt.methods.branch_cut.cuts.parts.extension import Extension
from mbopt.methods.branch_cut.cuts.parts.pairs import VIOLATED, Cells, Crossing, Pairs, list_crossing, list_pairs
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import NO_ROWS, Rows
from mbopt.methods.run import Run
from mbopt.model.numbers import CLOSE, Array
from mbopt.model.realisability.graph import grouped
from mbopt.runtime.arrays import (
    FastIndexTable,
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Integers,
    IntegerTable,
    Limbs,
    RandomState,
)
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import random_state, uniform

_PARTNERS = 8  # Tried for each pair. All of them would take quadratic time, for cuts that are little deeper.
_LENGTH_WEIGHT = 0.5  # Typical, against the excess, in the choice of a step. Anything from 0.06 to 1.5 measured alike.
_GROUP_SIZES = (8, 256)  # Smaller groups miss most cycles, and larger ones leave the processor's cache.
_MAX_PAIRS = 500_000  # It bounds the memory.


class _Steps(NamedTuple):
    """One pair for each [member, other member], of which the first has the role for which cycles are sought.

    The last line holds the steps from each member back to the one in hand.
    """

    excesses: FloatTable
    lengths: FloatTable
    own: FastIndexTable
    other: FastIndexTable


class _Found(NamedTuple):
    """By place, the best cycle so far, and its pairs' excesses less 1 for each pair after the second."""

    excesses: Floats
    cycles: IndexTable  # A four-cycle ends with −1.
    starts: Indices  # Of those that block.
    literals: Indices  # The memory of ``cycles``, to whose front those move.
    product_work: IntegerTable


class ShortCycleFinder:
    """Samples the cycles of one graph, in time linear in the cells."""

    def __init__(self, extension: Extension, random: np.random.Generator, pairs_a_cell: int) -> None:
        self._extension = extension
        self.random = random
        graph = extension.network.graph
        log_prices = extension.log_prices
        self._pairs_a_cell = pairs_a_cell
        (own, self._labels), (across, self._others) = graph.sides()
        order, starts = grouped(own, self._labels)
        self._order = order.astype(np.uint32)
        count = len(log_prices)
        arrays = (self._order, across[order].astype(np.uint32), log_prices[order])
        self._cells = Cells(starts, *arrays, np.zeros(count), np.zeros((count, 2), dtype=bool))
        places, members = np.zeros((2, 2 * count), dtype=np.uint32)
        self._crossing = Crossing(np.zeros(2 * self._others + 2, np.uint32), places, members, *np.zeros((2, 2 * count)))
        cycles, starts = np.zeros((count, 6), np.int32), np.zeros(count + 1, np.int32)
        self._found = _Found(
            np.zeros(count), cycles, starts, cycles.ravel(), price_products.workspace(extension.limbs, 6)
        )
        self._state = random_state(random)
        self._room = min(4 * count + 1000, _MAX_PAIRS)
        self._size = 0

    def find(self, x: Array, roles: Array) -> Rows:
        """Return violated cycles, of cells in the ``roles[cell, role]`` that are open to them."""
        cells = self._cells
        extension = self._extension
        x, roles = extension.point(x, roles)
        cells.x[:], cells.roles[:] = x[self._order], np.take(roles, self._order, axis=0)
        if not self._size:
            self._plan()
        labels = self.random.permutation(self._labels)
        arrays = (cells, self._crossing, self._pairs, self._steps, self._found)
        real_cells = len(extension.network.instance)
        count = sample_short_cycles(*arrays, labels, self._role, extension.limbs, real_cells, self._state)
        starts = self._found.starts[: count + 1]
        return extension.cuts(starts, self._found.literals[: starts[-1]])

    def _plan(self) -> None:
        """Size the groups for a few pairs a cell. Cycles are sought for the cells of the commoner role."""
        cells = self._cells
        lost, won = (np.bincount(cells.across, role, self._others) for role in cells.roles.T)
        size = np.clip(self._pairs_a_cell * len(cells.x) * self._labels / (lost @ won + 1), *_GROUP_SIZES)
        self._size = -(-self._labels // max(1, round(self._labels / float(size))))
        self._role = int(won.sum() > lost.sum())
        shape = (2, 2 * self._size, 8 + self._room // (2 * self._size))
        self._pairs = Pairs(np.zeros(2 * self._size, np.uint32), *np.zeros(shape, np.uint32), *np.zeros(shape))
        square = (2, self._size + 1, self._size)
        self._steps = _Steps(*np.zeros(square), *np.zeros(square, np.uint32))


@kernel
def sample_short_cycles(
    cells: Cells,
    crossing: Crossing,
    pairs: Pairs,
    steps: _Steps,
    found: _Found,
    labels: Integers,
    role: int,
    limbs: Limbs,
    real_cells: int,
    random: RandomState,
) -> int:
    """Find a cycle for each cell in one role. Move those that block to the front of ``found``; return their number."""
    size = len(pairs.counts) // 2
    for place in range(len(cells.x)):
        found.excesses[place] = 1 + VIOLATED
    for first in range(0, len(labels), size):
        group = labels[first : first + size]
        list_crossing(cells, group, crossing)
        for member in range(size):
            for other in range(size):
                steps.excesses[member, other] = 0.0
        for member in range(len(group)):
            list_pairs(cells, group[member], crossing, pairs, uniform(random))
            for other in range(len(group)):
                if other != member:
                    _close_by_pair(cells, pairs, 2 * other + role, found, uniform(random))
            _choose_steps(pairs, steps, member, role, random)
            for other in range(len(group)):
                if other != member and pairs.counts[2 * other + role]:
                    _close_by_steps(cells, pairs, steps, 2 * other + role, found)
    count = 0
    for place in range(len(cells.x)):
        if found.excesses[place] > 1 + VIOLATED:
            start, length = found.starts[count], 0.0
            end = found.starts[count + 1] = start + (4 if found.cycles[place, 4] < 0 else 6)
            for at in range(end - start):
                literal = found.cycles[place, at]
                length += (2 * (literal & 1) - 1) * cells.log_prices[literal >> 1]
                found.literals[start + at] = 2 * cells.cells[literal >> 1] + (literal & 1)
            count += price_products.blocks(limbs, found.literals[start:end], real_cells, length, found.product_work)
    return count


@inner_kernel
def _close_by_pair(cells: Cells, pairs: Pairs, line: int, found: _Found, chance: float) -> None:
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
            cycle[4] = -1


@inner_kernel
def _choose_steps(pairs: Pairs, steps: _Steps, member: int, role: int, random: RandomState) -> None:
    """Keep of each of a member's lines a pair that is both long and violated, at a random rate of exchange."""
    (counts, own, other, excesses, lengths), back = pairs, len(steps.own) - 1
    for partner in range(back):
        steps.excesses[back, partner] = 0.0
    for line in range(len(counts)):
        count, partner = np.int64(counts[line]), line >> 1
        if not count or partner == member:
            continue
        weight = _LENGTH_WEIGHT * 10 ** (2 * uniform(random) - 1) if count > 1 else 0.0
        best, most = 0, -np.inf
        for pair in range(count):
            if excesses[line, pair] + weight * lengths[line, pair] > most:
                best, most = pair, excesses[line, pair] + weight * lengths[line, pair]
        excess, length = excesses[line, best], lengths[line, best]
        if line & 1 == role:
            _set_step(steps, member, partner, own[line, best], other[line, best], excess, length)
        else:
            _set_step(steps, partner, member, other[line, best], own[line, best], excess, length)
            _set_step(steps, back, partner, other[line, best], own[line, best], excess, length)


@inner_kernel
def _set_step(steps: _Steps, start: int, end: int, own: int, other: int, excess: float, length: float) -> None:
    steps.own[start, end], steps.other[start, end] = own, other
    steps.excesses[start, end], steps.lengths[start, end] = excess, length


@inner_kernel
def _close_by_steps(cells: Cells, pairs: Pairs, steps: _Steps, line: int, found: _Found) -> None:
    """Try each pair of a line whose cell has no cycle yet against two steps, by way of every third member."""
    counts, own, other, excesses, lengths = pairs
    second, role, back = line >> 1, line & 1, len(steps.own) - 1
    for pair in range(counts[line]):
        place = own[line, pair]
        if found.excesses[place] > 1 + VIOLATED:
            continue
        most, least_length, violated = 2 + VIOLATED - excesses[line, pair], -CLOSE - lengths[line, pair], 0
        for third in range(back):  # Mostly there is none, which vector instructions can tell.
            excess = steps.excesses[second, third] + steps.excesses[back, third]
            violated += (excess > most) & (steps.lengths[second, third] + steps.lengths[back, third] > least_length)
        if not violated:
            continue
        for third in range(back):
            excess = steps.excesses[second, third] + steps.excesses[back, third]
            if excess <= most or steps.lengths[second, third] + steps.lengths[back, third] <= least_length:
                continue
            middle, last = steps.own[second, third], steps.own[back, third]
            if cells.across[place] != cells.across[middle] != cells.across[last] != cells.across[place]:
                most, cycle = excess, found.cycles[place]
                found.excesses[place] = excess + excesses[line, pair] - 1
                cycle[0], cycle[1] = 2 * place + role, 2 * other[line, pair] + 1 - role
                cycle[2], cycle[3] = 2 * middle + role, 2 * steps.other[second, third] + 1 - role
                cycle[4], cycle[5] = 2 * last + role, 2 * steps.other[back, third] + 1 - role


class ShortCycles(Family):
    """The family of short cycles. A deep dual gives every other round to its own cuts alone."""

    name = "short cycle"
    kernels = (sample_short_cycles,)
    entry = staticmethod(cycle_entry)

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        super().__init__(run, shared, use, random)
        pairs_a_cell = run.settings.parameters.dual.pairs_a_cell
        extensions = [Extension(each, shared.box, shared.limbs) for each in shared.flattenings]
        self._finders = [ShortCycleFinder(each, random, pairs_a_cell) for each in extensions]

    @staticmethod
    def suits(shared: Shared, use: Use) -> bool:
        return use is Use.DUAL

    def separate(self, point: Point) -> Rows:
        if point.is_deep and point.round % 2 == 0:
            return NO_ROWS
        found = [finder.find(point.x, point.roles) for finder in self._finders]
        return functools.reduce(Rows.joined, found)
