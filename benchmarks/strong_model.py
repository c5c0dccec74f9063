"""The baseline: big-M over log-multipliers, with the blocking four-cycles of the greedy knapsack's choice.

It is kind to the solver, and so not exact: a free multiplier stays near the fit of the prices, and a lost cell misses
its price by a margin. It is solved once, on one thread, at gap zero and without a start. Only the solver is timed.
"""

import itertools
import math
import warnings
from typing import Any

import numpy as np
import pulp

from benchmarks.cases import load
from mbopt import Instance

_MARGIN = 1e-4
_REACH = 3  # In logs, of a free multiplier from the fit.
_BASE_REACH = 2  # The same for the base bid under limits.
_MOST_ROWS = {"Gurobi": 2000, "HiGHS": 5000}  # Gurobi's trial licence takes no more.


def baseline(case: str, solver: str, seconds: float) -> dict:
    """Solve with ``HiGHS`` or ``Gurobi``, whose own word on value and bound is taken."""
    warnings.simplefilter("ignore", DeprecationWarning)
    problem = _model(load(case), _MOST_ROWS[solver])
    figures = _by_highs(problem, seconds) if solver == "HiGHS" else _by_gurobi(problem, seconds)
    return figures | {"gap": 0 if figures["proved"] else 1 - figures["value"] / figures["bound"]}


def _model(instance: Instance, most_rows: int) -> Any:
    problem = pulp.LpProblem("strong", pulp.LpMinimize)
    won = [problem.add_variable(f"won_{cell}", cat="Binary") for cell in range(len(instance))]
    problem += -pulp.lpDot(instance.values.floats.tolist(), won)
    problem += pulp.lpDot(instance.costs.floats.tolist(), won) <= float(instance.budget)

    centre = instance.log_prices.mean()
    reach = _BASE_REACH if instance.limits else 0
    base = problem.add_variable("base", centre - reach, centre + reach)
    multipliers = []
    for axis, size in enumerate(instance.shape):
        multipliers.append([_log_multiplier(problem, instance, axis, label) for label in range(size)])

    for flag, labels, price in zip(won, instance.coordinates.tolist(), instance.log_prices.tolist(), strict=True):
        terms = [base, *(multipliers[axis][label] for axis, label in enumerate(labels))]
        below = max(0, price - sum(term.lowBound for term in terms))
        above = max(0, sum(term.upBound for term in terms) - price) + _MARGIN
        problem += pulp.lpSum(terms) >= price - below * (1 - flag)
        problem += pulp.lpSum(terms) <= price - _MARGIN + above * flag

    room = max(0, most_rows - problem.numConstraints())
    for a, b, c, d in _blocking_four_cycles(instance)[:room]:
        problem += won[a] + won[b] - won[c] - won[d] <= 1
    return problem


def _log_multiplier(problem: Any, instance: Instance, axis: int, label: int) -> Any:
    """Add its variable and, under steps, a binary for each step that it may reach."""
    name = f"log_{axis}_{label}"
    limits = instance.limits
    if not limits:
        logs = instance.log_prices
        fit = logs[instance.coordinates[:, axis] == label].mean() - logs.mean()
        reach = 0 if axis and not label else _REACH
        return problem.add_variable(name, fit - reach, fit + reach)
    assert limits.min_multiplier and limits.max_multiplier
    variable = problem.add_variable(name, math.log(limits.min_multiplier), math.log(limits.max_multiplier))
    if limits.step:
        counts = range(int(limits.min_multiplier / limits.step), int(limits.max_multiplier / limits.step) + 1)
        levels = [math.log(count * limits.step) for count in counts]
        reaches = [problem.add_variable(f"{name}_{level}", cat="Binary") for level in range(1, len(levels))]
        problem += variable == levels[0] + pulp.lpDot(np.diff(levels).tolist(), reaches)
        for lower, higher in itertools.pairwise(reaches):
            problem += higher <= lower
    return variable


def _blocking_four_cycles(instance: Instance) -> list[tuple[int, int, int, int]]:
    """List two cells of the greedy knapsack with the two outside it that cross them, the weightiest first."""
    logs, costs, values = instance.log_prices, instance.costs.floats, instance.values.floats
    order = np.argsort(-values / costs)
    taken = set(order[np.cumsum(costs[order]) <= float(instance.budget)].tolist())
    stakes = abs(values - (values / costs)[order[len(taken)]] * costs)
    places = instance.coordinates.tolist()
    left_out = {tuple(place): cell for cell, place in enumerate(places) if cell not in taken}
    cycles = {}
    for (a, b), axis in itertools.product(itertools.combinations(sorted(taken), 2), range(len(instance.shape))):
        first, second = list(places[a]), list(places[b])
        first[axis], second[axis] = second[axis], first[axis]
        if tuple(first) in left_out and tuple(second) in left_out:
            c, d = sorted((left_out[tuple(first)], left_out[tuple(second)]))
            if logs[a] + logs[b] >= logs[c] + logs[d] - 1e-12:
                cycles[a, b, c, d] = stakes[[a, b, c, d]].min()
    return sorted(cycles, key=cycles.__getitem__, reverse=True)


def _by_highs(problem: Any, seconds: float) -> dict:
    problem.solve(pulp.HiGHS(threads=1, msg=False, timeLimit=seconds, gapRel=0))
    highs = problem.solverModel
    value = round(-problem.objective.value()) if problem.sol_status > 0 else 0
    proved = problem.sol_status == pulp.LpSolutionOptimal
    return {"seconds": highs.getRunTime(), "proved": proved, "value": value, "bound": -highs.getInfo().mip_dual_bound}


def _by_gurobi(problem: Any, seconds: float) -> dict:
    import gurobipy

    problem.solve(pulp.GUROBI(msg=False, timeLimit=seconds, gapRel=0, Threads=1, IntFeasTol=1e-6))
    model = problem.solverModel
    proved = model.Status == gurobipy.GRB.OPTIMAL
    value = round(-model.ObjVal) if model.SolCount else 0
    return {"seconds": model.Runtime, "proved": proved, "value": value, "bound": -model.ObjBound}
