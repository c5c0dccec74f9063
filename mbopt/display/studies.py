"""The tables of the lemmas, of Table I and of a benchmark."""

import itertools
from typing import Any

from mbopt.display.sheets import Formula, Sheet
from mbopt.display.text import Authored, figure, interval, percent
from mbopt.study.bench.ratios import Benchmark, means_by_case
from mbopt.study.lemmas.tables import LemmaTable

Row = dict[str, Any]

LEMMA_TITLES = {
    "2.1": "Lemma 2.1: equal prices, value on the diagonal",
    "2.2": "Lemma 2.2: monotone prices and values",
    "2.3": "Lemma 2.3: monotone prices and values, any order (mbopt's construction)",
    "2.4": "Lemma 2.4: independent sets (mbopt's construction)",
    "strips": "Strips: multiplicative prices and monotone values (mbopt's construction)",
    "supply": "Supply: Lemma 2.1 with a volume K off the diagonal (mbopt's construction)",
    "cube": "Cubes: equal prices, value in random cells (mbopt's construction)",
}
_OWN_COLUMNS = {"strips": ("rows", "rows"), "supply": ("K", "volume"), "cube": ("dimensions", "dimensions")}
_STATUSES = {"optimal": "optimal", "feasible": "bounded"}
_WORST = 3
_LISTED = 30
_STATISTICS = {"mean": "mean", "median": "median", "q1": "lower quartile", "q3": "upper quartile", "worst": "worst"}
_ROW_FIELDS = (
    "instance budget method status value spend individual multiplicative_low multiplicative_high individual_ratio "
    "multiplicative_ratio_low multiplicative_ratio_high seconds error family seed repeat method_seed cells stored"
)


def lemma_sheets(rows: list[Row]) -> list[Sheet]:
    """One table a lemma. A value that is not proved stands as an interval."""
    return [_lemma_sheet(lemma, list(own)) for lemma, own in itertools.groupby(rows, key=lambda row: row["lemma"])]


def _lemma_sheet(lemma: str, rows: list[Row]) -> Sheet:
    def field(name: str) -> list[Any]:
        return [row[name] for row in rows]

    columns: dict[str, list[Any]] = {"n": field("n")}
    if lemma in _OWN_COLUMNS:
        columns[_OWN_COLUMNS[lemma][0]] = field(_OWN_COLUMNS[lemma][1])
    title = LEMMA_TITLES[lemma]
    has_campaigns = rows[0].get("campaigns", 1) > 1
    if has_campaigns:
        title = "Campaigns: the supply grid, with its columns dealt out to k campaigns (mbopt's construction)"
        columns["k"] = field("campaigns")
    columns["individual"] = field("individual")
    columns["multiplicative"] = [interval(figure(row["multiplicative"]), figure(row["bound"])) for row in rows]
    columns["status"] = ["certified" if row["proof"] == "certified" else _STATUSES[row["status"]] for row in rows]
    proofs = dict.fromkeys(proof for proof in field("proof") if proof not in (None, "certified"))
    notes = [f"Proof: {', '.join(proofs)}."] if proofs else []
    if lemma == "2.4":
        columns["NetworkX"] = field("independence_number")
        notes.append(
            "The budget is 1 above the largest independent set found, so the optimum is the independence number."
        )
    else:
        columns["loss factor"] = [
            interval(f"{row['gap_at_least']:.2f}", f"{row['gap']:.2f}" if row["gap"] else "∞") for row in rows
        ]
        if has_campaigns:
            rate = Formula("n/k" if rows[0]["growth_rate"] == "n^(1)" else "√(n/k)")
            columns[rate] = [f"{row['growth']:.2f}" for row in rows]
        notes.append("The loss factor is the individual over the multiplicative optimum.")
        if (fitted := rows[0].get("fitted_exponent")) is not None:
            notes.append(f"Fitted exponent in n: {fitted:.3f}. In the limit: {rows[0]['growth_rate'][3:-1]}.")
    if lemma == "cube":
        rate = rows[0]["growth_rate"].replace("^(1)", "")
        notes.append(f"Each row is one random draw, and far too small to show the growth in the limit, about {rate}.")
    for name in rows[0]["approximations"]:
        values = [row["approximations"][name] for row in rows]
        if any(value is not None for value in values):
            columns[Authored(name)] = values
    if any(set(row["approximations"].values()) == {None} for row in rows):
        notes.append("The methods run on the largest grids only when asked for, with --method or --sizes.")
    notes += [f"Warning: {warning}." for warning in dict.fromkeys(field("warnings")) if warning]
    return Sheet(title, list(columns), list(zip(*columns.values(), strict=True)), [" ".join(notes)])


def flat_sheet(rows: list[Row]) -> Sheet:
    """Put rows in one table with a column a field, for CSV."""
    flat = LemmaTable(rows).flat_rows()
    return Sheet("", list(flat[0]) if flat else [], [list(row.values()) for row in flat])


def table_one_sheet(rows: list[Row]) -> Sheet:
    """Table I, with the worst measured ratio beside each bound."""
    lines = [
        [
            row["class"],
            Formula(row["hardness"]) if row["in_paper"] else None,
            row["hardness_here"] and Formula(row["hardness_here"]),
            f"{row['worst_gap']:.2f}",
            row["method"],
            Formula(row["guarantee"]),
            f"{row['worst_ratio']:.2f}".replace("inf", "∞"),
            row["instances"],
        ]
        for row in rows
    ]
    note = (
        "Hardness and guarantee are the paper's; the other columns and the last two classes are mbopt's. The loss "
        "factor is the greedy OPT over the multiplicative optimum, and the ratio is OPT over the method's value. "
        "Here m counts the labels along which values are monotone."
    )
    return Sheet(
        "Table I, measured",
        ["class", "hardness", "shown here", "worst loss factor", "method", "guarantee", "worst ratio", "instances"],
        lines,
        [note],
    )


def language_sheet(rows: list[Row]) -> Sheet:
    """One line a bidding language. A value that is not proved stands as an interval."""
    lines = []
    notes = ["A language recovers a share of what multipliers lose against the individual optimum."]
    for row in rows:
        optimum = None if row["value"] is None else interval(figure(row["value"]), figure(row["bound"]))
        recovered = None if row["recovered"] is None else percent(row["recovered"]).replace("-", "−")
        lines.append([row["language"], optimum, _STATUSES.get(row["status"], row["status"]), recovered])
        if row["choice"] is not None:
            kind = "The campaign of each column" if row["language"] == "campaigns" else "The overridden cells"
            rest = ", …" if row["choice"][_LISTED:] else ""
            notes.append(f"{kind}: {', '.join(map(str, row['choice'][:_LISTED])) or 'none'}{rest}.")
        if row["note"]:
            notes.append(f"Note: {row['note']}.")
    if any(row["status"] == "feasible" for row in rows):
        notes.append("A bounded row is not proved, and the shares are those of the values found.")
    return Sheet("The optimum in each bidding language", ["language", "optimum", "status", "recovered"], lines, notes)


def benchmark_sheets(benchmark: Benchmark) -> list[Sheet]:
    """Summarise each method against the two optima."""
    individual, multiplicative = [], []
    for entry in _contested(benchmark):
        method = Authored(entry["method"])
        own, low, high = (
            entry["individual_ratio"],
            entry["multiplicative_ratio_low"],
            entry["multiplicative_ratio_high"],
        )
        seconds = None if entry["mean_seconds"] is None else f"{entry['mean_seconds']:.3f}"
        outcomes = ", ".join(f"{count} {status}" for status, count in sorted(entry["statuses"].items()))
        individual.append([method, *(own and percent(own[name]) for name in _STATISTICS), seconds, outcomes])
        multiplicative.append([method, *(low and _percents(low[name], high[name]) for name in _STATISTICS)])
    header = ["method", *_STATISTICS.values()]
    counting = "An overspend, a crash or a hang counts as 0; a refusal is left out."
    language = (
        f"On average the bidding language keeps {_percents(*benchmark.language_ratio)} of the individual optimum. "
        f"{benchmark.proofs}"
    )
    return [
        Sheet(
            "Share of the individual optimum (the knapsack)", [*header, "mean seconds", "jobs"], individual, [counting]
        ),
        Sheet("Share of the multiplicative optimum", header, multiplicative, [language]),
    ]


def worst_sheet(benchmark: Benchmark) -> Sheet:
    """Name the instances on which each method falls furthest below the multiplicative optimum."""
    lines = []
    for entry in _contested(benchmark):
        own = [row for row in benchmark.rows if row["method"] == entry["method"]]
        lows, highs = (means_by_case(own, f"multiplicative_ratio_{end}") for end in ("low", "high"))
        examples = {row["case"]: row for row in sorted(own, key=lambda row: "error" in row)}
        for case in sorted((case for case in highs if highs[case] < 1), key=highs.__getitem__)[:_WORST]:
            row = examples[case]
            budget = row["budget_given"] or row.get("budget")
            lines.append(
                [row["method"], row["instance"], budget, _percents(lows[case], highs[case]), row.get("error", "")]
            )
    header = ["method", "instance", "budget", "share", "what went wrong"][: 4 + any(line[-1] for line in lines)]
    note = "The share is of the multiplicative optimum. A method that always reaches the best known value is left out."
    return Sheet("Where each method does worst", header, [line[: len(header)] for line in lines], [note])


def benchmark_rows(benchmark: Benchmark, factors: list[str]) -> Sheet:
    """One line a job, for CSV."""
    fields = [*_ROW_FIELDS.split(), *factors]
    return Sheet("", fields, [[row.get(name) for name in fields] for row in benchmark.rows])


def _contested(benchmark: Benchmark) -> list[Row]:
    methods = {row["method"] for row in benchmark.contested}
    return [entry for entry in benchmark.summary if entry["method"] in methods]


def _percents(low: float, high: float) -> str:
    return interval(percent(low)[:-1], percent(high)[:-1]) + "%"
