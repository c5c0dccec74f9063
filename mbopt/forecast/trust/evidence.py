"""Each new multiplier beside the current one, with what the report says of its label."""

import itertools

import numpy as np

from mbopt.forecast.bidding.choice import Terms
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.past.week import days_of, interval_name
from mbopt.forecast.recommendation import Change
from mbopt.forecast.trust.outlook import around
from mbopt.model.numbers import Array


def changes(
    estimate: Estimate, terms: Terms, now: list[Array] | None, bids: list[Array], is_beyond: Array
) -> list[Change]:
    """List a change for each label, or for each interval of a schedule. ``is_beyond`` is by cell."""
    history, found = estimate.history, []
    spends = estimate.landscapes.won(history.cell_logs(bids))[1]
    by_cell = [*map(history.by_cell, (history.volumes, history.costs, history.values)), spends * (2 * is_beyond - 1)]
    for axis, dimension in enumerate(history.dimensions):
        sums, after = np.array([history.by_label(axis, each) for each in by_cell]), bids[axis + 1].round(10)
        before = (now[axis + 1] * (now[0] if axis + 1 == terms.allowed.carrier else 1)).round(10) if now else after
        rates, weights = np.exp(estimate.rates.effects[axis]), sums[0] + 1e-9 * sums[0].mean()
        evidence = np.array([rates / np.average(rates, weights=weights), estimate.rates.errors[axis]])
        rows = [(label, [at]) for at, label in enumerate(dimension.labels)]
        if terms.schedule and terms.schedule[0] == axis and (days := days_of(history.parts[axis])):
            pairs = list(zip(before, after, strict=True))
            alike = [
                list(each) for runs in days for run in runs for _, each in itertools.groupby(run, pairs.__getitem__)
            ]
            rows = [(interval_name(history.parts[axis], each[0], each[-1]), each) for each in alike]
        for label, own in rows:
            volume, cost, value, beyond = sums[:, own].sum(axis=1).round(10).tolist()
            rate = around(*evidence[:, own] @ weights[own] / weights[own].sum())
            multipliers = (float(before[own[0]]) if now else None, float(after[own[0]]))
            found.append(Change(dimension.name, label, *multipliers, volume, cost, value, rate, beyond > 0))
    return found
