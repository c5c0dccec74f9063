"""The big-M model over log-multipliers, in PuLP. ``docs/methods.md`` derives M."""

from typing import Any

import numpy as np
import pulp

from mbopt.methods.ladders import build_ladders, rung_count, shorter_side
from mbopt.methods.network import Network
from mbopt.methods.solvers.check_and_cut import Model
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph

_GIVE = 1e-5  # Both sides of a price give this much, far more than rounding takes, so no realisable set is lost.
_BUDGET_GIVE = 0.25  # A set that just fits is then clear of tolerances. With whole costs it admits nothing more.
_MAX_RUNGS = 500_000


def require_no_steps(instance: Instance) -> None:
    """Refuse multipliers in steps, which logs cannot express."""
    if instance.limits.step:
        raise Unsuitable("the method mip does not handle multipliers in steps: use --method auto or cpsat")


class BigM(Model):
    """Minimises minus the value, because CBC misreads a start for a maximisation."""

    def __init__(self, instance: Instance, value_bits: int, cost_bits: int, cost_fraction_bits: int = 0) -> None:
        require_no_steps(instance)
        super().__init__(instance, value_bits, cost_bits + cost_fraction_bits)
        unit = 2 ** max(0, self.knapsack.capacity.bit_length() - cost_bits)
        self.problem = pulp.LpProblem("multiplicative_bidding", pulp.LpMinimize)
        self.won = [self.problem.add_variable(f"won_{cell}", cat="Binary") for cell in range(len(instance))]
        self.problem += self._weighted([-value for value in self.knapsack.values])
        spend = self._weighted([cost / unit for cost in self.knapsack.costs])
        self.problem += spend <= self.knapsack.capacity / unit + _BUDGET_GIVE, "budget"
        for lower, higher in instance.steps.neighbours():
            self.problem += self.won[higher] <= self.won[lower]
        for number, graph in enumerate(each.cell_graph for each in Network.flattenings(instance)):
            self._add_captures(graph, number)
            self._add_ties(graph, number)

    def forbid(self, literals: list[int]) -> None:
        """Add "not all of these literals"."""
        literals = list(dict.fromkeys(literals))
        terms = [(self.won[literal >> 1], 1 if literal & 1 else -1) for literal in literals] or [(self.won[0], 0)]
        self.problem += pulp.LpAffineExpression(terms) <= sum(literal & 1 for literal in literals) - 1

    def _weighted(self, weights: list[float]) -> Any:
        return pulp.LpAffineExpression(zip(self.won, weights, strict=True))

    def _add_captures(self, graph: Graph, number: int) -> None:
        """Won: row − column ≥ log-price. Lost: row − column ≤ log-price."""
        logs, spread = _centred(graph, self.instance.log_prices)
        levels = [self.problem.add_variable(f"level_{number}_{node}", 0, spread) for node in range(graph.size)]
        for won, row, column, log in zip(self.won, graph.rows, graph.columns, logs.tolist(), strict=True):
            self.problem += levels[row] - levels[column] >= log - _GIVE - (spread + log) * (1 - won)
            self.problem += levels[row] - levels[column] <= log + _GIVE + (spread - log) * won

    def _add_ties(self, graph: Graph, number: int) -> None:
        """Forbid the cycles of four cells that are tied or nearly so, which the rows above let through."""
        own, shared = shorter_side(graph)
        if rung_count(shared) > _MAX_RUNGS:
            return
        ladders, logs = build_ladders(self.instance, own, shared), self.instance.log_prices
        near: Array = np.diff(logs[ladders.first] - logs[ladders.second], append=np.inf) < 100 * _GIVE
        near[ladders.starts[1:] - 1] = False
        above = None  # Whether the ratio of the two multipliers is above the rung's.
        for rung in np.flatnonzero(near | np.roll(near, 1)).tolist():
            if above is None or ladders.rises[rung - 1] or not near[rung - 1]:
                lower, above = above, self.problem.add_variable(f"above_{number}_{rung}", 0, 1)
                if lower is not None and near[rung - 1]:
                    self.problem += above <= lower
            difference = self.won[ladders.first[rung]] - self.won[ladders.second[rung]]
            self.problem += difference <= above
            self.problem += difference >= above - 1


def _centred(graph: Graph, log_prices: Array) -> tuple[Array, float]:
    """Return the log-prices less what rows and columns explain, from 0 up, and how far the levels need to spread.

    A longest path gains at each row that it passes at most the range of that row, and likewise at each column.
    """
    logs, sides = log_prices.copy(), (graph.rows, graph.columns)
    for labels in 2 * sides:
        logs -= (np.bincount(labels, logs) / np.bincount(labels).clip(1))[labels]
    logs -= logs.min()
    spreads = [min(graph.row_count, graph.size - graph.row_count) * logs.max()]
    for labels in sides:
        highest, lowest = np.zeros(graph.size), np.full(graph.size, np.inf)
        np.maximum.at(highest, labels, logs)
        np.minimum.at(lowest, labels, logs)
        spreads.append((highest - lowest).clip(0).sum() + logs.max())
    return logs, float(min(spreads)) + _GIVE
