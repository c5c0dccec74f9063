"""CP-SAT models of capture sets, for small instances."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mbopt.methods.ladders import build_ladders, rung_count, shorter_side
from mbopt.methods.network import Network
from mbopt.methods.paper.price_fit import exact_factors
from mbopt.methods.run import Run
from mbopt.methods.solvers.check_and_cut import Relaxation, check_and_cut
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph

_LOG_SCALE = 10_000
_MAX_RUNGS = 300_000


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


def solve_cpsat(run: Run) -> bool:
    """Check and cut the model of capture sets in this process."""
    return check_and_cut(run, CaptureModel(run.instance))


class CellModel(Relaxation):
    """A Boolean for each cell, the budget and the objective."""

    def __init__(self, instance: Instance) -> None:
        super().__init__()
        self.instance = instance
        knapsack = Knapsack.of(instance, value_bits=52, cost_bits=60 - len(instance).bit_length())
        self.knapsack = knapsack
        self.model = cp_model.CpModel()
        self.won = [self.model.new_bool_var(f"won_{cell}") for cell in range(len(instance))]
        self.model.add(cp_model.LinearExpr.weighted_sum(self.won, knapsack.costs) <= knapsack.capacity)
        self.model.maximize(cp_model.LinearExpr.weighted_sum(self.won, knapsack.values))
        for lower, higher in instance.steps.neighbours():
            self.model.add_implication(self.won[higher], self.won[lower])

    def forbid(self, literals: list[int]) -> None:
        """Add "not all of these literals"."""
        self.model.add_bool_or([~self.won[each >> 1] if each & 1 else self.won[each >> 1] for each in literals])

    def report_bound(self, run: Run, bound: int | None, solver: str) -> None:
        """Pass on a bound on the model's objective, or ``None`` if the model has no solution."""
        run.board.tighten((-1 if bound is None else bound) * self.knapsack.unit, solver)

    def search(self, run: Run, on_solution: Callable[[Any], None]) -> tuple[Array | None, Any]:
        """Run the solver from the best answer. Return its last capture set and its status."""
        self.model.clear_hints()
        for variable, won in zip(
            self.won, run.board.incumbent.outcome.won if run.board.incumbent else (), strict=False
        ):
            self.model.add_hint(variable, bool(won))
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.max_time_in_seconds, settings.random_seed = (
            min(0.97 * run.deadline.remaining, 1e7),
            run.settings.seed % 2**31,
        )
        settings.num_workers = (
            1 if run.settings.threads == 1 else max(8, run.settings.threads)
        )  # Its portfolio needs eight.
        settings.relative_gap_limit = 0.99 * run.settings.gap
        settings.linearization_level = 2
        settings.catch_sigint_signal = False
        settings.presolve_inclusion_work_limit = 0  # That step has given wrong optima (or-tools issue 5293).
        status = solver.solve(self.model, _Listener(on_solution))
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(self.model.validate())
        run.monitor.count(nodes=solver.num_branches, lp_iterations=solver.response_proto.num_lp_iterations)
        if status == cp_model.INFEASIBLE:
            self.report_bound(run, None, "CP-SAT")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None, status
        self.report_bound(run, math.floor(solver.best_objective_bound + 1e-3), "CP-SAT")
        return self.captured(solver), status

    def captured(self, solution: Any) -> Array:
        """Read the capture set of a solution."""
        return np.array([solution.boolean_value(variable) for variable in self.won])


class CaptureModel(CellModel):
    """Every cycle of four cells exactly, and the longer ones through whole-numbered log-multipliers."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        is_multiplicative = len(instance.shape) == 2 and exact_factors(instance) is not None
        for graph in [each.cell_graph for each in Network.flattenings(instance)]:
            self._add_ladders(graph)
            shorter = min(graph.row_count, graph.size - graph.row_count)
            if is_multiplicative:  # Lemma 5.1: a set is realisable iff it is a staircase, so ranks replace logs.
                self._add_levels(graph, shorter + 1, [0] * len(instance), [-1] * len(instance))
                continue
            logs = _LOG_SCALE * (instance.log_prices - instance.log_prices.min())
            at_least, at_most = np.floor(logs - 1e-3).astype(int), np.ceil(logs + 1e-3).astype(int)
            self._add_levels(graph, shorter * int(at_most.max()), at_least.tolist(), at_most.tolist())

    def solve(self, run: Run) -> tuple[Array | None, bool]:
        """Solve once, offering each solution as it comes."""
        won, status = self.search(run, lambda solution: self.check_on_the_way(run, self.captured(solution)))
        return won, status == cp_model.OPTIMAL

    def _add_levels(self, graph: Graph, spread: int, at_least: list[int], at_most: list[int]) -> None:
        levels = [self.model.new_int_var(0, spread, "") for _ in range(graph.size)]
        for won, row, column, low, high in zip(self.won, graph.rows, graph.columns, at_least, at_most, strict=True):
            self.model.add(levels[row] - levels[column] >= low).only_enforce_if(won)
            self.model.add(levels[row] - levels[column] <= high).only_enforce_if(~won)

    def _add_ladders(self, graph: Graph) -> None:
        own, shared = shorter_side(graph)
        if rung_count(shared) > _MAX_RUNGS:
            return
        ladders = build_ladders(self.instance, own, shared)
        for start, end in itertools.pairwise(ladders.starts):
            above = self.model.new_bool_var("")  # Whether the ratio of the two multipliers is above the rung's.
            for rung in range(start, end):
                first, second = self.won[ladders.first[rung]], self.won[ladders.second[rung]]
                self.model.add_bool_or([~first, second, above])
                self.model.add_bool_or([first, ~second, ~above])
                if ladders.rises[rung] and rung + 1 < end:
                    lower, above = above, self.model.new_bool_var("")
                    self.model.add_implication(above, lower)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Any], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self)
