"""Each suite's current rows, in ``benchmarks/data``, and the manual's tables and pictures that are drawn from them.

A suite has ``SEEDS``; ``run``, which returns lists of rows by name; and ``tables`` and perhaps ``pictures`` of those.
"""

import importlib
import json
import os
import platform
import re
from importlib import metadata
from pathlib import Path

import mbopt
from benchmarks.cases import ROOT
from benchmarks.harness import Rows
from mbopt.display.drawing.canvas import picture
from mbopt.display.sheets import Sheet, render
from mbopt.files.documents import document_text
from mbopt.runtime.cores import usable_cores

SUITES = (
    "proof",
    "mip",
    "rules",
    "paper_size",
    "scale",
    "limits",
    "logs",
    "certificates",
    "reading",
    "startup",
    "lemmas",
    "languages",
    "menus",
    "hunts",
    "section6",
    "overruns",
    "spend",
    "market",
    "positions",
    "replay",
)
DATA = ROOT / "benchmarks/data"
PAGES = [
    ROOT / "README.md",
    *(ROOT / f"docs/{name}.md" for name in ("findings", "performance", "recommend", "forecasts")),
]
BLOCK = re.compile(r"(<!-- drawn: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
_LIBRARIES = {"numba": "Numba", "highspy": "HiGHS", "ortools": "OR-Tools"}


def store(suite: str, rows: Rows) -> None:
    """Replace a suite's data file. Each list has its columns' names as a first line."""
    document = {
        "suite": suite,
        "mbopt_version": mbopt.__version__,
        "seeds": importlib.import_module(f"benchmarks.{suite}").SEEDS,
        "machine": _machine(),
    }
    for name, own in rows.items():
        columns = list(dict.fromkeys(column for row in own for column in row))
        document[name] = [columns, *([_short(row.get(column)) for column in columns] for row in own)]
    DATA.mkdir(exist_ok=True)
    (DATA / f"{suite}.json").write_text(document_text(document), encoding="utf-8")


def stored(suite: str) -> tuple[Rows, dict]:
    """Return a suite's rows, and its whole file."""
    document = json.loads((DATA / f"{suite}.json").read_text(encoding="utf-8"))
    lists = {name: each for name, each in document.items() if isinstance(each, list)}
    return {name: [dict(zip(own[0], row, strict=True)) for row in own[1:]] for name, own in lists.items()}, document


def markdown(sheets: list[Sheet]) -> str:
    """Write tables as the manual has them."""
    return render(sheets, "markdown")


def blocks() -> dict[str, str]:
    """Return the text for each marked place in the manual."""
    texts, machines = {}, {}
    for suite in SUITES:
        rows, document = stored(suite)
        for name, sheets in importlib.import_module(f"benchmarks.{suite}").tables(rows).items():
            texts[f"{suite}, {name}"] = markdown(sheets)
        machines[f"mbopt {document['mbopt_version']} on {document['machine']}"] = None
    return texts | {"machine": f"Measured with {'; and with '.join(machines)}.\n"}


def redrawn(page: str, texts: dict[str, str]) -> str:
    """Fill the marked places of a page."""
    return BLOCK.sub(lambda block: f"{block[1]}\n{texts[block[2]]}\n{block[3]}", page)


def panels() -> dict[str, list]:
    """Return each picture's panels, by the name of its file."""
    suites = {name: importlib.import_module(f"benchmarks.{name}") for name in SUITES}
    drawing = [suite.pictures(stored(name)[0]) for name, suite in suites.items() if hasattr(suite, "pictures")]
    return {name: own for each in drawing for name, own in each.items()}


def draw() -> None:
    """Rewrite the manual's tables and pictures."""
    texts = blocks()
    for page in PAGES:
        page.write_text(redrawn(page.read_text(encoding="utf-8"), texts), encoding="utf-8")
    for name, own in panels().items():
        (ROOT / "docs/images" / name).write_bytes(picture(own))


def _short(item: object) -> object:
    """Drop the digits of a time or a share that mean nothing."""
    if isinstance(item, list):
        return list(map(_short, item))
    return float(f"{item:.5g}") if isinstance(item, float) and abs(item) < 1000 else item


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    libraries = ", ".join(f"{name} {metadata.version(package)}" for package, name in _LIBRARIES.items())
    hardware = f"{usable_cores()} cores ({model[1] if model else platform.processor()}) and {memory:.0f} GiB"
    return f"{hardware}, under {platform.system()} and Python {platform.python_version()}, with {libraries}"
