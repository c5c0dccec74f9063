"""Three dimensions and platform limits, beside the two baselines that handle them."""

from benchmarks.cases import available
from benchmarks.harness import measure, outcome, solved, table


def main(limit: str = "60") -> None:
    """Take the time limit."""
    rows = []
    for case in available(["facebook-3d", "facebook-percents", "google-keyword", "google-location"]):
        run, *baselines = (
            measure(solved, case, method, float(limit), 2) for method in ("auto", "per-dimension", "uniform")
        )
        rows.append(
            [case, run["cells"], run["value"], run["bound"], outcome(run), *(each["value"] for each in baselines)]
        )
    table(
        f"Two threads, {limit} s",
        ["instance", "cells", "auto", "bound", "proof or gap", "per-dimension", "uniform"],
        rows,
    )
