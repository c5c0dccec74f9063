"""Help, completion, and output that fits 80 columns."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from mbopt.cli import app
from mbopt.display.terminal_table import table_lines
from tests.support import INSTANCES


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_the_help_ends_with_an_example_that_runs_and_fits(cli, name):
    for copy in ("report.csv", "next-month.csv"):
        shutil.copy(INSTANCES / "example-report.csv", copy)
    shutil.copy(INSTANCES / "example-ids.csv", "ids.csv")
    Path("mine.py").write_text("def bid(instance):\n    return [[0] * size for size in instance.shape]\n")
    if name in ("evaluate", "export"):
        flags = ["--by", "Location", "--by", "Daypart", "--budget", "30%", "--platform", "google", "--time-limit", 1]
        cli("solve", "report.csv", *flags, "-o", "bids.json")
    if name in ("verify", "show", "frontier", "languages"):
        cli("generate", "noisy-5x20", "-o", "grid.json")
        cli("solve", "grid.json", "--certificate", "proof.json")
    text = cli(name, "-h").stdout
    example = shlex.split(text.split("Example:\n")[1].replace("\\\n", ""))
    assert example[:2] == ["mbopt", name] and ("--keep-rows" in text) == ("Reading a report:" in text)
    printed = cli(*example[1:]).stdout
    assert max(map(cell_len, (text + printed * ("latex" not in example)).splitlines())) <= 80


def test_long_labels_and_wide_tables(cli):
    rows = (f"{'北京' * 30} {at} {'word ' * 20},x,100,{50 + at},{20 + at}\n" for at in range(3))
    Path("report.csv").write_text("City,Device,Clicks,Cost,Conversions\n" + "".join(rows), encoding="utf-8")
    report = ["report.csv", "--by", "City", "--by", "Device", "--budget", "50%"]
    for command in ([each, *report] for each in ("solve", "show", "recommend", "frontier", "inspect")):
        assert max(map(cell_len, cli(*command).stdout.splitlines())) <= 80, command
    assert max(map(cell_len, cli("lemmas", "--lemma", "2.1,2.4", "--sizes", "5").stdout.splitlines())) <= 80


@given(
    st.lists(st.lists(st.integers(0, 10**12), min_size=12, max_size=12), min_size=1, max_size=3), st.integers(40, 99)
)
def test_no_number_is_lost_or_broken(numbers, room):
    rows = [["first", *map(str, row)] for row in numbers]
    lines = table_lines(["a header"] * 13, rows, [False] + [True] * 12, room)
    assert max(map(len, lines)) <= room
    assert sorted(map(int, re.findall(r"\d+", "\n".join(lines)))) == sorted(sum(numbers, []))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("rec", "recommend"), ("solve --time", "--time-limit"), ("solve x --method tow", "towers-dp")],
)
def test_completion(cli, typed, offered):
    words = {"COMP_WORDS": f"mbopt {typed}", "COMP_CWORD": str(len(typed.split())), "_MBOPT_COMPLETE": "complete_bash"}
    assert offered in cli(env=words, prog_name="mbopt").stdout.split()
