"""``mbopt bench``."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mbopt.cli.common import amounts, listed, whole_numbers
from mbopt.cli.options import Json
from mbopt.cli.output import Files, as_json, deliver, remark, warn_unless_json
from mbopt.solving.table import PAPER_METHODS

EXAMPLE = "mbopt bench random-6x6 --seeds 1-5 --method sqrt,mine.py:bid --html page.html"


def command(
    instances: Annotated[
        list[str], Argument(metavar="INSTANCES...", help="Instance files, folders, or families like noisy-20x20.")
    ],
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
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each solve, the optimum's too.")] = 10,
    timeout: Annotated[float | None, Option(metavar="SECONDS", help="When a job counts as hung.")] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Local processes; by default one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Append rows here as JSON Lines, and resume from it."),
    ] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write every job's ratios as CSV.")] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a self-contained page with plots.")] = None,
    format: Annotated[str, Option(metavar="NAME", help="Of the summary: text, markdown or latex.")] = "text",
    json: Json = False,
) -> None:
    """Measure methods against the individual and the multiplicative optimum."""
    from mbopt.display.pages.benchmark import benchmark_page
    from mbopt.display.sheets import render
    from mbopt.display.studies import benchmark_rows, benchmark_sheets
    from mbopt.files.writing import encoded, require_writable
    from mbopt.study.bench.runner import bench, instance_files

    render([], format)
    require_writable([output, csv, html], [file for each in instances for file in instance_files(Path(each))])
    warn_unless_json(output, "--csv FILE writes a table")
    if output is None:
        remark("note", ["rows are not kept: with -o FILE they are saved as they come, and a stopped run resumes"])
    benchmark = bench(
        instances,
        listed(method) or PAPER_METHODS,
        amounts(budget),
        seeds=whole_numbers(seeds, "--seeds") or [0],
        time_limit=time_limit,
        timeout=timeout,
        workers=workers,
        scheduler=scheduler,
        journal=output,
        on_note=lambda note: remark("note", [note]),
        progress=sys.stderr.isatty(),
    )
    files: Files = {
        csv: lambda: render([benchmark_rows(benchmark)], "csv"),
        html: lambda: encoded(benchmark_page(benchmark)),
    }
    deliver(as_json(benchmark.summary) if json else render(benchmark_sheets(benchmark), format), files)
