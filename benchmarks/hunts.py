"""The worst cases in ``instances/hunted/``. A new hunt keeps there whatever is worse than what stands."""

import json
import math
from concurrent.futures import ProcessPoolExecutor

import mbopt
from benchmarks.cases import ROOT
from benchmarks.harness import Rows, Tables
from mbopt.display.sheets import Sheet
from mbopt.study.table_one import CLASSES

SEEDS = "0 for mbopt; the rows are the stored instances, solved again"
FOLDER = ROOT / "instances/hunted"
CASES = ((2, None), (3, None), (5, None), (4, "25%"), (6, "25%"))  # The side, and the largest price's share.
HUNTS = [(kind, None) for kind in CLASSES] + [
    ("general", "sqrt"),
    ("general", "staircase-dp"),
    ("multiplicative-monotone", "staircase-dp"),
    ("multiplicative-monotone", "towers"),
    ("multiplicative-monotone", "levels"),
    ("multiplicative-monotone", "menus"),
    ("general", "boxes"),
]


def run(seconds: str = "0", seed: str = "0", *methods: str) -> Rows:
    """Take the seconds of a 5 × 5 hunt, of which other sizes get their share, the seed, and perhaps some methods."""
    index_file = FOLDER / "index.json"
    index = json.loads(index_file.read_text())
    if float(seconds):
        _hunt_all(index, seconds, seed, methods)
        index_file.write_text(json.dumps(index, indent=1, sort_keys=True) + "\n")
    return {
        "worst": [{"instance": name} | claim | _solved_again(name, claim["method"]) for name, claim in index.items()]
    }


def tables(rows: Rows) -> Tables:
    """One row a class and a method."""
    index = {row["instance"]: row for row in rows["worst"]}
    header = [f"{size} × {size}" + (f", prices ≤ {share}" if share else "") for size, share in CASES]
    lines = [
        [kind, method or "the optimum", *(_spelled(_worst(index, kind, method, *case)) for case in CASES)]
        for kind, method in HUNTS
    ]
    return {"worst": [Sheet("Worst ratios found, up to each size", ["class", "achieved by", *header], lines)]}


def _solved_again(name: str, method: str | None) -> dict:
    instance = mbopt.read(FOLDER / name)
    optimum = mbopt.solve(instance)
    if method:
        return {"best": optimum.value, "achieved": mbopt.solve(instance, method).value}
    return {"best": optimum.individual_bound, "achieved": optimum.value}


def _hunt_all(index: dict, seconds: str, seed: str, methods: tuple[str, ...]) -> None:
    jobs = [(*hunt, *case, float(seconds), int(seed)) for hunt in HUNTS for case in CASES]
    jobs = [job for job in jobs if job[1] in methods or not methods]
    with ProcessPoolExecutor() as pool:
        for (kind, method, size, share, _, _), found in zip(jobs, pool.map(_hunt, jobs), strict=True):
            claim = {"class": kind, "method": method, "best": found.best, "achieved": found.achieved}
            claim |= {"side": max(found.instance.shape), "share": share, "unbounded": found.unbounded}
            if _badness(claim) > _badness(_worst(index, kind, method, size, share)):
                name = f"{kind}-{method or 'gap'}-{size}x{size}{'-small-prices' if share else ''}.json"
                mbopt.write_instance(found.instance, FOLDER / name)
                index[name] = claim
    needed = [_worst(index, *hunt, *case) for hunt in HUNTS for case in CASES]
    for name in [name for name, claim in index.items() if not any(claim is each for each in needed)]:
        (FOLDER / name).unlink()
        del index[name]


def _hunt(job: tuple):
    kind, method, size, share, seconds, seed = job
    return mbopt.hunt(
        kind, size, method, time_limit=max(8, seconds * (size / 5) ** 2), seed=seed, max_price_share=share
    )


def _worst(index: dict, kind: str, method: str | None, size: int, share: str | None) -> dict:
    own = [each for each in index.values() if (each["class"], each["method"], each["share"]) == (kind, method, share)]
    return max(
        ({"best": 1, "achieved": 1, "unbounded": False, "side": 0}, *(each for each in own if each["side"] <= size)),
        key=_badness,
    )


def _badness(claim: dict) -> tuple[float, int]:
    return math.inf if claim["unbounded"] else claim["best"] / claim["achieved"], -claim["side"]


def _spelled(claim: dict) -> str:
    return "unbounded" if claim["unbounded"] else f"{math.floor(1000 * claim['best'] / claim['achieved']) / 1000:g}"
