"""Reading synthetic reports of growing length, beside pandas' parser with a group-by."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import Rows, Tables, measure, measure_own
from mbopt.display.sheets import Sheet

SEEDS = "0 for the reports"
CASES = [(10**5, "plain"), (10**5, "wide"), (10**6, "plain"), (10**6, "german"), (10**7, "plain")]
_STYLES = {"plain": "UTF-8, 1234.56", "german": "UTF-16, 1.234,56", "wide": "UTF-8, five more columns of labels"}


def run(most: str = "1000000") -> Rows:
    """Take the most rows, up to ten million. The best of three runs counts."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count, style in (case for case in CASES if case[0] <= int(most)):
            measure(write_report, path := str(Path(folder, f"{count}-{style}.csv")), count, style)
            runs = [(measure_own(by_mbopt, path), measure(by_pandas, path, style == "german")) for _ in range(3)]
            ours, theirs = (min(own, key=lambda each: each["seconds"]) for own in zip(*runs, strict=True))
            assert abs(ours.pop("cost") / theirs.pop("cost") - 1) < 1e-9
            rows.append({"rows": count, "style": style} | ours | {f"pandas_{name}": theirs[name] for name in theirs})
    return {"runs": rows}


def tables(rows: Rows) -> Tables:
    """One row a report."""
    lines = []
    for row in rows["runs"]:
        times = [f"{row['seconds']:.2f}", f"{row['seconds'] / row['pandas_seconds']:.1f}×"]
        lines.append([row["rows"], _STYLES[row["style"]], row["cells"], *times, row["memory"], row["pandas_memory"]])
    header = ["rows", "style", "cells", "seconds", "over pandas", "MB", "pandas: MB"]
    return {"runs": [Sheet("Reading a report, the best of three runs", header, lines)]}


def by_mbopt(path: str) -> dict:
    """Read it exactly, finding out its style."""
    from mbopt import read

    began = time.perf_counter()
    instance = read(path, ["Keyword", "Hour"], "30%")
    return {"seconds": time.perf_counter() - began, "cells": len(instance), "cost": float(instance.costs.total())}


def write_report(path: str, count: int, style: str) -> dict:
    """Write rows of one keyword in a hundred, by hour, so that the cells grow with the rows."""
    random, german = np.random.default_rng(0), style == "german"
    more = ["Status", "Campaign", "City", "Device", "Day"] * (style == "wide")
    with open(path, "w", encoding="utf-16" if german else "utf-8") as file:
        file.write(
            ("\t" if german else ",").join([*more, "Keyword", "Hour", "Impr.", "Clicks", "Cost", "Conversions"]) + "\n"
        )
        for _ in range(count // 10_000):
            for keyword, hour, clicks, cents in random.integers(
                1, [count // 100, 25, 3000, 500_000], (10_000, 4)
            ).tolist():
                labels = [f"{name} {cents % size}" for name, size in zip(more, (2, 11, 199, 3, 7), strict=False)]
                numbers = f"{clicks * 20:,}\t{clicks:,}\t{cents / 100:,.2f}\t{clicks / 50:.2f}"
                spelled = numbers.translate(str.maketrans(",.", ".,") if german else {ord(","): None, ord("\t"): ","})
                file.write(("\t" if german else ",").join([*labels, f"keyword {keyword}", str(hour), spelled]) + "\n")
    return {}


def by_pandas(path: str, german: bool) -> dict:
    """Read it in floats, having been told its style."""
    import pandas

    began = time.perf_counter()
    frame = pandas.read_csv(
        path, **{"sep": "\t", "encoding": "utf-16", "decimal": ",", "thousands": "."} if german else {}
    )
    sums = frame.groupby(["Keyword", "Hour"])[["Clicks", "Cost", "Conversions"]].sum()
    return {"seconds": time.perf_counter() - began, "cost": float(sums["Cost"].sum())}
