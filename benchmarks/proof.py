"""Time to proof beside the baselines, on one thread: the medium tier's shapes, at a seed not used in tuning."""

from functools import partial
from importlib.util import find_spec
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.cases import tier
from benchmarks.harness import Rows, Tables, grouped, measure, outcome, solve_row
from benchmarks.textbook import baseline
from mbopt.display.sheets import Sheet

SEEDS = "101 for the instances; 0 for mbopt"
OWN = {"mbopt": "auto", "mbopt's mip": "mip"}
BASELINES = {"strong, HiGHS": ("HiGHS", True), "strong, Gurobi": ("Gurobi", True), "textbook, HiGHS": ("HiGHS", False)}
_KEPT = ("seconds", "proved", "value", "gap", "memory")


def run(limit: str = "30", seed: str = "101") -> Rows:
    """Take the time limit and the seed. Gurobi runs where it is installed, on the models that its licence allows."""
    seconds, rows = float(limit), []
    baselines = {name: how for name, how in BASELINES.items() if how[0] != "Gurobi" or find_spec("gurobipy")}
    for case in (f"{each.split('/')[1]}@{seed}" for each in tier("medium")):
        runs = {name: solve_row(case, method, seconds, 1) for name, method in OWN.items()}
        runs |= {name: measure(baseline, case, *how, seconds) for name, how in baselines.items()}
        for name, figures in runs.items():
            if "proved" in figures:
                rows.append({"instance": case, "solver": name, "limit": seconds} | {key: figures[key] for key in _KEPT})
    return {"runs": rows}


def tables(rows: Rows) -> Tables:
    """Each instance, and a summary."""
    limit = rows["runs"][0]["limit"]
    cases = {case: {row["solver"]: row for row in own} for case, own in grouped(rows["runs"], "instance").items()}
    solvers = [name for name in (*OWN, *BASELINES) if any(name in own for own in cases.values())]
    times = [
        [case, own["mbopt"]["value"], *(outcome(own[name]) if name in own else "too large" for name in solvers)]
        for case, own in cases.items()
    ]
    wrong = [
        f"{name} calls {row['value']:g} optimal on {case}."
        for case, own in cases.items()
        for name, row in own.items()
        if row["proved"] and own["mbopt"]["proved"] and row["value"] != own["mbopt"]["value"]
    ]
    summary = []
    for name in solvers:
        pairs = [(own[name], own["mbopt"]) for own in cases.values() if name in own]
        ratios = [min(theirs["seconds"], limit) / ours["seconds"] for theirs, ours in pairs]
        proved = f"{sum(theirs['proved'] for theirs, _ in pairs)} of {len(pairs)}"
        memory = max(theirs["memory"] for theirs, _ in pairs)
        summary.append([name, proved, f"{geometric_mean(ratios):.1f}×", f"{min(ratios):.1f}×", memory])
    header = ["", "proved", "time over mbopt's, geometric mean", "least", "peak memory, MB"]
    return {
        "times": [
            Sheet(f"Time to proof, or the gap after {limit:g} s", ["instance", "optimum", *solvers], times, wrong)
        ],
        "summary": [Sheet(f"Summary; a time-out counts as {limit:g} s", header, summary)],
    }


def pictures(rows: Rows) -> dict[str, list]:
    """The performance profile."""
    return {"profile.png": [partial(_plot_profile, rows["runs"])]}


def _plot_profile(runs: list[dict], ax: Any) -> None:
    """Draw the share of instances that each solver proves within a factor of the fastest."""
    fastest = {case: min(row["seconds"] for row in own) for case, own in grouped(runs, "instance").items()}
    factors = {
        name: [row["seconds"] / fastest[row["instance"]] if row["proved"] else np.inf for row in own]
        for name, own in grouped(runs, "solver").items()
    }
    end = 3 * max(each for own in factors.values() for each in own if each < np.inf)
    for name, tried in factors.items():
        own = sorted(each for each in tried if each < np.inf)
        shares = 100 * np.arange(len(own) + 1) / len(tried)
        ax.step([1, *own, end], [*shares, shares[-1]], where="post", label=name, linewidth=2)
    ax.set(xscale="log", xlim=(0.9, end), ylim=(-2, 103), title="Performance profile, one thread")
    ax.set(xlabel="factor of the fastest solver's time", ylabel="% of instances proved")
    ax.xaxis.set_major_formatter("{x:g}×")
    ax.legend(loc="upper left", bbox_to_anchor=(0.08, 0.93))
