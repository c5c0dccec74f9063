"""Other solvers get the true optimum from a written model."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import pyscipopt
import pytest

import mbopt
from mbopt.modelling import model_file
from tests.modelling.rules import LIMITS, best_by_brute_force, small_case
from tests.support import INSTANCES, best_known, instance_files, random_grid

pytestmark = pytest.mark.filterwarnings("error:mbopt cannot vouch")


def by_highs(path):
    highs = highspy.Highs()
    for option, setting in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, setting)
    highs.readModel(str(path))
    with ThreadPoolExecutor(1) as thread:  # HiGHS keeps its number of workers for each thread.
        thread.submit(highs.run).result()
    return -highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return -scip.getObjVal() if scip.getStatus() == "optimal" else None


def assert_written(model, optimum, folder, suffixes=(".lp", ".mps")):
    for suffix, solver in zip(suffixes, (by_highs, by_scip), strict=True):
        if not (folder / f"model{suffix}").exists():
            model.write(folder / f"model{suffix}")
        assert solver(folder / f"model{suffix}") == (optimum if optimum is None else pytest.approx(optimum, abs=1e-3))


@pytest.mark.parametrize(("seed", "limits"), list(enumerate(2 * list(LIMITS))))
def test_every_kind_of_limit(seed, limits, tmp_path, in_process):
    instance = small_case(seed + 100, limits)
    assert_written(mbopt.Model(instance), best_by_brute_force(instance), tmp_path, (".mps", ".lp"))


@pytest.mark.parametrize("seed", range(12))
def test_grids_with_ties(seed, tmp_path, in_process):
    instance = random_grid(seed)
    assert_written(mbopt.Model(instance), best_by_brute_force(instance), tmp_path)


QUICK = ["small/random-8x8", "small/noisy-10x10", "limits/base-bid-8x8", "limits/products-8x8", "limits/tenths-8x8"]
QUICK += ["limits/google-24x3"]


@pytest.mark.parametrize(
    "path", instance_files("tiny") + [INSTANCES / f"{name}.json" for name in QUICK], ids=lambda path: path.stem
)
def test_the_library(path, tmp_path, in_process):
    assert_written(mbopt.Model(mbopt.read(path)), float(best_known(path)["value"]), tmp_path, (".lp", ".lp"))


@pytest.mark.parametrize(
    ("diagonal", "beside", "optimum"),
    [([1, 1, 1], [1, 1, 1], 2), ([0.2, 0.3, 0.6], [0.1, 0.4, 0.9], 2), ([0.49, 0.5, 0.51], [0.5, 0.5, 0.5], 3)]
    + [([999_999, 10**6, 10**6 + 1], [10**6] * 3, 3), ([10**6] * 3, [999_999, 10**6, 10**6 + 1], 2)],
)
def test_a_ring_of_six_cells(diagonal, beside, optimum, tmp_path, in_process):
    cells = {"row": [0, 1, 2, 0, 1, 2], "column": [0, 1, 2, 1, 2, 0]}
    ring = mbopt.Instance.from_cells(cells, diagonal + beside, [1, 1, 1, 0, 0, 0], 3, [1] * 6)
    assert_written(mbopt.Model(ring), optimum, tmp_path)


def test_fine_steps_that_rule_out_the_best_set(tmp_path, in_process):
    column = mbopt.Instance.from_cells({"a": [0, 0]}, [1.001, 1.009], [1, 0], 1, [1, 1])
    limits = mbopt.Limits(min_multiplier=0.1, step=0.01, base_bid=1)
    assert_written(mbopt.Model(column.replace(limits=limits)), 0, tmp_path)


def test_rules_an_objective_and_odd_labels(tmp_path):
    rows = ["a b", "a_b\nEnd", "東京" * 80]
    instance = mbopt.Instance.from_grid([[1], [2], [3]], [[1], [5], [4]], 5, rows=rows, name="x\nMinimize\n*\\")
    model = mbopt.Model(instance)
    model.add(model.value() >= 6, "enough: value >= 6")
    model.minimize(model.cost() + 10)
    assert_written(model, -13, tmp_path)
    text = (tmp_path / "model.lp").read_text()
    assert text.isascii() and "won_1_a_b_End_0" in text and "rule_1_enough_value_6" in text
    assert (
        model.solve().objective == 13
        and model.problem.numConstraints() == mbopt.Model(instance).problem.numConstraints() + 1
    )


def test_doubts_are_told_in_a_warning_and_in_the_header(tmp_path, monkeypatch, in_process):
    own = mbopt.Model(random_grid(1))
    own.add(own.won() <= own.problem.add_variable("own", 0, 1))
    huge = mbopt.Model(mbopt.Instance.from_grid([[1, 2]], [[1e9, 1]], 1))
    hard = mbopt.Model(mbopt.generate("random-8x8"))
    for model, words in ((own, "variables of your own"), (huge, "not reliable"), (hard, "no optimum was proved")):
        monkeypatch.setattr(model_file, "_SOLVE_SECONDS", 0 if model is hard else 5)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model.write(tmp_path / "model.lp")
        assert words in str(caught[0].message)
        assert "cannot vouch" in (tmp_path / "model.lp").read_text()
