"""A benchmark's plots, of the kinds in the paper's Figures 3, 4, 5 and 7. A user's method is in each of them."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from mbopt.display.comparisons import quantity
from mbopt.display.drawing.canvas import BLUE, GREY, ORANGE, Panel
from mbopt.display.drawing.lettering import authored
from mbopt.display.text import printable
from mbopt.study.bench.ratios import Benchmark, means_by_case
from mbopt.study.comparison import Comparison, is_number

Shares = dict[str, dict[str, float]]  # By method and case, in percent.
_DODGE = 3  # Points.
_MARKERS = "os^Dv<>P"  # They tell the lines apart in black and white.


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
    theirs = sorted(shares.keys() - set(yours), key=lambda name: (-np.mean([*shares[name].values()]), name))
    if len(shares) > 1:
        baseline = "uniform" if "uniform" in shares else (theirs or yours)[-1]
        is_papers = not yours and {"staircase-dp", "towers-dp"} <= shares.keys()
        rival = "staircase-dp" if is_papers else (theirs or yours)[0]
        others = ["towers-dp"] if is_papers else [name for name in yours if name != rival] or theirs[1:2]
        panels["Methods compared (as Figures 4 and 5)"] = [
            partial(_plot_gains, shares, baseline),
            partial(_plot_pairs, shares, rival, others),
        ]
    if measured := [row for row in benchmark.rows if "value_monotonicity" in row]:
        panel = partial(_plot_by_monotonicity, own_shares, yours) if yours else _plot_monotonicity
        panels["Monotonicity of the instances (as Figure 7)"] = [partial(panel, measured)]
    return panels


def plot_comparison(comparison: Comparison, ax: Any) -> None:
    """Draw the means against the first factor, with a line for each method and a bar for each interval."""
    from matplotlib.transforms import offset_copy

    name, scale = quantity(comparison)
    factor = comparison.by[0] if comparison.by else "method"
    levels = list(dict.fromkeys(row[factor] for row in comparison.rows if row[factor] is not None))
    is_numeric = all(map(is_number, levels))
    places = {level: level if is_numeric else at for at, level in enumerate(levels)}
    series = comparison.series()
    handles = []
    for at, (rows, marker) in enumerate(zip(series.values(), itertools.cycle(_MARKERS))):
        style = {"color": f"C{at}", "linewidth": 1.2}
        placed = [row for row in rows if row[factor] is not None]
        for row in rows:
            if row[factor] is None:  # The method does not take this factor.
                handle = ax.axhline(scale * row["mean"], linestyle="--", **style)
                if row["low"] is not None:
                    ax.axhspan(scale * row["low"], scale * row["high"], color=f"C{at}", alpha=0.12, linewidth=0)
        if placed:
            across = [places[row[factor]] for row in placed]
            means = [scale * row["mean"] for row in placed]
            errors = [0 if row["high"] is None else scale * (row["high"] - row["mean"]) for row in placed]
            # Each line is moved aside a little, so that no bar hides another.
            aside = (at - (len(series) - 1) / 2) * _DODGE * bool(comparison.by)
            moved = offset_copy(ax.transData, ax.figure, aside, units="points")
            handle = ax.errorbar(across, means, errors, marker=marker, markersize=4, capsize=2, **style)
            for artist in handle.get_children():
                artist.set_transform(moved)
        handles.append(handle)
    if is_numeric and levels and min(levels) > 0 and max(levels) >= 16 * min(levels):
        ax.set_xscale("log")
        ax.set_xticks([], minor=True)
    ax.margins(x=0.1)
    ax.set_xlabel(printable(factor))
    ax.set_ylabel(f"{printable(name)}\nmean and {100 * comparison.confidence:.10g}% confidence interval")
    if not comparison.by:
        ax.set_xticks(list(places.values()), list(map(authored, places)), rotation=20, ha="right")
        return
    if len(levels) <= 12 or not is_numeric:
        ax.set_xticks(list(places.values()), [printable(str(level))[:30] for level in places])
    names = []
    for method, *others in series:
        given = [f"{each}={level}" for each, level in zip(comparison.by[1:], others, strict=True) if level is not None]
        names.append(authored(method, "".join(f", {each}" for each in given)))
    ax.legend(handles, [f" {each}" for each in names], loc="lower left", bbox_to_anchor=(0, 1), ncols=2)


def _by_method(benchmark: Benchmark, ratio: str) -> Shares:
    rows = benchmark.contested
    shares = {}
    for method in dict.fromkeys(row["method"] for row in rows if ratio in row):
        means = means_by_case([row for row in rows if row["method"] == method], ratio)
        shares[method] = {case: 100 * mean for case, mean in means.items()}
    return shares


def _legend(ax: Any, handles: list[Any], names: list[str]) -> None:
    ax.legend(
        handles,
        [" " + authored(name) for name in names],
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
    ax.set_yticks(range(len(counts)), [authored(method) for method in counts])
    ax.set(xlabel=f"gain over {authored(baseline)}, in % of the individual optimum", ylabel="instances, on one scale")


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
    ax.set(xlabel=f"{authored(rival)}, % of the individual optimum", ylabel="% of the individual optimum")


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
