"""``mbopt bench``."""

import contextlib
import math
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mbopt.cli.common import amounts, listed, whole_numbers
from mbopt.cli.options import Json
from mbopt.cli.output import Files, as_json, deliver, remark, warn_unless_json
from mbopt.model.errors import InputError, quoted
from mbopt.solving.table import PAPER_METHODS

EXAMPLE = "mbopt bench random-6x6 --seeds 1-5 --method sqrt,mine.py:bid --html page.html"


def command(
    instances: Annotated[
        list[str] | None,
        Argument(metavar="INSTANCES", help="Files, folders, or families like noisy-20x20 or file.py:function."),
    ] = None,
    library: Annotated[
        list[str] | None, Option(metavar="LIST", help="Classes or instances of the library, or all.")
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(
            "--method",
            "--methods",
            metavar="LIST",
            help="Names, module:function or file.py:function; by default the paper's.",
        ),
    ] = None,
    budget: Annotated[
        list[str] | None, Option("--budget", "--budgets", metavar="LIST", help="Such as 10%,30%.")
    ] = None,
    seeds: Annotated[list[str] | None, Option(metavar="LIST", help="For families, such as 1-20; by default 0.")] = None,
    factor: Annotated[
        list[str] | None, Option(metavar="NAME=LIST", help="Levels of an argument, such as n=6,10 or size=8,4x50.")
    ] = None,
    repeats: Annotated[int, Option(metavar="N", help="Runs of each method on each case, with new seeds.")] = 1,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each solve, the optimum's too.")] = 10,
    timeout: Annotated[float | None, Option(metavar="SECONDS", help="When a job counts as hung.")] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Local processes; by default one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Append rows here as JSON Lines, and resume from it."),
    ] = None,
    keep: Annotated[Path | None, Option(metavar="FOLDER", help="Write an archive that a referee can check.")] = None,
    by: Annotated[list[str] | None, Option(metavar="LIST", help="Print means and intervals by these factors.")] = None,
    of: Annotated[str | None, Option(metavar="FIELD", help="The field to average, such as seconds.")] = None,
    against: Annotated[str | None, Option(metavar="METHOD", help="Test each other method against this one.")] = None,
    confidence: Annotated[float | None, Option(metavar="LEVEL", help="Of the intervals; by default 0.95.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the means, as .png, .svg or .pdf.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write every job's ratios as CSV.")] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a self-contained page with plots.")] = None,
    format: Annotated[str, Option(metavar="NAME", help="Of the summary: text, markdown or latex.")] = "text",
    json: Json = False,
) -> None:
    """Measure methods against the individual and the multiplicative optimum."""
    import mbopt
    from mbopt.display.comparisons import comparison_sheet
    from mbopt.display.drawing.canvas import picture, picture_format
    from mbopt.display.drawing.plot import panels_of
    from mbopt.display.pages.benchmark import benchmark_page
    from mbopt.display.sheets import render
    from mbopt.display.studies import benchmark_rows, benchmark_sheets
    from mbopt.files.writing import encoded, require_writable
    from mbopt.study.bench.subjects import instance_files

    render([], format)
    form = picture_format(plot)
    factors = _factors(factor or [])
    sources: list[Any] = list(instances or ())
    require_writable([output, csv, html, plot], [file for each in sources for file in instance_files(Path(each))])
    if library:
        sources += mbopt.library(*([] if "all" in listed(library) else listed(library)))
    warn_unless_json(output, "--csv FILE writes a table")
    if output is None:
        remark("note", ["rows are not kept: with -o FILE they are saved as they come, and a stopped run resumes"])
    benchmark = mbopt.bench(
        sources,
        listed(method) or PAPER_METHODS,
        amounts(budget),
        seeds=whole_numbers(seeds, "--seeds") or [0],
        factors=factors,
        repeats=repeats,
        time_limit=time_limit,
        timeout=timeout,
        workers=workers,
        scheduler=scheduler,
        journal=output,
        keep=keep,
        on_note=lambda note: remark("note", [note]),
        progress=sys.stderr.isatty(),
    )
    files: Files = {
        csv: lambda: render([benchmark_rows(benchmark, list(factors))], "csv"),
        html: lambda: encoded(benchmark_page(benchmark)),
    }
    shown = as_json(benchmark.summary) if json else render(benchmark_sheets(benchmark), format)
    asked = {"by": listed(by) or None, "of": of, "against": against, "confidence": confidence}
    settings: dict[str, Any] = {name: given for name, given in asked.items() if given is not None}
    try:
        if settings or plot:
            table = benchmark.table(**settings)
            shown = as_json(table.rows) if json else render([comparison_sheet(table)], format)
            files = {**files, plot: lambda: picture(panels_of(table), form)}
    finally:
        deliver(shown, files)  # A mistake in the table's flags must not cost the runs.


def _factors(options: list[str]) -> dict[str, list[Any]]:
    factors: dict[str, list[Any]] = {}
    for option in options:
        name, sign, levels = option.partition("=")
        if not sign:
            raise InputError(f"--factor takes a name and its levels, like n=6,10, not {quoted(option)}")
        factors.setdefault(name.strip(), []).extend(_level(each.strip()) for each in levels.split(",") if each.strip())
    return factors


def _level(text: str) -> Any:
    for kind in (int, float):
        with contextlib.suppress(ValueError, OverflowError):
            if "_" not in text and math.isfinite(kind(text)):
                return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
