"""The forecast for chosen bids, beside a flat bid and the current ones."""

from fractions import Fraction

import numpy as np

from mbopt.forecast.bidding.choice import Solver
from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.bidding.terms import Terms
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.recommendation import Forecast, HeldOut, Level, Range
from mbopt.forecast.trust.evidence import changes, keywords
from mbopt.forecast.trust.held_out import hold_out
from mbopt.forecast.trust.outlook import gain_over, levelled, outlook
from mbopt.model.numbers import Array

RIVALS = {"flat": "one flat bid", "current": "the current adjustments"}
_NONE = 0.0005  # Rounding the bids moves a gain by this much.
_CURVE, _CURVE_END = np.linspace(-4, 4, 161), 1.5  # Levels, and the most spend over the report's or the forecast.


def explain(estimate: Estimate, terms: Terms, bids: list[Array], solver: Solver) -> Forecast:
    """Forecast, compare, and test on held-out periods if the history has any."""
    history, now, landscapes, prices = estimate.history, estimate.now, estimate.landscapes, estimate.landscapes.prices
    ours, as_set = history.cell_logs(bids), history.cell_logs(now.bids)
    rivals = {"flat": np.full(len(ours), np.average(prices.ceilings, weights=landscapes.costs))}
    if any(each.any() for each in now.is_stated[1:]):
        rivals["current"] = as_set
    spends = landscapes.won(ours)[1]
    goal = Goal("budget", Fraction(spends.sum())) if terms.goal.kind == "budget" else terms.goal
    highest = {} if goal.kind == "budget" else {"highest": np.log(terms.allowed.moves[1])}
    levels = {name: levelled(landscapes, logs, goal, **highest) for name, logs in rivals.items()}
    alike = {name: logs for name, logs in levels.items() if logs is not None}
    gains = {name: gain_over(estimate, ours, logs) for name, logs in alike.items()}
    outlooks = {name: outlook(estimate, logs) for name, logs in alike.items()}
    recommended = outlook(estimate, ours)
    assert recommended is not None
    share = spends.sum() / history.costs.sum()
    held_out = None if history.periods is None else hold_out(estimate, terms, share, rivals, solver)

    beyond = (spends - landscapes.costs).clip(0)
    moves = np.exp(ours - prices.ceilings)[np.isfinite(as_set)] - 1
    average = np.average(moves, weights=landscapes.costs[np.isfinite(as_set)])
    source = "assumed" if now.is_assumed else "averaged" if now.is_averaged else "stated"
    most = _CURVE_END * max(spends.sum(), landscapes.costs.sum())
    return Forecast(
        goal={terms.goal.kind: float(terms.goal.amount)},
        days=history.days,
        spend_a_day=recommended.spend.estimate / history.days if history.days else None,
        columns={role: history.words[role] for role in ("value", "volume")},
        assumption=None if history.is_log else {"spread": prices.spread, "slope": prices.slope},
        recommended=recommended,
        flat=outlooks.get("flat"),
        current=outlooks.get("current"),
        current_as_set=None if now.is_assumed else outlook(estimate, as_set),
        gains=gains,
        held_out=held_out,
        verdict=_verdict(estimate, gains, held_out),
        beyond_seen=round(float(beyond.sum() / spends.sum()), 9),
        curves={name: _curve(estimate, logs, most) for name, logs in ({"recommended": ours} | alike).items()},
        changes=changes(estimate, terms, bids, beyond),
        level=Level(float(now.bids[0][0]), source, Range(*np.round([average, moves.min(), moves.max()], 9).tolist())),
        keywords=keywords(history, now),
    )


def _verdict(estimate: Estimate, gains: dict[str, Range], held_out: HeldOut | None) -> str:
    sentences = []
    if not any(estimate.rates.differs):
        is_adjusted = any(map(np.ptp, estimate.now.bids))
        advice = " from what its bids say: keep the adjustments in force" if is_adjusted else ""
        sentences.append(f"No dimension differs by more than chance{advice}.")
    for name, gain in (held_out.gains if held_out else gains).items():
        source = "On held-out periods the gain" if held_out else "The estimated gain"
        size = f"{gain.estimate:+.1%} ({gain.low:+.1%} to {gain.high:+.1%})".replace("-0.0%", "+0.0%")
        doubt = ": a loss" if gain.high < -_NONE else ", which is not distinguishable from none"
        sentences.append(f"{source} over {RIVALS[name]} is {size}{doubt if gain.low < _NONE else ''}.")
    if estimate.history.periods is None:
        sentences.append("No period was held out to test this.")
    elif not held_out:
        sentences.append("The periods are too thin for a test.")
    return " ".join(sentences)


def _curve(estimate: Estimate, log_bids: Array, most: float) -> list[tuple[float, float]]:
    """List spend and value as all bids move together."""
    points = (estimate.landscapes.totals(log_bids + level) for level in _CURVE)
    return list(dict.fromkeys((spend, value) for value, spend in points if spend <= most))
