"""The paper's Section 6 experiment, on synthetic advertisers and on the public tables."""

import numpy as np

import mbopt
from benchmarks.cases import ROOT, TABLES, available, load
from benchmarks.harness import Rows, Tables, grouped
from mbopt.display.drawing.benchmarks import benchmark_panels
from mbopt.display.sheets import Sheet
from mbopt.display.studies import benchmark_sheets
from mbopt.study.bench.ratios import Benchmark

SEEDS = "1 to 1000 for the advertisers; 0 for mbopt"
METHODS = ("uniform", "sqrt", "towers", "towers-dp", "staircase-dp", "per-dimension", "auto")
PAPER = {
    "uniform": ("Uniform bidding", 64, 69),
    "towers-dp": ("Tower building", 66, 69),
    "staircase-dp": ("Staircase", 85, 92),
}
_KINDS = ("value", "ratio")
_SHUFFLED = 100


def run(count: str = "1000") -> Rows:
    """Take the number of advertisers. A stopped run resumes. A row's lists are in the order of ``METHODS``."""
    journal, seeds = ROOT / "benchmarks/out/section6.jsonl", range(1, int(count) + 1)
    journal.parent.mkdir(exist_ok=True)
    jobs = grouped(mbopt.bench(["advertiser"], METHODS, seeds=seeds, time_limit=2, journal=journal).rows, "case")
    advertisers = list(map(_advertiser, seeds, jobs.values()))
    shuffled = []
    for seed in seeds[:_SHUFFLED]:
        found = mbopt.inspect(mbopt.generate("advertiser", seed=seed))
        names = [f"{prefix}{kind}_monotonicity" for kind in _KINDS for prefix in ("", "shuffled_")]
        shuffled.append({"seed": seed} | {name: getattr(found, name)["row"] for name in names})
    public = []
    grids = [name for name, (_, dimensions, _) in TABLES.items() if len(dimensions) == 2]
    for name in available(grids):
        results = [mbopt.solve(load(name), method, time_limit=2, threads=1) for method in METHODS]
        public.append(
            {"table": name}
            | {method: each.value / each.individual_bound for method, each in zip(METHODS, results, strict=True)}
        )
    journal.unlink()
    return {"advertisers": advertisers, "shuffled": shuffled, "public": public}


def _advertiser(seed: int, jobs: list[dict]) -> dict:
    instance, auto = mbopt.generate("advertiser", seed=seed), jobs[-1]
    assert [job["method"] for job in jobs] == list(METHODS) and auto["cells"] == len(instance)
    return {
        "seed": seed,
        "rows": instance.shape[0],
        "columns": instance.shape[1],
        "cells": len(instance),
        "price R²": mbopt.fit_prices(instance).r_squared,
        **{f"{kind} monotonicity": auto[f"{kind}_monotonicity"] for kind in _KINDS},
        "individual": auto["individual"],
        "bound": auto["multiplicative_high"],
        "values": [job["value"] for job in jobs],
        "proved": [int(job["status"] == "optimal") for job in jobs],
        "seconds": [round(job["seconds"], 3) for job in jobs],
    }


def _benchmark(advertisers: list[dict]) -> Benchmark:
    return Benchmark.of(
        [
            {"case": row["seed"], "method": method, "status": "optimal" if proved else "feasible"}
            | {"value": value, "seconds": seconds, "bound": row["bound"], "individual": row["individual"]}
            for row in advertisers
            for method, value, proved, seconds in zip(
                METHODS, row["values"], row["proved"], row["seconds"], strict=True
            )
        ]
    )


def tables(rows: Rows) -> Tables:
    """The shares, beside the paper's; what the advertisers are like; and the public tables."""
    advertisers = rows["advertisers"]
    benchmark = _benchmark(advertisers)
    shares = {
        method: np.array([job["individual_ratio"] for job in own])
        for method, own in grouped(benchmark.rows, "method").items()
    }
    beside = [
        [name, method, f"{mean}%", f"{median}%", f"{shares[method].mean():.0%}", f"{np.median(shares[method]):.0%}"]
        for method, (name, mean, median) in PAPER.items()
    ]
    below = sum((shares["auto"] < own).sum() for own in shares.values())
    closed = (shares["auto"] - shares["staircase-dp"]).mean() / (1 - shares["staircase-dp"]).mean()
    beaten = f"Another method beats auto {below} times" if below else "No other method ever beats auto"
    note = f"{beaten}. auto closes {closed:.0%} of the mean distance from staircase-dp"
    header = ["the paper's method", "here", "paper: mean", "paper: median", "here: mean", "here: median"]
    public = [[row["table"], *(f"{row[method]:.1%}" for method in METHODS)] for row in rows["public"]]
    return {
        "paper": [Sheet("Beside the paper", header, beside, [f"{note} to the individual optimum."])],
        "shares": benchmark_sheets(benchmark)[1:],
        "advertisers": [_described(advertisers, rows["shuffled"])],
        "public": [Sheet("Public tables: share of the individual optimum", ["table", *METHODS], public)],
    }


def _described(advertisers: list[dict], shuffled: list[dict]) -> Sheet:
    lines = []
    for name in ("density", "price R²", "value monotonicity", "ratio monotonicity"):
        own = [row["cells"] / row["rows"] / row["columns"] if name == "density" else row[name] for row in advertisers]
        lines.append([name, *(float(f"{x:.4g}") for x in (np.mean(own), *np.quantile(own, [0, 0.25, 0.5, 0.75, 1])))])
    value, shuffled_value, ratio, shuffled_ratio = np.mean([list(row.values())[1:] for row in shuffled], axis=0)
    note = (
        f"Much of this monotonicity comes from ties. For the first {len(shuffled)} advertisers, shuffling the values "
        f"lowers it only from {value:.3f} to {shuffled_value:.3f}, and that of ratios from {ratio:.3f} "
        f"to {shuffled_ratio:.3f}."
    )
    header = ["", "mean", "least", "lower quartile", "median", "upper quartile", "most"]
    return Sheet("The synthetic advertisers", header, lines, [note])


def pictures(rows: Rows) -> dict[str, list]:
    """The shares by percentile, and the gains over uniform bidding."""
    groups = benchmark_panels(_benchmark(rows["advertisers"])).values()
    return {"section6.png": [panels[0] for panels in groups]}
