"""Each new multiplier beside the current one, with what the report says of its label."""

import itertools

import numpy as np

from mbopt.forecast.bidding.terms import Terms
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.estimates.rates import relative_rates
from mbopt.forecast.past.history import History
from mbopt.forecast.past.week import days_of, interval_name
from mbopt.forecast.recommendation import Change, Range
from mbopt.model.numbers import Array
from mbopt.reports.headers import kind_of
from mbopt.reports.labels import first_seen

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


def keywords(history: History) -> dict[str, list[dict[str, str]]] | None:
    """Give the text and the match type of the keywords that each label stands for, and the ad group if it names one."""
    for axis, parts in enumerate(history.parts):
        own, texts = [part.name for part in parts], [part.name for part in parts if kind_of(part.name) == "keyword"]
        names = {"text": [name for name in texts if name not in history.settings("match type")]}
        names |= {"match_type": history.settings("match type")}
        names |= {"ad_group": [name for name in history.settings("ad group") if name in own]}
        if names["text"] and (len(parts) > 1 or names["match_type"]):
            columns = {field: history.column(each[0]) for field, each in names.items() if each}
            labels, found = history.coordinates[history.cells, axis], dict[str, list[dict[str, str]]]()
            for row in first_seen([labels, *(each.codes for each in columns.values())])[1]:
                keyword = {field: each.labels[each.codes[row]] for field, each in columns.items()}
                found.setdefault(history.dimensions[axis].labels[labels[row]], []).append(keyword)
            return found
    return None
