"""From a benchmark's rows to ratios. The loss to the individual optimum splits into the language's and the method's."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

import numpy as np

from mbopt.model.errors import counted
from mbopt.model.given.arguments import public
from mbopt.model.shown import Printed, frame_of
from mbopt.study.bench.jobs import ANSWERED, REFERENCE, Record
from mbopt.study.comparison import Comparison, compare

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

    @public
    def table(
        self,
        by: Sequence[str] = (),
        of: str = "multiplicative_ratio_low",
        against: str | None = None,
        confidence: float = 0.95,
    ) -> Comparison:
        """Give each method's mean with its interval over the draws, and test it against a baseline.

        A draw is a family and a seed, or one given instance. Its repeats, budgets and pooled factors are averaged
        first, since they are not independent.

        Parameters
        ----------
        by
            The factors, or other fields of the rows, to group by. Growth is fitted against the first.
        of
            The field to average. By default it is the share of the multiplicative optimum.
        against
            The label of a method, with which each other one is paired draw by draw.
        confidence
            The level of the intervals.

        Examples
        --------
        >>> study = mbopt.bench(["random"], ["uniform"], seeds=range(3), factors={"size": [3, 4]})
        >>> study.table(by=["size"]).to_frame()[["size", "method", "draws"]].values.tolist()
        [[3, 'uniform', 3], [4, 'uniform', 3]]
        """
        rows = self.contested
        notes = []
        if failed := sum(row["status"] not in (*ANSWERED, "refused") for row in rows):
            treatment = " and count as 0" if of in (*_RATIOS, "value") else ""
            notes.append(
                f"Of {counted(len(rows), 'run')}, {failed} overspent, broke a limit, crashed or hung{treatment}."
            )
        for method, count in Counter(row["method"] for row in rows if row["status"] == "refused").items():
            notes.append(f"{counted(count, 'run')} that {method} refused {'is' if count == 1 else 'are'} left out.")
        if of.startswith("multiplicative"):
            notes.append(self.proofs)
        if of == "value":
            rows = [row if row["status"] in (*ANSWERED, "refused") else row | {"value": 0} for row in rows]
        return compare(rows, by, of, against, confidence, notes)

    @property
    def contested(self) -> list[Record]:
        """The rows without those of the yardstick, unless it ran alone."""
        return [row for row in self.rows if row["method"] != REFERENCE] or self.rows

    @property
    def proofs(self) -> str:
        """Say how many of the multiplicative optima are known exactly."""
        cases = {row["case"] for row in self.rows}
        optimal = [row for row in self.rows if row["status"] == "optimal"]
        proved = {row["case"] for row in optimal if row["value"] >= row.get("multiplicative_low", 0) * (1 - 1e-9)}
        stored = len({row["case"] for row in self.rows if row.get("stored")})
        source = f" The library supplies {stored} of them, as stored." if stored else ""
        if len(proved) == len(cases):
            return f"Every optimum is proved.{source}"
        return f"Only {len(proved)} of {len(cases)} optima are proved, and bounds stand in for the others.{source}"

    @classmethod
    def of(cls, records: list[Record]) -> "Benchmark":
        """Work out ratios from what all of a case's rows show about its optima."""
        cases, methods = defaultdict(list), defaultdict(list)
        for record in records:
            if record["status"] in ANSWERED:
                cases[record["case"]].append(record)
        rows = [record | _ratios(record, cases[record["case"]]) for record in records]
        sizes = {row["case"]: _size(row) for row in rows if "cells" in row}
        for row in rows:
            row.update(sizes.get(row["case"], {}))  # A job that failed has not told them.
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


def means_by_case(rows: list[Record], name: str) -> dict[str, float]:
    """Average a field over the repeats of one method."""
    figures = defaultdict(list)
    for row in rows:
        if name in row:
            figures[row["case"]].append(row[name])
    return {case: fmean(own) for case, own in figures.items()}


def _size(row: Record) -> Record:
    return {name: row[name] for name in ("cells", "budget") if name in row}


def _ratios(record: Record, answers: list[Record]) -> Record:
    bounded = [each for each in answers if "bound" in each]
    if not bounded or record["status"] == "refused":
        return {}
    low, individual = max(each["value"] for each in answers), min(each["individual"] for each in bounded)
    high = min([each["bound"] for each in bounded if each["bound"] >= low] or [individual])
    value = record["value"] if record["status"] in ANSWERED else None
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
        ratios = list(means_by_case(rows, name).values())
        summary[name] = None
        if ratios:
            worst, lower, median, upper = np.quantile(ratios, [0, 0.25, 0.5, 0.75]).tolist()
            summary[name] = {"mean": float(np.mean(ratios)), "median": median, "q1": lower, "q3": upper, "worst": worst}
    times = [row["seconds"] for row in rows if "seconds" in row]
    return summary | {"mean_seconds": float(np.mean(times)) if times else None}
