"""Reading synthetic reports of growing length, beside pandas' parser with a group-by."""

import tempfile
import time
from pathlib import Path

import numpy as np

import mbopt
from benchmarks.harness import measure, table


def main() -> None:
    """Read plain reports of three lengths, and one in German style."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count, german in ((100_000, False), (1_000_000, False), (1_000_000, True), (10_000_000, False)):
            path = str(Path(folder, "report.csv"))
            measure(write_report, path, count, german)
            ours, theirs = measure(by_mbopt, path), measure(by_pandas, path, german)
            assert abs(ours["cost"] / theirs["cost"] - 1) < 1e-9
            times = [f"{ours['seconds']:.2f}", ours["memory"], f"{ours['seconds'] / theirs['seconds']:.1f}×"]
            rows.append(
                [count, "UTF-16, 1.234,56" if german else "UTF-8, 1234.56", ours["cells"], *times, theirs["memory"]]
            )
    table("Reading a report", ["rows", "style", "cells", "seconds", "MB", "time over pandas", "pandas: MB"], rows)


def write_report(path: str, count: int, german: bool) -> dict:
    """Write rows of one keyword in a hundred, by hour, so that the cells grow with the rows."""
    random = np.random.default_rng(0)
    with open(path, "w", encoding="utf-16" if german else "utf-8") as file:
        file.write(("\t" if german else ",").join(["Keyword", "Hour", "Impr.", "Clicks", "Cost", "Conversions"]) + "\n")
        for _ in range(count // 10_000):
            for keyword, hour, clicks, cents in random.integers(
                1, [count // 100, 25, 3000, 500_000], (10_000, 4)
            ).tolist():
                numbers = f"{clicks * 20:,}\t{clicks:,}\t{cents / 100:,.2f}\t{clicks / 50:.2f}"
                spelled = numbers.translate(str.maketrans(",.", ".,") if german else {ord(","): None, ord("\t"): ","})
                file.write(("\t" if german else ",").join([f"keyword {keyword}", str(hour), spelled]) + "\n")
    return {}


def by_mbopt(path: str) -> dict:
    """Read the report exactly."""
    read, began = mbopt.read, time.perf_counter()
    instance = read(path, ["Keyword", "Hour"], "30%")
    return {"seconds": time.perf_counter() - began, "cells": len(instance), "cost": float(instance.costs.total())}


def by_pandas(path: str, german: bool) -> dict:
    """Read it in floats, having been told its style."""
    import pandas

    began = time.perf_counter()
    frame = pandas.read_csv(
        path, **{"sep": "\t", "encoding": "utf-16", "decimal": ",", "thousands": "."} if german else {}
    )
    sums = frame.groupby(["Keyword", "Hour"])[["Clicks", "Cost", "Conversions"]].sum()
    return {"seconds": time.perf_counter() - began, "cost": float(sums["Cost"].sum())}
