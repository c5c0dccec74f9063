"""Each new multiplier beside the current one, with what the report says of its label."""

import itertools

import numpy as np

from mbopt.forecast.bidding.terms import Terms
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.estimates.rates import relative_rates
from mbopt.forecast.past.history import History
from mbopt.forecast.past.in_force import InForce
from mbopt.forecast.past.week import days_of, interval_name
from mbopt.forecast.recommendation import Change, Range
from mbopt.model.numbers import Array
from mbopt.platforms.keywords import Stored, keywords_in
from mbopt.reports.headers import kind_of
from mbopt.reports.labels import Column

MUCH_BEYOND = 0.25  # Of the spend.


def changes(estimate: Estimate, terms: Terms, bids: list[Array], beyond: Array) -> list[Change]:
    """List a change for each label, or for each interval of a schedule. ``beyond`` is the spend on unseen auctions."""
    history, now, found = estimate.history, estimate.now, []
    spends = estimate.landscapes.won(history.cell_logs(bids))[1]
    by_cell = [*map(history.by_cell, (history.volumes, history.costs, history.values)), beyond - MUCH_BEYOND * spends]
    is_known = any(each.any() for each in now.is_stated)
    for axis, dimension in enumerate(history.dimensions):
        sums = np.array([history.by_label(axis, each) for each in by_cell])
        before, after, is_carrier = now.bids[axis + 1], bids[axis + 1], axis + 1 == now.carrier
        rows = [(label, [at]) for at, label in enumerate(dimension.labels)]
        if terms.schedule and terms.schedule[0] == axis and (days := days_of(history.parts[axis])):
            pairs = list(zip(before, after, strict=True))
            alike = [list(x) for runs in days for run in runs for _, x in itertools.groupby(run, pairs.__getitem__)]
            rows = [(interval_name(history.parts[axis], each[0], each[-1]), each) for each in alike]
        counts = (estimate.rates.seen[axis], estimate.rates.expected[axis])
        rates = relative_rates(*(np.array([each[own].sum() for _, own in rows]) for each in counts)).T.tolist()
        for (label, own), rate in zip(rows, rates, strict=True):
            volume, cost, value, excess = sums[:, own].sum(axis=1).round(10).tolist()
            old, new = (float(f"{each[own[0]]:.12g}") for each in (before, after))
            evidence = (
                volume,
                cost,
                value,
                Range(*rate),
                excess > 0,
                is_carrier and not now.is_stated[axis + 1][own[0]],
            )
            found.append(Change(dimension.name, label, old if is_known or is_carrier else None, new, *evidence))
        for label, number in now.idle.get(dimension.name, {}).items():
            found.append(Change(dimension.name, label, number, number, 0, 0, 0, Range(1, 1, 1), False))
    return found


def keywords(history: History, now: InForce) -> Stored | None:
    """Describe the keywords of the dimension that is named for them, or else of the one that carries the bids."""
    named = [axis for axis, parts in enumerate(history.parts) if any(kind_of(each.name) == "keyword" for each in parts)]
    axis = named[0] if named else now.carrier - 1
    if axis < 0:
        return None
    names = [part.name for part in history.parts[axis]] + history.settings("match type", "ad group", "campaign")
    labels = Column.of(history.dimensions[axis]).take(history.coordinates[history.cells, axis])
    return keywords_in(labels, [history.column(name) for name in names if name in history.columns], now.in_columns)
