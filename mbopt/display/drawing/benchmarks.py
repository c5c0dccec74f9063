"""A benchmark's plots, of the kinds in the paper's Figures 3, 4, 5 and 7. A user's method is in each of them."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from mbopt.display.drawing.canvas import BLUE, GREY, ORANGE, Panel
from mbopt.display.text import printable
from mbopt.study.bench.jobs import REFERENCE
from mbopt.study.bench.ratios import Benchmark

Shares = dict[str, dict[str, float]]  # By method and case, in percent.


def benchmark_panels(benchmark: Benchmark) -> dict[str, list[Panel]]:
    """Return the plots that the rows allow, by heading."""
    shares, own_shares = _by_method(benchmark, "individual_ratio"), _by_method(benchmark, "multiplicative_ratio_low")
    if not shares:
        return {}
    curves = [
        partial(_plot_shares, shares, "individual optimum"),
        partial(_plot_shares, own_shares, "multiplicative optimum (at least)"),
    ]
    panels: dict[str, list[Panel]] = {"Performance by percentile (as Figure 3)": [*curves]}
    yours = list(
        dict.fromkeys(row["method"] for row in benchmark.rows if "function" in row and row["method"] in shares)
    )
    theirs = sorted(
        shares.keys() - set(yours), key=lambda name: (name == REFERENCE, -np.mean([*shares[name].values()]))
    )
    if len(shares) > 1:
        baseline = "uniform" if "uniform" in shares else [*theirs[:-1][::-1], *theirs][0]
        is_papers = not yours and {"staircase-dp", "towers-dp"} <= shares.keys()
        rival, others = ("staircase-dp", ["towers-dp"]) if is_papers else (theirs[0], yours or theirs[1:2])
        panels["Methods compared (as Figures 4 and 5)"] = [
            partial(_plot_gains, shares, baseline),
            partial(_plot_pairs, shares, rival, others),
        ]
    if measured := [row for row in benchmark.rows if "value_monotonicity" in row]:
        panel = partial(_plot_by_monotonicity, own_shares, yours) if yours else _plot_monotonicity
        panels["Monotonicity of the instances (as Figure 7)"] = [partial(panel, measured)]
    return panels


def _by_method(benchmark: Benchmark, ratio: str) -> Shares:
    shares: Shares = defaultdict(dict)
    for row in benchmark.rows:
        if ratio in row:
            shares[row["method"]][row["case"]] = 100 * row[ratio]
    return dict(shares)


def _legend(ax: Any, handles: list[Any], names: list[str]) -> None:
    ax.legend(
        handles,
        [" " + printable(name)[:30] for name in names],
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        handlelength=1.2,
        frameon=True,  # Or its dots could pass for data.
    )


def _plot_shares(shares: Shares, optimum: str, ax: Any) -> None:
    lines = [
        ax.stairs(sorted(own.values()), np.linspace(0, 100, len(own) + 1), baseline=None, linewidth=1.6, color=f"C{at}")
        for at, own in enumerate(shares.values())
    ]
    ax.set(xlabel="percentile of instances", ylabel=f"% of the {optimum}", xlim=(0, 100), ylim=(-1, 102))
    _legend(ax, lines, list(shares))


def _plot_gains(shares: Shares, baseline: str, ax: Any) -> None:
    gains = {
        method: [own[case] - base for case, base in shares[baseline].items() if case in own]
        for method, own in shares.items()
    }
    edges = np.histogram_bin_edges([gain for each in gains.values() for gain in each], 24)
    counts = {method: np.histogram(own, edges)[0] for method, own in gains.items() if method != baseline}
    tallest = max(1, *(own.max() for own in counts.values()))
    for level, (method, own) in enumerate(counts.items()):
        ax.stairs(level + 0.9 * own / tallest, edges, baseline=level, fill=True, color=f"C{list(shares).index(method)}")
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(range(len(counts)), [printable(method)[:30] for method in counts])
    ax.set(
        xlabel=f"gain over {printable(baseline)[:30]}, in % of the individual optimum", ylabel="instances, on one scale"
    )


def _scatter(shares: Shares, methods: list[str], across: dict[str, float], ax: Any) -> None:
    """Draw some methods' shares against another figure of each case."""
    dots = []
    for method in methods:
        points = [(across[case], share) for case, share in shares[method].items() if case in across]
        colour = f"C{list(shares).index(method)}"
        dots.append(ax.scatter(*np.reshape(points, (-1, 2)).T, s=14, alpha=0.7, color=colour, linewidths=0))
    _legend(ax, dots, methods)


def _plot_pairs(shares: Shares, rival: str, others: list[str], ax: Any) -> None:
    ax.plot([0, 100], [0, 100], color=GREY, linewidth=0.8)
    _scatter(shares, others, shares[rival], ax)
    ax.set(xlabel=f"{printable(rival)[:30]}, % of the individual optimum", ylabel="% of the individual optimum")


def _plot_by_monotonicity(shares: Shares, methods: list[str], rows: list[dict[str, Any]], ax: Any) -> None:
    _scatter(shares, methods, {row["case"]: row["ratio_monotonicity"] for row in rows}, ax)
    ax.set(
        xlabel="how well one order of the rows fits value / cost", ylabel="% of the multiplicative optimum (at least)"
    )


def _plot_monotonicity(rows: list[dict[str, Any]], ax: Any) -> None:
    qualities = [[row[f"{kind}_monotonicity"] for row in rows] for kind in ("value", "ratio")]
    ax.hist(
        qualities, np.linspace(min(0.5, np.min(qualities)), 1, 21), color=[BLUE, ORANGE], label=["values", "ratios"]
    )
    ax.yaxis.get_major_locator().set_params(integer=True)
    ax.set(xlabel="quality of the consensus order of rows", ylabel="instances")
    ax.legend(loc="upper left")
