"""The forecast for chosen bids, beside a flat bid and the current ones."""

from fractions import Fraction

import numpy as np

from mbopt.forecast.bidding.choice import Solver, Terms
from mbopt.forecast.bidding.goal import MOST_OF_COST, Goal
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.past.current import Current
from mbopt.forecast.recommendation import Forecast, HeldOut, Range
from mbopt.forecast.trust.evidence import changes
from mbopt.forecast.trust.held_out import hold_out
from mbopt.forecast.trust.outlook import gain_over, levelled, outlook
from mbopt.model.numbers import Array

RIVALS = {"flat": "one flat bid", "current": "the current adjustments"}
_NEARLY_ALL = 0.95  # Of a cell's cost. A bid that wins more lies past nearly every price that was seen.
_NONE = 0.001  # Rounding the bids moves a gain by this much.
_CURVE = np.linspace(-3, 3, 61)


def explain(estimate: Estimate, terms: Terms, current: Current | None, bids: list[Array], solver: Solver) -> Forecast:
    """Forecast, compare, and test on held-out periods if the history has any."""
    history, landscapes, carrier = estimate.history, estimate.landscapes, terms.allowed.carrier
    ours, rivals = history.cell_logs(bids), {"flat": np.zeros(len(history.coordinates))}
    now = _filled(current, carrier) if current else None
    if now:
        rivals["current"] = history.cell_logs(now)
    has_level = current and (current.base_bid or carrier and not np.isnan(current.multipliers[carrier - 1]).all())
    as_set = rivals["current"] if has_level else None
    spend = landscapes.totals(ours)[1]
    goal = Goal("budget", Fraction(spend)) if terms.goal.kind == "budget" else terms.goal
    alike = {name: own for name, logs in rivals.items() if (own := levelled(landscapes, logs, goal)) is not None}
    outlooks = {name: outlook(estimate, logs) for name, logs in alike.items()}
    gains = {name: gain_over(estimate, ours, logs) for name, logs in alike.items() if outlooks[name]}
    recommended = outlook(estimate, ours)
    assert recommended is not None
    share = spend / landscapes.costs.sum()
    held_out = None if history.periods is None else hold_out(estimate, terms, share, rivals, solver)

    spends = landscapes.won(ours)[1]
    is_beyond = spends > _NEARLY_ALL * landscapes.costs
    if as_set is not None and not history.is_log:
        is_beyond |= ours > as_set + 0.01
    curves = {"recommended": ours} | alike
    return Forecast(
        goal={terms.goal.kind: float(terms.goal.amount)},
        days=history.days,
        spend_a_day=recommended.spend.estimate / history.days if history.days else None,
        columns={role: history.words[role] for role in ("value", "volume")},
        assumption=None if history.is_log else estimate.assumption._asdict(),
        recommended=recommended,
        flat=outlooks.get("flat"),
        current=outlooks.get("current"),
        current_as_set=None if as_set is None else outlook(estimate, as_set),
        gains=gains,
        held_out=held_out,
        verdict=_verdict(estimate, gains, held_out),
        beyond_seen=float(spends[is_beyond].sum() / spends.sum()),
        curves={name: _curve(estimate, logs) for name, logs in curves.items()},
        changes=changes(estimate, terms, now, bids, is_beyond),
    )


def _filled(current: Current, carrier: int) -> list[Array]:
    """Give a label without an adjustment 1, and a keyword without a bid the usual one."""
    bids = [np.array([current.base_bid or 1.0])]
    for at, numbers in enumerate(current.multipliers, 1):
        usual = np.nanmedian(numbers) if at == carrier and not np.isnan(numbers).all() else 1.0
        bids.append(np.nan_to_num(numbers, nan=usual))
    return bids


def _verdict(estimate: Estimate, gains: dict[str, Range], held_out: HeldOut | None) -> str:
    sentences = ["No dimension differs by more than chance."] * (not any(estimate.rates.differs))
    for name, gain in (held_out.gains if held_out else gains).items():
        source = "On held-out periods the gain" if held_out else "The estimated gain"
        size = f"{gain.estimate:+.1%} ({gain.low:+.1%} to {gain.high:+.1%})".replace("-0.0%", "+0.0%")
        doubt = ": a loss" if gain.high < -_NONE else ", which is not distinguishable from none" * (gain.low < _NONE)
        sentences.append(f"{source} over {RIVALS[name]} is {size}{doubt}.")
    if not held_out:
        has_periods = estimate.history.periods is not None
        sentences.append(
            "The periods are too thin for a test." if has_periods else "No period was held out to test this."
        )
    return " ".join(sentences)


def _curve(estimate: Estimate, log_bids: Array) -> list[tuple[float, float]]:
    """List spend and value as all bids move together."""
    points = (estimate.landscapes.totals(log_bids + level) for level in _CURVE)
    most = (MOST_OF_COST + 0.05) * estimate.landscapes.costs.sum()
    return list(dict.fromkeys((spend, value) for value, spend in points if spend <= most))
