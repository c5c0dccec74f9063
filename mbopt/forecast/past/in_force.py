"""The bids that produced a report: as stated, as its columns tell, or else as assumed."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.files.adjustments import Entries, holds_bids, read_bid
from mbopt.forecast.past.adjustments import Stated, match_adjustments
from mbopt.forecast.past.history import History
from mbopt.model.errors import InputError, quoted
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array
from mbopt.reports.headers import kind_of
from mbopt.reports.labels import determines, first_seen

BID_OVER_PRICE = 1.5  # Assumed of the dearer rows of a report, since a bid lies above all their prices.
_DEARER = 4  # The power of a mean that leans to those rows.


@dataclass(frozen=True)
class InForce:
    """Bids here are lists of float arrays: the base bid alone, and then each dimension's multipliers.

    The *carrier* is the one of them that holds sums of money: the base bid (0), or the keywords.
    """

    bids: list[Array]
    carrier: int
    is_stated: list[Array]  # Like the bids.
    is_averaged: bool  # Whether rows have bids of their own, of which the carrier has the average.
    by_row: Array  # The whole bid that bought it.
    in_columns: Array  # By row, the bid before adjustments that the report shows, or NaN.
    is_below_prices: bool  # Whether more was paid than was bid, which no auction does.
    idle: Entries  # The adjustments of labels without clicks.

    @property
    def anchors(self) -> list[Array]:
        """The bids under which the rows were bought."""
        return _switched_on(self.bids)

    @property
    def is_assumed(self) -> bool:
        """Whether some of the carrier's bids are guesses."""
        return not self.is_stated[self.carrier].all()


def bids_in_force(stated: Stated, history: History, limits: Limits, notes: list[str]) -> InForce:
    """Take a row's bid from the first that has one: its keyword's entry, a column, the base bid, or its prices."""
    multipliers, idle, base_bid = match_adjustments(stated, history, notes)
    in_columns = _bid_columns(stated, history, base_bid, notes)
    labels = [0 * history.cells, *history.coordinates[history.cells].T]
    carrier = _carrier(history, limits, in_columns, labels)
    if history.is_log and not determines(labels[carrier], in_columns):
        in_columns[:] = np.nan  # The new bids must meet the rows' very prices, which an average of bids would blur.
    bids = [np.array([np.nan]), *multipliers]
    entered = bids[carrier][labels[carrier]] * (base_bid or 1)
    if np.isnan(entered).all():
        known = np.where(np.isnan(in_columns), base_bid or float(limits.base_bid or np.nan), in_columns)
    else:
        known = np.where(np.isnan(entered), in_columns, entered)
    is_stated, size = [~np.isnan(each) for each in bids], len(bids[carrier])
    is_stated[carrier] = np.bincount(labels[carrier], ~np.isnan(known), size) > 0
    bids[carrier] = np.ones(size)
    bids = [np.nan_to_num(each, nan=1) for each in bids]
    adjusted = math.prod(each[codes] for each, codes in zip(_switched_on(bids), labels, strict=True))

    weights = history.volumes * adjusted
    assumed = _assumed_bids(history, labels[carrier], weights)
    is_averaged = not determines(labels[carrier], known)
    unadjusted = np.where(np.isnan(known), assumed, known)
    means = _average(labels[carrier], weights * unadjusted, weights)
    is_exact = is_stated[carrier] & (not is_averaged)
    bids[carrier] = np.array([_rounded(*each) for each in zip(means.tolist(), is_exact, strict=True)])
    for name, by_label in idle.items():
        nearest = limits.adjustments(name).nearest
        idle[name] = {label: each and float(nearest(Fraction(each))) for label, each in by_label.items()}
    by_row = adjusted * np.where(unadjusted > 0, unadjusted, assumed)
    is_below_prices = history.costs.sum() > history.volumes @ by_row
    return InForce(bids, carrier, is_stated, is_averaged, by_row, in_columns, is_below_prices, idle)


def _switched_on(bids: list[Array]) -> list[Array]:
    """Count a label that is off as unadjusted: if it has clicks, it was not off then."""
    return [np.where(each > 0, each, 1.0) for each in bids]


def _assumed_bids(history: History, labels: Array, weights: Array) -> Array:
    """Guess each row's bid before adjustments. ``weights`` are the volumes times the adjustments."""
    prices = np.divide(history.costs, weights, out=np.zeros(len(weights)), where=weights > 0)
    if history.is_log:
        return np.full(len(prices), prices.max())
    groups = first_seen([labels, history.strata()])[0]
    moments = _average(groups, weights * prices ** (_DEARER + 1), weights * prices)
    return BID_OVER_PRICE * moments[groups] ** (1 / _DEARER)


def _average(groups: Array, sums: Array, weights: Array) -> Array:
    return np.bincount(groups, sums) / np.bincount(groups, weights).clip(1e-300)


def _bid_columns(stated: Stated, history: History, base_bid: float | None, notes: list[str]) -> Array:
    """Return each row's bid before adjustments, or NaN. A base bid that is stated overrides a column of one bid."""
    named = [name for name in stated.columns if holds_bids(history.columns[name].name)]
    bids = np.full(len(history.cells), np.nan)
    for name in named or history.settings("bid", "default bid"):
        name, texts, codes = history.column(name)
        try:
            own = np.array([read_bid(name, text, f"column {quoted(name)}") or np.nan for text in texts])[codes]
        except InputError as error:
            if named:
                raise
            notes.append(f"the bids in {quoted(name)} are not used: {error}")
            continue
        if not np.isnan(own).all() and (named or not base_bid or np.ptp(codes)):
            notes.append(f"read {quoted(name)} as the bids in force")
            bids = np.where(np.isnan(bids), own, bids)
    return bids


def _carrier(history: History, limits: Limits, row_bids: Array, labels: list[Array]) -> int:
    """Take the dimension that the limits name, or else one such as keywords whose labels have bids of their own."""
    names = [each.name for each in history.dimensions]
    if limits.bid_dimension:
        return 1 + names.index(limits.bid_dimension)
    able = [at for at, name in enumerate(names, 1) if kind_of(name) in ("keyword", None) and not limits.base_bid]
    return next((at for at in (0, *able) if determines(labels[at], row_bids)), 0)


def _rounded(bid: float, is_exact: bool) -> float:
    """Drop a float's noise, or round an average to cents and at least two digits."""
    return float(f"{bid:.12g}") if is_exact or not bid else round(bid, max(2, 1 - math.floor(math.log10(bid))))
