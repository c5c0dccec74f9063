"""The table of a benchmark's means, intervals and tests."""

import math
from typing import Any

from mbopt.display.sheets import Sheet
from mbopt.display.text import Authored, percent
from mbopt.study.comparison import Comparison, Row

_SHARES = {
    "individual_ratio": "share of the individual optimum",
    "multiplicative_ratio_low": "share of the multiplicative optimum",
    "multiplicative_ratio_high": "share of the best known value",
}


def quantity(comparison: Comparison) -> tuple[str, int]:
    """Name what was averaged, and give the factor by which it is shown."""
    if comparison.of in _SHARES:
        return f"{_SHARES[comparison.of]} (%)", 100
    return comparison.of, 1


def comparison_sheet(comparison: Comparison) -> Sheet:
    """One line for each group and method. The caption says all that is needed to read it."""
    rows = comparison.rows
    name, scale = quantity(comparison)
    columns: list[tuple[str, list[Any]]] = [(each, [_level(row[each]) for row in rows]) for each in comparison.by]
    columns.append(("method", [Authored(row["method"]) for row in rows]))
    columns.append(("draws", [row["draws"] for row in rows]))
    columns.append(("mean", [_estimate(row["mean"], row["high"], scale) for row in rows]))
    level = f"{100 * comparison.confidence:.10g}%"
    notes = [f"The ± gives Student's {level} confidence interval over draws, whose runs are averaged first."]
    if comparison.against:
        differences = [_estimate(row["difference"], row["difference_high"], scale, "+") for row in rows]
        columns.append(("difference", differences))
        columns.append(("+/=/−", [_counts(row) for row in rows]))
        columns.append(("p", [_probability(row["p_holm"]) for row in rows]))
        notes.append(
            f"Differences from {comparison.against} are paired by draw, and +/=/− counts their signs. "
            "The p-values are from Wilcoxon's signed-rank test, with Holm's correction."
        )
    if any(row["fitted_exponent"] is not None for row in rows):
        firsts = {id(own[0]) for own in comparison.series().values()}
        exponents = [_number(row["fitted_exponent"], ".2f") if id(row) in firsts else "" for row in rows]
        columns.append(("exponent", exponents))
        notes.append(f"The exponent is the slope of log mean against log {comparison.by[0]}.")
    header, cells = zip(*columns, strict=True)
    title = f"Mean {name}" + (f" by {' and '.join(comparison.by)}" if comparison.by else "")
    return Sheet(title, header, list(zip(*cells, strict=True)), [Authored(" ".join([*notes, *comparison.notes]))])


def _level(level: Any) -> Any:
    return str(level) if isinstance(level, bool) else level


def _number(number: float | None, form: str) -> str | None:
    return None if number is None else format(number, form).replace("-", "−")


def _estimate(mean: float | None, high: float | None, scale: int, sign: str = "") -> str | None:
    if mean is None:
        return None
    margin = None if high is None else scale * (high - mean)
    if scale == 1:  # Two digits of the margin are shown, or else four of the mean.
        places = max(0, 1 - math.floor(math.log10(margin or abs(mean) / 100 or 10)))
        text = _number(mean, f"{sign}.{places}f")
    else:
        places = 1
        text = _number(scale * mean, "+.1f") if sign else percent(mean).removesuffix("%")
    return text if margin is None else f"{text} ± {margin:.{places}f}"


def _counts(row: Row) -> str | None:
    return None if row["wins"] is None else f"{row['wins']}/{row['ties']}/{row['losses']}"


def _probability(p: float | None) -> str | None:
    if p is None:
        return None
    return "<0.001" if p < 0.001 else f"{p:.3f}"
