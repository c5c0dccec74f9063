"""Instances of the paper's size, on seeds that were not used in tuning."""

from statistics import mean

from benchmarks.cases import available, tier
from benchmarks.harness import Rows, Tables, grouped, outcome, solve_row
from mbopt.display.sheets import Sheet

SEEDS = "after @ in each instance's name, else 1; 0 for mbopt"
SHORT = [f"noisy-{size}@401" for size in ("3x2000", "4x2000", "3x20000", "4x20000", "3x200000", "5x2000")]
LARGE = {"display-203x91": 60, "advertiser@77032": 10, "advertiser@77006": 10, "strips-10": 20, "lemma-2.1-70": 20}
DEADLINES = ["noisy-200x1000@102", "noisy-3x66000@102", "scattered-100000x10000x200000", "noisy-24x200@102"]


def _advertisers() -> list[dict]:
    rows = [solve_row(f"advertiser@{seed}", "auto", 10, 2) for seed in range(9201, 9249)]
    return rows + [solve_row(row["instance"], "search", 10, 2) for row in rows if not row["proved"]]


PARTS = {
    "advertisers": _advertisers,
    "hard": lambda: [solve_row(f"{case.split('/')[1]}@401", "auto", 60, 1) for case in tier("hard")],
    "short": lambda: [solve_row(case, "auto", 20, 1) for case in SHORT],
    "large": lambda: [solve_row(case, "auto", LARGE[case], 2) for case in available(list(LARGE))],
    "deadlines": lambda: [solve_row(case, "auto", seconds, 2) for seconds in (1, 3) for case in DEADLINES],
}


def run(*parts: str) -> Rows:
    """Take the parts to run. By default all."""
    return {part: PARTS[part]() for part in parts or PARTS}


def tables(rows: Rows) -> Tables:
    """One table a part."""
    makers = {
        "advertisers": _advertisers_table,
        "hard": lambda own: _times("The hard shapes", own),
        "short": lambda own: _times("A short side", own),
        "large": _large_table,
        "deadlines": _deadlines_table,
    }
    return {part: [makers[part](own)] for part, own in rows.items()}


def _advertisers_table(rows: list[dict]) -> Sheet:
    methods = grouped(rows, "method")
    runs, values = methods["auto"], {row["instance"]: row["value"] for row in methods["auto"]}
    gaps = [f"{100 * over(row['gap'] for row in runs):.2f}%" for over in (mean, max)]
    leads = [row["value"] / values[row["instance"]] - 1 for row in methods.get("search", ())]
    ahead = [lead for lead in leads if lead > 0]
    better = f"{len(ahead)}, by at most {100 * max(ahead):.1g}%" if ahead else "none"
    note = f"Of the {len(leads)} that stay open, the method search alone does better on {better}."
    line = [len(runs), sum(row["proved"] for row in runs), *gaps]
    return Sheet("Advertisers, two threads, 10 s", ["advertisers", "proved", "mean gap", "worst gap"], [line], [note])


def _times(title: str, rows: list[dict]) -> Sheet:
    lines = [[row["instance"], outcome(row), row["memory"]] for row in rows]
    return Sheet(f"{title}, one thread, {rows[0]['limit']} s", ["instance", "proof or gap", "MB"], lines)


def _large_table(rows: list[dict]) -> Sheet:
    figures = ("value", "bound", "individual_bound", "memory")
    lines = [[row["instance"], row["limit"], outcome(row), *map(row.get, figures)] for row in rows]
    header = ["instance", "limit, s", "proof or gap", "value", "bound", "knapsack", "MB"]
    return Sheet("Large instances, two threads", header, lines)


def _deadlines_table(rows: list[dict]) -> Sheet:
    lines = [
        [limit, f"{max(row['first'] for row in own):.2f}", f"{max(row['seconds'] for row in own) - limit:.2f}"]
        for limit, own in grouped(rows, "limit").items()
    ]
    title = f"Short limits, the worst of {len(DEADLINES)} instances of up to 200,000 cells"
    return Sheet(title, ["limit, s", "first answer, s", "overrun, s"], lines)
