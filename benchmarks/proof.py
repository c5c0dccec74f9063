"""Time to proof beside the baselines, on one thread: the medium tier's shapes, at a seed not used in tuning."""

import json
from importlib.util import find_spec
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.cases import tier
from benchmarks.harness import OUT, measure, outcome, solved, table
from benchmarks.textbook import baseline
from mbopt.display.drawing.canvas import picture

BASELINES = {"strong, HiGHS": ("HiGHS", True), "strong, Gurobi": ("Gurobi", True), "textbook, HiGHS": ("HiGHS", False)}


def main(limit: str = "30", seed: str = "101") -> None:
    """Take the time limit and the seed. Gurobi runs where it is installed, on the models that its licence allows."""
    seconds = float(limit)
    baselines = {name: how for name, how in BASELINES.items() if how[0] != "Gurobi" or find_spec("gurobipy")}
    runs = {
        case: {
            "mbopt": measure(solved, case, "auto", seconds, 1),
            "mbopt's mip": measure(solved, case, "mip", seconds, 1),
        }
        | {name: measure(baseline, case, *how, seconds) for name, how in baselines.items()}
        for case in (f"{each.split('/')[1]}@{seed}" for each in tier("medium"))
    }
    solvers = list(next(iter(runs.values())))
    runs = {case: {name: run for name, run in own.items() if "proved" in run} for case, own in runs.items()}
    rows = [
        [case, own["mbopt"]["value"], *(outcome(own[name]) if name in own else "too large" for name in solvers)]
        for case, own in runs.items()
    ]
    wrong = [
        f"{name} calls {run['value']:g} optimal on {case}."
        for case, own in runs.items()
        for name, run in own.items()
        if run["proved"] and own["mbopt"]["proved"] and run["value"] != own["mbopt"]["value"]
    ]
    table(f"Time to proof, or the gap after {limit} s", ["instance", "optimum", *solvers], rows, *wrong)
    summary = []
    for name in solvers:
        pairs = [(own[name], own["mbopt"]) for own in runs.values() if name in own]
        ratios = [min(theirs["seconds"], seconds) / ours["seconds"] for theirs, ours in pairs]
        proved = f"{sum(theirs['proved'] for theirs, _ in pairs)} of {len(pairs)}"
        memory = max(theirs["memory"] for theirs, _ in pairs)
        summary.append([name, proved, f"{geometric_mean(ratios):.1f}×", f"{min(ratios):.1f}×", memory])
    header = ["", "proved", "time over mbopt's, geometric mean", "least", "peak memory, MB"]
    table(f"Summary; a time-out counts as {limit} s", header, summary)
    OUT.mkdir(exist_ok=True)
    (OUT / "proof.json").write_text(json.dumps(runs))
    (OUT / "profile.png").write_bytes(picture([lambda ax: plot_profile(runs, ax)]))


def plot_profile(runs: dict, ax: Any) -> None:
    """Draw the share of instances that each solver proves within a factor of the fastest."""
    fastest = {case: min(run["seconds"] for run in own.values()) for case, own in runs.items()}
    factors: dict[str, list[float]] = {}
    for case, own in runs.items():
        for name, run in own.items():
            factors.setdefault(name, []).append(run["seconds"] / fastest[case] if run["proved"] else np.inf)
    end = 3 * max(each for own in factors.values() for each in own if each < np.inf)
    for name, tried in factors.items():
        own = sorted(each for each in tried if each < np.inf)
        shares = 100 * np.arange(len(own) + 1) / len(tried)
        ax.step([1, *own, end], [*shares, shares[-1]], where="post", label=name, linewidth=2)
    ax.set(xscale="log", xlim=(0.9, end), ylim=(-2, 103), title="Performance profile, one thread")
    ax.set(xlabel="factor of the fastest solver's time", ylabel="% of instances proved")
    ax.xaxis.set_major_formatter("{x:g}×")
    ax.legend(loc="upper left", bbox_to_anchor=(0.08, 0.93))
