"""From a benchmark's rows to ratios. The loss to the individual optimum splits into the language's and the method's."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mbopt.model.shown import Printed, frame_of
from mbopt.study.bench.jobs import Record

_ANSWERED = ("optimal", "feasible")
_RATIOS = ("individual_ratio", "multiplicative_ratio_low", "multiplicative_ratio_high")


@dataclass(frozen=True, repr=False)
class Benchmark(Printed):
    """``rows`` has one dictionary a job, with its ratios; ``summary`` has one a method.

    A ratio is value / optimum. An overspend, a crash or a hang counts as 0, and a refusal is left out. ``notes``
    says what went wrong, and which rows were resumed.
    """

    rows: list[Record]
    summary: list[Record]
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return f"<Benchmark: {len(self.summary)} methods on {len({row['case'] for row in self.rows})} cases>"

    def to_frame(self) -> Any:
        """Return a pandas frame with a row a job."""
        fields = dict.fromkeys(["instance", "method", "status", *(name for row in self.rows for name in row)])
        return frame_of(self.rows, [name for name in fields if name not in ("format", "version", "key")])

    @classmethod
    def of(cls, records: list[Record]) -> "Benchmark":
        """Work out ratios from what all of a case's rows show about its optima."""
        cases, methods = defaultdict(list), defaultdict(list)
        for record in records:
            if record["status"] in _ANSWERED:
                cases[record["case"]].append(record)
        rows = [record | _ratios(record, cases[record["case"]]) for record in records]
        for row in rows:
            methods[row["method"]].append(row)
        return cls(rows, [_summary(method, own) for method, own in methods.items()])

    @property
    def language_ratio(self) -> tuple[float, float]:
        """The mean of multiplicative / individual optimum over the cases, as an interval."""
        cases = {row["case"]: row for row in self.rows if "individual" in row}.values()
        ends = [
            [_share(row[end], row["individual"]) for row in cases] or [0]
            for end in ("multiplicative_low", "multiplicative_high")
        ]
        return float(np.mean(ends[0])), float(np.mean(ends[1]))


def _ratios(record: Record, answers: list[Record]) -> Record:
    bounded = [each for each in answers if "bound" in each]
    if not bounded or record["status"] == "refused":
        return {}
    low, individual = max(each["value"] for each in answers), min(each["individual"] for each in bounded)
    high = min([each["bound"] for each in bounded if each["bound"] >= low] or [individual])
    value = record["value"] if record["status"] in _ANSWERED else None
    shares = [0.0 if value is None else _share(value, optimum) for optimum in (individual, high, low)]
    return {"individual": individual, "multiplicative_low": low, "multiplicative_high": high} | dict(
        zip(_RATIOS, shares, strict=True)
    )


def _share(value: float, optimum: float) -> float:
    return value / optimum if optimum else 1.0


def _summary(method: str, rows: list[Record]) -> Record:
    summary: dict[str, Any] = {
        "method": method,
        "jobs": len(rows),
        "statuses": dict(Counter(row["status"] for row in rows)),
    }
    for name in _RATIOS:
        ratios = [row[name] for row in rows if name in row]
        summary[name] = None
        if ratios:
            worst, lower, median, upper = np.quantile(ratios, [0, 0.25, 0.5, 0.75]).tolist()
            summary[name] = {"mean": float(np.mean(ratios)), "median": median, "q1": lower, "q3": upper, "worst": worst}
    times = [row["seconds"] for row in rows if "seconds" in row]
    return summary | {"mean_seconds": float(np.mean(times)) if times else None}
