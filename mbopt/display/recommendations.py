"""A recommendation as tables and sentences, for the terminal and for its page."""

import math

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
    """Say what was asked for, for which period, and what the base bid is."""
    forecast = result.forecast
    ((kind, number),) = forecast.goal.items()
    period = f"{forecast.days} days, like the report" if forecast.days else "a period as long as the report's"
    if kind == "budget":
        daily = f" ({number / forecast.days:,.2f} a day)" if forecast.days else ""
        facts = {"budget": f"{number:,.2f} for {period}{daily}"}
    else:
        daily = f" (spend about {amount(forecast.spend_a_day)} a day)" if forecast.spend_a_day else ""
        facts = {f"target {kind.removeprefix('target_').upper()}": f"{number:g}", "period": period + daily}
    return facts | ({} if result.instance.limits.bid_dimension else {"base bid": written(result.bids.base_bid)})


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
        header = ["", *["now"] * (own[0].current is not None), "bid" if are_bids else "new"]
        header += [forecast.columns["volume"], forecast.columns["value"], "relative rate"]
        notes = ["* The bid goes beyond the prices that were seen."] * any(each.beyond_seen for each in shown)
        notes += [f"… and {len(own) - len(shown):,} more, which the result file has."] * (len(own) > len(shown))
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


def _row(change: Change, are_bids: bool, label_width: int) -> list[str]:
    label, rate = printable(change.label) or '""', change.rate
    numbers = [each for each in (change.current, change.recommended) if each is not None]
    multipliers = [f"{each:.2f}" if are_bids else adjustment(each) for each in numbers]
    multipliers[-1] = "* " * change.beyond_seen + multipliers[-1]
    counts = (f"{each:,.0f}" if each >= 100 else f"{each:.3g}" for each in (change.volume, change.value))
    relative = f"{rate.estimate:.2f}" + f" ({rate.low:.2f}–{rate.high:.2f})" * (rate.low < rate.high)
    return [
        label if len(label) <= label_width else label[: label_width // 2] + "…" + label[-label_width // 2 :],
        *multipliers,
        *counts,
        relative,
    ]
