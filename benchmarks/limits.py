"""Google's limits: keyword bids on small cubes, the public tables in three dimensions, and large instances."""

from statistics import geometric_mean

from benchmarks.cases import available
from benchmarks.harness import Rows, Tables, grouped, outcome, solve_row
from mbopt.display.sheets import Sheet

SEEDS = "after @ in each instance's name, else 1; 0 for mbopt"
BASELINES = ("per-dimension", "uniform")
KEYWORD_SHAPES = ("12x12x3", "24x7x3")
PUBLIC = ("facebook-3d", "facebook-campaigns", "facebook-ages", "display-users", "display-months", "display-days")
OTHERS = ("facebook+percents", "noisy-24x200+ranges", "200x24x3+keyword", "200x24x3+google")


def run(limit: str = "20") -> Rows:
    """Take the time limit. The keyword shapes get half of it."""
    seconds = float(limit)
    keywords = []
    for shape in KEYWORD_SHAPES:
        for seed in range(701, 709):
            keywords.append({"shape": shape} | solve_row(f"{shape}@{seed}+keyword", "auto", seconds / 2, 1))
    cases = available([*(f"{table}+google" for table in PUBLIC), *OTHERS])
    runs = [solve_row(case, method, seconds, 2) for case in cases for method in ("auto", *BASELINES)]
    return {"keywords": keywords, "runs": runs}


def tables(rows: Rows) -> Tables:
    """One row a keyword shape, and one a case."""
    shapes = []
    for shape, own in grouped(rows["keywords"], "shape").items():
        proved = f"{sum(row['proved'] for row in own)} of {len(own)}"
        seconds = geometric_mean(row["seconds"] for row in own)
        shapes.append([f"{shape}+keyword", proved, f"{seconds:.2f}", f"{100 * max(row['gap'] for row in own):.2f}%"])
    lines = [
        [case, own["cells"], own["value"], own["bound"], outcome(own), *(each["value"] for each in baselines)]
        for case, (own, *baselines) in grouped(rows["runs"], "instance").items()
    ]
    shape_header = ["shape", "proved", "seconds, geometric mean", "worst gap"]
    header = ["instance", "cells", "auto", "bound", "proof or gap", *BASELINES]
    return {
        "keywords": [Sheet(f"Keyword bids, one thread, {rows['keywords'][0]['limit']:g} s", shape_header, shapes)],
        "runs": [Sheet(f"Two threads, {rows['runs'][0]['limit']:g} s", header, lines)],
    }
