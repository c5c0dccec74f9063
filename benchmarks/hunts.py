"""Hunt each class and size, and keep in ``instances/hunted/`` whatever is worse than what stands there."""

import json

import mbopt
from benchmarks.cases import ROOT
from benchmarks.harness import table
from mbopt.study.table_one import TABLE_ONE

FOLDER = ROOT / "instances/hunted"
SIZES = (2, 3, 4, 5)
HUNTS = [(kind, None) for kind in TABLE_ONE] + [
    ("general", "sqrt"),
    ("general", "staircase-dp"),
    ("multiplicative-monotone", "staircase-dp"),
]


def main(seconds: str = "20", seed: str = "0") -> None:
    """Take the seconds of a 5 × 5 hunt, of which smaller ones get a share, and the seed."""
    FOLDER.mkdir(exist_ok=True)
    index_file = FOLDER / "index.json"
    index = json.loads(index_file.read_text()) if index_file.exists() else {}
    rows = []
    for kind, method in HUNTS:
        row, worst = [kind, method or "the optimum"], (1, 1)
        for size in SIZES:
            found = mbopt.hunt(kind, size, method, time_limit=float(seconds) * (size / 5) ** 2, seed=int(seed))
            name = f"{kind}-{method or 'gap'}-{size}x{size}.json"
            known = index.get(name, {"best": 1, "achieved": 1})
            if _is_worse((found.best, found.achieved), worst) and _is_worse(
                (found.best, found.achieved), (known["best"], known["achieved"])
            ):
                mbopt.write_instance(found.instance, FOLDER / name)
                known = index[name] = {"class": kind, "method": method, "best": found.best, "achieved": found.achieved}
            if _is_worse((known["best"], known["achieved"]), worst):
                worst = (known["best"], known["achieved"])
            row.append(f"{worst[0]}/{worst[1]}" + (f" = {worst[0] / worst[1]:.2f}" if worst[1] else ""))
        rows.append(row)
        index_file.write_text(json.dumps(index, indent=1, sort_keys=True) + "\n")
    table("Worst ratios found", ["class", "achieved by", *(f"up to {size} × {size}" for size in SIZES)], rows)


def _is_worse(ratio: tuple[float, float], other: tuple[float, float]) -> bool:
    return ratio[0] * other[1] > other[0] * ratio[1]
