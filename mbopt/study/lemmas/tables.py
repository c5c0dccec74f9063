"""The counterexample tables of Section 2, and Table I with measured ratios. Every value comes from a solve."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from mbopt.methods.knapsack.individual import greedy_optimum
from mbopt.model.errors import InputError, Unsuitable, unknown
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.model.result import Result
from mbopt.solving.solve import solve
from mbopt.solving.table import PAPER_METHODS
from mbopt.study.families import constructions
from mbopt.study.families.table import as_graph, generate
from mbopt.study.table_one import TABLE_ONE, classes_of

LEMMAS = ("2.1", "2.2", "2.3", "2.4")
_SIZES = {"2.1": (4, 8, 12, 16, 20, 30), "2.2": (8, 27), "2.4": (5, 9, 15)}
Row = dict[str, Any]


def lemma_table(
    lemmas: Sequence[str] | str = (),
    sizes: Sequence[int] = (),
    *,
    order: int = 3,
    graph: Any = None,
    complement: bool = False,
    time_limit: float = 20,
    threads: int | None = None,
    certify: bool = False,
) -> list[Row]:
    """Solve the lemmas' instances, and return one row for each; ``docs/studies.md`` lists the fields.

    ``order`` is Lemma 2.3's c. Lemma 2.4 takes ``graph`` (NetworkX or a DIMACS file), or else cycles of the sizes.
    """
    settings = {"time_limit": time_limit, "threads": threads, "certify": certify}
    return [row for row, _ in solved_rows(lemmas, sizes, order, graph, complement, settings)]


def solved_rows(
    lemmas: Sequence[str] | str,
    sizes: Sequence[int],
    order: int,
    graph: Any,
    complement: bool,
    settings: dict[str, Any],
) -> Iterator[tuple[Row, Result]]:
    """Yield each row with its result. Every instance is built first, so that a bad size fails at once."""
    chosen = [lemmas] if isinstance(lemmas, str) else [str(each) for each in lemmas]
    if graph is not None and "2.4" not in (chosen := chosen or ["2.4"]):
        raise InputError("a graph goes with Lemma 2.4")
    cases = []
    for lemma in chosen or LEMMAS:
        if lemma not in LEMMAS:
            raise unknown("lemma", lemma, LEMMAS)
        c = 2 if lemma == "2.2" else order
        if lemma == "2.4" and graph is not None:
            cases.append((lemma, c, generate("lemma-2.4", graph=as_graph(graph, complement))))
            continue
        for n in sizes or _SIZES.get(lemma, [0]):
            if chosen or not sizes or lemma in ("2.1", "2.4") or constructions.is_power(n, c):
                cases.append((lemma, c, generate(f"lemma-{lemma}", n if sizes or n else None, order=order)))
    for lemma, c, instance in cases:
        result = solve(instance, **settings)
        while lemma == "2.4" and result.outcome.value == instance.budget:  # An independent set of that size exists.
            instance = instance.replace(budget=instance.budget + 1)
            result = solve(instance, start=result, **settings)
        yield _row(lemma, c, result, is_cycle=graph is None), result


def table_one(seeds: int = 10) -> list[Row]:
    """For each column of Table I, measure the worst ratios on its own family and on the lemmas' grids in it."""
    lemma_grids = [generate(name) for name in ("lemma-2.1-12", "lemma-2.1-20", "lemma-2.2-8", "lemma-2.2-27")]
    memberships = [classes_of(instance) for instance in lemma_grids]
    rows, optima = [], {}
    for name, column in TABLE_ONE.items():
        instances = [generate(name, 12, seed, budget) for seed in range(seeds) for budget in ("10%", "30%", "60%")]
        instances += [grid for grid, classes in zip(lemma_grids, memberships, strict=True) if name in classes]
        gaps, ratios = [], []
        for instance in instances:
            if instance not in optima:
                optima[instance] = solve(instance, time_limit=10, threads=1)
            opt = greedy_optimum(instance).value
            gaps.append(ratio(opt, optima[instance].exact_bound))
            ratios.append(ratio(opt, solve(instance, column.method).outcome.value))

        rows.append(
            {
                "class": column.title,
                "hardness": column.hardness,
                "worst_gap": max(gaps),
                "method": column.method,
                "guarantee": column.guarantee,
                "worst_ratio": max(ratios),
                "instances": len(instances),
            }
        )
    return rows


def ratio(larger: Fraction | float, smaller: Fraction | float) -> float:
    """Divide, taking 0 / 0 as 1."""
    return float(larger / smaller) if smaller else math.inf if larger else 1.0


def _row(lemma: str, order: int, result: Result, is_cycle: bool) -> Row:
    instance = result.instance
    n = instance.shape[0]
    exponent = Fraction(order - 1, 2 * order - 1) if lemma in ("2.2", "2.3") else Fraction(1, 2)
    closed_forms = {"2.1": (math.isqrt(8 * n + 1) - 1) // 2, "2.4": n // 2 if is_cycle else None}
    return {
        "lemma": lemma,
        "n": n,
        "budget": plain(instance.budget),
        "individual": result.individual_bound,
        "multiplicative": result.value,
        "bound": result.bound,
        "status": result.status,
        "proof": result.proof,
        "gap": ratio(result.individual_bound, result.value) if result.value else None,
        "gap_at_least": ratio(result.individual_bound, result.bound),
        "growth_rate": f"n^({exponent})",
        "growth": n ** float(exponent),
        "closed_form": closed_forms.get(lemma),
        "approximations": {method: _value_of(instance, method) for method in PAPER_METHODS},
        "seconds": round(result.seconds, 3),
    }


def _value_of(instance: Instance, method: str) -> float | None:
    try:
        return solve(instance, method).value
    except Unsuitable:
        return None
