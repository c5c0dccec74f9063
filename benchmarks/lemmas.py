"""The lemma tables, as ``mbopt lemmas`` prints them."""

import dataclasses
import re
from functools import partial

import mbopt
from benchmarks.harness import Rows, Tables, grouped
from mbopt.display.drawing.plots import plot_lemmas
from mbopt.display.sheets import Sheet
from mbopt.display.studies import lemma_sheets, table_one_sheet

SEEDS = "0 for the cubes and for mbopt; those of Table I are fixed in mbopt.study.lemmas.measured_classes"
METHODS = ("sqrt", "towers", "staircase-dp", "boxes", "menus")


def run() -> Rows:
    """Prove every family at its default sizes, and ``supply`` also in campaigns."""
    campaigns = mbopt.lemma_table("supply", [6, 8, 16, 64, 256], volume=1, campaigns=4, methods=[])
    for row in campaigns[:2]:  # The solver goes through all splits.
        split = mbopt.language_table(mbopt.generate("supply", row["n"], volume=1), campaigns=4, time_limit=60)[2]
        row["solver"] = split["value"] if split["status"] == "optimal" else None
    tables = {"lemmas": mbopt.lemma_table(), "campaigns": campaigns}
    return {name: list(table) for name, table in (tables | {"I": mbopt.lemma_table("I")}).items()}


def tables(rows: Rows) -> Tables:
    """One table a lemma, with the methods that tell the most."""
    groups = {
        lemma: [row | {"approximations": {name: row["approximations"][name] for name in METHODS}} for row in own]
        for lemma, own in grouped(rows["lemmas"], "lemma").items()
    }
    groups["campaigns"] = [row | {"approximations": {"solver": row.get("solver")}} for row in rows["campaigns"]]
    sheets = {name: list(map(_without_general_notes, lemma_sheets(own))) for name, own in groups.items()}
    return sheets | {"I": [table_one_sheet(rows["I"])]}


def _without_general_notes(sheet: Sheet) -> Sheet:
    """The page says those once, for all tables."""
    notes = [re.sub(r" (The loss factor is|The methods run)[^.]*\.", "", note) for note in sheet.notes]
    return dataclasses.replace(sheet, notes=notes)


def pictures(rows: Rows) -> dict[str, list]:
    """The growth of the loss factors."""
    return {"lemmas.png": [partial(plot_lemmas, rows["lemmas"])]}
