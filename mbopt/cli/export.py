"""``mbopt export``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mbopt.cli.options import Kinds, Output, parse_kinds
from mbopt.cli.output import emit, remark
from mbopt.model.errors import InputError, MissingId

EXAMPLE = "mbopt export bids.json --to google --campaign Spring --ids ids.csv \\\n    -o upload.csv"


def command(
    result: Annotated[Path, Argument(metavar="RESULT", help="A result file, whose bids are exported.")],
    to: Annotated[
        str, Option("--to", "--format", "--platform", metavar="NAME", help="csv, google or microsoft.")
    ] = "csv",
    campaign: Annotated[str | None, Option(metavar="NAME|ID", help="A name for Google, an id for Microsoft.")] = None,
    ad_group: Annotated[str | None, Option(metavar="NAME|ID", help="It takes the base bid or the keywords.")] = None,
    ids: Annotated[Path | None, Option(metavar="FILE", help="A CSV that maps labels to the platform's ids.")] = None,
    kind: Kinds = None,
    output: Output = None,
    all_hours: Annotated[bool, Option("--all-hours", help="Also run ads at the times that the report lacks.")] = False,
) -> None:
    """Write bids as percent adjustments, or as an upload for Google or Microsoft."""
    from mbopt.files.results import read_result
    from mbopt.files.writing import require_writable
    from mbopt.platforms.export import export
    from mbopt.platforms.ids import ids_template
    from mbopt.platforms.rules import kinds_of

    require_writable([output], [result, ids])
    (bids, document), kinds = read_result(result), parse_kinds(kind)
    notes: list[str] = []
    targets: dict[str, Any] = {"campaign": campaign, "ad_group": ad_group, "ids": ids, "kinds": kinds}
    try:
        upload = export(document, to, all_hours=all_hours, on_note=notes.append, **targets)
    except MissingId as error:
        template = result.with_name(f"{result.stem}-ids.csv" if str(result) != "-" else "ids.csv")
        if template.exists():
            raise InputError(f"{error}. Fill in {template}, or delete it to get a new template") from None
        emit(ids_template(bids, kinds, ids), template)
        raise InputError(f"{error}. Wrote the template {template}: fill it in, and add --ids {template}") from None
    emit(upload, output)
    remark("note", notes)
    level = (document.get("forecast") or {}).get("level")
    if isinstance(level, dict) and level.get("source") != "stated":
        warning = "recommend did not know each bid in force: compare the bids with your own before you post them"
        remark("warning", [warning])
    if to != "csv":
        if not ad_group and "keyword" not in kinds_of(bids.multipliers, kinds).values():
            remark(
                "warning", [f"the file does not set the base bid, {bids.base_bid}: set it yourself, or give --ad-group"]
            )
        remark("note", ["review the changes before you post them: this format has not been tried on a live account"])
