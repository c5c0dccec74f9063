"""Run one suite, and print its tables as Markdown."""

import importlib
import os
import sys

SUITES = (
    "proof",
    "paper_size",
    "parameters",
    "scale",
    "reading",
    "startup",
    "limits",
    "certificates",
    "section6",
    "spend",
    "market",
    "replay",
    "hunts",
    "monotonicity",
)

if len(sys.argv) < 2 or sys.argv[1] not in SUITES:
    sys.exit(f"usage: python -m benchmarks SUITE, where SUITE is one of {', '.join(SUITES)}")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
importlib.import_module(f"benchmarks.{sys.argv[1]}").main(*sys.argv[2:])
