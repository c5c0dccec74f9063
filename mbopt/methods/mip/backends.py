"""Run any solver that PuLP finds on a minimisation, and get from each a bound that can be believed."""

import contextlib
import inspect
import math
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pulp

from mbopt.methods.run import Run
from mbopt.model.errors import unknown
from mbopt.runtime.clock import clock

_SHORT_NAMES = {"highs": "HiGHS", "cbc": "PULP_CBC_CMD", "scip": "SCIP_PY"}
_TITLES = {"PULP_CBC_CMD": "CBC", "SCIP_PY": "SCIP", "GUROBI": "Gurobi"}
_LEAST_GAP = 1e-12  # Not 0, which some of PuLP's classes take for "use the default".

Point = Callable[[Any], float]  # It gives a variable's value.


class Request(NamedTuple):
    """What a solver is told beside the run's settings. Each takes what it can."""

    start: dict[Any, float]
    is_start_good: bool  # Then the solver's own search for solutions is a waste of time.
    absolute_gap: float
    relative_gap: float
    on_solution: Callable[[Point], None]


class Answer(NamedTuple):
    """What a solver has found. Its point stands in the variables."""

    least: float  # A bound on the objective. It is infinite for a problem without a solution.
    has_point: bool
    is_optimal: bool


def pulp_name(solver: str | None) -> str:
    """Return PuLP's name for a solver, given in any case or by its short name."""
    names = {name.lower(): name for name in pulp.listSolvers()} | _SHORT_NAMES
    if (solver or "highs").lower() not in names:
        raise unknown("solver", solver, [*_SHORT_NAMES, *pulp.listSolvers()])
    return str(names[(solver or "highs").lower()])


def title_of(name: str) -> str:
    """Return what messages call the solver that has this name in PuLP."""
    return _TITLES.get(name, name)


def is_installed(name: str) -> bool:
    """Tell whether PuLP can run a solver."""
    try:
        return bool(_make_solver(name).available())
    except Exception:  # Some of PuLP's classes raise, each in its own way, when their solver is absent.
        return False


def run_solver(run: Run, name: str, problem: Any, request: Request) -> Answer:
    """Solve within the run's time."""
    for variable in problem.variables():
        variable.varValue = request.start.get(variable)
    own = {"HiGHS": _highs, "PULP_CBC_CMD": _cbc, "COIN_CMD": _cbc, "SCIP_PY": _scip, "GUROBI": _gurobi}
    return own.get(name, _other)(run, name, problem, request)


def load_into_highs(problem: Any, **options: Any) -> Any:
    """Return HiGHS with the problem in it. A variable's ``index`` is then its column."""
    solver = _make_solver("HiGHS", **options)
    solver.createAndConfigureSolver(problem)
    solver.buildSolverModel(problem)
    return problem.solverModel


def _highs(run: Run, name: str, problem: Any, request: Request) -> Answer:
    import highspy

    highspy.Highs.resetGlobalScheduler(True)  # Else the number of threads cannot change within a process.
    gaps = {"gapRel": request.relative_gap, "gapAbs": request.absolute_gap}
    highs = load_into_highs(problem, threads=run.settings.threads, **gaps)
    highs.setOptionValue("random_seed", run.settings.seed % 2**31)
    highs.setOptionValue("time_limit", _seconds(run))
    # A restart repeats the root's rounds of cuts, and strong branching is dear. Neither pays on this model.
    highs.setOptionValue("mip_allow_restart", False)
    highs.setOptionValue("mip_pscost_minreliable", 1)
    if request.is_start_good:
        highs.setOptionValue("mip_heuristic_effort", 0.0)
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    if request.start:
        highs.setSolution(len(request.start), [each.index for each in request.start], list(request.start.values()))

    def on_solution(event: Any) -> None:
        values = event.data_out.mip_solution
        request.on_solution(lambda variable: values[variable.index])

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.run()
    info = highs.getInfo()
    run.monitor.count(nodes=max(0, info.mip_node_count), lp_iterations=max(0, info.simplex_iteration_count))
    solution = highs.getSolution()
    for variable, value in zip(problem.variables(), solution.col_value, strict=False):
        variable.varValue = value
    status = highs.getModelStatus()
    statuses = highspy.HighsModelStatus
    if status == statuses.kInfeasible:
        return Answer(math.inf, False, True)
    least = info.mip_dual_bound if status in (statuses.kOptimal, statuses.kTimeLimit) else -math.inf
    has_point = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Answer(least, has_point, status == statuses.kOptimal)


def _cbc(run: Run, name: str, problem: Any, request: Request) -> Answer:
    options = {
        "timeLimit": max(0.1, _seconds(run) - 0.2),
        "gapRel": request.relative_gap,
        "gapAbs": 1e-4,
        "warmStart": bool(request.start),
        "threads": run.settings.threads if run.settings.threads > 1 else None,  # With 1, it starts a second thread.
        "options": [f"randomCbcSeed {run.settings.seed % 2**30 + 1}", "preprocess off"],
    }
    # PuLP splits CBC's command line at spaces, so the files get names without a folder. This process is a child.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        solver = _make_solver(name, logPath="log", **options)
        solver.tmpDir = "."
        problem.solve(solver)
        text = Path("log").read_text()
    for figure, caption in (("nodes", "Enumerated nodes"), ("lp_iterations", "Total iterations")):
        if printed := re.search(rf"{caption}:\s+(\d+)", text):
            run.monitor.count(**{figure: int(printed[1])})
    if "Result - Optimal solution found" in text:
        return _claimed_optimum(problem, request)
    is_stopped = "Stopped" in text or run.deadline.remaining <= 0
    if problem.status == pulp.LpStatusInfeasible and "infeasible" in text and not is_stopped:
        return Answer(math.inf, False, True)
    printed = re.search(r"Lower bound:\s+(\S+)", text)
    return Answer(float(printed[1]) - 1e-3 if printed else -math.inf, _has_point(problem), False)


def _scip(run: Run, name: str, problem: Any, request: Request) -> Answer:
    problem.solve(_make_solver(name, timeLimit=_seconds(run), gapRel=max(_LEAST_GAP, request.relative_gap)))
    scip = problem.solverModel
    run.monitor.count(nodes=scip.getNTotalNodes(), lp_iterations=scip.getNLPIterations())
    if scip.getStatus() == "infeasible":
        return Answer(math.inf, False, True)
    least = scip.getDualbound()
    if abs(least) >= 1e19:
        least = -math.inf
    return Answer(least, _has_point(problem), scip.getStatus() in ("optimal", "gaplimit"))


def _gurobi(run: Run, name: str, problem: Any, request: Request) -> Answer:
    from gurobipy import GRB

    parameters = {
        "Threads": run.settings.threads,
        "Seed": run.settings.seed % 2**30,
        "MIPGap": request.relative_gap,
        "MIPGapAbs": request.absolute_gap,
        "IntFeasTol": 1e-6,
        "TimeLimit": _seconds(run),
    }
    solver = _make_solver(name, warmStart=bool(request.start))  # Its model ends with it.
    solver.solver_params |= parameters
    problem.solve(solver)
    model = problem.solverModel
    run.monitor.count(nodes=int(model.NodeCount), lp_iterations=int(model.IterCount))
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):  # Every variable has bounds.
        return Answer(math.inf, False, True)
    has_bound = model.Status in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.NODE_LIMIT) and abs(model.ObjBound) < 1e19
    return Answer(model.ObjBound if has_bound else -math.inf, model.SolCount > 0, model.Status == GRB.OPTIMAL)


def _other(run: Run, name: str, problem: Any, request: Request) -> Answer:
    """PuLP has no field for the bound and says "optimal" after a time-out, so only an early end is believed."""
    began = clock()
    seconds = max(1, math.floor(_seconds(run)))  # Some take only whole seconds.
    gap = max(_LEAST_GAP, request.relative_gap)
    problem.solve(_make_solver(name, timeLimit=seconds, gapRel=gap, threads=run.settings.threads))
    is_early = clock() - began < 0.9 * seconds
    if is_early and problem.sol_status == pulp.LpSolutionOptimal:
        return _claimed_optimum(problem, request)
    if is_early and problem.status == pulp.LpStatusInfeasible:
        return Answer(math.inf, False, True)
    return Answer(-math.inf, _has_point(problem), False)


def _claimed_optimum(problem: Any, request: Request) -> Answer:
    """Take the better of the solver's point and that point rounded, since files keep too few digits of the former."""
    objective = 0.0
    rounded = 0.0
    for variable, coefficient in problem.objective.items():
        value = variable.varValue or 0
        objective += coefficient * value
        rounded += coefficient * (round(value) if variable.cat == pulp.LpInteger else value)
    least = min(objective, rounded)
    return Answer(least - abs(least) * request.relative_gap / (1 - request.relative_gap), True, True)


def _has_point(problem: Any) -> bool:
    return problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)


def _seconds(run: Run) -> float:
    return min(0.97 * run.deadline.remaining, 1e7)


def _make_solver(name: str, **options: Any) -> Any:
    """Make a quiet solver, with those of the options that its class names."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3.3 announces the changes of version 4.
        kind = type(pulp.getSolver(name))
        accepted = inspect.signature(kind.__init__).parameters
        return kind(**{option: each for option, each in (options | {"msg": False}).items() if option in accepted})
