"""Large and sparse instances, and the approximations on a large one."""

from benchmarks.harness import measure, solved, table
from mbopt.solving.table import APPROXIMATIONS

CASES = ("noisy-200x1000", "noisy-500x4000", "scattered-20000x2000x30000", "scattered-200000x20000x300000")


def main(limit: str = "60") -> None:
    """Take the time limit. With 0, only the approximations run."""
    if float(limit):
        _large(limit)
    _approximations()


def _large(limit: str) -> None:
    rows = []
    for case in CASES:
        run, baseline = measure(solved, case, "auto", float(limit), 2), measure(solved, case, "uniform", 60, 1)
        closed = (run["individual_bound"] - run["bound"]) / max(1, run["individual_bound"] - run["value"])
        figures = [
            run["cells"],
            int(run["early"]),
            run["value"],
            run["bound"],
            run["individual_bound"],
            f"{closed:.0%}",
        ]
        rows.append(
            [case, *figures, f"{run['seconds']:.1f}", run["memory"], f"{baseline['seconds']:.2f}", baseline["memory"]]
        )
    header = ["instance", "cells", "value at 2 s", "value", "bound", "knapsack", "distance closed", "s", "MB"]
    table(f"auto, two threads, {limit} s", [*header, "uniform: s", "uniform: MB"], rows)


def _approximations() -> None:
    rows = []
    for method in (*APPROXIMATIONS, "per-dimension"):
        families = ["monotone-ratio"] if method == "ratio-greedy" else ["noisy", "random", "multiplicative-monotone"]
        runs = [measure(solved, f"{family}-200x1000", method, 60, 1) for family in families]
        rows.append([method, max(run["seconds"] for run in runs), max(run["memory"] for run in runs)])
    rows = [[method, f"{seconds:.2f}", f"{seconds / rows[0][1]:.1f}×", memory] for method, seconds, memory in rows]
    table("At 200 × 1000, the worst of up to three families", ["method", "seconds", "over uniform", "MB"], rows)
