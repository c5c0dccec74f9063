"""The value that a click brings. Until the counts say otherwise, it is what makes the bids in force right."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from mbopt.forecast.estimates.factors import fit_factors, likeliest_strength, robust_strength
from mbopt.forecast.estimates.prices import Prices
from mbopt.forecast.past.history import History
from mbopt.forecast.past.in_force import InForce
from mbopt.model.numbers import Array
from mbopt.reports.headers import setting_of
from mbopt.reports.labels import Column, first_seen

_HOUR_BLOCKS = ((6, 0), (4, 1), (3, 1))  # Lengths and shifts. Overlapping blocks make neighbouring hours alike.
_SWEEPS = 10


@dataclass(frozen=True)
class Rates:
    """All but the values are by dimension and label."""

    values: Array  # By cell, at the bids in force.
    effects: list[Array]  # The log of what a label's dearest auction returns, against the others'.
    seen: list[Array]  # In events.
    expected: list[Array]  # If the label had its dimension's average rate.

    @property
    def differs(self) -> list[bool]:
        """By dimension, whether the labels stand out from the bids in force by more than chance."""
        return [bool(np.ptp(each)) for each in self.effects]


def relative_rates(seen: Array, expected: Array) -> Array:
    """Return counts over expected counts, and the ends of their exact 90% Poisson intervals. Without clicks, 1."""
    counts = np.array([seen, gammaincinv(seen.clip(1e-9), 0.05), gammaincinv(seen + 1, 0.95)])
    return np.divide(counts, expected, out=np.ones_like(counts), where=expected > 0)


def fit_rates(history: History, now: InForce, prices: Prices, event: float) -> Rates:
    """Fit a factor to each label and then to each cell, comparing rows within their campaign, ad group and keyword."""
    strata = history.strata()
    units, firsts = first_seen([history.cells, strata])
    cells = history.cells[firsts]
    # A bid is right if the dearest auction that it wins is worth it, which makes the average one worth this.
    priors = history.volumes * now.by_row * prices.paid[history.cells] ** prices.slope
    seen, settled = (np.bincount(units, each * history.settled) for each in (history.values / event, priors))

    groupings = [(axis, each) for axis, parts in enumerate(history.parts) for each in _groupings(parts)]
    terms = [strata[firsts], *(each[history.coordinates[cells, axis]] for axis, each in groupings)]
    strength = robust_strength if now.carrier else likeliest_strength  # Among keywords there may be a brand.
    fit = fit_factors(terms, seen, settled * seen.sum() / settled.sum(), strength, _SWEEPS)
    effects = [np.zeros(len(each.labels)) for each in history.dimensions]
    for (axis, groups), factors in zip(groupings, fit.factors[1:], strict=True):
        effects[axis] += np.log(np.append(factors, np.ones(groups.max() + 1)))[groups]  # The last may have no clicks.
    rates = math.prod(each[own] for each, own in zip(fit.factors, terms, strict=True))
    if any(map(np.ptp, effects)):
        rates *= fit_factors([cells], seen, fit.means, likeliest_strength, 1).factors[0][cells]
    values = np.bincount(cells, rates * np.bincount(units, priors)) * event * seen.sum() / (rates * settled).sum()

    counts = [history.by_label(axis, np.bincount(cells, seen)) for axis in range(len(effects))]
    others = [
        history.by_label(axis, np.bincount(cells, fit.means)) / np.exp(own) / now.anchors[axis + 1]
        for axis, own in enumerate(effects)
    ]
    return Rates(values, effects, counts, [each * seen.sum() / each.sum() for each in others])


def _groupings(parts: tuple[Column, ...]) -> list[Array]:
    """Group a dimension's labels, the coarsest first: by blocks of hours, by each column, and one by one."""
    hours = [each for part in parts if (each := part.hours()) is not None]
    groupings = [(each + shift) % 24 // length for each in hours for length, shift in _HOUR_BLOCKS]
    # A keyword's text is nearly its label, and would take the evidence from the other columns.
    groupings += [part.codes for part in parts if len(parts) == 1 or setting_of(part.name) != "keyword"]
    return [*groupings, np.arange(len(parts[0].codes))] if len(parts) > 1 else groupings
