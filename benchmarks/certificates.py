"""Certificates: what asking for one costs, beside the same solve without, and the time to check it."""

import json
import time
from statistics import geometric_mean

import mbopt
from benchmarks.cases import load, tier
from benchmarks.harness import Rows, Tables, measure, outcome, solved
from mbopt.display.sheets import Sheet
from mbopt.files.documents import document_text

SEEDS = "after @ in each instance's name, else 1; 0 for mbopt"
KINDS = [
    "smooth-1x2000@501",
    "noisy-4x2000@501",
    "noisy-5x2000@501",
    "strips-10",
    "3d/noisy-12x12x3",
    "limits/ranges-12x12",
    "limits/tenths-8x8",
    "price-steps/noisy-12x12-by-4",
    "random-30x30@501",
    "advertiser@77009",
    "200x24x3+keyword",
    "noisy-200x1000@501",
]


def run(limit: str = "20") -> Rows:
    """Take the time limit."""
    seconds, medium = float(limit), [f"{case.split('/')[1]}@501" for case in tier("medium")]

    def row(case: str) -> dict:
        plain = measure(solved, case, "auto", seconds, 2)
        without = {f"plain_{name}": plain[name] for name in ("seconds", "proved", "gap")}
        return {"instance": case, "limit": seconds} | without | measure(certified, case, seconds)

    return {"medium": list(map(row, medium)), "kinds": list(map(row, KINDS))}


def certified(case: str, seconds: float) -> dict:
    """Solve with a certificate, which includes checking it. Then check it again, from the file's text."""
    instance, verify = load(case), mbopt.verify
    result = mbopt.solve(instance, time_limit=seconds, threads=2, certify=True)
    text, began = document_text(result.certificate or {}), time.perf_counter()
    _, bound = verify(instance, json.loads(text))
    figures = {"checking": time.perf_counter() - began, "bytes": len(text), "certified_bound": float(bound)}
    return figures | {name: getattr(result, name) for name in ("seconds", "value", "bound", "gap")}


def tables(rows: Rows) -> Tables:
    """The medium shapes in one line, and then one of each kind."""
    medium = rows["medium"]
    typical = {
        name: geometric_mean(row[name] for row in medium) for name in ("plain_seconds", "seconds", "checking", "bytes")
    }
    worst = max(medium, key=lambda row: 1 - row["value"] / row["certified_bound"])
    lines = []
    for row in [worst | typical | {"instance": f"{len(medium)} medium shapes, geometric mean"}, *rows["kinds"]]:
        plain = outcome({name: row[f"plain_{name}"] for name in ("seconds", "proved", "gap")})
        gaps = (f"{100 * gap:.3g}%" for gap in (row["gap"], 1 - row["value"] / row["certified_bound"]))
        costs = [f"{row['checking']:.2f}", round(row["bytes"] / 1000)]
        lines.append([row["instance"], plain, f"{row['seconds']:.2f}", *gaps, *costs])
    header = ["instance", "without one", "with one, s", "reported gap", "certified gap", "checking, s", "kB"]
    return {"runs": [Sheet(f"Two threads, {medium[0]['limit']:g} s", header, lines)]}
