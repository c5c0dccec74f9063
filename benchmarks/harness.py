"""Run each measurement in a fresh process, one at a time, so that its peak memory is its own."""

import importlib
import io
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.cases import ROOT
from mbopt.display.sheets import Sheet, render

Rows = dict[str, list[dict[str, Any]]]
Tables = dict[str, list[Sheet]]

_other_commit: list[Path] = []  # Its folder, while there is one to compare with.
_comparisons: list[tuple[str, dict, dict]] = []


def measure(function: Callable[..., dict], *arguments: Any, package: Path = ROOT) -> dict:
    """Return the function's figures, with the peak resident memory of its process in MB."""
    call = [function.__module__, function.__name__, json.dumps(arguments)]
    paths = os.pathsep.join([str(package), str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])])
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "benchmarks.harness", *call],
        env=os.environ | {"PYTHONPATH": paths},
        stdout=subprocess.PIPE,
        text=True,
    )
    assert process.stdout
    lines = process.stdout.readlines()
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"{function.__name__}{arguments} failed")
    memory = round(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    figures = json.loads(lines[-1]) | {"memory": memory}
    print(function.__name__, *arguments, json.dumps(figures), file=sys.stderr, flush=True)
    return figures


def measure_own(function: Callable[..., dict], *arguments: Any) -> dict:
    """Measure mbopt itself, and also the other commit if there is one."""
    figures = measure(function, *arguments)
    for package in _other_commit:
        _comparisons.append((" ".join(map(str, arguments)), measure(function, *arguments, package=package), figures))
    return figures


@contextmanager
def against(commit: str | None) -> Iterator[None]:
    """Let another commit take turns with this checkout, and print the comparison at the end."""
    if commit is None:
        yield
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "mbopt"], cwd=ROOT, check=True, capture_output=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        subprocess.run([sys.executable, "-m", "mbopt", "compile"], cwd=folder, check=True, stdout=sys.stderr)
        _other_commit.append(Path(folder))
        yield
    gains = [then["seconds"] / now["seconds"] for _, then, now in _comparisons]
    rows = [
        [name, outcome(then), outcome(now), f"{gain:.2f}×", then["memory"], now["memory"]]
        for (name, then, now), gain in zip(_comparisons, gains, strict=True)
    ]
    header = ["measurement", commit, "now", "sooner", f"{commit}: MB", "MB"]
    table(f"Beside {commit}", header, rows, f"Geometric mean: {mean_ratio(gains)} sooner.")


def mean_ratio(ratios: list[float], digits: int = 2) -> str:
    """Give the geometric mean of some ratios, with Student's 95 % interval on their logs."""
    from scipy.stats import ttest_1samp  # The measured processes import this module too.

    if len(ratios) < 2:
        return f"{geometric_mean(ratios or [1]):.{digits}f}×"
    low, high = ttest_1samp([math.log(ratio) for ratio in ratios], 0).confidence_interval()
    return f"{geometric_mean(ratios):.{digits}f}× (95 %: {math.exp(low):.{digits}f} to {math.exp(high):.{digits}f})"


def solve_row(case: str, method: str, seconds: float, threads: int) -> dict:
    """Solve a case in a process of its own."""
    settings = {"instance": case, "method": method, "limit": seconds, "threads": threads}
    return settings | measure_own(solved, case, method, seconds, threads)


def solved(case: str, method: str, seconds: float, threads: int) -> dict:
    """Solve a case with mbopt. ``first`` is the time of the first answer, and ``early`` the value at 2 s."""
    import mbopt
    from benchmarks.cases import load

    instance = load(case)
    result = mbopt.solve(instance, method, seconds, threads)
    figures = {name: getattr(result, name) for name in ("seconds", "value", "bound", "gap", "individual_bound")}
    return figures | {
        "proved": result.status == "optimal",
        "cells": len(instance),
        "combination_bound": getattr(result, "combination_bound", None),  # Another commit may lack it.
        "first": min((state.seconds for state in result.history if state.value > 0), default=result.seconds),
        "early": max((state.value for state in result.history if state.seconds <= 2), default=0),
    }


def outcome(figures: dict) -> str:
    """Give the time of a proof, or the gap that was left."""
    return f"{figures['seconds']:.2f} s" if figures.get("proved", True) else f"gap {100 * figures['gap']:.3g}%"


def grouped(rows: list[dict], column: str) -> dict[Any, list[dict]]:
    """Sort rows by their entry in a column, in order of first appearance."""
    groups: dict[Any, list[dict]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]], *notes: str) -> None:
    """Print a Markdown table."""
    print(render([Sheet(title, header, rows, notes)], "markdown"), flush=True)


if __name__ == "__main__":
    print(json.dumps(getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(*json.loads(sys.argv[3]))))
