"""The baselines: the one-shot big-M model, on one thread, at gap zero, without cuts or a start."""

import re
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from benchmarks.cases import load

EPSILON = 1e-4


def textbook(case: str, solver: str, seconds: float) -> dict:
    """Solve with ``HiGHS``, ``CBC`` or ``CP-SAT``. The solver's own word on value and bound is taken."""
    instance = load(case)
    logs = instance.log_prices - instance.log_prices.min()
    rows, columns = instance.coordinates[:, 0], instance.coordinates[:, 1] + instance.shape[0]
    cells = list(zip(rows.tolist(), columns.tolist(), logs.tolist(), strict=True))
    spread = min(instance.shape) * float(logs.max()) + 1
    knapsack = (instance.values.floats.tolist(), instance.costs.floats.tolist(), float(instance.budget))
    figures = (_by_cpsat if solver == "CP-SAT" else _by_pulp)(
        solver, cells, sum(instance.shape), spread, knapsack, seconds
    )
    return figures | {"gap": 0 if figures["proved"] else 1 - figures["value"] / figures["bound"]}


def _by_pulp(solver: str, cells: list, nodes: int, spread: float, knapsack: tuple, seconds: float) -> dict:
    import pulp

    warnings.simplefilter("ignore", DeprecationWarning)
    began, (values, costs, budget) = time.perf_counter(), knapsack
    problem = pulp.LpProblem("textbook", pulp.LpMinimize)
    levels = [problem.add_variable(f"level_{node}", 0, spread) for node in range(nodes)]
    won = [problem.add_variable(f"won_{cell}", cat="Binary") for cell in range(len(cells))]
    problem += -pulp.lpDot(values, won)
    problem += pulp.lpDot(costs, won) <= budget
    for flag, (row, column, log) in zip(won, cells, strict=True):
        problem += levels[row] - levels[column] >= log - (spread + log) * (1 - flag)
        problem += levels[row] - levels[column] <= log - EPSILON + (spread - log + EPSILON) * flag
    settings = {"msg": False, "timeLimit": seconds, "gapRel": 0}
    if solver == "HiGHS":
        problem.solve(pulp.HiGHS(threads=1, **settings))
        proved, bound = problem.sol_status == pulp.LpSolutionOptimal, -problem.solverModel.getInfo().mip_dual_bound
    else:
        with tempfile.TemporaryDirectory() as folder:
            problem.solve(pulp.PULP_CBC_CMD(logPath=f"{folder}/log", **settings))
            log_text = Path(folder, "log").read_text()
        printed = re.search(r"Lower bound:\s+(\S+)", log_text)
        proved, bound = "Result - Optimal" in log_text, -float(printed[1]) if printed else sum(values)
    value = round(-problem.objective.value()) if problem.sol_status > 0 else 0
    return {
        "seconds": time.perf_counter() - began,
        "proved": proved,
        "value": value,
        "bound": value if proved else bound,
    }


def _by_cpsat(_: str, cells: list, nodes: int, spread: float, knapsack: tuple, seconds: float) -> dict:
    from ortools.sat.python import cp_model

    began, (values, costs, budget) = time.perf_counter(), knapsack
    model = cp_model.CpModel()
    levels = [model.new_int_var(0, round(spread / EPSILON), "") for _ in range(nodes)]
    won = [model.new_bool_var("") for _ in cells]
    model.maximize(cp_model.LinearExpr.weighted_sum(won, np.int64(values)))
    model.add(cp_model.LinearExpr.weighted_sum(won, np.int64(costs)) <= int(budget))
    for flag, (row, column, log) in zip(won, cells, strict=True):
        model.add(levels[row] - levels[column] >= round(log / EPSILON)).only_enforce_if(flag)
        model.add(levels[row] - levels[column] < round(log / EPSILON)).only_enforce_if(~flag)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value, bound = (solver.objective_value, solver.best_objective_bound) if found else (0, sum(values))
    return {
        "seconds": time.perf_counter() - began,
        "proved": status == cp_model.OPTIMAL,
        "value": value,
        "bound": bound,
    }
