"""Bid landscapes: how much of each cell a bid wins, and what that costs and brings."""

import math
from dataclasses import dataclass

import numpy as np

from mbopt.forecast.estimates.factors import fit_factors
from mbopt.forecast.past.history import History
from mbopt.model.numbers import Array

_REACH = 2.0  # A report's prices end this many spreads from their middle.
_BANDS = 32
_BAND_WIDTH = math.log(1.15)
_MAX_ENTRIES = 4_000_000


@dataclass(frozen=True)
class Bands:
    """Each cell's auctions by price. Band ``k`` of cell ``c`` starts at the log-price ``starts[c] + k × width``."""

    starts: Array
    width: float
    volumes: Array  # [cell, band], as are the costs.
    costs: Array

    @property
    def middles(self) -> Array:
        """The bands' log-prices, above the start."""
        return self.width * (np.arange(self.volumes.shape[1]) + 0.5)


class Landscapes:
    """Value and cost as functions of each cell's bid. Within a band both grow evenly."""

    def __init__(self, bands: Bands, values: Array) -> None:
        self.starts, self.width = bands.starts, bands.width
        self.ends = self.starts + self.width * values.shape[1]
        self._sums = [np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))) for each in (values, bands.costs)]
        self.values, self.costs = (each[:, -1] for each in self._sums)

    def won(self, log_bids: Array) -> tuple[Array, Array]:
        """Return the values and the costs that bids win. The last axis of ``log_bids`` is by cell."""
        count = self._sums[0].shape[1] - 1
        places = np.clip((log_bids - self.starts) / self.width, 0, count)
        bands = np.minimum(places.astype(int), count - 1)
        at, part = np.arange(len(self.starts)) * (count + 1) + bands, places - bands
        values, costs = (each.take(at) + part * (each.take(at + 1) - each.take(at)) for each in self._sums)
        return values, costs

    def totals(self, log_bids: Array) -> tuple[float, float]:
        """Return the value and the spend of all cells."""
        values, costs = self.won(log_bids)
        return float(values.sum()), float(costs.sum())


def spread_bands(history: History, spread: float) -> Bands:
    """Spread each cell of a report log-normally, so that its volume and its cost stay as they are."""
    volumes, costs = history.by_cell(history.volumes), history.by_cell(history.costs)
    width = 2 * _REACH * spread / _BANDS
    middles = width * (np.arange(_BANDS) + 0.5)
    shares = np.exp(-0.5 * (middles / spread - _REACH) ** 2)
    shares /= shares.sum()
    paid = shares * np.exp(middles)
    averages = np.divide(costs, volumes, out=np.full(len(costs), costs.sum() / volumes.sum()), where=volumes > 0)
    return Bands(np.log(averages / paid.sum()), width, np.outer(volumes, shares), np.outer(costs, paid / paid.sum()))


def logged_bands(history: History) -> tuple[Bands, Array]:
    """Band a log's prices as they are. Also return each row's band."""
    logs, cells = np.log(history.costs / history.volumes), len(history.coordinates)
    width = max(_BAND_WIDTH, np.ptp(logs) / np.clip(_MAX_ENTRIES // cells, 8, 100))
    count = int(np.ptp(logs) / width) + 1
    bands = count - 1 - ((logs.max() - logs) / width).astype(int)  # The top band ends at the top price.
    volumes, costs = (by_band(history, bands, each) for each in (history.volumes, history.costs))
    return Bands(np.full(cells, logs.max() - width * count), width, volumes, costs), bands


def by_band(history: History, bands: Array, numbers: Array) -> Array:
    """Sum the rows' numbers by cell and band."""
    shape = (len(history.coordinates), int(bands.max()) + 1)
    return np.bincount(history.cells * shape[1] + bands, numbers, math.prod(shape)).reshape(shape)


def pooled(history: History, bands: Bands) -> Bands:
    """Pull each cell's shares of the bands towards those of its labels, as far as its rows are few."""
    unit = (history.volumes**2).sum() / history.volumes.sum()  # So that rows of unequal volume count as they vary.
    seen, count = bands.volumes / unit, bands.volumes.shape[1]
    totals = seen.sum(axis=1, keepdims=True)
    expected = totals * seen.sum(axis=0) / seen.sum()
    for labels in (*history.coordinates.T, np.arange(len(seen)))[len(history.dimensions) == 1 :]:
        groups = (labels[:, None] * count + np.arange(count)).ravel()
        expected = fit_factors([groups], seen.ravel(), expected.ravel(), None, 1).reshape(seen.shape)
        expected *= totals / expected.sum(axis=1, keepdims=True).clip(1e-300)
    costs = expected * bands.costs.sum(axis=0) / seen.sum(axis=0).clip(1e-300)
    return Bands(bands.starts, bands.width, unit * expected, costs * bands.costs.sum() / costs.sum())
