"""How far ``mbopt.Model`` reaches: four kinds of rule that bind, on HiGHS and one thread."""

from statistics import median

import mbopt
from benchmarks.cases import load
from benchmarks.harness import Rows, Tables, grouped, measure
from mbopt.display.sheets import Sheet

SEEDS = "from 801 on for the instances; 0 for mbopt"
SIZES = (10, 15, 20, 30)
SEEDS_A_SIZE = 3
RULES = ("spend cap", "cost of a conversion", "least cost", "rising multipliers")


def run(limit: str = "10", first_seed: str = "801", *sizes: str) -> Rows:
    """Take the time limit, the first seed and some sizes."""
    rows = []
    for size in map(int, sizes or SIZES):
        for seed in range(int(first_seed), int(first_seed) + SEEDS_A_SIZE):
            for rule in RULES:
                settings = {"size": size, "seed": seed, "rule": rule, "limit": float(limit)}
                rows.append(settings | measure(solved, f"noisy-{size}x{size}@{seed}", rule, float(limit)))
    return {"runs": rows}


def solved(case: str, rule: str, seconds: float) -> dict:
    """Solve under a rule that good bids without it would break."""
    instance = load(case + "+ranges" if rule == "rising multipliers" else case)
    free = mbopt.solve(instance, time_limit=2, threads=1)
    model = mbopt.Model(instance)
    if rule == "spend cap":
        region = instance.coordinates[:, 0] < instance.shape[0] // 4
        model.add(model.cost(region) <= instance.costs.total(region & free.outcome.won) / 2)
    elif rule == "cost of a conversion":
        model.add(model.cost() <= round(0.8 * free.spend / free.value) * model.value())
    elif rule == "least cost":
        model.add(model.value() >= round(0.8 * free.value))
        model.minimize(model.cost())
    else:
        for column in range(4):
            model.add(model.log_multiplier("column", column) <= model.log_multiplier("column", column + 1))
    try:
        result = model.solve(seconds, threads=1)
    except mbopt.InputError:
        return {"seconds": seconds, "proved": False, "gap": 1}
    return {"seconds": result.seconds, "proved": result.status == "optimal", "gap": result.gap}


def tables(rows: Rows) -> Tables:
    """For each rule and size, the proofs and their median time, and the worst gap that was left."""
    lines = []
    for rule, runs in grouped(rows["runs"], "rule").items():
        lines.append([rule, *map(_summary, grouped(runs, "size").values())])
    title = f"Proofs under a rule on synthetic noisy grids, within {rows['runs'][0]['limit']:g} s"
    return {"reach": [Sheet(title, ["rule", *(f"{n} × {n}" for n in grouped(rows["runs"], "size"))], lines)]}


def _summary(runs: list[dict]) -> str:
    times = [row["seconds"] for row in runs if row["proved"]]
    parts = [f"{len(times)} of {len(runs)}"]
    if times:
        parts.append(f"{median(times):.1f} s")
    if len(times) < len(runs):
        parts.append(f"gap to {100 * max(row['gap'] for row in runs):.2g}%")
    return ", ".join(parts)
