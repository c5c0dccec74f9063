"""``mbopt show``."""

from typing import Annotated

from typer import Option

import mbopt
from mbopt.cli.options import Budget, File, Reading
from mbopt.cli.output import emit

EXAMPLE = "mbopt show grid.json"


def command(
    file: File,
    budget: Budget = None,
    format: Annotated[str, Option(metavar="NAME", help="text, markdown or latex.")] = "text",
    *,
    reading: Reading,
) -> None:
    """Print a small grid in full, with the cycle that blocks its individual optimum."""
    from mbopt.display.instances import instance_sheets, require_showable
    from mbopt.display.sheets import render

    render([], format)
    instance = reading.load(file, budget)
    require_showable(instance)
    emit(render(instance_sheets(mbopt.solve(instance)), format))
