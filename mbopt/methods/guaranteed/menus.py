"""``menus`` (``docs/arguments.md``, "Menus"): a constant share of the multiplicative optimum, in one class of grids.

A set of rows takes the best few of each strip, so it is held as a count for each strip.
"""

import math
from collections.abc import Iterator

import numpy as np

from mbopt.methods.paper.price_fit import exact_factors
from mbopt.methods.paper.staircase import monotone_order
from mbopt.methods.paper.towers import Strips
from mbopt.methods.run import Run
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, log_of

_MOST_ENTRIES = 50_000_000  # A menu's sets times the columns.
_LEAST_WIDTH = 8  # A set takes as much room as so many columns.
_CHUNK = 2**15  # Entries, so that all guesses work in the processor's cache.


def menus(run: Run) -> None:
    """Take the best cell or bin, with each dimension as the rows along which values are monotone."""
    instance = run.instance
    axes = _monotone_axes(instance)
    if not instance.affordable.any():
        run.board.offer_cells(instance.affordable)
        return
    best = [int(np.argmax(np.where(instance.affordable, instance.values.ranks(), -1)))]
    refusals = []
    for axis in axes:
        try:
            own = Menus(Strips(instance, axis, run.settings.random()))
            for held in own.unions(*own.picks()):
                best = own.best_bin(held, best)
        except Unsuitable as refusal:
            refusals.append(refusal)
    if len(refusals) == len(axes):
        raise refusals[0]
    run.board.offer_cells(np.isin(np.arange(len(instance)), best))


def _monotone_axes(instance: Instance) -> list[int]:
    """List the dimensions that can be the rows, and refuse a grid outside the class."""
    instance.require_plain("the method menus")
    sides = instance.coordinates.T
    if len(instance) != math.prod(instance.shape) or not len(instance):
        lack = "a full grid"
    elif instance.costs != instance.prices:
        lack = "cells that cost their prices"
    elif exact_factors(instance) is None:
        lack = "prices that are a row's factor times a column's"
    else:
        ranks = instance.values.ranks()
        orders = [monotone_order(sides[axis], sides[1 - axis], instance.shape[axis], ranks) for axis in (0, 1)]
        if axes := [axis for axis, order in enumerate(orders) if order is not None]:
            return axes
        lack = "one order of the rows, or of the columns, along which all values rise"
    raise Unsuitable(f"the method menus needs {lack}: staircase-dp takes any grid")


class Menus:
    """One orientation. ``cells[row, column]`` has the rows strip by strip, with each strip's best row first."""

    def __init__(self, strips: Strips) -> None:
        instance = self.instance = strips.instance
        self.sizes = strips.sizes
        self.cells = np.lexsort((strips.columns, strips.rank, strips.strip)).reshape(self.sizes.sum(), -1)
        self.strip = strips.strip[self.cells[:, 0]]
        self.rank = strips.rank[self.cells[:, 0]]
        self.powers = np.unique(strips.power).tolist()
        self.tokens = max(1, (len(self.cells) - 1).bit_length())
        self.scales = sorted({power + rise for power in self.powers for rise in range(self.tokens + 1)})
        is_dear = strips.rounded_costs.compared(instance.budget / 2) > 0
        self.values = np.where(is_dear, 0.0, instance.values.floats)[self.cells]
        parts = np.split(self.values, np.cumsum(self.sizes)[:-1])
        self._prefixes = [np.pad(part, ((1, 0), (0, 0))).cumsum(axis=0) for part in parts]
        # The logarithm of q / B. The first strip has the size 1.
        self._log_shares = np.log(strips.rounded_costs.floats[self.cells[0]]) - log_of(instance.budget)
        self.guesses = [self.values.sum()]
        while self.guesses[-1] >= self.values.max() > 0:
            self.guesses.append(self.guesses[-1] / 2)

    def menu(self, scale: int) -> Array:
        """List the sets. The last strip takes all tokens that are left, as a set inside another is never needed."""
        counts = np.where(np.array(self.powers) <= scale - self.tokens, self.sizes, 0)
        sharing = [strip for strip, power in enumerate(self.powers) if scale - self.tokens < power <= scale]
        sets = counts[None].astype(np.int32)
        left = np.array([self.tokens])
        for strip in sharing:
            room = np.arange(1, self.tokens + 2) * 2 ** (scale - self.powers[strip]) // self.tokens
            rows = np.minimum(room, self.sizes[strip])  # For each number of tokens.
            if strip == sharing[-1]:
                sets[:, strip] = rows[left]
                break
            useful = np.unique(rows, return_index=True)[1]
            earlier, option = np.nonzero(left[:, None] >= useful)
            if len(earlier) * max(self.cells.shape[1], _LEAST_WIDTH) > _MOST_ENTRIES:
                raise Unsuitable("the grid is too large for the method menus: staircase-dp takes it")
            sets = sets[earlier]
            sets[:, strip] = rows[useful[option]]
            left = left[earlier] - useful[option]
        return sets

    def worth(self, sets: Array) -> Array:
        """Return the value of each set in each column."""
        total = np.zeros((len(sets), self.cells.shape[1]))
        for strip in np.flatnonzero(sets.any(axis=0)):
            total += self._prefixes[strip][sets[:, strip]]
        return total

    def charges(self, scale: int) -> Array:
        """Return λ times each column's charge, for each guess."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.outer(self.guesses, np.exp(self._log_shares + scale * math.log(2))) * (10 / 21)

    def picks(self) -> tuple[Array, Array]:
        """Return for each guess the set picked at each scale, and each column's place among the scales, or -1."""
        width = self.cells.shape[1]
        gains = np.zeros((len(self.guesses), width))
        places = np.full(gains.shape, -1)
        picks = np.zeros((len(self.guesses), len(self.scales), len(self.sizes)), dtype=int)
        for place, scale in enumerate(self.scales):
            sets = self.menu(scale)
            charges = self.charges(scale)
            hurdles = gains + charges  # What a set must be worth in a column, to raise its gain.
            hopeful = np.flatnonzero((self.worth(sets.max(axis=0, keepdims=True)) > hurdles).any(axis=1))
            most = np.zeros(len(self.guesses))
            for chunk in np.array_split(sets, min(len(sets), 1 + len(sets) * width // _CHUNK)) if len(hopeful) else ():
                worth = self.worth(chunk)
                for guess in hopeful:
                    rises = np.maximum(worth - hurdles[guess], 0).sum(axis=1)
                    if rises.max() > most[guess]:
                        most[guess] = rises.max()
                        picks[guess, place] = chunk[rises.argmax()]
            own = self.worth(picks[:, place]) - charges
            places[own > gains] = place
            gains = np.fmax(gains, own)
        return picks, places

    def unions(self, picks: Array, places: Array) -> Iterator[Array]:
        """Yield for each guess which rows each column holds: those of all picks up to its scale."""
        for own_picks, own_places in zip(picks, places, strict=True):
            counts = np.maximum.accumulate(own_picks)[own_places] * (own_places >= 0)[:, None]
            yield self.rank[:, None] < counts.T[self.strip]

    def best_bin(self, held: Array, best: list[int]) -> list[int]:
        """Return the cells of the most valuable bin, or ``best`` if no bin beats that."""
        instance = self.instance
        values, costs = (each.units[self.cells] * held for each in (instance.values, instance.costs))
        is_whole = costs.sum(axis=0) <= instance.capacity
        to_beat = instance.values.units[best].sum()
        for columns in first_fit(values.sum(axis=0) * is_whole, costs.sum(axis=0), instance.capacity, to_beat):
            best = self.cells[:, columns][held[:, columns]].tolist()
            to_beat = values[:, columns].sum()
        for column in np.flatnonzero(~is_whole & (values.sum(axis=0) > to_beat)):
            for rows in first_fit(values[:, column], costs[:, column], instance.capacity, to_beat):
                best = self.cells[rows, column].tolist()
                to_beat = values[rows, column].sum()
        return best


def first_fit(values: Array, costs: Array, capacity: int, to_beat: int) -> Iterator[list[int]]:
    """Pack the items that have a value and fit, best value over cost first. Yield each bin that is the best so far."""
    useful = np.flatnonzero((values > 0) & (costs <= capacity))
    items = list(zip(useful.tolist(), values[useful].tolist(), costs[useful].tolist(), strict=True))
    items.sort(key=lambda item: math.log(item[2]) - math.log(item[1]))
    while items and items[0][1] * capacity > int(to_beat) * items[0][2]:  # Else no later bin can be better.
        packed = []
        rest = []
        room = capacity
        for item in items:
            if item[2] <= room:
                packed.append(item[0])
                room -= item[2]
            else:
                rest.append(item)
        items = rest
        if values[packed].sum() > to_beat:
            to_beat = int(values[packed].sum())
            yield packed
