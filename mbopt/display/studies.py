"""The tables of the lemmas, of Table I and of a benchmark."""

import itertools
from typing import Any

from mbopt.display.sheets import Formula, Sheet
from mbopt.display.text import figure, interval, percent
from mbopt.study.bench.ratios import Benchmark

Row = dict[str, Any]

_TITLES = {
    "2.1": "Lemma 2.1: equal prices, value on the diagonal",
    "2.2": "Lemma 2.2: monotone prices and values",
    "2.3": "Lemma 2.3: monotone prices and values, any order (mbopt's construction)",
    "2.4": "Lemma 2.4: independent sets (mbopt's construction)",
}
_STATISTICS = {"mean": "mean", "median": "median", "q1": "lower quartile", "q3": "upper quartile", "worst": "worst"}
_ROW_FIELDS = (
    "instance budget method status value spend individual multiplicative_low multiplicative_high individual_ratio "
    "multiplicative_ratio_low multiplicative_ratio_high seconds error"
)


def lemma_sheets(rows: list[Row]) -> list[Sheet]:
    """One table a lemma. A value that is not proved stands as an interval."""
    sheets = []
    for lemma, group in itertools.groupby(rows, key=lambda row: row["lemma"]):
        own = list(group)
        methods = [
            name for name in own[0]["approximations"] if any(row["approximations"][name] is not None for row in own)
        ]
        has_closed_form = any(row["closed_form"] is not None for row in own)
        header = ["n", "individual", "multiplicative", *["closed form"] * has_closed_form, "status", "gap"]
        lines = [
            [
                row["n"],
                row["individual"],
                interval(figure(row["multiplicative"]), figure(row["bound"])),
                *[row["closed_form"]] * has_closed_form,
                "certified" if row["proof"] == "certified" else row["status"],
                interval(f"{row['gap_at_least']:.2f}", f"{row['gap']:.2f}" if row["gap"] else "∞"),
                f"{row['growth']:.2f}",
                *(row["approximations"][name] for name in methods),
            ]
            for row in own
        ]
        notes = [
            "The budget is 1 above the largest independent set found, so a proved optimum is the independence number."
        ]
        header += [Formula(own[0]["growth_rate"]), *methods]
        sheets.append(Sheet(_TITLES[lemma], header, lines, notes if lemma == "2.4" else ()))
    return sheets


def flat_sheet(rows: list[Row]) -> Sheet:
    """Put rows in one table with a column a field, for CSV."""
    flat = [
        {name: item for name, item in row.items() if name != "approximations"} | row.get("approximations", {})
        for row in rows
    ]
    return Sheet("", list(flat[0]) if flat else [], [list(row.values()) for row in flat])


def table_one_sheet(rows: list[Row]) -> Sheet:
    """Table I, with the worst measured ratio beside each bound."""
    lines = [
        [
            row["class"],
            Formula(row["hardness"]),
            f"{row['worst_gap']:.2f}",
            row["method"],
            Formula(row["guarantee"]),
            f"{row['worst_ratio']:.2f}".replace("inf", "∞"),
            row["instances"],
        ]
        for row in rows
    ]
    note = "Gap: the paper's greedy OPT over the multiplicative optimum. Ratio: OPT over the method's value."
    return Sheet(
        "Table I, measured",
        ["class", "hardness", "worst gap", "method", "guarantee", "worst ratio", "instances"],
        lines,
        [note],
    )


def benchmark_sheets(benchmark: Benchmark) -> list[Sheet]:
    """Summarise each method against the two optima."""
    individual, multiplicative = [], []
    for entry in benchmark.summary:
        own, low, high = (
            entry["individual_ratio"],
            entry["multiplicative_ratio_low"],
            entry["multiplicative_ratio_high"],
        )
        seconds = None if entry["mean_seconds"] is None else f"{entry['mean_seconds']:.3f}"
        outcomes = ", ".join(f"{count} {status}" for status, count in sorted(entry["statuses"].items()))
        individual.append([entry["method"], *(own and percent(own[name]) for name in _STATISTICS), seconds, outcomes])
        multiplicative.append([entry["method"], *(low and _percents(low[name], high[name]) for name in _STATISTICS)])
    header = ["method", *_STATISTICS.values()]
    counting = "An overspend, a crash or a hang counts as 0; a refusal is left out."
    language = (
        f"On average the bidding language keeps {_percents(*benchmark.language_ratio)} of the individual optimum. "
        "An interval stands where an optimum is not proved."
    )
    return [
        Sheet(
            "Share of the individual optimum (the knapsack)", [*header, "mean seconds", "jobs"], individual, [counting]
        ),
        Sheet("Share of the multiplicative optimum", header, multiplicative, [language]),
    ]


def benchmark_rows(benchmark: Benchmark) -> Sheet:
    """One line a job, for CSV."""
    return Sheet("", _ROW_FIELDS.split(), [[row.get(name) for name in _ROW_FIELDS.split()] for row in benchmark.rows])


def _percents(low: float, high: float) -> str:
    return interval(percent(low)[:-1], percent(high)[:-1]) + "%"
