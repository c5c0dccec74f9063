"""Time to proof beside the textbook baselines, on one thread: the medium tier, and fresh seeds of each family."""

import json
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.cases import tier
from benchmarks.harness import OUT, measure, outcome, solved, table
from benchmarks.textbook import textbook
from mbopt.display.drawing.canvas import picture

BASELINES = ("HiGHS", "CBC", "CP-SAT")
FRESH = ("random-16x16", "product-16x16", "smooth-20x20", "noisy-20x20", "sparse-30x30")


def main(limit: str = "60", seed: str = "101") -> None:
    """Take the time limit and the fresh seed."""
    seconds, groups = float(limit), {"reference": tier("medium"), "fresh": [f"{name}@{seed}" for name in FRESH]}
    runs = {
        case: {"mbopt": measure(solved, case, "auto", seconds, 1)}
        | {each: measure(textbook, case, each, seconds) for each in BASELINES}
        for cases in groups.values()
        for case in cases
    }
    solvers = ["mbopt", *BASELINES]
    times = {
        case: {name: run["seconds"] if run["proved"] else seconds for name, run in own.items()}
        for case, own in runs.items()
    }
    rows = [[case.split("/")[-1], own["mbopt"]["value"], *map(outcome, own.values())] for case, own in runs.items()]
    wrong = [
        f"{name} calls {run['value']:g} optimal on {case}."
        for case, own in runs.items()
        for name, run in own.items()
        if run["proved"] and own["mbopt"]["proved"] and run["value"] != own["mbopt"]["value"]
    ]
    table(f"Time to proof, or the gap after {limit} s", ["instance", "optimum", *solvers], rows, *wrong)
    summary = []
    for group, cases in groups.items():
        ratios = {name: [times[case][name] / times[case]["mbopt"] for case in cases] for name in solvers}
        summary += [
            [
                f"{group}: proved",
                *(f"{sum(runs[case][name]['proved'] for case in cases)} of {len(cases)}" for name in solvers),
            ],
            [
                f"{group}: time over mbopt's, geometric mean",
                *(f"{geometric_mean(each):.0f}×" for each in ratios.values()),
            ],
            [f"{group}: time over mbopt's, least", *(f"{min(each):.1f}×" for each in ratios.values())],
        ]
    summary.append(["peak memory, MB", *(max(own[name]["memory"] for own in runs.values()) for name in solvers)])
    table(f"Summary; a time-out counts as {limit} s", ["", *solvers], summary)
    OUT.mkdir(exist_ok=True)
    (OUT / "proof.json").write_text(json.dumps(runs))
    (OUT / "profile.png").write_bytes(picture([lambda ax: plot_profile(runs, ax)]))


def plot_profile(runs: dict, ax: Any) -> None:
    """Draw the share of instances that each solver proves within a factor of the fastest."""
    fastest = {case: min(run["seconds"] for run in own.values()) for case, own in runs.items()}
    factors = {
        name: sorted(own[name]["seconds"] / fastest[case] for case, own in runs.items() if own[name]["proved"])
        for name in ("mbopt", *BASELINES)
    }
    end = 3 * max(max(each, default=1) for each in factors.values())
    for name, own in factors.items():
        shares = 100 * np.arange(len(own) + 1) / len(runs)
        ax.step([1, *own, end], [*shares, shares[-1]], where="post", label=name, linewidth=2)
    ax.set(xscale="log", xlim=(0.9, end), ylim=(-2, 103), title="Performance profile, one thread")
    ax.set(xlabel="factor of the fastest solver's time", ylabel="% of instances proved")
    ax.xaxis.set_major_formatter("{x:g}×")
    ax.legend(loc="center left")
