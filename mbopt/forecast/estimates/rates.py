"""The value that a click brings: a regression on the labels and the price, towards which each cell is shrunk."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbopt.forecast.estimates.factors import fit_factors, likeliest_strength
from mbopt.forecast.estimates.regression import Fit, Term, regress
from mbopt.forecast.past.history import History
from mbopt.model.numbers import Array
from mbopt.reports.cells import first_seen

_HOUR_BLOCKS = ((6, 0), (4, 1), (3, 1))  # Lengths and shifts. Overlapping blocks make neighbouring hours alike.
_BANDS_TOGETHER = 4


@dataclass(frozen=True)
class Rates:
    """Estimates of value per volume."""

    table: Array  # [cell, band]; a report has one column.
    effects: list[Array]  # By dimension and label, the log of its own factor.
    errors: list[Array]  # Their standard errors.
    differs: list[bool]  # By dimension, whether chance alone fails to explain its labels.


class _Grouping(NamedTuple):
    """Groups of one dimension's labels, each perhaps split by groups of price bands."""

    axis: int
    labels: Array
    bands: Array

    def term(self, history: History, cells: Array, bands: Array) -> Term:
        width = self.bands.max() + 1
        groups = self.labels[history.coordinates[cells, self.axis]] * width + self.bands[bands]
        return Term(groups, (self.labels.max() + 1) * width)


def fit_rates(history: History, event: float, bands: Array, log_prices: Array) -> Rates:
    """Fit on the rows, each in one of the ``bands``, which have ``log_prices``. A report has a single band."""
    units, firsts = first_seen([history.cells, bands])
    cells, own_bands = history.cells[firsts], bands[firsts]
    seen, volumes = np.bincount(units, history.values) / event, np.bincount(units, history.volumes)
    levers = log_prices - np.average(log_prices[own_bands], weights=volumes)

    def fit(groupings: list[_Grouping]) -> tuple[list[Term], Fit]:
        by_price = [Term(own_bands, len(levers)), Term(0 * cells, 1, levers[own_bands])]
        terms = [each.term(history, cells, own_bands) for each in groupings] + by_price
        return terms, regress(terms, seen, volumes * seen.sum() / volumes.sum())

    groupings = _groupings(history, len(levers))
    differs = _differences(groupings, *fit(groupings), seen)
    groupings = [each for each in groupings if differs[each.axis]]
    model, every_cell = fit(groupings)[1], np.arange(len(history.coordinates))

    logs = np.tile(model.effects[-2] + model.effects[-1] * levers, (len(every_cell), 1))
    effects, variances = ([np.zeros(len(each.labels)) for each in history.dimensions] for _ in range(2))
    for grouping, own, variance in zip(groupings, model.effects, model.variances, strict=False):
        logs += own[grouping.term(history, every_cell[:, None], np.arange(len(levers))).groups]
        if not grouping.bands.any():
            effects[grouping.axis] += own[grouping.labels]
            variances[grouping.axis] += variance[grouping.labels]
    predicted = history.by_cell(np.exp(logs[history.cells, bands]) * history.volumes)
    shrunk = fit_factors([cells], seen, model.means, None, 1) if any(differs) else model.means
    scales = event * np.bincount(cells, shrunk, len(every_cell)) / predicted.clip(1e-300)
    table = np.exp(logs) * (scales * history.values.sum() / (scales @ predicted))[:, None]
    return Rates(table, effects, list(map(np.sqrt, variances)), differs)


def _groupings(history: History, bands: int) -> list[_Grouping]:
    groupings, together = [], np.zeros(bands, dtype=int)
    for axis, parts in enumerate(history.parts):
        groups = [part.codes for part in parts] + [np.arange(len(parts[0].codes))] * (len(parts) > 1)
        for hours in (each for part in parts if (each := part.hours()) is not None):
            groups += [(hours + shift) % 24 // length for length, shift in _HOUR_BLOCKS]
        groupings += [_Grouping(axis, each, together) for each in groups]
        if bands > _BANDS_TOGETHER:
            groupings += [_Grouping(axis, part.codes, np.arange(bands)[::-1] // _BANDS_TOGETHER) for part in parts]
    return groupings


def _differences(groupings: list[_Grouping], terms: list[Term], model: Fit, seen: Array) -> list[bool]:
    """Tell for each dimension whether some grouping of its labels stands out from what the others predict."""
    differs = []
    for axis in range(groupings[-1].axis + 1):
        own = [at for at, each in enumerate(groupings) if each.axis == axis and not each.bands.any()]
        without = model.means / np.exp(sum(model.effects[at][terms[at].groups] for at in own))
        without *= seen.sum() / without.sum()
        sums = ((np.bincount(terms[at].groups, seen), np.bincount(terms[at].groups, without)) for at in own)
        differs.append(any(likeliest_strength(*each) < math.inf for each in sums))
    return differs
