"""The method mip beside the strong model, both on HiGHS and one thread, at seeds not used in tuning."""

from statistics import geometric_mean

from benchmarks.harness import Rows, Tables, grouped, mean_ratio, measure, solve_row
from benchmarks.strong_model import baseline
from mbopt.display.sheets import Sheet

SEEDS = "from 801 on for the instances; 0 for mbopt"
SEEDS_A_SHAPE = 5
# Each kind has its shapes, with their limits.
KINDS = {
    "plain grids": "noisy-15x15 random-14x14 noisy-3x200",
    "ranges": "noisy-12x12+ranges noisy-15x15+ranges smooth-15x15+ranges",
    "coarse steps": "noisy-8x8+tenths noisy-10x10+tenths smooth-10x10+tenths",
    "three and four dimensions": "8x6x3 12x8x2 5x4x3x2",
    "fine steps": "noisy-8x8+percents 6x4x3+google 6x4x3+keyword",
}
_KEPT = ("seconds", "proved", "value")


def run(limit: str = "10", first_seed: str = "801", *kinds: str) -> Rows:
    """Take the time limit, the first seed and some kinds."""
    seconds = float(limit)
    rows = []
    for kind in kinds or KINDS:
        for name in KINDS[kind].split():
            shape, plus, limits = name.partition("+")
            for seed in range(int(first_seed), int(first_seed) + SEEDS_A_SHAPE):
                case = f"{shape}@{seed}{plus}{limits}"
                runs = {"mip": solve_row(case, "mip", seconds, 1), "strong": measure(baseline, case, "HiGHS", seconds)}
                for model, figures in runs.items():
                    settings = {"kind": kind, "instance": case, "model": model, "limit": seconds}
                    rows.append(settings | {key: figures[key] for key in _KEPT})
    return {"runs": rows}


def tables(rows: Rows) -> Tables:
    """For each kind, the proofs, the times and the lead."""
    lines = []
    for kind, runs in grouped(rows["runs"], "kind").items():
        proofs = []
        times = []
        for own in grouped(runs, "model").values():
            proofs.append(f"{sum(row['proved'] for row in own)} of {len(own)}")
            times.append([min(row["seconds"], row["limit"]) if row["proved"] else row["limit"] for row in own])
        lead = mean_ratio([theirs / ours for ours, theirs in zip(*times, strict=True)], digits=1)
        lines.append([kind, *proofs, *(f"{geometric_mean(each):.2f}" for each in times), lead])
    title = f"mip and the strong model on HiGHS; a time-out counts as {rows['runs'][0]['limit']:g} s"
    header = ["synthetic instances", "mip proves", "strong proves", "mip: seconds", "strong: seconds", "lead of mip"]
    return {"leads": [Sheet(title, header, lines)]}
