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
_OTHER_SPREAD = 1.5  # The assumed spread may be off by this factor.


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
    totals = [np.maximum(each.totals(log_bids), figures[:2] / 10) for each in _alternatives(estimate)]
    variances += (np.max([np.abs(np.log([*each, each[1] / each[0]] / figures)) for each in totals], axis=0) / Z) ** 2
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
    return as_share(gain, Z * math.sqrt(2 * variance), theirs)  # In the estimate, and again in the next period.


def as_share(gain: float, margin: float, whole: float) -> Range:
    """Express a gain and its margin as shares."""
    return Range(gain / whole, (gain - margin) / whole, (gain + margin) / whole)


def _alternatives(estimate: Estimate) -> list[Landscapes]:
    """Return the landscapes at both ends of what the assumption leaves open. A log assumes nothing."""
    history, assumption, landscapes = estimate.history, estimate.assumption, estimate.landscapes
    if history.is_log:
        return [landscapes]
    spreads = (assumption.spread / _OTHER_SPREAD, assumption.spread * _OTHER_SPREAD)
    return [assumption._replace(spread=each).landscapes(history, landscapes.values) for each in spreads]


def _measured_drift(estimate: Estimate) -> float:
    """Return the relative error of comparing one such history's cost with the next, going by its periods."""
    history = estimate.history
    if history.periods is None:
        return 0.0
    costs = np.bincount(history.periods, history.costs)
    return float(costs.std(ddof=1) / costs.mean() * math.sqrt(2 / len(costs)))
