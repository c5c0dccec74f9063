"""``mbopt.plot``: which plots show what."""

from functools import partial
from typing import Any

import numpy as np

from mbopt.display.drawing import plots
from mbopt.display.drawing.benchmarks import benchmark_panels, plot_comparison
from mbopt.display.drawing.canvas import Panel, draw
from mbopt.display.text import figure, printable
from mbopt.forecast.recommendation import Recommendation
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.given.array_likes import described
from mbopt.model.instance import Instance
from mbopt.model.result import Result
from mbopt.solving.solve import solve
from mbopt.study.bench.ratios import Benchmark
from mbopt.study.comparison import Comparison
from mbopt.study.hunt.finding import Finding


@public
def plot(thing: Any, ax: Any = None) -> Any:
    """Draw what ``--plot`` draws, with Matplotlib, and return the first axes.

    Parameters
    ----------
    thing
        A result (the cells won, and value and bound over time), an instance (its prices against a fit), a frontier,
        a lemma table, a benchmark or its table, a hunt's finding, or a recommendation.
    ax
        The axes to draw on, or a list of them. One takes the first plot only. By default a new figure takes all.

    Examples
    --------
    >>> result = mbopt.solve(mbopt.generate("lemma-2.1-6"))
    >>> mbopt.plot(result).figure.savefig("grid.png")
    """
    if ax is not None and not all(hasattr(each, "yaxis") for each in np.ravel(np.array(ax, dtype=object))):
        raise InputError(f"plot: ax must be Matplotlib's axes, or a list of them, not {described(ax)}")
    panels = panels_of(thing)
    return draw(panels, None if ax is None else list(np.ravel(ax)), _new_figure)[0]


def _new_figure(**settings: Any) -> Any:
    from matplotlib import pyplot  # It chooses a back end, which given axes do not need.

    from mbopt.display.drawing.printing import PrintableFigure

    return pyplot.figure(FigureClass=PrintableFigure, **settings)


def panels_of(thing: Any) -> list[Panel]:
    """Choose the plots for a thing."""
    match thing:
        case Recommendation():
            return [partial(plots.plot_forecast, thing.forecast)]
        case Result():
            return [partial(plots.plot_grid, thing), partial(plots.plot_history, thing)]
        case Instance():
            return [partial(plots.plot_prices, thing)]
        case Finding():
            own = [partial(_plot_titled, thing.result, thing.result.method)] if thing.result else []
            return [*own, partial(_plot_titled, solve(thing.instance, threads=1), "the optimum")]
        case Benchmark() if panels := benchmark_panels(thing):
            return next(iter(panels.values()))
        case Comparison():
            return [partial(plot_comparison, thing)]
        case [Result(), *_]:
            return [partial(plots.plot_frontier, thing)]
        case [{"lemma": _}, *_]:
            return [partial(plots.plot_lemmas, thing)]
    raise InputError(
        f"there is nothing to plot in this {type(thing).__name__}: give a result, an instance, a frontier, "
        "a lemma table, a benchmark or a finding"
    )


def _plot_titled(result: Result, name: str, ax: Any) -> None:
    plots.plot_grid(result, ax, sorts=False)  # So that the two grids can be compared.
    ax.set_title(f"{printable(name)[:20]}: {figure(result.value)}, budget {figure(result.instance.budget)}")
