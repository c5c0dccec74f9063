"""Bid landscapes: what each cell costs and brings at any bid. At the bids in force, that is what it did."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mbopt.forecast.estimates.factors import Strength, fit_factors, likeliest_strength
from mbopt.forecast.estimates.prices import Prices
from mbopt.forecast.past.history import History
from mbopt.model.numbers import Array

_BAND_WIDTH = math.log(1.15)
_VALUE_POOLING = (4, 15.0)  # Bands taken together, and a strength: values by label and price are too thin to tell it.
_MAX_ENTRIES = 4_000_000


@dataclass(frozen=True)
class Landscapes:
    """``values`` and ``costs`` are by cell, at the bids in force and without a daily budget.

    Below those bids a log knows better than the log-normal: it has ``tables`` of the shares of value and of cost that
    are won, by cell and by steps of ``width`` down from the bid.
    """

    prices: Prices
    values: Array
    costs: Array
    tables: tuple[Array, Array] | None = None
    width: float = _BAND_WIDTH

    def won(self, log_bids: Array) -> tuple[Array, Array]:
        """Return the values and the costs that bids win. The last axis of ``log_bids`` is by cell."""
        prices, rises = self.prices, log_bids - self.prices.ceilings
        depths = (prices.depths - power * prices.spread for power in (prices.slope, 1))
        shares = [ndtr(each + rises / prices.spread) / ndtr(each) for each in depths]
        for at, table in enumerate(self.tables or ()):
            places = np.clip(-rises / self.width, 0, table.shape[1] - 1)
            bands, cells = np.minimum(places.astype(int), table.shape[1] - 2), np.arange(len(table))
            upper, lower = table[cells, bands], table[cells, bands + 1]
            shares[at] = np.where(rises < 0, upper + (places - bands) * (lower - upper), shares[at])
        return self.values * shares[0], self.costs * shares[1]

    def totals(self, log_bids: Array) -> tuple[float, float]:
        """Return the value and the spend of all cells."""
        values, costs = self.won(log_bids)
        return float(values.sum()), float(costs.sum())


def landscapes_of(history: History, prices: Prices, values: Array, event: float | None = None) -> Landscapes:
    """Give the cells some ``values``. With the size of an ``event`` a log's bands are smoothed, else taken as seen."""
    values = values / prices.served
    costs = history.by_cell(history.costs) / prices.served
    if not history.is_log:
        return Landscapes(prices, values, costs)
    width = max(_BAND_WIDTH, -prices.row_logs.min() / np.clip(_MAX_ENTRIES // len(costs), 8, 100))
    bands = (-prices.row_logs / width).astype(int)
    shape = (len(costs), int(bands.max()) + 1)
    worth, spent, volumes = (
        np.bincount(history.cells * shape[1] + bands, each, math.prod(shape)).reshape(shape)
        for each in (history.values, history.costs, history.volumes)
    )
    if event:
        unit = (history.volumes**2).sum() / history.volumes.sum()  # So that rows of unequal volume count as they vary.
        own = [np.arange(len(costs))] if len(history.dimensions) > 1 else []
        volumes = _pooled(volumes / unit, np.ones(shape), [*history.coordinates.T, *own], 1, likeliest_strength)
        middles = np.exp(-width * np.arange(shape[1]))
        worth = _pooled(worth / event, volumes * middles**prices.slope, list(history.coordinates.T), *_VALUE_POOLING)
        spent = volumes * middles
    below = [np.pad(_shares(each), ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)[:, ::-1] for each in (worth, spent)]
    return Landscapes(prices, values, costs, (below[0], below[1]), width)


def _pooled(seen: Array, prior: Array, terms: list[Array], together: int, strength: Strength) -> Array:
    """Return each cell's shares of the bands: the prior's, moved as all counts show, and then those of each term."""
    bands, shares = np.arange(seen.shape[1]), _shares(prior)
    for at, labels in enumerate([np.zeros(len(seen), dtype=int), *terms]):
        groups = (labels[:, None] * len(bands) + (bands // together if at else bands)).ravel()
        expected = (shares * seen.sum(axis=1, keepdims=True)).ravel()
        fit = fit_factors([groups], seen.ravel(), expected, strength if at else likeliest_strength, 1)
        shares = _shares(shares * fit.factors[0][groups].reshape(seen.shape))
    return shares


def _shares(table: Array) -> Array:
    return table / table.sum(axis=1, keepdims=True).clip(1e-300)
