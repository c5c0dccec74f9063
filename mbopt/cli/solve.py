"""``mbopt solve``."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import mbopt
from mbopt.cli.convert import emit_model
from mbopt.cli.options import Budget, File, Json, Limiting, Method, Output, Plot, Reading, Seed, Threads
from mbopt.cli.output import Files, as_json, deliver, remark, warn_unless_json

_MANY_THIN = 0.3
EXAMPLE = "mbopt solve report.csv --by Location --by Daypart --budget 30% -o bids.json"


def command(
    file: File,
    budget: Budget = None,
    method: Method = "auto",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Stop with the best answer and a bound.")] = 60,
    gap: Annotated[str, Option(metavar="SHARE", help="Stop once the gap is this small, such as 0.1%.")] = "0",
    threads: Threads = None,
    seed: Seed = 0,
    json: Json = False,
    output: Output = None,
    plot: Plot = None,
    verbose: Annotated[bool, Option("--verbose", "-v", help="Print the solver's log to standard error.")] = False,
    certificate: Annotated[Path | None, Option(metavar="FILE", help="Write a proof for mbopt verify.")] = None,
    start: Annotated[Path | None, Option(metavar="RESULT", help="Start from the bids of this result.")] = None,
    solver: Annotated[str | None, Option(metavar="NAME", help="For mip: highs, cbc, scip, or a name in PuLP.")] = None,
    write_model: Annotated[Path | None, Option(metavar="FILE", help="Also write the MIP as .lp or .mps.")] = None,
    shrink: Annotated[float, Option(metavar="CLICKS", help="Pull thin cells' values towards their labels'.")] = 0,
    *,
    reading: Reading,
    limiting: Limiting,
) -> None:
    """Find the bids that win the most value within the budget."""
    from mbopt.display.answers import result_text
    from mbopt.display.drawing.canvas import picture, picture_format
    from mbopt.display.progress import solver_log, status_line
    from mbopt.files.documents import document_text
    from mbopt.files.results import read_bids
    from mbopt.files.writing import require_writable
    from mbopt.forecast.shrinkage import THIN, thin_share
    from mbopt.forecast.shrinkage import shrink as shrunk
    from mbopt.model.result import Interrupted
    from mbopt.solving.algorithms import resolved

    algorithm = resolved(method)
    form = picture_format(plot)
    require_writable([output, plot, certificate, write_model], reading.inputs(file, start))
    warn_unless_json(output, f"for a table of the bids, run mbopt export {output} -o FILE")
    observed = limiting.applied(reading.load(file, budget))
    instance = shrunk(observed, shrink)
    remark("note", instance.notes[len(observed.notes) :])
    if reading.by and not shrink and (thin := thin_share(observed)) > _MANY_THIN:
        advice = "so this optimum fits noise: for bids to use in the next period, run mbopt recommend"
        remark("note", [f"{thin:.0%} of the cells have fewer than about {THIN} conversions, {advice}"])
    if write_model:
        emit_model(instance, write_model)

    run = partial(mbopt.solve, instance, algorithm, time_limit, threads, seed, read_bids(start) if start else None)
    interrupted = False
    try:
        with solver_log() if verbose else status_line("starting") as show:
            result = run(
                gap=gap, solver=solver, certify=bool(certificate), on_progress=lambda state: show(state.describe())
            )
    except Interrupted as interruption:
        result, interrupted = interruption.result, True

    document = result.to_dict() | reading.to_remember()
    remark("note", result.notes)
    remark("warning", result.warnings)
    if certificate and not result.certificate:
        remark("warning", ["no certificate was written"])
        certificate = None

    def drawn() -> bytes:
        from mbopt.display.drawing import plots

        return picture([partial(plots.plot_grid, result), partial(plots.plot_history, result)], form)

    files: Files = {
        output: lambda: document_text(document),
        certificate: lambda: document_text((result.certificate or {}) | reading.to_remember()),
        plot: drawn,
    }
    deliver(as_json(document) if json else result_text(result), files)
    if interrupted:
        raise Exit(130)
