"""A recommendation as tables and sentences, for the terminal and for its page."""

import dataclasses
import math
from decimal import Decimal

from mbopt.display.answers import facts_text
from mbopt.display.sheets import Sheet, render
from mbopt.display.text import interval, percent, printable, wrapped
from mbopt.forecast.recommendation import Change, Forecast, Range, Recommendation
from mbopt.model.bids import written

NAMES = {"recommended": "recommended", "flat": "one flat bid", "current": "current adjustments"}
_TERMINAL_ROWS, _TERMINAL_LABEL = 50, 60


def recommendation_text(result: Recommendation) -> str:
    """Give the terms, the forecast and the changes."""
    gap = "optimal" if result.status == "optimal" else f"within {percent(result.gap)} of the best possible"
    facts = terms(result) | {"status": f"{gap}, on the estimates", "method": f"recommend, {result.seconds:.2f} s"}
    verdict = wrapped(result.forecast.verdict) + "\n"
    changes = render(change_sheets(result, _TERMINAL_ROWS, _TERMINAL_LABEL), "text")
    return "\n".join([facts_text(facts), render([forecast_sheet(result.forecast)], "text"), verdict, changes])


def terms(result: Recommendation) -> dict[str, str]:
    """Say what was asked for, for which period, and how the bids move."""
    forecast = result.forecast
    ((kind, number),) = forecast.goal.items()
    period = f"{forecast.days} days, like the report" if forecast.days else "a period as long as the report's"
    if kind == "budget":
        daily = f" ({number / forecast.days:,.2f} a day)" if forecast.days else ""
        facts = {"budget": f"{number:,.2f} for {period}{daily}"}
    else:
        daily = f" (spend about {amount(forecast.spend_a_day)} a day)" if forecast.spend_a_day else ""
        facts = {f"target {kind.removeprefix('target_').upper()}": f"{number:g}", "period": period + daily}
    level = forecast.level
    if not result.instance.limits.bid_dimension:
        facts["base bid"] = money(result.bids.base_bid)
        if level:
            before = {"stated": "", "averaged": "an average of ", "assumed": "an assumed "}[level.source]
            change = _whole_percent(float(result.bids.base_bid) / level.base_bid - 1)
            facts["base bid"] += f", from {before}{money(Decimal(str(level.base_bid)))} ({change})"
    if level:
        average, low, high = map(_whole_percent, dataclasses.astuple(level.change))
        facts["whole bids"] = average if low == high else f"{average} on average, from {low} to {high}"
    return facts


def money(bid: Decimal) -> str:
    """Write a bid in full, with cents at least."""
    return f"{bid:.2f}" if round(float(bid), 2) == float(bid) else written(bid)


def forecast_sheet(forecast: Forecast) -> Sheet:
    """Put the recommended bids beside the others."""
    is_return, rows = "target_roas" in forecast.goal, []
    for key, name in (NAMES | {"current_as_set": "current bids as set"}).items():
        if outlook := getattr(forecast, key):
            cpa = outlook.cpa
            ratio = Range(1 / cpa.estimate, 1 / cpa.high, 1 / cpa.low) if is_return else cpa
            rows.append([name, *map(ranged, (outlook.value, outlook.spend, ratio))])
    header = ["", forecast.columns["value"], "spend", "ROAS" if is_return else "CPA"]
    return Sheet("Forecast: estimates, with 90% intervals", header, rows)


def change_sheets(result: Recommendation, most_rows: int, label_width: int) -> list[Sheet]:
    """Make a table for each dimension. Of too many labels, the costliest are shown."""
    forecast, sheets = result.forecast, []
    for name in result.bids.multipliers:
        own = [each for each in forecast.changes if each.dimension == name]
        costliest = set(sorted(own, key=lambda each: -each.cost)[:most_rows])
        shown, are_bids = [each for each in own if each in costliest], name == result.instance.limits.bid_dimension
        header = ["", "new"] if own[0].current is None else ["", "now", "new"]
        header += [forecast.columns["volume"], forecast.columns["value"], "relative rate"]
        notes = []
        if any(each.assumed for each in shown):
            notes.append("~ Assumed from the prices paid.")
        if any(each.beyond_seen for each in shown):
            notes.append("* Much of the spend is on auctions that the bids in force lost.")
        if len(own) > len(shown):
            notes.append(f"… and {len(own) - len(shown):,} more, which the result file has.")
        sheets.append(Sheet(name, header, [_row(each, are_bids, label_width) for each in shown], notes))
    return sheets


def adjustment(multiplier: float) -> str:
    """Write ×1.2 as +20%."""
    return f"{round(100 * multiplier - 100, 2):+g}%".replace("+0%", "0%")


def amount(number: float, like: float | None = None) -> str:
    """Write an estimate with three digits, or with as many places as another has then."""
    places = 2 - math.floor(math.log10(like or number or 1))
    return f"{round(number, places):,.{max(0, places)}f}"


def ranged(figure: Range) -> str:
    """Write an estimate and its interval."""
    estimate, low, high = (amount(each, figure.estimate) for each in (figure.estimate, figure.low, figure.high))
    return estimate if low == high else f"{estimate} ({interval(low, high)})"


def _whole_percent(share: float) -> str:
    return adjustment(1 + round(share, 2))


def _row(change: Change, are_bids: bool, label_width: int) -> list[str]:
    label, rate = printable(change.label) or '""', change.rate
    numbers = [each for each in (change.current, change.recommended) if each is not None]
    multipliers = [f"{each:.2f}" if are_bids else adjustment(each) for each in numbers]
    if change.assumed:
        multipliers[0] = "~ " + multipliers[0]
    if change.beyond_seen:
        multipliers[-1] = "* " + multipliers[-1]
    counts = (f"{each:,.0f}" if each >= 100 else f"{each:.3g}" for each in (change.volume, change.value))
    relative = f"{rate.estimate:.2f} ({rate.low:.2f}–{rate.high:.2f})" if rate.low < rate.high else "–"
    return [
        label if len(label) <= label_width else label[: label_width // 2] + "…" + label[-label_width // 2 :],
        *multipliers,
        *counts,
        relative,
    ]
