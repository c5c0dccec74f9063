"""One row of a counterexample table: the best proof of its optimum that is within reach."""

import math
from fractions import Fraction
from typing import Any

from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.methods.run import Run, Settings
from mbopt.methods.short_side.column_orders import search_column_orders
from mbopt.model.instance import Instance
from mbopt.model.result import Result
from mbopt.solving.solve import solve
from mbopt.study.lemmas import arguments

PROOF = "counting argument"
_MAX_CERTIFIED_CELLS = 1000
_MAX_SOLVED_CELLS = 20_000


def proved(lemma: str, order: int, instance: Instance, settings: dict[str, Any]) -> Result:
    """Use the family's argument where there is one, and the solver for what that leaves. ``settings`` are its."""
    if lemma in ("2.4", "cube") or (lemma == "2.3" and order == 1):
        result = solve(instance, **settings)
        while lemma == "2.4" and result.outcome.value == instance.budget:  # An independent set of that size exists.
            instance = instance.replace(budget=instance.budget + 1)
            result = solve(instance, start=result, **settings)
        return result
    result = _by_argument(lemma, order, instance, settings["time_limit"])
    wants_certificate = settings["certify"] and (lemma == "strips" or len(instance) <= _MAX_CERTIFIED_CELLS)
    is_open = result.status != "optimal" and lemma != "strips" and len(instance) <= _MAX_SOLVED_CELLS
    if wants_certificate or is_open:
        settings = settings | {"certify": wants_certificate}
        solved = solve(instance, start=result, **settings)
        if solved.proof == "certified" or solved.gap < result.gap or solved.value > result.bound:
            return solved
    return result


def _by_argument(lemma: str, order: int, instance: Instance, time_limit: float | None) -> Result:
    run = Run.start(instance, Settings("construction", math.inf if time_limit is None else time_limit))
    if lemma == "strips":
        argument = arguments.strips(instance)
    elif lemma in ("2.1", "supply"):
        argument = arguments.lemma_2_1(instance)
    else:
        argument = arguments.lemma_2_3(instance, order)
    run.board.tighten(Fraction(argument.bound), PROOF)
    if not (argument.witness and run.board.offer(argument.witness)):
        run.board.offer(lowest_bids(instance))
    individual = individual_optimum(instance).bound
    run.board.tighten(individual, "knapsack")
    if lemma == "strips":
        search_column_orders(run)
    return run.result(individual)
