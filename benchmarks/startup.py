"""Whole processes beside the released commit: first runs, warm runs, and the time to proof once running."""

from statistics import geometric_mean, median

from benchmarks.cases import ROOT, tier
from benchmarks.harness import table
from benchmarks.released import Install, both_installs

DEMO = ["solve", ROOT / "instances/example-report.csv", "--by", "Location", "--by", "Daypart", "--budget", "30%"]
GRID = ["solve", ROOT / "instances/medium/noisy-20x20.json"]
_PROOFS = """
import sys, mbopt
instances = [mbopt.generate(name, seed=seed) for name in sys.argv[1:] for seed in (201, 202, 203)]
mbopt.solve(instances[0], threads=1)
print(*(mbopt.solve(instance, threads=1).seconds for instance in instances))
"""


def main(repeats: str = "5") -> None:
    """Take the number of warm runs, of which the median counts. The two installs take turns."""
    rows = []

    def compare(name: str, runs: list[list[float]]) -> None:
        before, now = map(median, zip(*runs, strict=True))
        rows.append([name, f"{before:.2f}", f"{now:.2f}", f"{before / now:.2f}×"])

    with both_installs() as installs:
        compare("demo, first run", [[_seconds(each, DEMO, first=True) for each in installs]])
        compare("noisy-20x20, first run", [[_seconds(each, GRID, first=True) for each in installs]])
        for name, arguments in (("noisy-20x20, warm", GRID), ("demo, warm", DEMO), ("--help", ["--help"])):
            compare(name, [[_seconds(each, arguments) for each in installs] for _ in range(int(repeats))])
        shapes = [case.split("/")[1] for case in tier("medium")]
        proofs = [[each.run("-c", _PROOFS, *shapes)[1].split() for each in installs] for _ in range(3)]
        compare("time to proof once running", [[geometric_mean(map(float, own)) for own in run] for run in proofs])
        table("Start-up", ["run", "released, s", "now, s", "sooner"], rows)
        own, rows = installs[1], []
        for way in ("internals", "public njit"):
            first = _seconds(own, GRID, first=True)
            rows.append([way, f"{first:.2f}", f"{median(_seconds(own, GRID) for _ in range(int(repeats))):.2f}"])
            (own.folder / "mbopt/runtime/jit/internals.py").unlink(missing_ok=True)
    table("What Numba's internals save on noisy-20x20", ["compiled by", "first run, s", "warm, s"], rows)


def _seconds(install: Install, arguments: list, first: bool = False) -> float:
    if first:
        install.empty_cache()
    seconds, printed = install.run("-m", "mbopt", *arguments)
    assert arguments == ["--help"] or "optimal" in printed
    return seconds
