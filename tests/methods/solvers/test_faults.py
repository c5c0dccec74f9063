"""A solver that crashes, hangs, lies or is missing leaves the best answer so far and a warning."""

import os
import time
from fractions import Fraction

import pulp
import pytest

import mbopt
from mbopt.methods.mip.backends import is_installed
from mbopt.methods.mip.relaxation import solve_mip
from mbopt.methods.paper.baselines import uniform
from mbopt.methods.run import Run, Settings
from mbopt.methods.solvers.check_and_cut import check_and_cut
from mbopt.methods.solvers.child_run import run_in_child

INSTANCE = mbopt.generate("random-8x8", seed=1)


def dies(run):
    uniform(run)
    os._exit(9)


def raises(run):
    uniform(run)
    raise RuntimeError("broken")


def hangs(run):
    uniform(run)
    time.sleep(600)


@pytest.mark.parametrize(
    ("fault", "limit", "words"), [("dies", 60, "status 9"), ("raises", 60, "broken"), ("hangs", 6, "overran")]
)
def test_the_best_answer_survives(fault, limit, words):
    run = Run.start(INSTANCE, Settings(time_limit=limit))
    run_in_child(run, f"tests.methods.solvers.test_faults:{fault}", "the solver")
    assert run.board.value == mbopt.solve(INSTANCE, "uniform").value > 0
    assert words in run.monitor.warnings[0]


def test_a_missing_solver():
    result = mbopt.solve(INSTANCE, "mip", solver="MIPCL_CMD")
    assert result.value > 0 and result.status == "feasible" and "not installed" in result.warnings[0]
    with pytest.raises(mbopt.InputError, match="Did you mean 'highs'|Did you mean 'HiGHS'"):
        mbopt.solve(INSTANCE, "mip", solver="hihgs")


def test_a_bound_below_a_known_answer_is_dropped():
    run = Run.start(INSTANCE)
    run.board.tighten(Fraction(5), "a liar")
    uniform(run)
    run.board.tighten(run.board.value, "a liar")
    assert not run.board.proved and "a liar" in run.monitor.warnings[0]


def test_a_solver_that_loses_solutions_is_caught():
    from mbopt.methods.solvers.cpsat import CaptureModel

    run, model = Run.start(INSTANCE), CaptureModel(INSTANCE)
    uniform(run)
    model.forbid([])
    check_and_cut(run, model)
    assert not run.board.proved and "CP-SAT is below a checked answer" in run.monitor.warnings[0]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_carries_the_best_answer(threads):
    def interrupt(state):
        if state.bound < 529 and not seen:
            seen.append(state)
            raise KeyboardInterrupt

    seen = []
    with pytest.raises(mbopt.Interrupted) as caught:
        mbopt.solve(mbopt.generate("noisy-30x30", seed=1), threads=threads, on_progress=interrupt)
    assert 0 < seen[0].value <= caught.value.result.value <= 523 <= caught.value.result.bound


def test_gurobi_gets_its_threads_and_keeps_its_answer_at_a_limit(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")
    seen = []

    class Stopping(gurobipy.Model):
        def optimize(self, *given, **named):
            self.Params.NodeLimit = 1
            super().optimize(*given, **named)
            seen.append((self.Params.Threads, self.Status, -self.ObjBound))

    monkeypatch.setattr(gurobipy, "Model", Stopping)
    run = Run.start(mbopt.generate("random-12x12"), Settings(time_limit=60, threads=2, solver="gurobi"))
    solve_mip(run)
    assert seen[0][:2] == (2, gurobipy.GRB.NODE_LIMIT)
    assert 0 < run.board.value < run.board.bound == pytest.approx(seen[0][2], abs=1)


@pytest.mark.parametrize("name", pulp.listSolvers())
def test_each_of_pulps_names_is_found(name, monkeypatch):
    kind = next(each for each in pulp.apis._all_solvers if each.name == name)
    monkeypatch.setattr(kind, "__init__", lambda self: None)
    monkeypatch.setattr(kind, "available", lambda self: True)
    monkeypatch.setattr(kind, "__del__", lambda self: None, raising=False)
    assert is_installed(name)
