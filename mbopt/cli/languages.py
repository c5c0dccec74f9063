"""``mbopt languages``."""

from typing import Annotated

from typer import Option

from mbopt.cli.options import Budget, File, Json, Reading, Threads
from mbopt.cli.output import as_json, emit

EXAMPLE = "mbopt languages grid.json --campaigns 2 --overrides 1"


def command(
    file: File,
    campaigns: Annotated[int, Option(metavar="K", help="Into how many campaigns the columns are split.")] = 2,
    overrides: Annotated[int, Option(metavar="Q", help="How many cells get a bid of their own.")] = 1,
    budget: Budget = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each solve.")] = 20,
    threads: Threads = None,
    format: Annotated[str, Option(metavar="NAME", help="text, markdown, latex, csv or json.")] = "text",
    json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Compare multipliers with additive bids, campaigns and overrides."""
    from mbopt.display.progress import status_line
    from mbopt.display.sheets import Sheet, render
    from mbopt.display.studies import language_sheet
    from mbopt.study.languages.table import language_table

    if format != "json":
        render([], format)
    grid = reading.load(file, budget)
    with status_line("solving"):
        rows = language_table(grid, campaigns, overrides, time_limit, threads)
    if json or format == "json":
        emit(as_json(rows))
    elif format == "csv":
        emit(render([Sheet("", list(rows[0]), [list(row.values()) for row in rows])], format))
    else:
        emit(render([language_sheet(rows)], format))
