"""The loop around a general solver: its model is a relaxation, so check each answer exactly, cut, and solve again."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from mbopt.exact import ties
from mbopt.exact.cycles import CycleFinder
from mbopt.model.conflict import Undecided
from mbopt.model.graph import Graph
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.run import Run


@dataclass(frozen=True)
class Knapsack:
    """Values rounded up and costs rounded down to whole numbers of limited size: a relaxation of the true ones."""

    values: list[int]
    costs: list[int]
    capacity: int
    unit: Fraction  # The true value of 1.

    @classmethod
    def of(cls, instance: Instance, value_bits: int, cost_bits: int) -> "Knapsack":
        """Round so that the total value and the capacity have at most so many bits."""
        costs = instance.costs.units.astype(object)
        capacity = min(instance.budget // instance.costs.step, int(costs.sum()))
        values = instance.values.units.astype(object) * (costs <= capacity)
        value_shift = max(0, int(values.sum()).bit_length() - value_bits)
        cost_shift = max(0, capacity.bit_length() - cost_bits)
        short_costs = np.where(costs <= capacity, costs >> cost_shift, (capacity >> cost_shift) + 1)
        unit = instance.values.step * 2**value_shift
        return cls((-(-values >> value_shift)).tolist(), short_costs.tolist(), capacity >> cost_shift, unit)


class Model(Protocol):
    """A relaxation in some solver's terms."""

    def forbid(self, literals: list[int]) -> None:
        """Add "not all of these literals"."""

    def solve(self, run: Run) -> tuple[Array | None, bool]:
        """Solve, reporting bounds through ``report_bound``. Return the last capture set, and whether it is optimal."""


def report_bound(run: Run, bound: Fraction, solver: str) -> None:
    """Pass on a model's bound. The model may have been told to leave out sets that are no better than the best."""
    run.tighten(max(bound, run.value, Fraction(0)), solver)


def offer_checked(run: Run, won: Array) -> list[int] | None:
    """Offer a solver's capture set. Return the literals of a cut if it fails the exact check."""
    instance = run.instance
    if instance.costs.total(won) > instance.budget:
        return (2 * np.flatnonzero(won & (instance.costs.floats > 0)) + 1).tolist()
    conflict = run.offer_cells(won)
    return conflict.literals if conflict else None


def refine(run: Run, model: Model) -> None:
    """Solve until an optimal answer of the model passes the exact check and meets the bound."""
    instance = run.instance
    finders: list[CycleFinder] = []
    while not run.finished:
        won, optimal = model.solve(run)
        if won is None:
            return
        try:
            cut = offer_checked(run, won)
        except Undecided as error:
            run.warn(f"the proof stopped: {error}")
            return
        if not optimal or run.finished:
            return
        if cut is None:  # Rounding hides whether a set is better, so ask for one with a valuable cell that this lacks.
            model.forbid((2 * np.flatnonzero(~won & (instance.values.floats > 0))).tolist())
            continue
        model.forbid(cut)
        limbs = ties.as_limbs(instance.prices)
        finders = finders or [CycleFinder(instance, graph, limbs, 200) for graph in Graph.views(instance)]
        for finder in finders:
            starts, literals = finder.find(won.astype(float), 10**7)
            for cycle in np.split(literals, starts[1:])[:-1]:
                model.forbid(cycle.tolist())
