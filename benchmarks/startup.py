"""Whole processes: help, the demo with a warm cache, and first runs that compile."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.cases import ROOT
from benchmarks.harness import table

DEMO = "-m mbopt solve instances/example-report.csv --by Location --by Daypart --budget 30%"
LARGE = "-m mbopt solve instances/hard/smooth-50x50.json --time-limit 1"


def main() -> None:
    """Time each command beside the import of NumPy and Numba alone."""
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        times = {"demo, first run": _seconds(DEMO, first), "first run that needs every kernel": _seconds(LARGE, second)}
        for name, command in (
            ("demo", DEMO),
            ("mbopt --help", "-m mbopt --help"),
            ("import numba", "-c __import__('numba')"),
        ):
            times[name] = median(_seconds(command, first) for _ in range(5))
    rows = [[name, f"{seconds:.2f}", f"{seconds / times['import numba']:.1f}×"] for name, seconds in times.items()]
    table("Start-up", ["process", "seconds", "over importing Numba"], rows)


def _seconds(arguments: str, cache: str) -> float:
    began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *arguments.split()], cwd=ROOT, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began
