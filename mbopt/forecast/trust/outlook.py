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
# Spend and value may answer a cut, and a rise beyond the prices seen, as if it were this many times larger or smaller.
_CUT_DOUBT, _RISE_DOUBT = 1.5, 2.0
_ASSUMED_DOUBT = 1.5  # Further, where the bids in force are a guess.
_HIGHEST_LEVEL = 5.0


def levelled(landscapes: Landscapes, log_bids: Array, goal: Goal, highest: float = _HIGHEST_LEVEL) -> Array | None:
    """Move all bids together until they meet the goal."""
    level = goal.level(lambda each: landscapes.totals(log_bids + each), highest)
    return None if level is None else log_bids + level


def outlook(estimate: Estimate, log_bids: Array) -> Outlook | None:
    """Forecast what bids win, if anything. The errors of counts, of drift and of the assumption add as variances."""
    value, spend = estimate.landscapes.totals(log_bids)
    if not (value > 0 and spend > 0):
        return None
    counting = 2 * estimate.event / value  # Once in the estimate, and once more in the next period.
    variances = np.array([counting + _RATE_DRIFT**2, 0, counting + _RATE_DRIFT**2])
    periods = estimate.history.periods
    costs = np.ones(1) if periods is None else np.bincount(periods, estimate.history.costs)
    variances[:2] += max(_TRAFFIC_DRIFT**2, 2 * costs.var() / costs.mean() ** 2 / max(1, len(costs) - 1))
    figures = np.array([value, spend, spend / value])
    ceilings, further = estimate.landscapes.prices.ceilings, _ASSUMED_DOUBT if estimate.now.is_assumed else 1
    cut_doubt = 1 if estimate.history.is_log else _CUT_DOUBT * further  # A log shows the prices below its bids.
    for side, doubt in ((log_bids < ceilings, cut_doubt), (log_bids > ceilings, _RISE_DOUBT * further)):
        ends = (ceilings + (log_bids - ceilings) * np.where(side, each, 1) for each in (1 / doubt, doubt))
        totals = np.maximum(list(map(estimate.landscapes.totals, ends)), figures[:2] / 10)
        others = np.column_stack([totals, totals[:, 1] / totals[:, 0]])
        variances += (np.abs(np.log(others / figures)).max(axis=0) / Z) ** 2
    factors = np.exp(np.minimum(Z * np.sqrt(variances), 10))
    return Outlook(*(Range(*each) for each in np.transpose([figures, figures / factors, figures * factors]).tolist()))


def difference(estimate: Estimate, landscapes: Landscapes, log_bids: Array, others: Array) -> tuple[float, ...]:
    """Return how much more value bids win than others, its variance by chance, and the others' value."""
    ours, theirs = landscapes.won(log_bids)[0], landscapes.won(others)[0]
    gains, residuals = ours - theirs, ours - theirs * ours.sum() / theirs.sum().clip(1e-300)
    # A log counts the very auctions that differ. A report has one count for the whole cell (the delta method).
    variances = np.maximum(np.abs(gains) * estimate.history.is_log, residuals**2 / landscapes.values.clip(1e-300))
    return float(gains.sum()), estimate.event * float(variances.sum()), float(theirs.sum())


def gain_over(estimate: Estimate, log_bids: Array, others: Array) -> Range:
    """Estimate the gain in value as a share of the others'. The part that rests on rises is in most doubt."""
    landscapes = estimate.landscapes
    gain, variance, theirs = difference(estimate, landscapes, log_bids, others)
    drift = _GAIN_DRIFT * (_ASSUMED_DOUBT**2 if estimate.now.is_assumed and not estimate.history.is_log else 1)
    seen = np.minimum(log_bids, np.maximum(others, landscapes.prices.ceilings))
    value, spend = np.subtract(landscapes.totals(log_bids), landscapes.totals(seen))
    last_value, last_spend = np.subtract(landscapes.totals(others), landscapes.totals(others - 0.1))
    unseen = value - spend * last_value / max(last_spend, 1e-300)  # Less what the others buy with that money.
    return as_share(gain, Z * math.sqrt(2 * variance + (drift * gain) ** 2 + (unseen / _RISE_DOUBT) ** 2), theirs)


def as_share(gain: float, margin: float, whole: float) -> Range:
    """Express a gain and its margin as shares."""
    return Range(gain / whole, (gain - margin) / whole, (gain + margin) / whole)
