"""The paper's Section 6 experiment, on synthetic advertisers and on the public tables."""

import numpy as np

import mbopt
from benchmarks.cases import TABLES, available, load
from benchmarks.harness import OUT, table
from mbopt.display.drawing.benchmarks import benchmark_panels
from mbopt.display.drawing.canvas import picture
from mbopt.display.pages.benchmark import benchmark_page
from mbopt.display.sheets import render
from mbopt.display.studies import benchmark_sheets

METHODS = ("uniform", "sqrt", "towers", "towers-dp", "staircase-dp", "per-dimension", "auto")


def main(count: str = "1000") -> None:
    """Take the number of advertisers. A stopped run resumes."""
    OUT.mkdir(exist_ok=True)
    seeds = range(1, int(count) + 1)
    benchmark = mbopt.bench(["advertiser"], METHODS, seeds=seeds, time_limit=2, journal=OUT / "section6.jsonl")
    print(render(benchmark_sheets(benchmark), "markdown"))
    (OUT / "section6.html").write_text(benchmark_page(benchmark), encoding="utf-8")
    panels = [panel for group in benchmark_panels(benchmark).values() for panel in group]
    (OUT / "section6.png").write_bytes(picture([panels[0], panels[2]]))

    shares = {
        method: np.array([row["individual_ratio"] for row in benchmark.rows if row["method"] == method])
        for method in METHODS
    }
    below = sum((shares["auto"] < shares[method]).sum() for method in METHODS)
    closed = (shares["auto"] - shares["staircase-dp"]).mean() / (1 - shares["staircase-dp"]).mean()
    print(f"auto is below another method {below} times, and closes {closed:.1%} of staircase-dp's mean distance.\n")

    statistics: dict[str, list[float]] = {"rows": [], "columns": [], "density": [], "price R²": []}
    for instance in (mbopt.generate("advertiser", seed=seed) for seed in seeds):
        figures = (*instance.shape, len(instance) / np.prod(instance.shape), mbopt.fit_prices(instance).r_squared)
        for series, figure in zip(statistics.values(), figures, strict=True):
            series.append(figure)
    for kind in ("value", "ratio"):
        statistics[f"{kind} monotonicity"] = [
            row[f"{kind}_monotonicity"] for row in benchmark.rows if row["method"] == "auto"
        ]
    rows = [
        [name, *(float(f"{x:.4g}") for x in (np.mean(own), *np.quantile(own, [0, 0.25, 0.5, 0.75, 1])))]
        for name, own in statistics.items()
    ]
    table(
        "The synthetic advertisers", ["", "mean", "least", "lower quartile", "median", "upper quartile", "most"], rows
    )

    rows = []
    for name in available([name for name in TABLES if name != "facebook-3d"]):
        results = [mbopt.solve(load(name), method, time_limit=2, threads=1) for method in METHODS]
        rows.append([name, *(f"{result.value / result.individual_bound:.1%}" for result in results)])
    table("Public tables: share of the individual optimum", ["table", *METHODS], rows)
