import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from mbopt.cli.output import emit
from tests.support import INSTANCES, REPORTS, ROOT

SMALL = INSTANCES / "small/random-8x8.json"
REPORT = [REPORTS / "google-utf16.csv", "--by", "Keyword", "--by", "Device", "--budget", "8000"]


def test_solve_save_evaluate_verify(cli):
    solved = cli("solve", *REPORT, "--json", "-o", "result.json", "--certificate", "proof.json", "--plot", "plot.png")
    result = json.loads(solved.stdout)
    assert result == json.loads(Path("result.json").read_text())
    assert (result["format"], result["method"], result["status"], result["proof"]) == (
        "mbopt-result",
        "branch-cut",
        "optimal",
        "certified",
    )
    assert (result["value"], result["bound"], result["gap"], result["budget"]) == (418.68, 418.68, 0, 8000)
    assert "Total: Account" in solved.stderr and Path("plot.png").read_bytes().startswith(b"\x89PNG")
    assert (
        json.loads(cli("evaluate", REPORTS / "clean.csv", "result.json", "--json").stdout)["spend"] == result["spend"]
    )
    assert "the optimum is 418.68" in cli("verify", REPORT[0], "proof.json").stdout
    assert "another budget" in cli("verify", REPORT[0], "proof.json", "--budget", "1", status=1).stderr
    cli("convert", *REPORT, "-o", "instance.json")
    assert "418.68" in cli("verify", "instance.json", "proof.json").stdout
    assert "418.68" in cli("solve", "instance.json", "--start", "result.json", "--time-limit", "0").stdout


def test_standard_input_and_another_period(cli):
    cli("solve", "-", *REPORT[1:], "-o", "result.json", input=REPORT[0].read_bytes())
    Path("may.csv").write_text("Keyword,Device,Clicks,Cost,Conversions\nnew,Computers,100,1,5\n")
    later = json.loads(cli("evaluate", "may.csv", "result.json", "--json").stdout)
    assert (later["value"], later["unseen_labels"]) == (5, 1)


def test_a_platforms_limits_reach_the_upload(cli):
    assert "unlimited bound, 418.68" in cli("solve", *REPORT, "--platform", "microsoft", "-o", "result.json").stdout
    assert (
        "id of the keyword 'NA'"
        in cli("export", "result.json", "--to", "microsoft", "--campaign", "1", status=2).stderr
    )
    assert "'=best deal" in cli("export", "result.json").stdout


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_written_model_has_the_same_optimum(cli, suffix):
    import highspy

    cli(
        "solve",
        INSTANCES / "tiny/six-cycle.json",
        "--method",
        "mip",
        "--solver",
        "cbc",
        "--write-model",
        f"model.{suffix}",
    )
    highs = highspy.Highs()
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(-40)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", SMALL, "--method", "brnch-cut"], "Did you mean 'branch-cut'"),
        (["solve", "absent.json"], "absent.json: cannot be read"),
        (["solve", *REPORT[:5]], "budget is missing"),
        (["solve", *REPORT, "--cost", "Cots"], "Did you mean 'Cost'"),
        (["solve", SMALL, "--time-limit", "nan"], "time limit"),
        (["solve", SMALL, "--threads", "0"], "threads"),
        (["solve", SMALL, "--budget", "lots"], "budget: 'lots'"),
        (["solve", SMALL, "-o", "no/folder.json"], "cannot be written"),
        (["solve", SMALL, "--plot", "x.gif"], ".png"),
        (["solve", SMALL, "--platform", "gogle"], "Did you mean 'google'"),
        (["solve", SMALL, "--switch-off", "rows"], "Did you mean 'row'"),
        (["solve", SMALL, "--method", "ratio-greedy"], "staircase-dp"),
        (["solve", SMALL, "--method", "search", "--certificate", "c.json"], "needs an exact method"),
        (["evaluate", SMALL, SMALL], "mbopt-result"),
        (["generate", "noizy"], "Did you mean 'noisy'"),
        (["generate", "noisy", "--size", "99999x99999"], "number of cells"),
        (["lemmas", "--lemma", "2.9"], "unknown lemma"),
        (["bench", "random-3x3", "--method", "nowhere:f"], "cannot import"),
        (["hunt", "--class", "monotne"], "Did you mean 'monotone'"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, words):
    outcome = cli(*arguments, status=2)
    assert words in outcome.stderr and outcome.stderr.count("error:") == 1 and not outcome.stdout


def test_the_input_is_never_overwritten(cli):
    shutil.copy(SMALL, "grid.json")
    cli("solve", "grid.json", "-o", "./grid.json", status=2)
    assert Path("grid.json").read_bytes() == SMALL.read_bytes()


def test_the_study_commands(cli):
    cli("generate", "lemma-2.1", "--size", "4", "-o", "grid.json")
    assert (
        json.loads(cli("inspect", "grid.json", "--json", "--plot", "fit.svg").stdout)["table_one_column"]
        == "Multiplicative prices"
    )
    assert "no bids do both" in cli("show", "grid.json").stdout
    frontier = cli("frontier", "grid.json", "--budgets", "1,3,6", "--format", "csv", "--plot", "frontier.pdf").stdout
    assert [row["value"] for row in csv.DictReader(frontier.splitlines())] == ["1", "2", "3"]
    (row,) = json.loads(cli("lemmas", "--lemma", "2.1", "--sizes", "8", "--format", "json", "--certify").stdout)
    assert (row["lemma"], row["n"], row["multiplicative"], row["status"], row["proof"]) == (
        "2.1",
        8,
        3,
        "optimal",
        "certified",
    )
    for form, mark in (("latex", r"\toprule"), ("markdown", "| ---: |"), ("csv", "lemma,n,"), ("text", "Lemma 2.2")):
        assert mark in cli("lemmas", "--lemma", "2.2", "--sizes", "8", "--format", form).stdout
    hunted = json.loads(cli("hunt", "--size", "2", "--steps", "50", "--json").stdout)
    assert json.loads(cli("solve", hunted["file"], "--json").stdout)["value"] == hunted["achieved"]
    assert "staircase-dp" in cli("bench", "grid.json", "--csv", "rows.csv", "--html", "page.html").stdout
    assert (
        Path("page.html").read_text().count("data:image/png") == 5
        and len(Path("rows.csv").read_text().splitlines()) == 8
    )


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_ctrl_c_prints_and_saves(tmp_path, method):
    """On a real terminal: wait for the live line to show a value, then interrupt."""
    command = [
        sys.executable,
        "-m",
        "mbopt",
        "solve",
        INSTANCES / "hard/noisy-24x200.json",
        "--method",
        method,
        "-o",
        tmp_path / "r.json",
    ]
    ours, theirs = os.openpty()
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    options = {
        "stdout": subprocess.PIPE,
        "stderr": theirs,
        "cwd": ROOT,
        "env": os.environ | {"TERM": "xterm"},
        "preexec_fn": restore,
    }
    with subprocess.Popen(command, **options) as process:
        os.close(theirs)
        screen = b""
        while b"value 54" not in screen:
            screen += os.read(ours, 4096)
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=60)[0]
    os.close(ours)
    saved = json.loads((tmp_path / "r.json").read_text())
    assert process.returncode == 130 and saved["value"] >= 5400 and str(saved["value"]).encode() in printed


def test_help_loads_nothing_heavy():
    code = "import sys, mbopt.cli; print(sorted({'numpy', 'numba', 'scipy', 'pandas'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"


def test_slips_are_pointed_out(cli):
    outcome = cli("solve", *REPORT[:5], "--budget", "0.3", "-o", "bids.csv")
    assert "write 30%" in outcome.stderr and "mbopt export bids.csv" in outcome.stderr
    assert json.loads(Path("bids.csv").read_text())["value"] == 0
    result = json.loads(cli("solve", *REPORT[:5], "--budget", "$8,000", "--min-multiplier", "-30%", "--json").stdout)
    assert (result["budget"], result["limits"]) == (8000, {"min_multiplier": "0.7"})


def test_csv_keeps_its_line_ends_on_a_stream_that_translates_them(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), newline="\r\n"))
    emit("a,b\r\n1,2\r\n")
    assert raw.getvalue() == b"a,b\r\n1,2\r\n"
