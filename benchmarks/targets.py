"""The hard tier, the public tables, more fresh seeds, the gain from a second thread, and the search alone."""

import json
from statistics import geometric_mean, mean

from benchmarks.cases import ROOT, TABLES, available, tier
from benchmarks.harness import measure, outcome, solved, table


def main(limit: str = "300") -> None:
    """Take the time limit of the hard cases."""
    rows = []
    for case in tier("hard") + available([name for name in TABLES if name != "facebook-3d"]) + ["lemma-2.1-30"]:
        seconds = 60 if case in ("display-203x91", "lemma-2.1-30") else float(limit)
        two = measure(solved, case, "auto", seconds, 2)
        one = measure(solved, case, "auto", seconds, 1) if two["proved"] else None
        gain = one and one["proved"] and f"{one['seconds'] / two['seconds']:.1f}×"
        figures = [
            two["cells"],
            two["value"],
            two["bound"],
            outcome(two),
            one and outcome(one),
            gain or None,
            two["memory"],
        ]
        rows.append([case.split("/")[-1], *figures])
    table(
        "Hard and real instances",
        ["instance", "cells", "value", "bound", "two threads", "one thread", "gain", "MB"],
        rows,
    )

    names = [case.split("/")[1] for case in tier("medium")]
    runs = [measure(solved, f"{name}@{seed}", "auto", 60, 1) for name in names for seed in range(102, 105)]
    times = [run["seconds"] for run in runs]
    figures = [
        f"{sum(run['proved'] for run in runs)} of {len(runs)}",
        f"{geometric_mean(times):.2f} s",
        f"{max(times):.2f} s",
    ]
    table("The medium shapes on seeds 102 to 104, one thread", ["proved", "geometric mean", "longest"], [figures])

    shortfalls = {}
    for case in tier("medium"):
        optimum = json.loads((ROOT / f"instances/best/{case}.json").read_text())["value"]
        for method in ("search", "staircase-dp"):
            shortfalls.setdefault(method, []).append(100 * (1 - measure(solved, case, method, 2, 1)["value"] / optimum))
    rows = [[method, f"{mean(each):.3f}%", f"{max(each):.3f}%"] for method, each in shortfalls.items()]
    table("Shortfall on the medium tier in 2 s, one thread", ["method", "mean", "worst"], rows)
