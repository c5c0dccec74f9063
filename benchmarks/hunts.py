"""Hunt each class and size, and keep in ``instances/hunted/`` whatever is worse than what stands there."""

import json
import math
from concurrent.futures import ProcessPoolExecutor

import mbopt
from benchmarks.cases import ROOT
from benchmarks.harness import table
from mbopt.study.table_one import CLASSES

FOLDER = ROOT / "instances/hunted"
CASES = ((2, None), (3, None), (5, None), (4, "25%"), (6, "25%"))  # The side, and the largest price's share.
HUNTS = [(kind, None) for kind in CLASSES] + [
    ("general", "sqrt"),
    ("general", "staircase-dp"),
    ("multiplicative-monotone", "staircase-dp"),
    ("multiplicative-monotone", "towers"),
    ("multiplicative-monotone", "levels"),
    ("general", "boxes"),
]


def main(seconds: str = "20", seed: str = "0", *methods: str) -> None:
    """Take the seconds of a 5 × 5 hunt, of which other sizes get their share, the seed, and perhaps some methods."""
    index_file = FOLDER / "index.json"
    index = json.loads(index_file.read_text()) if index_file.exists() else {}
    jobs = [(*hunt, *case, float(seconds), int(seed)) for hunt in HUNTS for case in CASES]
    jobs = [job for job in jobs if job[1] in methods or not methods]
    with ProcessPoolExecutor() as pool:
        for (kind, method, size, share, _, _), found in zip(jobs, pool.map(_hunt, jobs), strict=True):
            claim = {"class": kind, "method": method, "best": found.best, "achieved": found.achieved}
            claim |= {"side": max(found.instance.shape), "share": share, "unbounded": found.unbounded}
            if _badness(claim) > _badness(_worst(index, kind, method, size, share)):
                name = f"{kind}-{method or 'gap'}-{size}x{size}{'-small-prices' * bool(share)}.json"
                mbopt.write_instance(found.instance, FOLDER / name)
                index[name] = claim
    needed = [_worst(index, *hunt, *case) for hunt in HUNTS for case in CASES]
    for name in [name for name, claim in index.items() if not any(claim is each for each in needed)]:
        (FOLDER / name).unlink()
        del index[name]
    index_file.write_text(json.dumps(index, indent=1, sort_keys=True) + "\n")
    header = [f"{size} × {size}" + (f", prices ≤ {share}" if share else "") for size, share in CASES]
    rows = [
        [kind, method or "the optimum", *(_spelled(_worst(index, kind, method, *case)) for case in CASES)]
        for kind, method in HUNTS
    ]
    table("Worst ratios found, up to each size", ["class", "achieved by", *header], rows)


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
