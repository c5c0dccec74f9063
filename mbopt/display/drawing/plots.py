"""Plots of an instance, a result, a frontier, a forecast or the lemmas. Each takes the axes to draw on."""

from typing import Any

import numpy as np

from mbopt.display.answers import yardstick
from mbopt.display.drawing.canvas import BLUE, GREY, ORANGE
from mbopt.display.recommendations import NAMES
from mbopt.display.text import figure, printable
from mbopt.forecast.recommendation import Forecast
from mbopt.methods.paper.price_fit import fit_prices
from mbopt.model.bids import cell_logs, logarithms
from mbopt.model.instance import Instance
from mbopt.model.realisability.graph import Graph
from mbopt.model.result import Result

_MAX_TICKS = 40
_MAX_PIXELS = 500
_MAX_WRITTEN = 64  # Cells that have room for their numbers.


def plot_grid(result: Result, ax: Any, sorts: bool = True) -> None:
    """Draw the cells won and lost. Sorting labels by how far their bids exceed prices lets a staircase show."""
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch

    instance, won = result.instance, result.outcome.won
    graph = Graph.of(instance)
    logs = [logarithms(numbers) for numbers in result.bids.aligned(instance)]
    margins = np.maximum(cell_logs(instance, logs) - instance.log_prices, -1e3)
    pixels, sizes = [], []
    for side, nodes in enumerate((graph.rows, graph.columns)):
        _, examples, own = np.unique(nodes, return_index=True, return_inverse=True)
        counts = np.bincount(own)
        keys = (-np.bincount(own, margins) / counts, -np.bincount(own, won) / counts)
        order = np.lexsort(keys) if sorts else np.arange(len(counts))
        sizes.append(max(1, min(len(order), _MAX_PIXELS)))
        pixels.append(np.argsort(order)[own] * sizes[-1] // max(1, len(order)))
        part = slice(1, None) if side else slice(1)
        names = (
            [_short("+".join(instance.labels(cell)[part])) for cell in examples[order]]
            if len(order) <= _MAX_TICKS
            else []
        )
        axis = ax.xaxis if side else ax.yaxis
        slanted = (
            {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
            if side and max(map(len, names), default=0) > 2
            else {}
        )
        axis.set_ticks(range(len(names)), names, fontsize=7 if len(names) < 25 else 5.5, **slanted)
        axis.set_label_text(f"{_short('+'.join(each.name for each in instance.dimensions[part]), 50)} ({len(order)})")
    flat = pixels[0] * sizes[1] + pixels[1]
    totals, wins = (np.bincount(flat, weights, sizes[0] * sizes[1]).reshape(sizes) for weights in (None, won))
    colours = LinearSegmentedColormap.from_list("won", ["#dddddd", BLUE])
    ax.imshow(
        np.ma.masked_where(totals == 0, wins / np.maximum(totals, 1)),
        cmap=colours,
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
    )
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.legend(
        handles=[Patch(color=BLUE, label="won"), Patch(color="#dddddd", label="lost")],
        ncols=2,
        loc="lower right",
        bbox_to_anchor=(1, 0.99),
    )
    ax.set_title(f"{int(won.sum())} of {len(instance)} cells won")
    if len(instance) <= _MAX_WRITTEN and max(sizes) <= 8 and not instance.has_steps:
        for row, column, value, price, is_won in zip(
            *pixels, instance.values.floats, instance.prices.floats, won, strict=True
        ):
            text, size = f"value {value:.4g}\nprice {price:.4g}", 9 if max(sizes) < 5 else 6
            ax.text(column, row, text, ha="center", va="center", color="white" if is_won else "#222222", fontsize=size)
        for lines, size in zip((ax.axhline, ax.axvline), sizes, strict=True):
            for edge in range(1, size):
                lines(edge - 0.5, color="white", linewidth=1.5)


def plot_history(result: Result, ax: Any) -> None:
    """Draw value and bound over time."""
    seconds, values, bounds = np.array(result.history).T
    ax.step(seconds, bounds, where="post", color=ORANGE, label="bound")
    ax.step(seconds, values, where="post", color=BLUE, label="value")
    name, high = yardstick(result)
    ax.axhline(high, color=GREY, linestyle=":", label=name)
    low = values[values > 0].min(initial=result.value)
    room = 0.15 * (high - low) or 0.05 * high or 1
    ax.locator_params(axis="x", nbins=6)
    ax.set(xlabel="seconds", ylabel="value", xlim=(0, None), ylim=(low - 2 * room, high + room))
    ax.set_title(f"{result.method}: {figure(result.value)}, {result.status}")
    ax.legend(loc="best")


def plot_prices(instance: Instance, ax: Any) -> None:
    """Draw actual against fitted prices, as the paper's Figure 6 does."""
    fit, prices = fit_prices(instance), instance.prices.floats
    ends = (
        (min(prices.min(), fit.fitted.min()) / 1.2, max(prices.max(), fit.fitted.max()) * 1.2)
        if len(prices)
        else (1, 10)
    )
    if len(prices) > 5000:
        ax.hexbin(fit.fitted, prices, xscale="log", yscale="log", bins="log", gridsize=70, mincnt=1, cmap="viridis_r")
    else:
        ax.scatter(fit.fitted, prices, s=9, alpha=0.6, color=BLUE, linewidths=0)
    ax.plot(ends, ends, color=GREY, linewidth=1)
    ax.set(
        xscale="log",
        yscale="log",
        xlim=ends,
        ylim=ends,
        xlabel="fitted price: one factor a label",
        ylabel="actual price",
    )
    _plain_log_ticks(ax, (1, 2, 5) if ends[1] < 1000 * ends[0] else (1,))
    ax.set_title(f"{_short(instance.name, 40) or 'Prices'}: R² = {fit.r_squared:.3f}")


def plot_frontier(results: list[Result], ax: Any) -> None:
    """Draw value against budget."""
    budgets = [float(result.instance.budget) for result in results]
    values, bounds = [result.value for result in results], [result.bound for result in results]
    ax.plot(budgets, [yardstick(result)[1] for result in results], ":", color=GREY, label=yardstick(results[0])[0])
    if values != bounds:
        ax.fill_between(budgets, values, bounds, color=ORANGE, alpha=0.4, label="up to the bound")
    ax.plot(budgets, values, "o-", color=BLUE, markersize=4, label="multiplicative bids")
    ax.set(xlabel="budget", ylabel="value", xlim=(0, None), ylim=(0, None), title="Value against budget")
    ax.legend(loc="lower right")


def plot_lemmas(rows: list[dict[str, Any]], ax: Any) -> None:
    """Draw each lemma's loss factor against n on log axes, beside a line of the slope that it has in the limit."""
    for number, lemma in enumerate(dict.fromkeys(row["lemma"] for row in rows if row["lemma"] != "2.4")):
        own, colour = sorted((row for row in rows if row["lemma"] == lemma), key=lambda row: row["n"]), f"C{number}"
        sizes, least = [row["n"] for row in own], [row["gap_at_least"] for row in own]
        ax.vlines(sizes, least, [row["gap"] or row["gap_at_least"] for row in own], color=colour)
        if lemma == "cube":
            ax.plot(sizes, least, "s", color=colour, markersize=4, label="cubes: too small to show their limit")
            continue
        fitted = "" if own[0].get("fitted_exponent") is None else f", fitted {own[0]['fitted_exponent']:.2f}"
        name, rate = f"Lemma {lemma}" if lemma[0].isdigit() else lemma, own[0]["growth_rate"].replace("^(1)", "")
        if lemma == "supply":
            name += ", K = n" if rate == "n" else f", K = {own[0]['volume']}"
            name += f", k = {own[0]['campaigns']}" if own[0].get("campaigns", 1) > 1 else ""
        elif lemma == "strips":
            name += ", n = log m"
        ax.plot(sizes, least, "o-", color=colour, markersize=4, label=f"{name}: {rate}{fitted}")
        ax.plot(sizes, [least[-1] * row["growth"] / own[-1]["growth"] for row in own], ":", color=colour)
    ax.set(xscale="log", yscale="log", xlabel="n (columns)", ylabel="individual / multiplicative optimum")
    _plain_log_ticks(ax, (1, 2, 5))
    ax.set_title("Loss factors; dotted, the slopes in the limit")
    if ax.lines:
        ax.legend(loc="upper center", bbox_to_anchor=(0.45, -0.17), ncols=2, fontsize="small")


def plot_forecast(forecast: Forecast, ax: Any) -> None:
    """Draw estimated value against spend, as the base bid rises."""
    for name, points in forecast.curves.items():
        colour = {"recommended": BLUE, "flat": GREY, "current": ORANGE}[name]
        ax.plot(
            *np.reshape(points, (-1, 2)).T, color=colour, label=NAMES[name], linestyle="--" if name == "flat" else "-"
        )
    spend, value = forecast.recommended.spend.estimate, forecast.recommended.value
    ax.errorbar(
        spend, value.estimate, [[value.estimate - value.low], [value.high - value.estimate]], fmt="o", color=BLUE
    )
    ax.set(xlabel="spend", ylabel="estimated value", xlim=(0, None), ylim=(0, None))
    ax.legend(loc="lower right")


def _plain_log_ticks(ax: Any, leading_digits: tuple[int, ...]) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=leading_digits))
        axis.set_major_formatter(FuncFormatter(lambda number, _: f"{number:g}"))
        axis.set_minor_formatter(NullFormatter())


def _short(text: str, width: int = 22) -> str:
    text = printable(text)
    return text if len(text) <= width else text[: width - 1] + "…"
