"""Run each measurement in a fresh process, one at a time, so that its peak memory is its own."""

import importlib
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

from benchmarks.cases import ROOT
from mbopt.display.sheets import Sheet, render

OUT = ROOT / "benchmarks/out"


def measure(function: Callable[..., dict], *arguments: Any) -> dict:
    """Return the function's figures, with the peak resident memory of its process in MB."""
    command = [
        sys.executable,
        "-m",
        "benchmarks.harness",
        function.__module__,
        function.__name__,
        json.dumps(arguments),
    ]
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    assert process.stdout
    lines = process.stdout.readlines()
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"{function.__name__}{arguments} failed")
    figures = json.loads(lines[-1]) | {
        "memory": round(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    }
    print(function.__name__, *arguments, json.dumps(figures), file=sys.stderr, flush=True)
    return figures


def solved(case: str, method: str, seconds: float, threads: int) -> dict:
    """Solve a case with mbopt."""
    import mbopt
    from benchmarks.cases import load

    instance = load(case)
    result = mbopt.solve(instance, method, seconds, threads)
    early = [state.value for state in result.history if state.seconds <= 2]
    figures = {
        name: getattr(result, name)
        for name in ("seconds", "value", "bound", "gap", "individual_bound", "unlimited_bound")
    }
    return figures | {"proved": result.status == "optimal", "cells": len(instance), "early": max(early, default=0)}


def outcome(figures: dict) -> str:
    """Give the time of a proof, or the gap that was left."""
    return f"{figures['seconds']:.2f} s" if figures["proved"] else f"gap {100 * figures['gap']:.3g}%"


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]], *notes: str) -> None:
    """Print a Markdown table."""
    print(render([Sheet(title, header, rows, notes)], "markdown"), flush=True)


if __name__ == "__main__":
    print(json.dumps(getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(*json.loads(sys.argv[3]))))
