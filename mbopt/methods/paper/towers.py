"""Algorithm 2: towers of one height, in strips of rows with about one price."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.greedy import greedy_prefix
from mbopt.methods.paper.consensus import MAX_ITEMS, Votes
from mbopt.methods.paper.price_fit import exact_factors, fit_prices
from mbopt.methods.paper.staircase import monotone_order
from mbopt.methods.run import Run
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, Rationals, integers


def towers(run: Run) -> None:
    """Take the best ALG_h of both orientations (Theorem 5.6)."""
    run.instance.require_plain("the method towers")
    offer_best(run, (won for strips in both_orientations(run) for won in strips.solutions()))


def both_orientations(run: Run, most_voted_on: int = MAX_ITEMS) -> list["Strips"]:
    """Take each dimension as the rows, but not the longer if a consensus would have to order too many of its labels."""
    instance, found = run.instance, []
    for axis in (0, 1):
        is_longer = instance.shape[axis] > instance.shape[1 - axis]
        try:
            found.append(Strips(instance, axis, run.settings.random(), most_voted_on if is_longer else MAX_ITEMS))
        except Unsuitable:
            if not is_longer:
                raise
    return found


def offer_best(run: Run, solutions: Iterable[Array]) -> None:
    """Offer the most valuable of some staircases, each cut down to the budget if need be."""
    instance = run.instance
    run.board.offer_cells(max((_within_budget(instance, won) for won in solutions), key=instance.values.total))


class Strips:
    """Steps 1 and 2: rows clustered by their price factor's power of 2, and ordered by value within each cluster.

    By cell, ``power`` is that power, ``strip`` counts from the cheapest, and ``rank`` from the strip's best row.
    Prices that are not multiplicative are fitted, and values that are not monotone are ordered by consensus.
    """

    def __init__(
        self, instance: Instance, axis: int, random: np.random.Generator, most_voted_on: int = MAX_ITEMS
    ) -> None:
        self.instance = instance
        rows, self.columns = instance.coordinates[:, axis], instance.coordinates[:, 1 - axis]
        powers, self.rounded_costs, self.quarter_budget = _round_prices(instance, axis)
        present = np.unique(rows)
        strip_of, rank_of = np.zeros((2, instance.shape[axis]), dtype=int)
        _, strip_of[present], self.sizes = np.unique(powers[present], return_inverse=True, return_counts=True)
        self.power, self.strip = powers[rows].astype(int), strip_of[rows]
        ranks = instance.values.ranks()
        for strip, size in enumerate(self.sizes):
            inside = self.strip == strip
            members, own = np.unique(rows[inside], return_inverse=True)
            places = monotone_order(own, self.columns[inside], size, ranks[inside])
            if places is None:
                places = Votes(own, self.columns[inside], ranks[inside], size, most_voted_on).order(random)
            rank_of[members] = size - 1 - places
        self.rank = rank_of[rows]
        self.heights = range(1, self.sizes.max() + 1)

    def at_height(self, height: int) -> Array:
        """Mask the cells of every tower of this height. Shorter strips have none."""
        return (self.rank < height) & (self.sizes[self.strip] >= height)

    def quarter_optimum(self) -> Array:
        """Mask OPT(B/4), on the rounded prices. Equal ratios go to the better rank, so that towers have no gaps."""
        return greedy_prefix(self.instance.values, self.rounded_costs, self.quarter_budget, self.rank)

    def standing_heights(self) -> Array:
        """Return by cell how high its tower stands in OPT(B/4), before the first cell that is outside."""
        chosen = self.quarter_optimum()
        _, tower = np.unique(self.columns.astype(int) * len(self.sizes) + self.strip, return_inverse=True)
        reach = np.zeros(tower.max() + 1, dtype=int)
        reach[tower[chosen]] = self.sizes[self.strip[chosen]]
        np.minimum.at(reach, tower[~chosen], self.rank[~chosen])
        return reach[tower]

    def solutions(self) -> Iterator[Array]:
        """Step 3: yield ALG_h for h = 1, 2, …: OPT(B/4)'s towers of height h, copied to all cheaper strips."""
        reach = self.standing_heights()
        for height in self.heights:
            standing = reach >= height
            dearest = np.full(self.columns.max() + 1, -1)
            np.maximum.at(dearest, self.columns[standing], self.strip[standing])
            yield self.at_height(height) & (self.strip <= dearest[self.columns])


def _round_prices(instance: Instance, axis: int) -> tuple[Array, Rationals, Fraction]:
    """Round row factors, the least being 1, down to powers of 2. Return the powers, the costs then, and B/4."""
    rows = instance.coordinates[:, axis]
    if factors := exact_factors(instance):
        least = min(factors[axis][row] for row in np.unique(rows))
        relative = [max(Fraction(1), factors[axis][row] / least) for row in range(instance.shape[axis])]
        powers = [int(factor).bit_length() - 1 for factor in relative]
        shrink = Rationals.of([2**power / factor for power, factor in zip(powers, relative, strict=True)])
        return np.array(powers), instance.costs * shrink.take(rows), instance.budget / 4
    fit = fit_prices(instance)
    logs = np.log2(fit.factors[axis] / fit.factors[axis][rows].min()) + 1e-9
    volumes = instance.costs.floats / instance.prices.floats
    costs = volumes * fit.fitted / 2 ** (logs % 1)[rows]
    unit = 2.0 ** (np.frexp(costs.max())[1] - 36)
    return np.floor(logs), Rationals(integers(np.ceil(costs / unit).astype(int))), instance.budget / 4 / Fraction(unit)


def _within_budget(instance: Instance, won: Array) -> Array:
    """Drop the least profitable columns until the true costs fit. Under Lemma 5.3's assumptions they already do."""
    if instance.costs.total(won) <= instance.budget:
        return won
    columns = instance.coordinates[:, 1]
    values, costs = (np.zeros(instance.shape[1], dtype=each.units.dtype) for each in (instance.values, instance.costs))
    np.add.at(values, columns[won], instance.values.units[won])
    np.add.at(costs, columns[won], instance.costs.units[won])
    return won & greedy_prefix(Rationals(values), Rationals(costs), instance.budget / instance.costs.step)[columns]
