"""A caller's alarms, forks and temporary folder, and installations that lack something."""

import io
import json
import operator
import os
import signal
import subprocess
import sys
import tempfile

import openpyxl
import psutil
import pytest

import mbopt
from mbopt.runtime import child
from tests.support import python

needs_posix = pytest.mark.skipif(os.name != "posix", reason="it needs alarms or forks")
SOLVE = """
import warnings, mbopt
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    values = [mbopt.solve(mbopt.generate("noisy-10x10"), "staircase-dp").value for _ in range(2)]
print(values[1], *(each.message for each in caught), sep="\\n")
"""


class Late(TimeoutError):
    pass


def ring(*_):
    raise Late


@pytest.fixture
def alarm():
    before = signal.signal(signal.SIGALRM, ring)
    yield lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)


@needs_posix
def test_an_alarm_passes_through_a_solver_and_leaves_no_file(alarm, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    alarm(4)
    with pytest.raises(Late):
        mbopt.solve(mbopt.generate("random-30x30"), "mip", solver="cbc", time_limit=20, threads=1)
    assert not list(tmp_path.iterdir())


@needs_posix
def test_an_alarm_is_not_taken_for_a_damaged_file(alarm, monkeypatch):
    openpyxl.Workbook().save(stored := io.BytesIO())
    monkeypatch.setattr("openpyxl.reader.excel.ExcelReader.read", lambda _: signal.raise_signal(signal.SIGALRM))
    with pytest.raises(Late):
        mbopt.read(io.BytesIO(stored.getvalue()), "k", 1)


@pytest.mark.parametrize("method", ["auto", "search", "mip"])
def test_a_callback_s_error_passes_through(method):
    def report(progress):
        if progress.value:
            raise Late

    with pytest.raises(Late):
        mbopt.solve(mbopt.generate("random-12x12"), method, threads=2, on_progress=report)


def test_an_idle_child_ends_by_itself():
    worker = child.Child.take()
    assert list(worker.call(operator.call, ("hello",), lambda: 60)) == ["hello"]
    assert worker._process.wait(30) is not None


def test_scip_keeps_its_bound_at_a_fraction_of_a_second(monkeypatch):
    from mbopt.methods.mip import backends, relaxation
    from mbopt.methods.run import Run, Settings

    limits, make = [], backends._make_solver
    monkeypatch.setattr(
        backends, "_make_solver", lambda name, **own: limits.append(own["timeLimit"]) or make(name, **own)
    )
    relaxation.solve_mip(Run.start(mbopt.generate("random-3x3"), Settings(time_limit=30.5, solver="scip")))
    assert limits and all(limit % 1 and limit < 30.5 for limit in limits)


@needs_posix
def test_no_helper_outlives_a_solve_and_a_fork_does_not_wait_for_one(tmp_path):
    code = """if True:
        import multiprocessing, mbopt
        from mbopt.runtime import kernels
        instance = mbopt.generate("noisy-10x10")
        mbopt.solve(instance, "search", time_limit=0, threads=1)
        print(sum(each._process.poll() is None for each in kernels._plan.queue._helpers))
        worker = multiprocessing.get_context("fork").Process(target=mbopt.solve, args=(instance, "search", 1, 1))
        worker.start()
        worker.join(120)
        print(worker.exitcode)
        worker.kill()
    """
    assert python("-c", code, folder=tmp_path).stdout.split() == ["0", "0"]


@pytest.mark.parametrize(
    ("preamble", "warning"),
    [
        ("import sys; sys.modules['numba'] = None", "plain Python"),
        ("import numba; numba.config.DISABLE_JIT = True", "its configuration"),
        ("import numba; del numba.njit", "njit"),
    ],
)
def test_without_numba_there_is_one_warning(preamble, warning, tmp_path):
    value, *warnings = python("-c", preamble + SOLVE, folder=tmp_path).stdout.splitlines()
    assert value == str(mbopt.solve(mbopt.generate("noisy-10x10"), "staircase-dp").value)
    assert len(warnings) == 1 and warning in warnings[0]


def test_every_kernel_compiles_without_the_internals_of_numba(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['mbopt.runtime.jit.internals'] = None")
    code = """if True:
        import mbopt
        from mbopt.runtime.jit import compiler
        from mbopt.solving.warm_up import compile_all
        print(compile_all(), mbopt.solve(mbopt.generate("random-10x10"), certify=True).value, compiler.uses_internals)
    """
    expected = str(mbopt.solve(mbopt.generate("random-10x10")).value)
    first, second = (python("-W", "error", "-c", code, folder=tmp_path).stdout.split() for _ in range(2))
    assert first[0] != "0" and first[1:] == [expected, "False"] and second == ["0", expected, "False"]


def test_the_cache_notices_a_new_numba(tmp_path):
    (tmp_path / "numba").mkdir()
    (tmp_path / "numba/__init__.py").touch()
    keys = set()
    for version in ("1", "2"):
        (tmp_path / "numba/_version.py").write_text(version)
        code = "import mbopt; from mbopt.runtime.jit import cache; print(cache.source_key('mbopt.runtime.vectors'))"
        keys.add(python("-c", code, folder=tmp_path).stdout)
    assert len(keys) == 2


def test_only_the_method_of_a_missing_back_end_complains(tmp_path):
    code = """if True:
        import json, sys
        sys.modules.update(dict.fromkeys(["ortools", "pulp", "pyscipopt", *sys.argv[1:]]))
        import mbopt
        grid = mbopt.generate("random-4x4", seed=1)
        stepped = grid.replace(limits=mbopt.Limits(min_multiplier=0.5, max_multiplier=1.5, step=0.5))
        said = []
        for instance, method in ((grid, "auto"), (grid, "cpsat"), (grid, "mip"), (stepped, "auto")):
            try:
                result = mbopt.solve(instance, method, 2, 1)
                said.append(" ".join([result.status, *result.notes]))
            except mbopt.InputError as error:
                said.append(str(error))
        print(json.dumps(said))
    """
    cache = {"NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR", "")}
    auto, cpsat, mip, stepped = json.loads(python("-c", code, folder=tmp_path, **cache).stdout)
    assert auto == "optimal" and "cpsat needs the package ortools" in cpsat and "mip needs the package pulp" in mip
    assert stepped == "optimal"
    assert json.loads(python("-c", code, "highspy", folder=tmp_path, **cache).stdout)[0] == "optimal"


@needs_posix
def test_without_groups_of_processes_a_child_ends_with_what_it_started(monkeypatch):
    worker = child.Child("a purpose of its own")
    messages = worker.call(start_sleeper, (), lambda: 60)
    sleeper = psutil.Process(next(messages))
    monkeypatch.delattr("os.killpg")
    messages.close()
    psutil.wait_procs([sleeper], timeout=0.5)
    assert not sleeper.is_running() or sleeper.status() == psutil.STATUS_ZOMBIE


def start_sleeper(send):
    sleeper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    send(sleeper.pid)
    sleeper.wait()
