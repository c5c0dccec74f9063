"""What each bidding language recovers of the loss of multipliers, on the synthetic families."""

import mbopt
from benchmarks.harness import Rows, Tables, grouped
from mbopt.display.sheets import Sheet

SEEDS = "1 to 10 for the instances; 0 for mbopt"
FAMILIES = ("random", "product", "smooth", "noisy")
SIDE, CAMPAIGNS, OVERRIDES = 8, 2, 2


def run() -> Rows:
    """Solve each grid in each language."""
    rows = []
    for family in FAMILIES:
        for seed in range(1, 11):
            for row in mbopt.language_table(mbopt.generate(family, SIDE, seed), CAMPAIGNS, OVERRIDES, time_limit=60):
                rows.append(
                    {"family": family, "seed": seed} | {key: row[key] for key in ("language", "value", "status")}
                )
    return {"runs": rows}


def tables(rows: Rows) -> Tables:
    """Values are summed over a family's grids, since some grids lose nothing."""
    lines = []
    for family, runs in grouped(rows["runs"], "family").items():
        sums = {language: sum(row["value"] for row in own) for language, own in grouped(runs, "language").items()}
        loss = sums["individual"] - sums["multiplicative"]
        shares = [(sums[name] - sums["multiplicative"]) / loss for name in ("additive", "campaigns", "overrides")]
        lines.append(
            [family, f"{loss / sums['individual']:.2%}", *(f"{share:.0%}".replace("-", "−") for share in shares)]
        )
    header = ["family", "multipliers lose", "additive", f"{CAMPAIGNS} campaigns", f"{OVERRIDES} overrides"]
    proved = sum(row["status"] == "optimal" for row in rows["runs"])
    note = f"Values are summed over ten grids. Of {len(rows['runs'])} optima, {proved} are proved."
    title = f"Share of the loss that each language recovers, on synthetic {SIDE} × {SIDE} grids"
    return {"recovered": [Sheet(title, header, lines, [note])]}
