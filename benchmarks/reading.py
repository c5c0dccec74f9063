"""Reading synthetic reports of growing length, beside the released commit and pandas' parser with a group-by."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import measure, table
from benchmarks.released import both_installs

_READ = """
import json, resource, sys, time, mbopt
read, began = mbopt.read, time.perf_counter()
instance = read(sys.argv[1], ["Keyword", "Hour"], "30%")
seconds, memory = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
print(json.dumps({"seconds": seconds, "cells": len(instance), "cost": float(instance.costs.total()), "memory": memory}))
"""
_STYLES = {"plain": "UTF-8, 1234.56", "german": "UTF-16, 1.234,56", "wide": "UTF-8, five more columns of labels"}


def main(most: str = "10000000") -> None:
    """Take the most rows. Up to a million, the best of three runs counts."""
    rows, cases = [], [(10**5, "plain"), (10**5, "wide"), (10**6, "plain"), (10**6, "german"), (10**7, "plain")]
    with tempfile.TemporaryDirectory() as folder, both_installs() as installs:
        for count, style in (case for case in cases if case[0] <= int(most)):
            measure(write_report, path := str(Path(folder, "report.csv")), count, style)
            runs = [
                [json.loads(each.run("-c", _READ, path)[1]) for each in installs]
                for _ in range(1 if count > 10**6 else 3)
            ]
            released, ours = (min(own, key=lambda run: run["seconds"]) for own in zip(*runs, strict=True))
            theirs = measure(by_pandas, path, style == "german")
            assert abs(ours["cost"] / theirs["cost"] - 1) < 1e-9
            ratios = [f"{ours['seconds'] / other['seconds']:.2f}×" for other in (released, theirs)]
            rows.append(
                [
                    count,
                    _STYLES[style],
                    ours["cells"],
                    f"{ours['seconds']:.2f}",
                    *ratios,
                    ours["memory"],
                    theirs["memory"],
                ]
            )
    table(
        "Reading a report",
        ["rows", "style", "cells", "seconds", "over released", "over pandas", "MB", "pandas: MB"],
        rows,
    )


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
