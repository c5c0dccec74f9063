"""A referee's archive verifies on its own, and not once it has been falsified."""

import json
import shutil
import subprocess
import sys

import pytest

import mbopt
from mbopt import InputError


def everything(instance):
    return [[10**6] * size for size in instance.shape]


def study(folder, **settings):
    sources = ["random-4x4", *mbopt.library("products-8x8", "cube-4", "empty-row")]
    methods = {"flat": "uniform", "all": everything, "broken": lambda instance: 1 / 0}
    return mbopt.bench(sources, methods, journal=folder / "rows.jsonl", on_note=print, **settings)


def referee(folder):
    return subprocess.run([sys.executable, "-I", "-S", folder / "referee.py"], capture_output=True, text=True)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    study(folder)  # These rows have no bids.
    return folder, study(folder, keep=folder / "archive").rows


def test_it_verifies_after_a_move_and_resumes_what_it_backs(made, tmp_path):
    folder, rows = made
    moved = shutil.copytree(folder, tmp_path / "moved")
    assert referee(moved / "archive").stdout.endswith("verified: 16 rows, and the optimum of 4 of 4 cases\n")
    assert set(json.loads((moved / "archive/versions.json").read_text())) == {"mbopt", "python", "numpy"}
    assert not any(row["stored"] for row in rows)
    case = moved / "archive" / rows[0]["case"]
    bids = mbopt.read_bids(case / f"{rows[0]['key']}.json")
    assert mbopt.evaluate(mbopt.read(case / "instance.json"), bids).value == rows[0]["value"]
    (case / f"{rows[0]['key']}.json").unlink()
    (case / "certificate.json").write_text("{")
    assert referee(moved / "archive").returncode == 1
    assert study(moved, keep=moved / "archive").notes[0].startswith("14 of 16 rows")
    assert referee(moved / "archive").returncode == 0


@pytest.mark.parametrize(
    ("at", "forged", "message"),
    [
        (0, {"value": 1}, "its value is 1"),
        (0, {"multiplicative_ratio_low": 1}, "its multiplicative_ratio_low"),
        (0, {"multiplicative_high": 10**6}, "its multiplicative_high"),
        (0, {"status": "optimal"}, "it says optimal"),
        (0, {"status": "overspent"}, "it says that they do not"),
        (1, {"status": "feasible"}, "more than the budget"),
    ],
)
def test_a_false_row_is_rejected(made, tmp_path, at, forged, message):
    folder, rows = made
    copy = shutil.copytree(folder / "archive", tmp_path / "copy")
    (copy / "rows.jsonl").write_text(json.dumps(rows[at] | forged))
    verdict = referee(copy)
    assert verdict.returncode == 1 and message in verdict.stdout


def test_no_file_of_the_users_is_replaced(tmp_path):
    (tmp_path / "checker.py").write_text("mine")
    with pytest.raises(InputError, match="checker.py would be replaced"):
        mbopt.bench(["random-2x2"], ["uniform"], keep=tmp_path)
    assert (tmp_path / "checker.py").read_text() == "mine"
