"""Solve the big-M model with any solver that PuLP finds, and get from each a bound that can be believed."""

import contextlib
import inspect
import math
import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from mbopt.methods.run import Run
from mbopt.methods.solvers.big_m import BigM
from mbopt.methods.solvers.check_and_cut import check_and_cut, offer_on_the_way
from mbopt.model.errors import InputError, unknown
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.runtime.clock import clock

_SHORT_NAMES = {"highs": "HiGHS", "cbc": "PULP_CBC_CMD", "scip": "SCIP_PY"}
# The solvers work to tolerances of 1e-6 on a row and 1e-7 on the objective. One unit must stand clear of those.
_COST_BITS, _VALUE_BITS, _OBJECTIVE_TOLERANCE = 17, 22, 1e-7
_COST_FRACTION_BITS = 8  # Without, the roundings add up to a budget that buys more, and each such set takes a solve.
_GAP = 1e-12  # Not 0, which some of PuLP's classes take for "use the default".


def pulp_name(solver: str | None) -> str:
    """Return PuLP's name for a solver, given in any case or by its short name."""
    names = {name.lower(): name for name in pulp.listSolvers()} | _SHORT_NAMES
    if (solver or "highs").lower() not in names:
        raise unknown("solver", solver, [*_SHORT_NAMES, *pulp.listSolvers()])
    return str(names[(solver or "highs").lower()])


def title_of(name: str) -> str:
    """Return what messages call the solver that has this name in PuLP."""
    return {"PULP_CBC_CMD": "CBC", "SCIP_PY": "SCIP"}.get(name, name)


def is_installed(name: str) -> bool:
    """Tell whether PuLP can run a solver."""
    try:
        return bool(_make_solver(name, msg=False).available())
    except Exception:  # Some of PuLP's classes raise, each in its own way, when their solver is absent.
        return False


def model_text(instance: Instance, suffix: str) -> str:
    """Return the model as the text of an ``.lp`` or ``.mps`` file."""
    if suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"a model file must end in .lp or .mps, not {suffix!r}")
    if not len(instance):
        raise InputError("the instance has no cells, so there is no model to write")
    model = BigM(instance, value_bits=40, cost_bits=26)
    problem = model.problem
    problem.setObjective(problem.objective * float(model.knapsack.unit))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        (problem.writeLP if suffix.lower() == ".lp" else problem.writeMPS)(str(path))
        return path.read_text()


def solve_mip(run: Run, cycles: Sequence[list[int]] = ()) -> bool:
    """Check and cut the big-M model in this process, starting with the cuts of some blocking cycles."""
    model = _Solved(run.instance, pulp_name(run.settings.solver))
    for literals in cycles:
        model.forbid(literals)
    run.monitor.count_cuts("cycle", len(cycles))
    return check_and_cut(run, model, model.solve)


class _Solved(BigM):
    def __init__(self, instance: Instance, name: str) -> None:
        super().__init__(instance, _VALUE_BITS, _COST_BITS, _COST_FRACTION_BITS)
        self.name = name
        self.title = title_of(name)
        self.hidden = 1e-3 + _OBJECTIVE_TOLERANCE * sum(self.knapsack.values)  # By the solver's tolerances.

    def solve(self, run: Run) -> tuple[Array | None, bool]:
        if run.finished:
            return None, False
        for variable in self.problem.variables():
            variable.varValue = None
        solve = {"HiGHS": self._by_highs, "PULP_CBC_CMD": self._by_cbc, "COIN_CMD": self._by_cbc}.get(self.name)
        least, optimal = (solve or self._by_other)(run, min(0.97 * run.deadline.remaining, 1e7))
        if self.problem.status == pulp.LpStatusInfeasible and optimal:
            self.report_bound(run, None, self.title)
            return None, True
        if math.isfinite(least):
            self.report_bound(run, math.floor(self.hidden - least), self.title)
        if self.problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            return None, False
        return np.array([(variable.varValue or 0) > 0.5 for variable in self.won]), optimal

    def _by_highs(self, run: Run, seconds: float) -> tuple[float, bool]:
        import highspy

        gap = 0.99 - 2 * self.hidden  # Values are whole, which HiGHS does not use to prune against a given start.
        solver = _make_solver("HiGHS", msg=False, timeLimit=seconds, gapRel=0, gapAbs=gap, threads=run.settings.threads)
        highspy.Highs.resetGlobalScheduler(True)  # Else the number of threads cannot change within a process.
        solver.createAndConfigureSolver(self.problem)
        solver.buildSolverModel(self.problem)
        highs, columns = self.problem.solverModel, np.array([variable.index for variable in self.won], dtype=np.int32)
        highs.setOptionValue("random_seed", run.settings.seed % 2**31)
        highs.setOptionValue("time_limit", min(0.97 * run.deadline.remaining, seconds))
        if run.board.incumbent:
            highs.setSolution(len(columns), columns, run.board.incumbent.outcome.won.astype(float))

        def on_solution(event: Any) -> None:
            offer_on_the_way(run, np.asarray(event.data_out.mip_solution)[columns] > 0.5)

        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.run()
        info = highs.getInfo()
        run.monitor.count(nodes=max(0, info.mip_node_count), lp_iterations=max(0, info.simplex_iteration_count))
        self.problem.assignStatus(*solver.findSolutionValues(self.problem))
        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        trusted = status in (statuses.kOptimal, statuses.kTimeLimit)
        return info.mip_dual_bound if trusted else -math.inf, status in (
            statuses.kOptimal,
            statuses.kInfeasible,
        )

    def _by_cbc(self, run: Run, seconds: float) -> tuple[float, bool]:
        for variable, won in zip(
            self.won, run.board.incumbent.outcome.won if run.board.incumbent else (), strict=False
        ):
            variable.setInitialValue(int(won))
        options = [f"randomCbcSeed {run.settings.seed % 2**30 + 1}", "preprocess off"]
        # PuLP splits CBC's command line at spaces, so the files get names without a folder. This process is a child.
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            settings = {"timeLimit": max(0.1, seconds - 0.2), "gapRel": 0, "gapAbs": 1e-4, "options": options}
            solver = _make_solver(self.name, msg=False, warmStart=bool(run.board.incumbent), logPath="log", **settings)
            solver.tmpDir = "."
            self.problem.solve(solver)
            text = Path("log").read_text()
        for name, caption in (("nodes", "Enumerated nodes"), ("lp_iterations", "Total iterations")):
            if printed := re.search(rf"{caption}:\s+(\d+)", text):
                run.monitor.count(**{name: int(printed[1])})
        if "Result - Optimal solution found" in text:
            return self._objective(), True
        printed = re.search(r"Lower bound:\s+(\S+)", text)
        stopped = "Stopped" in text or run.deadline.remaining <= 0
        return float(printed[1]) - 1e-3 if printed else -math.inf, not stopped and "infeasible" in text

    def _by_other(self, run: Run, seconds: float) -> tuple[float, bool]:
        began = clock()
        if self.name != "SCIP_PY":
            seconds = max(1, math.floor(seconds))  # Some take only whole seconds.
        self.problem.solve(_make_solver(self.name, msg=False, timeLimit=seconds, gapRel=_GAP))
        if self.name == "SCIP_PY":
            scip = self.problem.solverModel
            run.monitor.count(nodes=scip.getNTotalNodes(), lp_iterations=scip.getNLPIterations())
            bound = scip.getDualbound()
            return bound if abs(bound) < 1e19 else -math.inf, scip.getStatus() in ("optimal", "gaplimit", "infeasible")
        # PuLP has no field for the bound and says "optimal" after a time-out, so only an early end is believed.
        early = clock() - began < 0.9 * seconds
        optimal = early and self.problem.sol_status == pulp.LpSolutionOptimal
        return self._objective() if optimal else -math.inf, optimal or (
            early and self.problem.status == pulp.LpStatusInfeasible
        )

    def _objective(self) -> float:
        """Take the better of the solver's point and that point rounded: files keep too few digits of the former."""
        points = np.array([variable.varValue or 0 for variable in self.won])
        return -max(float(np.dot(self.knapsack.values, each)) for each in (points, points.round()))


def _make_solver(name: str, **options: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3.3 announces the changes of version 4.
        kind = getattr(pulp, name)
        accepted = inspect.signature(kind.__init__).parameters
        return kind(**{option: setting for option, setting in options.items() if option in accepted})
