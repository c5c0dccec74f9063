"""``menus`` beside other methods, on synthetic grids of its class."""

from statistics import fmean, median

import mbopt
from benchmarks.harness import Rows, Tables, grouped
from mbopt.display.sheets import Sheet

SEEDS = "1 to 5 for the instances; 0 for mbopt"
FAMILIES = {"multiplicative-monotone-64x64": 5, "multiplicative-monotone-200x1000": 5, "strips-10": 1}
METHODS = ("menus", "towers", "levels", "uniform", "staircase-dp")


def run() -> Rows:
    """Measure each method against a bound on the multiplicative optimum."""
    rows = []
    for family, draws in FAMILIES.items():
        for seed in range(1, draws + 1):
            instance = mbopt.generate(family, seed=seed)
            bound = mbopt.solve(instance, time_limit=5).bound
            for method in METHODS:
                result = mbopt.solve(instance, method, threads=1)
                figures = {"value": result.value, "bound": bound, "seconds": result.seconds}
                rows.append({"family": family, "seed": seed, "method": method} | figures)
    return {"runs": rows}


def tables(rows: Rows) -> Tables:
    """One line a family."""
    lines = []
    for family, runs in grouped(rows["runs"], "family").items():
        by_method = grouped(runs, "method")
        shares = [fmean(row["value"] / row["bound"] for row in own) for own in by_method.values()]
        seconds = median(row["seconds"] for row in by_method["menus"])
        lines.append([family, *(f"{share:.0%}" for share in shares), f"{seconds:.2f}"])
    title = "Mean share of a bound on the multiplicative optimum"
    return {"shares": [Sheet(title, ["synthetic grids", *METHODS, "seconds of menus"], lines)]}
