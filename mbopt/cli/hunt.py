"""``mbopt hunt``."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from mbopt.cli.options import Json, Seed
from mbopt.cli.output import as_json, deliver, emit, remark, warn_unless_json

_CLASSES = (
    "general, monotone-ratio, monotone, multiplicative, multiplicative-monotone, multiplicative-values or correlated."
)
EXAMPLE = "mbopt hunt --size 3 --method mine.py:bid --time-limit 5 -o worst.json"


def command(
    kind: Annotated[str, Option("--class", metavar="NAME", help=_CLASSES)] = "general",
    size: Annotated[str, Option(metavar="MxN", help="The grids' size.")] = "4x4",
    method: Annotated[
        str | None, Option(metavar="NAME", help="Hunt this method's ratio: a name, or file.py:function.")
    ] = None,
    against: Annotated[str | None, Option(metavar="NAME", help="individual, greedy or multiplicative.")] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For the search and the shrinking.")] = 30,
    steps: Annotated[int | None, Option(metavar="N", min=0, help="Stop after this many grids.")] = None,
    seed: Seed = 0,
    repeats: Annotated[int, Option(metavar="N", help="Runs of a random method on each grid.")] = 1,
    max_price_share: Annotated[
        str | None, Option(metavar="SHARE", help="No price above this share of the budget: 25%.")
    ] = None,
    json: Json = False,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="By default a new hunt-*.json.")
    ] = None,
) -> None:
    """Search small grids for the worst loss factor or ratio, and save the worst."""
    from mbopt.display.instances import finding_sheets
    from mbopt.display.progress import status_line
    from mbopt.display.sheets import render
    from mbopt.files.writing import require_writable
    from mbopt.study.hunt.climb import hunt
    from mbopt.study.hunt.finding import figures_of, finding_text

    require_writable([output or Path("hunt-probe.json")])
    warn_unless_json(output)
    with status_line("hunting") as say:
        settings = {
            "against": against,
            "time_limit": time_limit,
            "steps": steps,
            "seed": seed,
            "repeats": repeats,
            "max_price_share": max_price_share,
        }
        found = hunt(kind, size, method, on_progress=lambda so_far: say(f"worst ratio {so_far.ratio:.4f}"), **settings)  # type: ignore[arg-type]
    names = (Path(f"{found.instance.name}{f'-{copy}' if copy > 1 else ''}.json") for copy in range(1, 10**6))
    output = output or next(name for name in names if not name.exists())
    try:
        deliver("", {output: lambda: finding_text(found)})
    finally:
        emit(as_json(figures_of(found) | {"file": str(output)}) if json else render(finding_sheets(found), "text"))
    remark("note", [f"saved as {output}"])
    raise Exit(130 if found.interrupted else 0)
