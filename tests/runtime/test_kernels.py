"""The cache, the clock and plain Python, each in processes of their own."""

import importlib
import pkgutil
import time

import pytest

import mbopt
from mbopt.runtime import kernels
from mbopt.runtime.clock import clock
from mbopt.solving.warm_up import all_kernels
from tests.support import INSTANCES, python

OUTER = """
from mbopt.runtime.kernels import kernel
from toy.inner import scaled

@kernel
def outer(number: int) -> int:
    return scaled(number) + 1
"""
INNER = """
from mbopt.runtime.kernels import inner_kernel
from toy.constants import FACTOR

@inner_kernel
def scaled(number: int) -> int:
    return FACTOR * number {}
"""
DEMO = [
    "-m",
    "mbopt",
    "solve",
    INSTANCES / "example-report.csv",
    "--by",
    "Location",
    "--by",
    "Daypart",
    "--budget",
    "30%",
]


def test_the_cache_notices_a_change_in_another_file_and_survives_damage(tmp_path):
    (package := tmp_path / "toy").mkdir()
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)

    def answer(factor, rest):
        (package / "constants.py").write_text(f"FACTOR = {factor}")
        (package / "inner.py").write_text(INNER.format(rest))
        code = "from toy.outer import outer; print(outer.is_cached, outer(10))"
        return python("-B", "-c", code, folder=tmp_path).stdout.split()

    assert [answer(2, ""), answer(2, ""), answer(2, "+ 5"), answer(3, "+ 5")] == [
        ["False", "21"],
        ["True", "21"],
        ["False", "26"],
        ["False", "36"],
    ]
    files = list(tmp_path.glob("cache/*/*outer*"))
    assert len(files) == 2  # An index and its code: the outdated ones are gone.
    for path in files:
        path.write_bytes(b"damaged")
    assert answer(3, "+ 5")[1] == "36"
    for path in files:  # As in a read-only folder, these can be neither removed nor replaced.
        path.unlink()
        path.mkdir()
    assert answer(3, "+ 5")[1] == "36"


def test_ctrl_c_while_compiling_leaves_the_clock_running(monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    def double(number: int) -> int:
        return 2 * number

    monkeypatch.setattr("numba.core.compiler.compile_extra", interrupted)
    monkeypatch.setattr("mbopt.runtime.jit.cache.source_key", lambda _: "unused")
    with pytest.raises(KeyboardInterrupt):
        kernels.kernel(double)(1)
    before = clock()
    time.sleep(0.01)
    assert clock() > before


def test_a_tiny_first_solve_compiles_nothing(tmp_path):
    ran = python(*DEMO, folder=tmp_path)
    assert "optimal" in ran.stdout and "value     164 " in ran.stdout
    assert "compiling" not in ran.stderr and not list(tmp_path.glob("cache/*/*.nbi"))


def test_compiling_is_announced_once_and_only_what_is_needed(tmp_path):
    arguments = ["-m", "mbopt", "solve", INSTANCES / "medium/noisy-20x20.json", "--method", "staircase-dp"]
    assert python(*arguments, folder=tmp_path).stderr.count("compiling") == 1
    assert list(tmp_path.glob("cache/*/*knapsack*")) and not list(tmp_path.glob("cache/*/*branch_cut*"))


def test_every_kernel_runs_as_plain_python(tmp_path):
    code = """if True:
        import sys, mbopt
        from tests.support import solve_with
        from mbopt.methods.search.rounds import Rounds
        print(mbopt.solve(mbopt.generate("lemma-2.1-6"), certify=True).value)
        Rounds.offer = lambda *_: None
        changes = {"dual.min_cells": 0}
        print(solve_with(changes, mbopt.generate("random-5x5", seed=1), threads=1).value, "numba" in sys.modules)
    """
    expected = mbopt.solve(mbopt.generate("random-5x5", seed=1)).value
    ran = python("-W", "error", "-c", code, folder=tmp_path, NUMBA_DISABLE_JIT="1")
    assert ran.stdout.split() == ["3", str(expected), "False"]


def test_the_compile_command_knows_every_kernel(cli):
    modules = [each.name for each in pkgutil.walk_packages(mbopt.__path__, "mbopt.") if not each.name.endswith("__")]
    found = [item for name in modules for item in vars(importlib.import_module(name)).values()]
    assert {item.address for item in found if type(item) is kernels.Kernel} == set(all_kernels())
    assert "nothing is left" in cli("compile").stdout
