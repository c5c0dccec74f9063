"""A benchmark as one self-contained page, with plots of the kinds in the paper's Figures 3, 4, 5 and 7."""

import html
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mbopt.display.canvas import BLUE, GREY, ORANGE, picture
from mbopt.display.markup import image, page
from mbopt.display.sheets import render
from mbopt.display.studies import benchmark_sheets
from mbopt.display.text import printable
from mbopt.study.bench.jobs import REFERENCE
from mbopt.study.bench.ratios import Benchmark

Panel = Callable[[Any], None]


def benchmark_page(benchmark: Benchmark) -> str:
    """Return the page's HTML."""
    cases = len({row["case"] for row in benchmark.rows})
    parts = [
        f"<h1>Approximation ratios on {cases} case{'s' * (cases != 1)}</h1>",
        render(benchmark_sheets(benchmark), "html"),
    ]
    for title, panels in benchmark_panels(benchmark).items():
        parts += [f"<h2>{html.escape(title)}</h2>", *(image(picture([panel]), title) for panel in panels)]
    return page("mbopt benchmark", parts)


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
    baseline = "uniform" if "uniform" in shares else next(iter(shares))
    if len(shares) > 1:
        others = [method for method in shares if method not in (baseline, REFERENCE)]
        pair = (
            ["staircase-dp", "towers-dp"]
            if {"staircase-dp", "towers-dp"} <= set(others)
            else [*others, baseline, REFERENCE][:2]
        )
        pair = pair if pair[0] != pair[1] else list(shares)[:2]
        panels["Methods compared (as Figures 4 and 5)"] = [
            partial(_plot_gains, shares, baseline),
            partial(_plot_pair, shares, *pair),
        ]
    if measured := [row for row in benchmark.rows if "value_monotonicity" in row]:
        panels["Monotonicity of the instances (as Figure 7)"] = [partial(_plot_monotonicity, measured)]
    return panels


def _by_method(benchmark: Benchmark, ratio: str) -> dict[str, dict[str, float]]:
    shares: dict[str, dict[str, float]] = defaultdict(dict)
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
    )


def _plot_shares(shares: dict[str, dict[str, float]], optimum: str, ax: Any) -> None:
    lines = [
        ax.stairs(sorted(own.values()), np.linspace(0, 100, len(own) + 1), baseline=None, linewidth=1.6, color=f"C{at}")
        for at, own in enumerate(shares.values())
    ]
    ax.set(xlabel="percentile of instances", ylabel=f"% of the {optimum}", xlim=(0, 100), ylim=(-1, 102))
    _legend(ax, lines, list(shares))


def _plot_gains(shares: dict[str, dict[str, float]], baseline: str, ax: Any) -> None:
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


def _plot_pair(shares: dict[str, dict[str, float]], first: str, second: str, ax: Any) -> None:
    cases = [case for case in shares[first] if case in shares[second]]
    ax.plot([0, 100], [0, 100], color=GREY, linewidth=0.8)
    ax.scatter(
        [shares[first][case] for case in cases],
        [shares[second][case] for case in cases],
        s=12,
        alpha=0.6,
        color=BLUE,
        linewidths=0,
    )
    ax.set(xlabel=f"{printable(first)[:30]}, % of the individual optimum", ylabel=printable(second)[:30])


def _plot_monotonicity(rows: list[dict[str, Any]], ax: Any) -> None:
    qualities = [[row[f"{kind}_monotonicity"] for row in rows] for kind in ("value", "ratio")]
    ax.hist(
        qualities, np.linspace(min(0.5, np.min(qualities)), 1, 21), color=[BLUE, ORANGE], label=["values", "ratios"]
    )
    ax.yaxis.get_major_locator().set_params(integer=True)
    ax.set(xlabel="quality of the consensus order of rows", ylabel="instances")
    ax.legend(loc="upper left")
