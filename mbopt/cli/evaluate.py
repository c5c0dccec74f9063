"""``mbopt evaluate``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from mbopt.cli.options import Budget, File, Json, Reading
from mbopt.cli.output import as_json, emit, remark

EXAMPLE = "mbopt evaluate next-month.csv bids.json"


def command(
    file: File,
    result: Annotated[Path, Argument(metavar="RESULT", help="A result file, whose bids are used.")],
    budget: Budget = None,
    json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Score saved bids exactly, on the same data or another period's."""
    from mbopt.display.answers import outcome_text
    from mbopt.files.results import read_result
    from mbopt.model.bids import evaluate
    from mbopt.model.numbers import plain, spell

    bids, document = read_result(result)
    if "reading" not in document and list(bids.multipliers) != ["row", "column"]:
        document["reading"] = {"by": list(bids.multipliers)}
    exact = document.get("exact")
    saved_budget = (exact if isinstance(exact, dict) else document).get("budget", "100%")
    instance = reading.recalling(file, document).load(file, budget, saved_budget)
    outcome = evaluate(instance, bids)
    if broken := outcome.broken_limit:
        remark("warning", [f"the bids break a limit of the instance: {broken}"])
    if "forecast" in document and not instance.has_steps:
        remark("note", ["each cell counts as all or nothing at its average price here, unlike in the forecast"])
    figures = {"value": outcome.value, "spend": outcome.spend, "budget": instance.budget}
    fields = {name: plain(number) for name, number in figures.items()} | {
        "within_budget": outcome.within_budget,
        "broken_limit": outcome.broken_limit,
        "cells_won": int(outcome.won.sum()),
        "cells": len(instance),
        "unseen_labels": outcome.unseen,
        "exact": {name: spell(number) for name, number in figures.items()},
    }
    emit(as_json(fields) if json else outcome_text(instance, outcome))
