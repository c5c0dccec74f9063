"""Time to proof on fresh grids of the medium and the hard tier, on one thread. It is meant for ``--against``."""

from statistics import geometric_mean

from benchmarks.harness import solve_row, table

MEDIUM = (
    "noisy-15x15 noisy-20x20 noisy-3x200 noisy-8x100 product-16x16 product-22x22 random-16x16 smooth-20x20 "
    "smooth-3x300 sparse-30x30"
)
HARD = "noisy-24x40 noisy-30x30 product-32x32 random-20x20 smooth-30x30 smooth-50x50"
TIERS = {"medium": MEDIUM, "hard": HARD}


def main(tier: str = "hard", seconds: str = "20", first_seed: str = "601", seeds: str = "3") -> None:
    """Take the tier, the time limit, and the seeds. Those below 400 are for tuning."""
    lines = []
    for family in TIERS[tier].split():
        own_seeds = range(int(first_seed), int(first_seed) + int(seeds))
        rows = [solve_row(f"{family}@{seed}", "auto", float(seconds), 1) for seed in own_seeds]
        proved = sum(row["proved"] for row in rows)
        lines.append([family, f"{proved} of {len(rows)}", f"{geometric_mean(row['seconds'] for row in rows):.2f}"])
    table(f"The {tier} tier", ["family", "proved", "seconds, geometric mean"], lines, "A time-out counts as its limit.")
