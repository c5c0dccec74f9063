"""What a change of tuning parameters does, beside the defaults."""

import ast
from statistics import fmean, geometric_mean

from benchmarks.cases import load
from benchmarks.harness import table
from mbopt.methods.parameters import DEFAULTS, Parameters
from mbopt.methods.run import Settings
from mbopt.model.result import Result
from mbopt.solving.solve import solve_by
from mbopt.solving.warm_up import compile_all

# Seeds for tuning. Report on others.
PROVED = [
    f"{shape}@{seed}"
    for shape in ("noisy-20x20", "random-11x11", "sparse-25x25", "noisy-8x100")
    for seed in range(301, 309)
]
OPEN = ["noisy-60x60@301", "random-40x40@302", "noisy-200x200@303", "sparse-150x150@304"]
_OPEN_SECONDS = 2


def main(*variants: str) -> None:
    """Take variants, each `name=value` or several joined by `;`. A change in the tree alone skips the open cases."""
    compile_all()
    _solved(PROVED[0], DEFAULTS, 60)
    has_open = not all(change.startswith("tree.") for variant in variants for change in variant.split(";"))
    rows, baseline = [], None
    for variant in ("", "seed", *variants):
        changes = [change.split("=") for change in variant.split(";") if "=" in change]
        parameters = DEFAULTS.changed({name: ast.literal_eval(value) for name, value in changes})
        seed = int(variant == "seed")
        proofs = [_solved(case, parameters, 60, seed) for case in PROVED]
        gaps = [_solved(case, parameters, _OPEN_SECONDS, seed).gap for case in OPEN if has_open]
        figures = [
            geometric_mean(each.seconds for each in proofs),
            geometric_mean(1 + each.statistics.nodes for each in proofs),
            geometric_mean(1 + each.statistics.lp_iterations for each in proofs),
            *([fmean(gaps)] if gaps else []),
        ]
        baseline = baseline or figures
        name = {"": "defaults", "seed": "defaults, another seed"}.get(variant, variant)
        rows.append([name, *(f"{own / usual:.2f}×" for own, usual in zip(figures, baseline, strict=True))])
    header = ["parameters", "time to proof", "nodes", "LP iterations", f"gap at {_OPEN_SECONDS} s"]
    table("Over the defaults, on one thread", header[: len(rows[0])], rows, "The row for another seed shows the noise.")


def _solved(case: str, parameters: Parameters, seconds: float, seed: int = 0) -> Result:
    return solve_by(None, load(case), Settings("auto", seconds, 1, seed, parameters=parameters))
