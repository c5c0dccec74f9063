"""Time to proof beside Gurobi and HiGHS on the strong model, on one thread, at seeds not used in tuning."""

from functools import partial
from importlib.util import find_spec
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.harness import Rows, Tables, grouped, mean_ratio, measure, solve_row
from benchmarks.strong_model import baseline
from benchmarks.tiers import MEDIUM
from mbopt.display.sheets import Sheet

SEEDS = "from 701 on for the instances; 0 for mbopt"
# Each kind has its shapes, the seeds for each of them, and its limits.
KINDS = {
    "plain grids": (MEDIUM, 2, ""),
    "ranges": ("noisy-15x15 noisy-20x20 smooth-15x15", 5, "+ranges"),
    "steps": ("noisy-12x12 noisy-15x15 smooth-10x10", 5, "+tenths"),
    "three dimensions": ("10x8x3 12x12x3 16x12x2 24x7x3", 5, ""),
}
PEERS = ("Gurobi", "HiGHS")
_KEPT = ("seconds", "proved", "value", "gap", "memory")


def run(limit: str = "20", first_seed: str = "701", *peers: str) -> Rows:
    """Take the time limit, the first seed and the peers. Gurobi runs where it is installed."""
    seconds = float(limit)
    solvers = [name for name in peers or PEERS if name != "Gurobi" or find_spec("gurobipy")]
    rows = []
    for kind, (shapes, seeds, limits) in KINDS.items():
        for shape in shapes.split():
            for seed in range(int(first_seed), int(first_seed) + seeds):
                case = f"{shape}@{seed}{limits}"
                runs = {"mbopt": solve_row(case, "auto", seconds, 1)}
                runs |= {name: measure(baseline, case, name, seconds) for name in solvers}
                for name, figures in runs.items():
                    settings = {"kind": kind, "shape": shape, "instance": case, "solver": name, "limit": seconds}
                    rows.append(settings | {key: figures[key] for key in _KEPT})
    return {"runs": rows}


def tables(rows: Rows) -> Tables:
    """The leads for each kind, and the times for each shape."""
    runs = rows["runs"]
    solvers = list(grouped(runs, "solver"))
    peers = solvers[1:]
    leads = []
    times = []
    for kind, of_kind in grouped(runs, "kind").items():
        own, *others = grouped(of_kind, "solver").values()
        leads.append([kind, _proved(own), *(_lead(own, theirs) for theirs in others)])
        for shape, of_shape in grouped(of_kind, "shape").items():
            by_solver = grouped(of_shape, "solver")
            longest = max(map(_seconds, by_solver["mbopt"]))
            times.append([kind, shape, *map(_summary, by_solver.values()), f"{longest:.2f}"])
    title = f"Seconds to a proof, as geometric means; a time-out counts as {runs[0]['limit']:g} s"
    lead_header = ["synthetic instances", "mbopt proves", *(f"lead over {name}" for name in peers)]
    return {
        "leads": [Sheet("How many times sooner mbopt has its proof, on one thread", lead_header, leads)],
        "times": [Sheet(title, ["kind", "shape", *solvers, "mbopt's longest"], times, _disagreements(runs))],
    }


def _seconds(row: dict) -> float:
    return min(row["seconds"], row["limit"]) if row["proved"] else row["limit"]


def _proved(rows: list[dict]) -> str:
    return f"{sum(row['proved'] for row in rows)} of {len(rows)}"


def _lead(own: list[dict], theirs: list[dict]) -> str:
    return mean_ratio([_seconds(peer) / _seconds(row) for row, peer in zip(own, theirs, strict=True)], digits=1)


def _summary(rows: list[dict]) -> str:
    mean = f"{geometric_mean(map(_seconds, rows)):.2f}"
    left_open = sum(not row["proved"] for row in rows)
    return f"{mean} ({left_open} open)" if left_open else mean


def _disagreements(runs: list[dict]) -> list[str]:
    notes = []
    for case, (own, *peers) in grouped(runs, "instance").items():
        for peer in peers:
            if own["proved"] and peer["proved"] and peer["value"] != own["value"]:
                notes.append(
                    f"On {case}, {peer['solver']} calls {peer['value']:.10g} optimal, and mbopt {own['value']:.10g}."
                )
    return notes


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
