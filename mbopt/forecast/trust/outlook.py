"""Forecasts with intervals, and gains over other bids at the same terms."""

import math

import numpy as np

from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.estimates.landscapes import Landscapes
from mbopt.forecast.recommendation import Outlook, Range
from mbopt.model.numbers import Array

Z = 1.645  # Nine times in ten.
# Standard deviations of logs from one period to the next. ``python -m benchmarks replay`` counts how often they hold.
_TRAFFIC_DRIFT, _RATE_DRIFT = 0.15, 0.1
_GAIN_DRIFT = 0.25  # As a share of the gain.
_OTHER_SPREAD = 1.5  # The assumed spread may be off by this factor.
_SKEW = 0.25  # Real prices are not log-normal, and may lie this many spreads higher or lower near a bid.


def levelled(landscapes: Landscapes, log_bids: Array, goal: Goal) -> Array | None:
    """Move all bids together until they meet the goal."""
    level = goal.level(lambda each: landscapes.totals(log_bids + each), landscapes.costs.sum())
    return None if level is None else log_bids + level


def outlook(estimate: Estimate, log_bids: Array) -> Outlook | None:
    """Forecast what bids win, if anything. The errors of counts, of drift and of the assumption add as variances."""
    value, spend = estimate.landscapes.totals(log_bids)
    if not (value > 0 and spend > 0):
        return None
    counting = 2 * estimate.event / value  # Once in the estimate, and once more in the next period.
    variances = np.array([counting + _RATE_DRIFT**2, 0, counting + _RATE_DRIFT**2])
    variances[:2] += max(_TRAFFIC_DRIFT, _measured_drift(estimate)) ** 2
    figures = np.array([value, spend, spend / value])
    for doubt in _doubts(estimate, log_bids):
        totals = np.maximum(doubt, figures[:2] / 10)
        others = np.column_stack([totals, totals[:, 1] / totals[:, 0]])
        variances += (np.abs(np.log(others / figures)).max(axis=0) / Z) ** 2
    return Outlook(*map(around, figures, np.sqrt(variances)))


def around(figure: float, error: float) -> Range:
    """Put an interval around a positive figure whose log has a standard error."""
    factor = math.exp(min(Z * error, 10))
    return Range(float(figure), float(figure / factor), float(figure * factor))


def difference(
    estimate: Estimate, landscapes: Landscapes, log_bids: Array, others: Array
) -> tuple[float, float, float]:
    """Return how much more value bids win than others, its variance by chance, and the others' value."""
    theirs = landscapes.won(others)[0]
    gains = landscapes.won(log_bids)[0] - theirs
    # A log counts the very auctions that differ. A report has one count for the whole cell.
    variances = np.abs(gains) if estimate.history.is_log else gains**2 / landscapes.values.clip(1e-300)
    return float(gains.sum()), estimate.event * float(variances.sum()), float(theirs.sum())


def gain_over(estimate: Estimate, log_bids: Array, others: Array) -> Range:
    """Estimate the gain in value as a share of the others'."""
    gain, variance, theirs = difference(estimate, estimate.landscapes, log_bids, others)
    return as_share(gain, Z * math.sqrt(2 * variance + (_GAIN_DRIFT * gain) ** 2), theirs)


def as_share(gain: float, margin: float, whole: float) -> Range:
    """Express a gain and its margin as shares."""
    return Range(gain / whole, (gain - margin) / whole, (gain + margin) / whole)


def _doubts(estimate: Estimate, log_bids: Array) -> list[list[tuple[float, float]]]:
    """For each thing that a report leaves open, give value and spend at both its ends. A log assumes nothing."""
    history, assumption, landscapes = estimate.history, estimate.assumption, estimate.landscapes
    if history.is_log:
        return []
    spreads = (assumption._replace(spread=assumption.spread * _OTHER_SPREAD**side) for side in (-1, 1))
    return [
        [each.landscapes(history, landscapes.values).totals(log_bids) for each in spreads],
        [landscapes.totals(log_bids + side * _SKEW * assumption.spread) for side in (-1, 1)],
    ]


def _measured_drift(estimate: Estimate) -> float:
    """Return the relative error of comparing one such history's cost with the next, going by its periods."""
    history = estimate.history
    if history.periods is None:
        return 0.0
    costs = np.bincount(history.periods, history.costs)
    return float(costs.std(ddof=1) / costs.mean() * math.sqrt(2 / len(costs)))
