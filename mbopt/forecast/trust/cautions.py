"""What the advertiser must know before acting on the bids."""

import datetime
from collections.abc import Iterator

import numpy as np

from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.past.in_force import BID_OVER_PRICE
from mbopt.forecast.recommendation import Forecast
from mbopt.forecast.trust.evidence import MUCH_BEYOND
from mbopt.model.errors import quoted

_FEW_EVENTS = 100
_FAR = 3  # A target that is this many times the report's own figure, or that share of it, may be for another value.


def cautions(estimate: Estimate, goal: Goal, forecast: Forecast, max_change: float | None) -> Iterator[str]:
    """Yield warnings on the data, on the bids in force, and on the new ones."""
    history, now = estimate.history, estimate.now
    assert forecast.level is not None
    moves, spend = forecast.level.change, forecast.recommended.spend.estimate
    if goal.kind != "budget" and not goal.own / _FAR < goal.amount < goal.own * _FAR:
        column = quoted(history.words["value"])
        yield f"{goal.flag} is far from the report's own {goal.own:.3g}: check that it is meant for {column}"
    if estimate.events < _FEW_EVENTS:
        yield f"the data are thin, about {estimate.events:.0f} conversions: only large differences can show"
    if now.is_assumed:
        guess = "the top price" if history.is_log else f"{BID_OVER_PRICE} times the dearer prices"
        yield (
            f"the bids in force are not known, and were assumed to be {guess}. Give them with --current BID, FILE or "
            "COLUMN, or else apply the changes to your own bids in proportion"
        )
    elif now.is_averaged:
        yield "rows have bids of their own, and the bid shown is their average: change each of them in proportion"
    if not now.is_assumed and now.is_below_prices:
        yield (
            "the average price is above the bids in force, so those are out of date, in another unit, or raised by "
            "the platform: check --current, or apply the changes to your own bids in proportion"
        )
    if history.pooled:
        yield (
            f"the rows also differ in {' and '.join(map(quoted, history.pooled))}. Labels are compared within each, "
            "and all get the same adjustments: a report of one campaign gives advice of its own"
        )
    if history.dates is not None and not np.all(history.settled):
        first = datetime.date.fromordinal(history.dates[np.logical_not(history.settled)].min())
        yield f"from {first} on, conversions fall short as if they lag: those days are left out of the rates"
    if spend < 0.9 * (budget := forecast.goal.get("budget", 0)):
        yield (
            f"{1 - spend / budget:.0%} of the budget is left unspent: little more is to be won by bids that the limits "
            "and --max-change allow. Upload these, and recommend again from the next report"
        )
    if spend > 1.01 * history.costs.sum() and not history.settings("lost to the budget"):
        yield "this spends more by higher bids, but a campaign that is limited by its budget needs only more budget"
    if max_change is not None and max(-moves.low, moves.high) > max_change + 1e-6:
        yield f"the goal or the limits move bids past --max-change: {moves.low:+.0%} to {moves.high:+.0%}"
    if forecast.beyond_seen > MUCH_BEYOND:
        yield (
            f"{forecast.beyond_seen:.0%} of the forecast spend goes beyond what was seen, to auctions that the bids in "
            "force lost: keep a daily budget on, and watch the first days"
        )
