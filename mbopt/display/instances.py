"""An instance for a person: its diagnosis, its grids in full, and its value against budget."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mbopt.display.answers import facts_text
from mbopt.display.sheets import Sheet
from mbopt.display.text import figure, percent, wrapped
from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals, spell
from mbopt.model.realisability.conflict import Conflict
from mbopt.model.realisability.realise import realise
from mbopt.model.result import Result
from mbopt.solving.solve import solve
from mbopt.study.diagnostics import Diagnosis
from mbopt.study.hunt.finding import Finding

MAX_SHOWN_SIDE = 40


def diagnosis_text(diagnosis: Diagnosis) -> str:
    """Give the figures of ``inspect``."""

    def by_dimension(qualities: dict[str, float], shuffled: dict[str, float]) -> str:
        return (
            ", ".join(
                f"{quality:.3f} along {name} (shuffled: {shuffled[name]:.3f})" for name, quality in qualities.items()
            )
            or "not defined for price steps"
        )

    share = diagnosis.largest_cost_share
    facts = {
        "size": " × ".join(f"{size} {name}" for name, size in diagnosis.shape.items()),
        "cells": f"{diagnosis.cells} (density {percent(diagnosis.density)})",
        "budget": f"{figure(diagnosis.budget)} of a total cost of {figure(diagnosis.total_cost)}",
        "largest cost": "the budget is 0" if share is None else f"{percent(share)} of the budget",
        "price R²": f"{diagnosis.price_r_squared:.3f}",
        "values monotone": by_dimension(diagnosis.value_monotonicity, diagnosis.shuffled_value_monotonicity),
        "ratios monotone": by_dimension(diagnosis.ratio_monotonicity, diagnosis.shuffled_ratio_monotonicity),
        "Table I column": diagnosis.table_one_column or "none",
        "guarantee": f"{diagnosis.guarantee} (--method {diagnosis.method})" if diagnosis.guarantee else "none",
    }
    return (
        facts_text(facts)
        + "".join("\n" + wrapped(f"{note[0].upper()}{note[1:]}.") for note in diagnosis.notes)
        + "\n" * bool(diagnosis.notes)
    )


def instance_sheets(result: Result) -> list[Sheet]:
    """Show a small grid in full: its numbers, the cells won, and what blocks the individual optimum."""
    instance = result.instance
    require_showable(instance)
    sheet = partial(_grid_sheet, instance)

    def spelled(numbers: Rationals) -> list[str]:
        return [spell(numbers[cell]) for cell in range(len(instance))]

    individual = individual_optimum(instance)
    answer = realise(instance, individual.won)
    why = str(answer) if isinstance(answer, Conflict) else "Bids can win exactly these cells."
    sheets = [
        sheet(f"Prices of {instance.name or 'the instance'}, budget {spell(instance.budget)}", spelled(instance.prices))
    ]
    sheets += [sheet("Costs", spelled(instance.costs))] if instance.costs != instance.prices else []
    return [
        *sheets,
        sheet("Values", spelled(instance.values)),
        sheet(
            f"Cells won by multiplicative bids: value {figure(result.value)}, {result.status}",
            _marks(result.outcome.won),
        ),
        sheet(f"Cells of the individual optimum: value {figure(individual.value)}", _marks(individual.won), (why,)),
    ]


def finding_sheets(found: Finding) -> list[Sheet]:
    """Give a hunt's ratio, its grid in full, and what the method wins there."""
    quotient = f"{figure(found.best)} / {figure(found.achieved)}" + f" = {found.ratio:.4f}" * bool(found.achieved)
    nothing = "nothing is achieved" + (f" in {found.repeats} runs" if found.repeats > 1 else "")
    growth = "it grows in step with the large numbers" if found.achieved else nothing
    title = f"Worst ratio found: {quotient}" + f", unbounded: {growth}" * found.unbounded
    notes = [f"{found.fault}."] if found.fault else []
    if found.repeats > 1:
        notes.append(
            f"What the method achieves is its mean over {found.repeats} runs, on seeds that the search did not use."
        )
    sheets = [Sheet(title, [], [], notes)]
    sheets += instance_sheets(solve(found.instance, threads=1))
    if result := found.result:
        run = " in one run" if found.repeats > 1 else ""
        title = f"Cells won by {result.method}{run}: value {figure(result.value)}"
        sheets.insert(-2, _grid_sheet(found.instance, title, _marks(result.outcome.won)))
    return sheets


def require_showable(instance: Instance) -> None:
    """Refuse what cannot be printed as a few matrices."""
    instance.require_plain("showing an instance in full")
    if max(instance.shape) > MAX_SHOWN_SIDE:
        raise InputError(f"a grid is shown in full up to {MAX_SHOWN_SIDE} labels a side: use solve --plot")


def frontier_sheet(results: list[Result]) -> Sheet:
    """Tabulate value against budget."""
    rows: list[list[Any]] = []
    for before, result in zip([None, *results], results, strict=False):
        more_value, more_spend = (
            getattr(result.outcome, each) - (getattr(before.outcome, each) if before else 0)
            for each in ("value", "spend")
        )
        marginal = float(f"{float(Fraction(more_spend) / more_value):.4g}") if more_value > 0 else None
        figures = [result.value, result.spend, result.bound, result.individual_bound]
        rows.append([float(result.instance.budget), *figures, result.status, marginal])
    return Sheet(
        "Value against budget",
        ["budget", "value", "spend", "bound", "individual", "status", "cost per extra value"],
        rows,
    )


def _grid_sheet(instance: Instance, title: str, entries: list[str], notes: tuple[str, ...] = ()) -> Sheet:
    (rows, columns), grid = instance.dimensions, np.full(instance.shape, None, dtype=object)
    grid[tuple(instance.coordinates.T)] = entries
    lines = [[label, *line] for label, line in zip(rows.labels, grid, strict=True)]
    return Sheet(title, ["", *columns.labels], lines, notes)


def _marks(won: Any) -> list[str]:
    return ["×" if each else "." for each in won]
