"""The baselines: the one-shot big-M model, on one thread, at gap zero, without a start. Only the solver is timed.

The *strong* model adds the blocking four-cycles of the greedy knapsack's choice.
"""

import itertools
import warnings
from typing import Any

import numpy as np

from benchmarks.cases import load
from mbopt import Instance

EPSILON = 1e-4


def baseline(case: str, solver: str, is_strong: bool, seconds: float) -> dict:
    """Solve with ``HiGHS`` or ``Gurobi``, whose own word on value and bound is taken. Empty if it refuses the model."""
    warnings.simplefilter("ignore", DeprecationWarning)
    figures = (_by_highs if solver == "HiGHS" else _by_gurobi)(_model(load(case), is_strong), seconds)
    return figures and figures | {"gap": 0 if figures["proved"] else 1 - figures["value"] / figures["bound"]}


def _model(instance: Instance, is_strong: bool) -> Any:
    import pulp

    logs = (instance.log_prices - instance.log_prices.min()).tolist()
    spread = min(instance.shape) * max(logs) + 1
    problem = pulp.LpProblem("baseline", pulp.LpMinimize)
    rows, columns = (
        [problem.add_variable(f"level_{axis}_{label}", 0, spread) for label in range(size)]
        for axis, size in enumerate(instance.shape)
    )
    won = [problem.add_variable(f"won_{cell}", cat="Binary") for cell in range(len(instance))]
    problem += -pulp.lpDot(instance.values.floats.tolist(), won)
    problem += pulp.lpDot(instance.costs.floats.tolist(), won) <= float(instance.budget)
    for flag, (row, column), log in zip(won, instance.coordinates.tolist(), logs, strict=True):
        problem += rows[row] - columns[column] >= log - (spread + log) * (1 - flag)
        problem += rows[row] - columns[column] <= log - EPSILON + (spread - log + EPSILON) * flag
    if is_strong:
        for a, b, c, d in _blocking_four_cycles(instance):
            problem += won[a] + won[b] - won[c] - won[d] <= 1
    return problem


def _blocking_four_cycles(instance: Instance) -> list[tuple[int, int, int, int]]:
    values, costs, prices = instance.values.floats, instance.costs.floats, instance.prices
    order = np.argsort(-values / costs, kind="stable")
    taken = order[np.cumsum(costs[order]) <= float(instance.budget)].tolist()
    places = list(map(tuple, instance.coordinates.tolist()))
    not_taken = {places[cell]: cell for cell in set(range(len(instance))) - set(taken)}
    cycles = []
    for a, b in itertools.combinations(taken, 2):
        c, d = not_taken.get((places[a][0], places[b][1])), not_taken.get((places[b][0], places[a][1]))
        if c is not None and d is not None and prices[a] * prices[b] >= prices[c] * prices[d]:
            cycles.append((a, b, c, d))
    return cycles


def _by_highs(problem: Any, seconds: float) -> dict:
    import pulp

    problem.solve(pulp.HiGHS(threads=1, msg=False, timeLimit=seconds, gapRel=0))
    highs = problem.solverModel
    value = round(-problem.objective.value()) if problem.sol_status > 0 else 0
    proved = problem.sol_status == pulp.LpSolutionOptimal
    return {"seconds": highs.getRunTime(), "proved": proved, "value": value, "bound": -highs.getInfo().mip_dual_bound}


def _by_gurobi(problem: Any, seconds: float) -> dict:
    import gurobipy
    import pulp

    try:
        problem.solve(pulp.GUROBI(msg=False, timeLimit=seconds, gapRel=0, Threads=1))
    except gurobipy.GurobiError as error:
        if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise
        return {}
    model = problem.solverModel
    proved = model.Status == gurobipy.GRB.OPTIMAL
    return {"seconds": model.Runtime, "proved": proved, "value": round(-model.ObjVal), "bound": -model.ObjBound}
