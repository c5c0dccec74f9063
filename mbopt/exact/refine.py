"""The loop around a general solver: its model is a relaxation, so check each answer exactly, cut, and solve again."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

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


class Model(ABC):
    """A relaxation in some solver's terms."""

    def __init__(self, instance: Instance, value_bits: int, cost_bits: int) -> None:
        self.instance = instance
        self.knapsack = Knapsack.of(instance, value_bits, cost_bits)
        self._left_out = -instance.values.step  # The most that a set removed by ``ask_for_more`` is worth.

    @abstractmethod
    def forbid(self, literals: list[int]) -> None:
        """Add "not all of these literals"."""

    def ask_for_more(self, won: Array) -> None:
        """Require a valuable cell that this set lacks. It serves where rounding hides whether another set is better."""
        self._left_out = max(self._left_out, self.instance.values.total(won))
        self.forbid((2 * np.flatnonzero(~won & (self.instance.values.floats > 0))).tolist())

    def report_bound(self, run: Run, bound: int | None, solver: str) -> None:
        """Pass on a bound on the model's objective, or ``None`` if the model has no solution."""
        run.tighten(self._left_out if bound is None else max(self._left_out, bound * self.knapsack.unit), solver)


def offer_checked(run: Run, won: Array) -> list[int] | None:
    """Offer a solver's capture set. Return the literals of a cut if it fails the exact check."""
    instance = run.instance
    if instance.costs.total(won) > instance.budget:
        return (2 * np.flatnonzero(won & (instance.costs.floats > 0)) + 1).tolist()
    conflict = run.offer_cells(won)
    return conflict.literals if conflict else None


def offer_on_the_way(run: Run, won: Array) -> None:
    """Offer a set that a solver has found while it runs. If it fails the check, the solver's last one will tell."""
    with contextlib.suppress(Undecided):
        offer_checked(run, won)


def refine(run: Run, model: Model, solve: Callable[[Run], tuple[Array | None, bool]]) -> None:
    """Solve until an optimal answer of the model passes the exact check and meets the bound.

    ``solve`` reports its bound, and returns its last capture set and whether that is optimal for the model.
    """
    instance = run.instance
    finders: list[CycleFinder] = []
    while not run.finished:
        won, optimal = solve(run)
        if won is None:
            return
        try:
            cut = offer_checked(run, won)
        except Undecided as error:
            run.warn(f"the proof stopped: {error}")
            return
        if not optimal or run.finished:
            return
        if cut is None:
            model.ask_for_more(won)
            continue
        model.forbid(cut)
        limbs = ties.as_limbs(instance.prices)
        finders = finders or [CycleFinder(instance, graph, limbs, 200) for graph in Graph.views(instance)]
        for finder in finders:
            starts, literals = finder.find(won.astype(float), 10**7)
            for cycle in np.split(literals, starts[1:])[:-1]:
                model.forbid(cycle.tolist())
