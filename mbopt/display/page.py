"""A benchmark as one self-contained page, with plots of the kinds in the paper's Figures 3, 4, 5 and 7."""

import base64
import html
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mbopt.display.canvas import BLUE, GREY, ORANGE, picture
from mbopt.display.sheets import render
from mbopt.display.studies import benchmark_sheets
from mbopt.display.text import printable
from mbopt.study.bench.jobs import REFERENCE
from mbopt.study.bench.ratios import Benchmark

Panel = Callable[[Any], None]
_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff }
body { max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem } p { color: #555 } .wide { overflow-x: auto }
table { border-collapse: collapse }
th, td { padding: .25rem .7rem; text-align: left; border-bottom: 1px solid #ddd; white-space: nowrap }
.number { text-align: right; font-variant-numeric: tabular-nums } img { width: 33rem; max-width: 100% }
"""


def benchmark_page(benchmark: Benchmark) -> str:
    """Return the page's HTML."""
    cases = len({row["case"] for row in benchmark.rows})
    parts = [
        f"<h1>Approximation ratios on {cases} case{'s' * (cases != 1)}</h1>",
        render(benchmark_sheets(benchmark), "html"),
    ]
    for title, panels in benchmark_panels(benchmark).items():
        images = [base64.b64encode(picture([panel])).decode() for panel in panels]
        parts.append(f"<h2>{html.escape(title)}</h2>")
        parts += [f'<img alt="{html.escape(title)}" src="data:image/png;base64,{image}">' for image in images]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    body = "\n".join(parts)
    head += f"<title>mbopt benchmark</title><style>{_CSS}</style>"
    return f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n'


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
