"""``mbopt inspect``."""

from dataclasses import asdict
from functools import partial

from mbopt.cli.options import Budget, File, Json, Plot, Reading, Seed
from mbopt.cli.output import as_json, deliver

EXAMPLE = "mbopt inspect report.csv --by Location --by Daypart --plot prices.png"


def command(
    file: File, budget: Budget = None, json: Json = False, plot: Plot = None, seed: Seed = 0, *, reading: Reading
) -> None:
    """Say what kind of instance this is, and which guarantee applies.

    Without a budget, the total cost stands in for it. The plot shows actual against fitted prices.
    """
    from mbopt.display.drawing.canvas import picture, picture_format
    from mbopt.display.drawing.plots import plot_prices
    from mbopt.display.instances import diagnosis_text
    from mbopt.files.writing import require_writable
    from mbopt.study.diagnostics import inspect

    form = picture_format(plot)
    require_writable([plot], reading.inputs(file))
    instance = reading.load(file, budget, "100%")
    diagnosis = inspect(instance, seed)
    shown = as_json(asdict(diagnosis)) if json else diagnosis_text(diagnosis)
    deliver(shown, {plot: lambda: picture([partial(plot_prices, instance)], form)})
