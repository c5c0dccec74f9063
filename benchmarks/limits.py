"""Three dimensions and platform limits, beside the two baselines that handle them."""

from benchmarks.cases import available
from benchmarks.harness import Rows, Tables, grouped, outcome, solve_row
from mbopt.display.sheets import Sheet

SEEDS = "1 for the synthetic instances; 0 for mbopt"
BASELINES = ("per-dimension", "uniform")


def run(limit: str = "60") -> Rows:
    """Take the time limit."""
    cases = available(["facebook-3d", "facebook-percents", "google-keyword", "google-location"])
    return {"runs": [solve_row(case, method, float(limit), 2) for case in cases for method in ("auto", *BASELINES)]}


def tables(rows: Rows) -> Tables:
    """One row a case."""
    lines = [
        [case, own["cells"], own["value"], own["bound"], outcome(own), *(each["value"] for each in baselines)]
        for case, (own, *baselines) in grouped(rows["runs"], "instance").items()
    ]
    header = ["instance", "cells", "auto", "bound", "proof or gap", *BASELINES]
    return {"runs": [Sheet(f"Two threads, {rows['runs'][0]['limit']:g} s", header, lines)]}
