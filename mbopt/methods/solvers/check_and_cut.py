"""The loop around a general solver: its model is a relaxation, so check each answer exactly, cut, and solve again."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.cuts.cycles import CycleFinder, Cycles
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided

MAX_COVERS = 8  # Rounded costs can let any number of sets overspend by a little, and each takes a whole solve.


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
        capacity = min(instance.capacity, int(costs.sum()))
        values = instance.values.units.astype(object) * instance.affordable
        value_shift = max(0, int(values.sum()).bit_length() - value_bits)
        cost_shift = max(0, capacity.bit_length() - cost_bits)
        short_costs = np.where(instance.affordable, costs >> cost_shift, (capacity >> cost_shift) + 1)
        unit = instance.values.step * 2**value_shift
        return cls((-(-values >> value_shift)).tolist(), short_costs.tolist(), capacity >> cost_shift, unit)


class Model(ABC):
    """A relaxation in some solver's terms."""

    def __init__(self, instance: Instance, value_bits: int, cost_bits: int) -> None:
        self.instance = instance
        self.knapsack = Knapsack.of(instance, value_bits, cost_bits)

    @abstractmethod
    def forbid(self, literals: list[int]) -> None:
        """Add the no-good of some literals."""

    def report_bound(self, run: Run, bound: int | None, solver: str) -> None:
        """Pass on a bound on the model's objective, or ``None`` if the model has no solution."""
        run.board.tighten((-1 if bound is None else bound) * self.knapsack.unit, solver)


def offer_on_the_way(run: Run, won: Array) -> None:
    """Offer a set that a solver has found while it runs. If it fails the check, the solver's last one will tell."""
    with contextlib.suppress(Undecided):
        run.offer_checked(won)


def check_and_cut(run: Run, model: Model, solve: Callable[[Run], tuple[Array | None, bool]]) -> bool:
    """Solve until an optimal answer of the model passes the exact check. Return whether rounding prevents a proof.

    ``solve`` reports its bound, and returns its last capture set and whether that is optimal for the model.
    """
    instance, covers = run.instance, 0
    shared = Shared(instance)
    finders: list[CycleFinder] = []
    while not run.finished:
        won, optimal = solve(run)
        if won is None:
            break
        try:
            cut = run.offer_checked(won)
        except Undecided as error:
            run.monitor.warn(f"the proof stopped: {error}")
            break
        if not optimal or run.finished:
            break
        covers += instance.costs.total(won) > instance.budget
        if cut is None or covers > MAX_COVERS:
            return True
        model.forbid(cut)
        run.monitor.count_cuts("no-good", 1)
        finders = finders or [CycleFinder(shared, each, effort=10**7, most=200) for each in shared.flattenings]
        for finder in finders:
            finder.aim(shared.guide(run.board.incumbent))
            cycles = finder.find(won.astype(float), np.ones((len(won), 2), dtype=bool), shared.box)
            run.monitor.count_cuts(Cycles.name, cycles.size)
            for cycle in np.split(cycles.literals, cycles.starts[1:])[:-1]:
                model.forbid(cycle.tolist())
    return False
