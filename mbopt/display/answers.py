"""Results, evaluations and diagnoses, as a person reads them."""

import math
import shutil
from fractions import Fraction
from typing import Any

import numpy as np
from rich.cells import cell_len

from mbopt.display.sheets import Sheet
from mbopt.display.text import figure, percent, printable
from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.model.bids import Bids, Outcome, written
from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals, spell
from mbopt.model.realisability.conflict import Conflict
from mbopt.model.realisability.realise import realise
from mbopt.model.result import Result
from mbopt.study.diagnostics import Diagnosis

_MAX_LABELS = 400
_MAX_SHOWN_SIDE = 40


def result_text(result: Result) -> str:
    """Give the status, the figures and the multipliers."""
    instance = result.instance
    proof = "certified" if result.proof == "certified" else f"proved by {result.proof}"
    open_gap = f"not proved: bound {figure(result.bound)}, gap {percent(result.gap, 2)}"
    share = percent(result.value / result.individual_bound if result.individual_bound else 1)
    facts = {
        "status": f"{result.status} ({proof if result.proof else open_gap})",
        "value": f"{figure(result.value)} ({share} of the individual optimum, {figure(result.individual_bound)})",
        "spend": f"{figure(result.spend)} of {figure(instance.budget)}",
        "won": f"{int(result.outcome.won.sum())} of {len(instance)} cells",
    }
    if result.unlimited_bound:
        loss = percent(1 - result.value / result.unlimited_bound, 2)
        facts["limits"] = f"cost at most {loss} against the unlimited bound, {figure(result.unlimited_bound)}"
    facts |= {"method": f"{result.method}, {result.seconds:.2f} s", "base bid": written(result.bids.base_bid)}
    return _facts(facts) + _multipliers(result.bids, instance.limits.bid_dimension)


def outcome_text(instance: Instance, outcome: Outcome) -> str:
    """Give what bids win on an instance."""
    over = "" if outcome.within_budget else f", over the budget by {figure(outcome.spend - instance.budget)}"
    facts = {
        "value": figure(outcome.value),
        "spend": f"{figure(outcome.spend)} of {figure(instance.budget)}{over}",
        "won": f"{int(outcome.won.sum())} of {len(instance)} cells",
    }
    return _facts(facts | ({"unseen labels": f"{outcome.unseen}, each given multiplier 1"} if outcome.unseen else {}))


def diagnosis_text(diagnosis: Diagnosis) -> str:
    """Give the figures of ``inspect``."""

    def by_dimension(qualities: dict[str, float]) -> str:
        return (
            ", ".join(f"{quality:.3f} along {name}" for name, quality in qualities.items())
            or "not defined for price steps"
        )

    share = diagnosis.largest_cost_share
    facts = {
        "size": " × ".join(f"{size} {name}" for name, size in diagnosis.shape.items()),
        "cells": f"{diagnosis.cells} (density {percent(diagnosis.density)})",
        "budget": f"{figure(diagnosis.budget)} of a total cost of {figure(diagnosis.total_cost)}",
        "largest cost": "the budget is 0" if share is None else f"{percent(share)} of the budget",
        "price R²": f"{diagnosis.price_r_squared:.3f}",
        "values monotone": by_dimension(diagnosis.value_monotonicity),
        "ratios monotone": by_dimension(diagnosis.ratio_monotonicity),
        "Table I column": diagnosis.table_one_column or "none",
        "guarantee": f"{diagnosis.guarantee} (--method {diagnosis.method})" if diagnosis.guarantee else "none",
    }
    return (
        _facts(facts)
        + "".join(f"\n{note[0].upper()}{note[1:]}." for note in diagnosis.notes)
        + "\n" * bool(diagnosis.notes)
    )


def instance_sheets(result: Result) -> list[Sheet]:
    """Show a small grid in full: its numbers, the cells won, and what blocks the individual optimum."""
    instance = result.instance
    require_showable(instance)
    rows, columns = instance.dimensions

    def sheet(title: str, entries: list[str], notes: tuple[str, ...] = ()) -> Sheet:
        grid = np.full(instance.shape, None, dtype=object)
        grid[tuple(instance.coordinates.T)] = entries
        return Sheet(
            title, ["", *columns.labels], [[label, *line] for label, line in zip(rows.labels, grid, strict=True)], notes
        )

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


def require_showable(instance: Instance) -> None:
    """Refuse what cannot be printed as a few matrices."""
    instance.require_plain("showing an instance in full")
    if max(instance.shape) > _MAX_SHOWN_SIDE:
        raise InputError(f"a grid is shown in full up to {_MAX_SHOWN_SIDE} labels a side: use solve --plot")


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


def _marks(won: Any) -> list[str]:
    return ["×" if each else "." for each in won]


def _facts(facts: dict[str, str]) -> str:
    width = max(map(len, facts))
    return "".join(f"{name:<{width}}  {printable(text)}\n" for name, text in facts.items())


def _multipliers(bids: Bids, bid_dimension: str | None) -> str:
    """List each dimension's labels down as many columns as fit."""
    lines, room = [], min(shutil.get_terminal_size().columns, 120)
    for name, by_label in bids.multipliers.items():
        lines += ["", printable(name) + " (bids)" * (name == bid_dimension)]
        pairs = [(printable(label) or '""', written(number)) for label, number in list(by_label.items())[:_MAX_LABELS]]
        left, right = (max((cell_len(pair[side]) for pair in pairs), default=0) for side in (0, 1))
        entries = [f"  {label}{' ' * (left - cell_len(label))}  {number:<{right}}" for label, number in pairs]
        height = math.ceil(len(pairs) / max(1, room // (left + right + 7))) if len(pairs) > 10 else len(pairs)
        lines += ["   ".join(entries[line::height]).rstrip() for line in range(height)]
        if len(by_label) > _MAX_LABELS:
            lines.append(f"  … and {len(by_label) - _MAX_LABELS:,} more, which -o and --json give")
    return "".join(line + "\n" for line in lines)
