"""Run one suite and print its tables, or draw the manual's tables and pictures from the stored rows."""

import argparse
import importlib
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import figures, harness  # noqa: E402

PRINTING_SUITES = ("parameters", "tiers")

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("suite", choices=[*figures.SUITES, *PRINTING_SUITES, "draw"])
parser.add_argument("settings", nargs="*", help="the suite's own; with any, its rows are not stored")
parser.add_argument("--against", metavar="COMMIT", help="also time this commit, in turns, and store nothing")
options = parser.parse_args()

if options.suite == "draw":
    figures.draw()
elif options.suite in PRINTING_SUITES:
    with harness.against(options.against):
        importlib.import_module(f"benchmarks.{options.suite}").main(*options.settings)
else:
    suite = importlib.import_module(f"benchmarks.{options.suite}")
    with harness.against(options.against):
        rows = suite.run(*options.settings)
        if not options.settings and not options.against:
            figures.store(options.suite, rows)
        for sheets in suite.tables(rows).values():
            print(figures.markdown(sheets))
