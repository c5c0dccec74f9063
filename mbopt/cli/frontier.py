"""``mbopt frontier``."""

from functools import partial
from typing import Annotated

from typer import Exit, Option

from mbopt.cli.common import amounts
from mbopt.cli.options import File, Json, Limiting, Method, Output, Plot, Reading, Seed, Threads
from mbopt.cli.output import as_json, emit, remark

EXAMPLE = "mbopt frontier grid.json --budgets 10%,20%,40% --plot frontier.png"


def command(
    file: File,
    budgets: Annotated[
        list[str] | None,
        Option("--budgets", "--budget", metavar="LIST", help="Such as 10%,25%,5000; by default 10% to 100%."),
    ] = None,
    method: Method = "auto",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each budget.")] = 10,
    threads: Threads = None,
    seed: Seed = 0,
    format: Annotated[str, Option(metavar="NAME", help="text, markdown, latex, csv or json.")] = "text",
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
    *,
    reading: Reading,
    limiting: Limiting,
) -> None:
    """Tabulate and plot value against budget."""
    from mbopt.display.drawing.canvas import picture, picture_format
    from mbopt.display.drawing.plots import plot_frontier
    from mbopt.display.instances import frontier_sheet
    from mbopt.display.progress import status_line
    from mbopt.display.sheets import render
    from mbopt.files.writing import require_writable
    from mbopt.model.result import Interrupted, Result
    from mbopt.study.frontier import DEFAULT_BUDGETS, frontier

    form, json = picture_format(plot), json or format == "json"
    render([], "text" if json else format)
    require_writable([output, plot], reading.inputs(file))
    instance = limiting.applied(reading.load(file, None, "100%"))
    results: list[Result] = []
    chosen, status = amounts(budgets) or DEFAULT_BUDGETS, 0
    try:
        with status_line("starting") as show:
            frontier(
                instance,
                chosen,
                method,
                on_result=results.append,
                time_limit=time_limit,
                threads=threads,
                seed=seed,
                on_progress=lambda state: show(f"budget {len(results) + 1} of {len(chosen)}: {state.describe()}"),
            )
    except KeyboardInterrupt as interruption:
        status = 130
        if isinstance(interruption, Interrupted):
            results.append(interruption.result)
        if not results:
            raise
    remark("warning", dict.fromkeys(warning for result in results for warning in result.warnings))
    text = as_json([result.to_dict() for result in results]) if json else render([frontier_sheet(results)], format)
    emit(text, output, {plot: lambda: picture([partial(plot_frontier, results)], form)}, is_complete=not status)
    raise Exit(status)
