"""Instances of the paper's size, beside the released commit, on seeds that were not used in tuning."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean, mean

from benchmarks.cases import ROOT, available, tier
from benchmarks.harness import outcome, table
from benchmarks.released import Install, both_installs

Installs = tuple[Install, Install]
ADVERTISERS = [f"advertiser@{seed}" for seed in range(9201, 9249)]
STEPS = ["auctions:region,hour", "auctions:advertiser,slot_size", "auctions:exchange,slot_size"]
LARGE = [
    ("display-203x91", 60),
    ("advertiser@77032", 10),
    ("advertiser@77006", 10),
    ("strips-10", 20),
    ("lemma-2.1-70", 20),
]
SHORT = [f"noisy-{size}@401" for size in ("3x2000", "4x2000", "3x20000", "4x20000", "3x200000", "5x2000")]
_LONGEST = 120  # Seconds for a grid of the tiers.
DEADLINES = ["noisy-200x1000@102", "noisy-3x66000@102", "scattered-100000x10000x200000", "noisy-24x200@102"]
_SOLVE = """
import json, sys, time, resource, mbopt
sys.path.append(sys.argv[1])
from benchmarks.cases import load
method, seconds, threads = sys.argv[2], float(sys.argv[3]), int(sys.argv[4])
for warm in ("noisy-3x300", "noisy-30x30", "noisy-100x100"):
    mbopt.solve(mbopt.generate(warm), time_limit=1)
for case in sys.argv[5:]:
    instance, began = load(case), time.perf_counter()
    result = mbopt.solve(instance, method, seconds, threads)
    figures = {"over": time.perf_counter() - began - seconds, "proved": result.status == "optimal"}
    figures["first"] = min((each.seconds for each in result.history if each.value > 0), default=result.seconds)
    figures["MB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    names = ("seconds", "value", "bound", "individual_bound", "gap")
    print(json.dumps(figures | {name: getattr(result, name) for name in names}))
"""


def main(*parts: str) -> None:
    """Take the parts to run: advertisers, tiers, short, large, deadlines. By default all."""
    suites = {"advertisers": _advertisers, "tiers": _tiers, "short": _short, "large": _large, "deadlines": _deadlines}
    with both_installs() as installs:
        for part in parts or suites:
            suites[part](installs)


def _solved(install: Install, cases: list[str], seconds: float, threads: int, method: str = "auto") -> list[dict]:
    runs = list(map(json.loads, install.run("-c", _SOLVE, ROOT, method, seconds, threads, *cases)[1].splitlines()))
    for case, run in zip(cases, runs, strict=True):
        print(case, method, json.dumps(run), file=sys.stderr, flush=True)
    return runs


def _advertisers(installs: Installs) -> None:
    released, now = (_solved(each, ADVERTISERS, 10, 2) for each in installs)
    rows = [
        [
            name,
            sum(run["proved"] for run in runs),
            *(f"{100 * over(run['gap'] for run in runs):.3f}%" for over in (mean, max)),
        ]
        for name, runs in (("released", released), ("now", now))
    ]
    still_open = {case: run for case, run in zip(ADVERTISERS, now, strict=True) if not run["proved"]}
    searches = _solved(installs[1], list(still_open), 10, 2, "search")
    leads = [run["value"] / search["value"] - 1 for run, search in zip(still_open.values(), searches, strict=True)]
    note = (
        f"On the {len(leads)} still open, auto is above search on {sum(lead > 0 for lead in leads)} and below it on "
        f"{sum(lead < 0 for lead in leads)}, by at most {100 * max(0, -min(leads)):.2f}%."
    )
    table(f"{len(ADVERTISERS)} advertisers, 10 s, two threads", ["", "proved", "mean gap", "worst gap"], rows, note)


def _tiers(installs: Installs) -> None:
    """The two installs run at the same time, on a core each."""
    medium = [f"{case.split('/')[1]}@{seed}" for case in tier("medium") for seed in (401, 402, 403)]
    hard = [f"{case.split('/')[1]}@401" for case in tier("hard")]
    with ThreadPoolExecutor(2) as pool:
        pairs = list(zip(*pool.map(lambda each: _solved(each, medium + hard, _LONGEST, 1), installs), strict=True))

    def gain(chosen: list) -> str:
        return f"{geometric_mean(released['seconds'] / now['seconds'] for released, now in chosen):.2f}×"

    easy, rest = pairs[: len(medium)], pairs[len(medium) :]
    rows = [[case, *map(outcome, pair), gain([pair])] for case, pair in zip(hard, rest, strict=True)]
    times = (f"{geometric_mean(run['seconds'] for run in runs):.2f} s" for runs in zip(*easy, strict=True))
    rows += [
        [f"{len(medium)} medium", *times, gain(easy)],
        ["all, a shape counting once", None, None, gain(easy + 3 * rest)],
    ]
    title = f"Time to proof on one thread, or the gap after {_LONGEST} s"
    table(title, ["instance", "released", "now", "sooner"], rows)


def _short(installs: Installs) -> None:
    rows = []
    for case in SHORT:
        released, now = (_solved(each, [case], 20, 1)[0] for each in installs)
        rows.append([case, outcome(released), outcome(now), f"{released['seconds'] / now['seconds']:.1f}×", now["MB"]])
    table("A short side, one thread, 20 s", ["instance", "released", "now", "sooner", "MB"], rows)


def _large(installs: Installs) -> None:
    rows, limits = [], dict(LARGE) | dict.fromkeys(STEPS, 20)
    for case in available(list(limits)):
        run = _solved(installs[1], [case], limits[case], 2)[0]
        figures = [run[name] for name in ("value", "bound", "individual_bound", "MB")]
        rows.append([case, limits[case], outcome(run), *figures])
    header = ["instance", "limit, s", "proof or gap", "value", "bound", "knapsack", "MB"]
    table("Large instances, two threads", header, rows)


def _deadlines(installs: Installs) -> None:
    rows = []
    for name, install in zip(("released", "now"), installs, strict=True):
        runs = [run for seconds in (1, 3) for run in _solved(install, DEADLINES, seconds, 2)]
        rows.append([name, *(f"{max(run[figure] for run in runs):.2f} s" for figure in ("over", "first"))])
    table("Limits of 1 and 3 s, up to 200,000 cells", ["", "worst overrun", "latest first answer"], rows)
