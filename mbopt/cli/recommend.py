"""``mbopt recommend``."""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mbopt
from mbopt.cli.options import Json, Limiting, Output, Reading, Seed, parse_kinds
from mbopt.cli.output import Files, as_json, deliver, remark, warn_unless_json

EXAMPLE = (
    "mbopt recommend report.csv --by Location --by Daypart --budget 5000 \\\n"
    "    --platform google -o bids.json --html page.html"
)


def command(
    report: Annotated[Path, Argument(metavar="REPORT", help="A report or a log of auctions; - for standard input.")],
    budget: Annotated[
        str | None, Option(metavar="AMOUNT", help="For a period as long as the report's, or a share of its cost: 30%.")
    ] = None,
    target_cpa: Annotated[str | None, Option(metavar="AMOUNT", help="The most spend for each conversion.")] = None,
    target_roas: Annotated[str | None, Option(metavar="X", help="The least value per spend, as 4 or 400%.")] = None,
    current: Annotated[
        list[str] | None,
        Option(metavar="BID|FILE", help="The bids in force: a base bid, a table, a result or a column; repeat it."),
    ] = None,
    max_change: Annotated[str | None, Option(metavar="SHARE", help="How far any bid may move, as 30%.")] = None,
    date: Annotated[str | None, Option(metavar="COLUMN", help="Test the bids on held-out days or periods.")] = None,
    html: Annotated[Path | None, Option(metavar="PAGE", help="Write a page to hand to a client.")] = None,
    output: Output = None,
    json: Json = False,
    spread: Annotated[
        float | None, Option(metavar="X", help="How log-prices vary within a report's cell; by default about 0.8.")
    ] = None,
    slope: Annotated[
        float | None, Option(metavar="X", help="Value rises as this power of the price; by default 0 for clicks.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For the solves together.")] = 30,
    threads: Annotated[int, Option(metavar="N", help="With more than one, the bids may differ from run to run.")] = 1,
    seed: Seed = 0,
    *,
    reading: Reading,
    limiting: Limiting,
) -> None:
    """Recommend bids for the next period, and say how far to trust them."""
    from mbopt.display.progress import status_line
    from mbopt.display.recommendations import recommendation_text
    from mbopt.files.documents import document_text
    from mbopt.files.writing import encoded, require_writable

    require_writable([output, html], reading.inputs(report, *map(Path, current or ())))
    warn_unless_json(output, f"for a table of the bids, run mbopt export {output} -o FILE")
    if reading.values or report.suffix.lower() == ".json":
        source, columns = reading.load(report, budget, 0), {}
    else:
        source = report  # type: ignore[assignment]
        columns = {name: each for name, each in dataclasses.asdict(reading).items() if name not in ("values", "costs")}
    with status_line("estimating and solving"):
        result = mbopt.recommend(
            source,
            budget=budget,
            target_cpa=target_cpa,
            target_roas=target_roas,
            current=current,
            max_change=max_change,
            date=date,
            platform=limiting.platform,
            kinds=parse_kinds(limiting.kind),
            limits=mbopt.Limits(**limiting.given()),
            spread=spread,
            slope=slope,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            **columns,
        )
    joined = dataclasses.replace(reading, by=reading.by and list(result.bids.multipliers))
    document = result.to_dict() | joined.to_remember()
    remark("note", result.notes)
    remark("warning", result.warnings)

    def page() -> bytes:
        from mbopt.display.pages.recommendation import recommendation_page

        return encoded(recommendation_page(result))

    files: Files = {output: lambda: document_text(document), html: page}
    deliver(as_json(document) if json else recommendation_text(result), files)
