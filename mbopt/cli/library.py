"""``mbopt library``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import mbopt
from mbopt.cli.common import listed
from mbopt.cli.options import Threads
from mbopt.cli.output import deliver, emit, remark
from mbopt.model.errors import InputError

if TYPE_CHECKING:
    from mbopt.model.result import Result

_KEPT = ("instance.json", "result.json", "certificate.json")
EXAMPLE = "mbopt library --only small --certify --keep proofs"


def command(
    folder: Annotated[Path | None, Argument(metavar="FOLDER", help="A library; by default mbopt's own.")] = None,
    only: Annotated[list[str] | None, Option(metavar="LIST", help="Classes or instances; by default all.")] = None,
    certify: Annotated[bool, Option("--certify", help="Write and check certificates; of open ones, if named.")] = False,
    keep: Annotated[Path | None, Option(metavar="FOLDER", help="Save each instance, result and certificate.")] = None,
    enter: Annotated[
        Path | None, Option(metavar="RESULT", help="Store these better bids for one instance, and keep its bound.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each certificate.")] = 60,
    threads: Threads = None,
    format: Annotated[str, Option(metavar="NAME", help="text, markdown, latex or csv.")] = "text",
) -> None:
    """Score a library's best known answers again, or certify them."""
    from mbopt.display.library import certificates_sheet, library_sheet
    from mbopt.display.progress import status_line
    from mbopt.display.sheets import render
    from mbopt.files.results import read_bids
    from mbopt.files.writing import make_folder, require_writable
    from mbopt.solving.solve import checked_settings
    from mbopt.study.library import Library, contradiction

    render([], format)
    checked_settings(time_limit, threads, 0)
    library, wanted = Library(folder), listed(only)
    if keep and (not certify or keep.resolve().is_relative_to(library.folder.resolve())):
        raise InputError("--keep goes with --certify, and takes a folder outside the library")
    names = library.chosen(wanted)
    if enter and (folder is None or len(names) != 1):
        raise InputError("--enter changes one entry: give the library's folder, and the instance with --only")
    entries = list(map(library.entry, names))
    if enter:
        entries = [library.enter(entries[0], read_bids(enter))]
    faults = [f"{entry.name}: {fault}" for entry in entries for fault in entry.faults]
    to_certify = []
    for entry in entries if certify else ():
        is_named = entry.name in wanted or entry.short_name in wanted
        if not entry.faults and (entry.status != "open" or is_named):
            to_certify.append(entry)
            if keep:
                make_folder(keep / entry.name)
                require_writable(keep / entry.name / name for name in _KEPT)
    results: dict[str, Result] = {}
    try:
        with status_line("certifying") as say:
            for entry in to_certify:
                say(f"certifying {entry.name}")
                result = mbopt.solve(entry.instance, "auto", time_limit, threads, start=entry.bids, certify=True)
                results[entry.name] = result
                if fault := contradiction(entry, result):
                    faults.append(f"{entry.name}: {fault}")
                elif entry.status == "certified" and result.proof != "certified":
                    remark("warning", [f"{entry.name} is stored as certified, but needs a longer --time-limit here"])
                if keep:
                    _save(result, keep / entry.name)
    finally:
        emit(render([certificates_sheet(entries, results) if certify else library_sheet(entries)], format))
        remark("fault", faults)
    raise Exit(1 if faults else 0)


def _save(result: "Result", folder: Path) -> None:
    from mbopt.files.documents import document_text
    from mbopt.files.instances import instance_text

    makers = (
        lambda: instance_text(result.instance),
        lambda: document_text(result.to_dict()),
        lambda: document_text(result.certificate or {}),
    )
    deliver("", {folder / name: make for name, make in zip(_KEPT, makers, strict=True)})
