"""The statistics of a benchmark: means with intervals over draws, paired tests, and growth with size."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from statistics import fmean
from typing import Any

import numpy as np

from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.shown import Printed, frame_of

Row = dict[str, Any]
Draws = dict[str, float]  # The mean of each draw's rows.

_OWN = ("method", "draws", "mean", "low", "high", "fitted_exponent")
_PAIRED = ("difference", "difference_low", "difference_high", "wins", "ties", "losses", "p", "p_holm")
_PLACES = 12  # Beyond them, a difference comes from rounding, and is a tie.


@dataclass(frozen=True, repr=False)
class Comparison(Printed):
    """``rows`` has a dictionary for each group and method. ``notes`` says what a reader of the means should know."""

    rows: list[Row]
    by: tuple[str, ...]
    of: str
    against: str | None
    confidence: float
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Comparison of {self.of}: {len(self.rows)} rows>"

    def to_frame(self) -> Any:
        """Return a pandas frame with a row for each group and method."""
        return frame_of(self.rows, [*self.by, *_OWN, *(_PAIRED if self.against else ())])

    def series(self) -> dict[tuple[Any, ...], list[Row]]:
        """Join the rows that differ only in the first of ``by``. A key is the method, and the other levels."""
        joined = defaultdict(list)
        for row in self.rows:
            method = row["method"]
            for name in self.by:
                method = _without(method, name, row[name])
            joined[method, *(row[name] for name in self.by[1:])].append(row)
        return dict(joined)


def compare(
    rows: list[Row], by: Sequence[str], of: str, against: str | None, confidence: float, notes: Sequence[str]
) -> Comparison:
    """Average the rows of each draw, and work out the statistics over the draws."""
    by = tuple(dict.fromkeys(name for name in by if name != "method"))
    _require_fitting(rows, by, of, against, confidence)
    groups = _groups(rows, by, of)
    table = []
    for (*levels, method), draws in groups.items():
        row = dict(zip(by, levels, strict=True)) | {"method": method, "draws": len(draws)}
        row["mean"], row["low"], row["high"] = _interval(list(draws.values()), confidence)
        row["fitted_exponent"] = None
        if against:
            baseline = {} if method == against else _baseline(groups, levels, against)
            row |= _paired(draws, baseline, confidence)
        table.append(row)
    if against:
        _adjust_by_holm([row for row in table if row["p"] is not None])
    comparison = Comparison(table, by, of, against, confidence, tuple(notes))
    for own in comparison.series().values() if by else ():
        exponent = _exponent([row[by[0]] for row in own], [row["mean"] for row in own])
        for row in own:
            row["fitted_exponent"] = exponent
    return comparison


def is_number(level: object) -> bool:
    """Tell whether a level has a place on an axis."""
    return isinstance(level, Real) and not isinstance(level, bool)


def _require_fitting(rows: list[Row], by: Sequence[str], of: str, against: str | None, confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must lie between 0 and 1, as 0.95 does, and it is {confidence:g}")
    fields = dict.fromkeys(name for row in reversed(rows) for name in row)
    for name in (*by, of):
        if name not in fields:
            raise unknown("field", name, fields)
    for name in by:
        if name in _OWN or (against and name in _PAIRED):
            raise InputError(f"the table has a column {quoted(name)} of its own: rename the factor to group by it")
    if not all(row.get(of) is None or isinstance(row[of], Real) for row in rows):
        raise InputError(f"the field {quoted(of)} holds no numbers, so it has no mean")
    methods = dict.fromkeys(row["method"] for row in rows)
    if against is not None and against not in methods:
        raise unknown("method to compare against", against, methods)


def _groups(rows: list[Row], by: Sequence[str], of: str) -> dict[tuple[Any, ...], Draws]:
    """Group by the levels and the method. Numbers stand in rising order, and all else in the order of the rows."""
    figures: dict[tuple[Any, ...], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.get(of) is not None:
            draw = row.get("draw") or row["case"]  # The rows of 0.2 name no draw.
            figures[*(row.get(name) for name in by), row["method"]][draw].append(row[of])
    orders = []
    for name in (*by, "method"):
        levels = list(dict.fromkeys(row[name] for row in rows if row.get(name) is not None))
        orders.append([*(sorted(levels) if all(map(is_number, levels)) else levels), None])
    ordered = sorted(figures, key=lambda key: [order.index(level) for order, level in zip(orders, key, strict=True)])
    return {key: {draw: fmean(own) for draw, own in figures[key].items()} for key in ordered}


def _interval(sample: list[float], confidence: float) -> tuple[float, float | None, float | None]:
    """Return the mean, and the ends of Student's interval."""
    from scipy import stats

    mean = fmean(sample)
    if len(sample) < 2:
        return mean, None, None
    if np.allclose(sample, mean, rtol=10.0**-_PLACES, atol=0):  # SciPy would divide by 0.
        return mean, mean, mean
    low, high = stats.ttest_1samp(sample, 0).confidence_interval(confidence)
    return mean, float(low), float(high)


def _baseline(groups: dict[tuple[Any, ...], Draws], levels: list[Any], against: str) -> Draws:
    """Find the baseline's draws at some levels. One that does not take a factor serves all its levels."""
    for (*own, method), draws in groups.items():
        if method == against and all(each is None or each == level for each, level in zip(own, levels, strict=True)):
            return draws
    return {}


def _paired(draws: Draws, baseline: Draws, confidence: float) -> Row:
    from scipy import stats

    differences = [round(mean - baseline[draw], _PLACES) for draw, mean in draws.items() if draw in baseline]
    if not differences:
        return dict.fromkeys(_PAIRED)
    signs = np.sign(differences).tolist()
    p = float(stats.wilcoxon(differences).pvalue) if any(differences) else 1.0
    figures = (*_interval(differences, confidence), signs.count(1), signs.count(0), signs.count(-1), p, None)
    return dict(zip(_PAIRED, figures, strict=True))


def _adjust_by_holm(rows: list[Row]) -> None:
    largest = 0.0
    for rank, row in enumerate(sorted(rows, key=lambda each: each["p"])):
        largest = max(largest, min(1.0, (len(rows) - rank) * row["p"]))
        row["p_holm"] = largest


def _exponent(levels: list[Any], means: list[float]) -> float | None:
    """Return the slope of log mean against log level, where both have logarithms."""
    from scipy import stats

    if len(levels) < 2 or not all(is_number(each) and each > 0 for each in (*levels, *means)):
        return None
    return float(stats.linregress(list(map(math.log, levels)), list(map(math.log, means))).slope)


def _without(label: str, factor: str, level: Any) -> str:
    """Take one factor out of a label such as ``rounding[tau=0.1,k=2]``."""
    own = f"{factor}={level}"
    for written, rest in ((f"[{own}]", ""), (f"[{own},", "["), (f",{own},", ","), (f",{own}]", "]")):
        label = label.replace(written, rest)
    return label
