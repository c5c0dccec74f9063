"""The paper's measure of monotonicity on synthetic advertisers, beside the same with their values shuffled."""

import numpy as np

import mbopt
from benchmarks.harness import table


def main(count: str = "100") -> None:
    """Take the number of advertisers."""
    diagnoses = [mbopt.inspect(mbopt.generate("advertiser", seed=seed)) for seed in range(1, int(count) + 1)]

    def mean(field: str) -> str:
        return f"{np.mean([getattr(each, field)['row'] for each in diagnoses]):.3f}"

    rows = [
        [f"{kind}s", mean(f"{kind}_monotonicity"), mean(f"shuffled_{kind}_monotonicity")] for kind in ("value", "ratio")
    ]
    table(f"Mean quality of the order of rows, on {count} advertisers", ["", "as drawn", "values shuffled"], rows)
