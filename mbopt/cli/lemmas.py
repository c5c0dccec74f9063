"""``mbopt lemmas``."""

from functools import partial
from typing import Annotated

from typer import Exit, Option

from mbopt.cli.common import listed, whole_numbers
from mbopt.cli.options import Complement, Dimensions, GraphFile, Json, Order, Output, Plot, Seed, Threads, Volume
from mbopt.cli.output import as_json, emit, remark
from mbopt.model.errors import InputError, unknown

_FORMATS = ("text", "markdown", "latex", "csv", "json")
_LEMMAS = "2.1 to 2.4, strips, supply, cube, or I for Table I."
EXAMPLE = "mbopt lemmas --lemma 2.1 --sizes 4,8,16 --format latex"


def command(
    lemma: Annotated[list[str] | None, Option(metavar="LIST", help=_LEMMAS)] = None,
    sizes: Annotated[list[str] | None, Option(metavar="LIST", help="The values of n, such as 8,12,16.")] = None,
    format: Annotated[str, Option(metavar="NAME", help="text, markdown, latex, csv or json.")] = "text",
    json: Json = False,
    order: Order = 3,
    graph: GraphFile = None,
    complement: Complement = False,
    volume: Volume = None,
    dimensions: Dimensions = None,
    campaigns: Annotated[
        int | None, Option(metavar="K", help="For supply: split the columns into K campaigns.")
    ] = None,
    seed: Seed = 0,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each row.")] = 20,
    threads: Threads = None,
    certify: Annotated[bool, Option("--certify", help="Check each row's proof in exact arithmetic.")] = False,
    show: Annotated[bool, Option("--show", help="Also print each grid, but no cube, in full.")] = False,
    output: Output = None,
    plot: Plot = None,
    method: Annotated[list[str] | None, Option(metavar="LIST", help="Names, file.py:function, or none.")] = None,
) -> None:
    """Print the counterexample tables of the paper's lemmas and of mbopt's own families, and Table I."""
    from mbopt.display import studies
    from mbopt.display.drawing.canvas import picture, picture_format
    from mbopt.display.drawing.plots import plot_lemmas
    from mbopt.display.instances import MAX_SHOWN_SIDE, instance_sheets
    from mbopt.display.progress import status_line
    from mbopt.display.sheets import render
    from mbopt.files.writing import require_writable
    from mbopt.study.lemmas.measured_classes import table_one
    from mbopt.study.lemmas.tables import Variant, solved_rows, with_fits

    format, chosen, ns = "json" if json else format, listed(lemma), whole_numbers(sizes, "--sizes")
    if format not in _FORMATS:
        raise unknown("format", format, _FORMATS)
    for_machines, lemmas = format in ("csv", "json"), [each for each in chosen if each != "I"]
    if for_machines and (show or (lemmas and "I" in chosen)):
        raise InputError(
            f"{format} holds one kind of row: ask for Table I on its own, and for --show in another format"
        )
    require_writable([output, plot], [graph])
    form, methods = picture_format(plot), [each for each in listed(method) if each != "none"] if method else None
    if graph and graph.suffix == ".clq" and not complement:
        remark("note", ["this finds independent sets; add --complement for the clique number"])

    rows, shown, table, status = [], [], [], 0
    settings = {"time_limit": time_limit, "threads": threads, "certify": certify}
    variant = Variant(order, graph, complement, volume, dimensions, seed, campaigns)
    try:
        with status_line("solving") as say:
            for row, result in solved_rows(lemmas, ns, variant, methods, settings) if lemmas or not chosen else ():
                rows.append(row)
                shape = result.instance.shape
                if show and len(shape) == 2 and (ns or max(shape) <= MAX_SHOWN_SIDE):
                    shown += instance_sheets(result)
                remark("warning", result.warnings)
                say(f"solved {row['lemma']} at n = {row['n']}")
            if "I" in chosen or not (chosen or ns or graph or volume or dimensions or campaigns or for_machines):
                say("measuring Table I")
                table = table_one()
    except KeyboardInterrupt:
        status = 130
        if not rows:
            raise
    rows = with_fits(rows)
    if format == "json":
        text = as_json(rows or table)
    elif format == "csv":
        text = render([studies.flat_sheet(rows or table)], "csv")
    else:
        text = render(studies.lemma_sheets(rows) + shown + ([studies.table_one_sheet(table)] if table else []), format)
    emit(text, output, {plot: lambda: picture([partial(plot_lemmas, rows)], form)}, is_complete=not status)
    raise Exit(status)
