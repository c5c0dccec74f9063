"""A user's algorithm works wherever a method does."""

import json
import linecache
from pathlib import Path

import numpy as np
import pytest

import mbopt
from tests.support import assert_sound

GRID = mbopt.Instance.from_grid([[1, 2], [3, 4]], [[5, 1], [1, 9]], 5)
SOURCE = """
import numpy as np
from helper_of_mine import best

def bid(instance):
    prices, values = instance.matrix("price"), instance.matrix("value")
    row, column = best(np.where(prices <= instance.budget, values, -1))
    rows, columns = np.zeros(prices.shape[0]), np.zeros(prices.shape[1])
    rows[row], columns[column] = prices[row, column] * (prices[row, column] <= instance.budget), 1
    return rows, columns

def broken(instance):
    return best(None).missing
"""


@pytest.fixture
def mine(cli, monkeypatch):
    monkeypatch.syspath_prepend("elsewhere")  # So that the path is restored.
    Path("my code").mkdir()
    Path("my code/helper_of_mine.py").write_text(
        "import numpy as np\ndef best(a):\n    return np.unravel_index(a.argmax(), a.shape)\n"
    )
    Path("my code/mine.py").write_text(SOURCE)
    mbopt.write_instance(GRID, "grid.json")
    return "my code/mine.py"


def all_of_it(instance):
    return [np.full(size, 1e4) for size in instance.shape]


def test_a_function_is_scored_like_a_method():
    def search(instance):
        return [1, 0], np.array([1.0, 0.0])

    result = mbopt.solve(GRID, search)
    assert_sound(result)
    assert (result.method, result.status, result.value, result.bound) == ("your search", "feasible", 5, 14)
    assert mbopt.evaluate(GRID, search(GRID)).value == mbopt.evaluate(GRID, result).value == 5
    assert [each.value for each in mbopt.frontier(GRID, [1, 9], search)] == [5, 5]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "not None"),
        ([1, 1], "one list of"),
        (([1], [1, 1]), r"needs \(2, 2\)"),
        (([1, np.nan], [1, 1]), "row '1'"),
    ],
)
def test_answers_that_are_no_bids(answer, message):
    with pytest.raises(mbopt.InputError, match=f"<lambda> returned no usable bids.*{message}"):
        mbopt.solve(GRID, lambda _: answer)


def test_an_overspend_is_measured_everywhere(caplog):
    with pytest.raises(mbopt.InputError, match=r"all_of_it overspends by 5 \(100%\): it spends 10 of 5"):
        mbopt.solve(GRID, all_of_it)
    table = mbopt.lemma_table(2.1, [4], methods=[all_of_it])
    assert table[0]["approximations"] == {"all_of_it": 0} and "overspends by 12" in table.to_markdown()
    found = mbopt.hunt(size=2, method=all_of_it, steps=5)
    assert found.unbounded and found.achieved == 0 and "overspends by" in found.fault
    assert "overspends by 5" in mbopt.bench([GRID], [all_of_it]).notes[0] and "overspends by 5" in caplog.text


def test_a_function_from_a_notebook_cell_shows_its_traceback(monkeypatch):
    cell, names = "def mine(instance):\n    return 1 / (len(instance) - 4)\n", {"__name__": "__main__"}
    monkeypatch.setitem(linecache.cache, "/cells/1.py", (len(cell), None, cell.splitlines(True), "/cells/1.py"))
    exec(compile(cell, "/cells/1.py", "exec"), names)
    with pytest.raises(ZeroDivisionError):
        mbopt.solve(GRID, names["mine"])
    benchmark = mbopt.bench([GRID], [names["mine"]])
    assert "line 2, in mine\n    return 1 / (len(instance) - 4)\nZeroDivisionError" in benchmark.notes[0]
    assert "algorithms.py" not in benchmark.notes[0] and "line 2, in mine" in benchmark._repr_html_()


def test_a_file_on_the_command_line(cli, mine):
    method = ["--method", f"{mine}:bid"]
    assert json.loads(cli("solve", "grid.json", *method, "--json").stdout)["value"] == 9
    rows = json.loads(cli("lemmas", "--lemma", "2.1", "--sizes", "4", *method, "--json").stdout)
    assert rows[0]["approximations"] == {f"{mine}:bid": 1}
    assert "Cells won by bid" in cli("hunt", "--size", "2", "--steps", "5", *method).stdout
    assert list(Path().glob("hunt-general-bid-2x2.json"))
    bench = ["bench", "grid.json", *method, "-o", "rows.jsonl", "--html", "page.html"]
    assert "come from" not in cli(*bench).stderr and "2 of 2 rows come from rows.jsonl" in cli(*bench).stderr
    Path(mine).write_text(SOURCE.replace("values, -1", "-values, -99"))
    assert "has changed" in cli(*bench).stderr
    assert f"<td>{mine}:bid</td><td>grid</td>" in Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["solve grid.json", "hunt", "lemmas --lemma 2.1", "bench grid.json"])
def test_the_command_line_shows_the_users_frames_alone(cli, mine, command):
    printed = cli(*command.split(), "--method", f"{mine}:broken", status=0 if "bench" in command else 2).stderr
    assert "in broken" in printed and "return best(None).missing" in printed and "AttributeError" in printed
    assert "algorithms.py" not in printed and "typer" not in printed


def test_names_that_lead_nowhere(cli, mine):
    Path("bad.py").write_text("x = 1\nraise KeyError('oops')\n")
    Path("unfinished.py").write_text("def f(:\n")
    cases = {"none.py:f": "no file", "none:f": "No module", f"{mine}:f": "no attribute", "bad.py:f": "line 2, in"}
    for name, message in (cases | {"unfinished.py:f": "line 1", "bad:f": "line 2, in", "mine": "file.py:"}).items():
        assert message in cli("solve", "grid.json", "--method", name, status=2).stderr, name
