"""Large and sparse instances, and the approximations on a large one."""

from benchmarks.harness import Rows, Tables, grouped, solve_row
from mbopt.display.sheets import Sheet
from mbopt.solving.table import APPROXIMATIONS

SEEDS = "1 for the instances; 0 for mbopt"
CASES = ("noisy-200x1000", "noisy-500x4000", "scattered-20000x2000x30000", "scattered-200000x20000x300000")
_CLASSES = {"ratio-greedy": ["monotone-ratio"], "menus": ["multiplicative-monotone"]}  # They refuse other grids.


def run(limit: str = "60") -> Rows:
    """Take the time limit."""
    large = [solve_row(case, "auto", float(limit), 2) for case in CASES]
    approximations = []
    for method in (*APPROXIMATIONS, "per-dimension"):
        families = _CLASSES.get(method, ["noisy", "random", "multiplicative-monotone"])
        approximations += [solve_row(f"{family}-200x1000", method, 60, 1) for family in families]
    return {"large": large, "approximations": approximations}


def tables(rows: Rows) -> Tables:
    """One for ``auto``, and one for the approximations."""
    large = []
    for case, (own, *_) in grouped(rows["large"], "instance").items():
        gap = f"{100 * own['gap']:.2g}%"
        large.append([case, own["cells"], int(own["early"]), own["value"], own["bound"], gap, own["memory"]])
    header = ["instance", "cells", "value at 2 s", "value", "bound", "gap", "MB"]
    title = f"auto, two threads, {rows['large'][0]['limit']:g} s"

    methods = grouped(rows["approximations"], "method")
    slowest = {method: max(row["seconds"] for row in own) for method, own in methods.items()}
    lines = [
        [
            method,
            f"{seconds:.2f}",
            f"{seconds / slowest['uniform']:.1f}×",
            max(row["memory"] for row in methods[method]),
        ]
        for method, seconds in slowest.items()
    ]
    return {
        "large": [Sheet(title, header, large)],
        "approximations": [
            Sheet(
                "At 200 × 1000, the worst of up to three families", ["method", "seconds", "over uniform", "MB"], lines
            )
        ],
    }
