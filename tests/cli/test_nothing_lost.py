"""Every command tries its files first, replaces them only by complete ones, and prints what it cannot save."""

import gzip
import io
import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import mbopt
from mbopt import InputError
from mbopt.reports import capacity
from tests.support import FAULTS, INSTANCES

GRID = mbopt.Instance.from_grid([[1, 1], [1, 1]], [[3, 0], [0, 2]], 2)
REPORT = b"Location,Clicks,Cost,Conversions\nBoston,10,12.50,1\nDallas,20,10.25,2\n"
COMMANDS = {
    "solve grid.json -o out": '"mbopt-result"',
    "solve grid.json --certificate out": '"mbopt-certificate"',
    f"recommend {FAULTS}/advice/capped.csv --by Device --budget 80% -o out": '"forecast"',
    "frontier grid.json --budgets 2 --format csv -o out": "budget,",
    "lemmas --lemma 2.1 --sizes 3 --format latex -o out": "tabular",
    "hunt --size 2 --steps 5 -o out": '"mbopt-instance"',
    "generate random-2x2 -o out": '"mbopt-instance"',
    "convert grid.json -o out": '"mbopt-instance"',
    "bench grid.json --method uniform --workers 1 --csv out": "grid,",
}
STOPPED = """
import os, signal, time

def bid(instance):
    if instance.shape[0] == 4 or instance.budget == 4:
        os.kill(os.getpid(), signal.{name})
        time.sleep(60)
    return [[0] * size for size in instance.shape]
"""


def full_disk(*_):
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize("command", COMMANDS)
def test_an_answer_that_cannot_be_saved_is_printed(cli, monkeypatch, command):
    mbopt.write_instance(GRID, "grid.json")
    Path("out").write_text("earlier")
    monkeypatch.setattr(os, "replace", full_disk)
    outcome = cli(*command.split(), status=2)
    assert COMMANDS[command] in outcome.stdout and "out: cannot be written (No space" in outcome.stderr
    assert Path("out").read_text() == "earlier" and len(os.listdir()) == 2


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_is_found_before_the_work(cli, monkeypatch, command):
    mbopt.write_instance(GRID, "grid.json")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    assert cli(*command.split(), status=2).stdout == ""


@pytest.mark.parametrize("command", ["lemmas --lemma 2.1 --sizes", "frontier grid.json --budgets"])
@pytest.mark.parametrize("amounts", ["4", "3,4"])
def test_a_table_that_is_not_complete_replaces_no_file(cli, command, amounts):
    mbopt.write_instance(GRID, "grid.json")
    Path("mine.py").write_text(STOPPED.format(name="SIGINT"))
    Path("out").write_text("earlier")
    arguments = [*command.split(), amounts, "--method", "mine.py:bid", "--json", "-o"]
    printed = cli(*arguments, "out", status=130).stdout
    assert Path("out").read_text() == "earlier"
    if amounts == "3,4":
        cli(*arguments, "new", status=130)
        assert len(json.loads(printed)) == len(json.loads(Path("new").read_text())) >= 1


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="Windows has no such signal")
def test_sigterm_is_ctrl_c(tmp_path):
    (tmp_path / "mine.py").write_text(STOPPED.format(name="SIGTERM"))
    command = "-m mbopt lemmas --lemma 2.1 --sizes 3,4 --method mine.py:bid --json -o out"
    assert subprocess.run([sys.executable, *command.split()], cwd=tmp_path, capture_output=True).returncode == 130
    assert [row["n"] for row in json.loads((tmp_path / "out").read_text())] == [3]


def test_a_library_tries_its_folder_before_it_solves(cli, monkeypatch):
    Path("proofs").write_text("")
    monkeypatch.setattr(mbopt, "solve", None)
    assert "proofs" in cli("library", INSTANCES, "--only", "small", "--certify", "--keep", "proofs", status=2).stderr


def test_a_folder_names_the_file_that_it_cannot_take(cli, monkeypatch):
    Path("moved.json").symlink_to("gone.json")
    assert "moved.json: cannot be read" in cli("bench", ".", status=2).stderr
    Path("moved.json").unlink()
    Path("large.json").write_text("{")
    os.truncate("large.json", capacity.MAX_JSON_BYTES + 1)
    monkeypatch.setattr(Path, "read_bytes", None)
    assert "past the limit" in cli("bench", ".", status=2).stderr


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("report", content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (zipped(gzip.compress(REPORT)), "limit on nesting"),
        (gzip.compress(zipped(REPORT)), "limit on nesting"),
        (gzip.compress(gzip.compress(REPORT)), "limit on nesting"),
        (b"Some remark\n" * 200 + REPORT, "limit of 200 title lines"),
        (b"Location,Boston\n" * 300 + REPORT, "limit of 200 title lines"),
    ],
    ids=range(5),
)
def test_input_past_a_limit_is_refused_by_its_name(content, limit):
    with pytest.raises(InputError, match=limit):
        mbopt.read(io.BytesIO(content), "Location", 20)
