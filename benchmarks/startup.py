"""Whole processes, of a copy of the package as pip would install it: a first run, and warm ones."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import mbopt
from benchmarks.cases import ROOT
from benchmarks.harness import Rows, Tables, measure_own
from mbopt.display.sheets import Sheet

SEEDS = "0 for mbopt"
_GRID = ["solve", ROOT / "instances/medium/noisy-20x20.json"]
_PUBLIC_NJIT = "noisy-20x20, by Numba's public njit alone"
COMMANDS = {
    "--help": ["--help"],
    "the demo": ["solve", ROOT / "instances/example-report.csv", "--by=Location", "--by=Daypart", "--budget=30%"],
    "noisy-20x20": _GRID,
    _PUBLIC_NJIT: _GRID,
}


def run(repeats: str = "5") -> Rows:
    """Take the number of warm runs, of which the median counts."""
    return {"runs": [{"run": name} | measure_own(started, name, int(repeats)) for name in COMMANDS]}


def tables(rows: Rows) -> Tables:
    """One row a command."""
    lines = [[row["run"], f"{row['first']:.2f}", f"{row['seconds']:.2f}"] for row in rows["runs"]]
    return {"runs": [Sheet("Whole processes", ["run", "first, s", "warm, s"], lines)]}


def started(name: str, repeats: int) -> dict:
    """Time a command with an empty cache of kernels, and then again."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "mbopt")
        shutil.copytree(Path(mbopt.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
        if name == _PUBLIC_NJIT:
            (package / "runtime/jit/internals.py").unlink(missing_ok=True)
        compileall.compile_dir(folder, quiet=1)
        settings = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache")), "PYTHONPATH": folder}
        command, seconds = [sys.executable, "-m", "mbopt", *map(str, COMMANDS[name])], []
        for _ in range(1 + repeats):
            began = time.perf_counter()
            ran = subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True, text=True)
            seconds.append(time.perf_counter() - began)
            assert name == "--help" or "optimal" in ran.stdout
    return {"first": seconds[0], "seconds": median(seconds[1:])}
