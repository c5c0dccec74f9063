"""``mbopt export``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mbopt.cli.common import emit, remark
from mbopt.cli.options import Kinds, Output, parse_kinds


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
    from mbopt.files.instances import limits_of
    from mbopt.files.results import read_result
    from mbopt.files.writing import require_writable
    from mbopt.platforms.export import export
    from mbopt.platforms.rules import kinds_of

    require_writable([output], [result, ids])
    (bids, document), kinds = read_result(result), parse_kinds(kind)
    notes: list[str] = []
    targets: dict[str, Any] = {"campaign": campaign, "ad_group": ad_group, "ids": ids, "kinds": kinds}
    emit(export(bids, to, limits=limits_of(document), all_hours=all_hours, on_note=notes.append, **targets), output)
    remark("note", notes)
    if to != "csv":
        if not ad_group and "keyword" not in kinds_of(bids.multipliers, kinds).values():
            remark(
                "warning", [f"the file does not set the base bid, {bids.base_bid}: set it yourself, or give --ad-group"]
            )
        remark("note", ["review the changes before you post them: this format has not been tried on a live account"])
