"""The tutorials run top to bottom, away from the checkout's files, and what their text claims is so."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

CLAIMS = {
    "exact-optimum": """
assert (result.proof, result.value, knapsack.value, knapsack.spend, reached, most) == ("certified", 23, 29, 9, 23, 23)
assert knapsack.won.tolist() == [at % 4 == 0 for at in range(9)] and isinstance(conflict, mbopt.Conflict)
assert all(each.value > 0.95 * each.individual_bound for each in frontier)
""",
    "your-algorithm": """
assert set(runs["status"]) == {"feasible", "optimal"} and verdict.endswith("the optimum of 36 of 36 cases\\n")
compared = table.to_frame().dropna(subset="p")
assert list(compared["p_holm"] < 0.05) == list(compared["n"] > 4) and set(compared["draws"]) == {12}
assert all(compared.query("n == 10")["difference"].values < compared.query("n == 7")["difference"].values)
assert worst.best == mbopt.solve(worst.instance).value >= worst.achieved
""",
    "your-rules": """
assert list(table["status"]) == 5 * ["optimal"] and table["conversions"].is_monotonic_decreasing
assert all(table["conversions"][1:] < free.value) and result.spend <= 15 * result.value and cheapest.value >= 60
won = result.to_frame().query("won")
assert won.query("region == 'north'")["cost"].sum() <= 300 and len(won.query("region == 'south' and hour == '14'")) == 1
assert round(-highs.getObjectiveValue()) == result.value
""",
    "report-to-upload": """
cities = advice.bids.multipliers["City"]
assert cities["Boston"] > cities["Dallas"] > cities["Miami"]
assert set(advice.bids.multipliers["Device"].values()) == {1} and "9006,Seattle" in upload
""",
}


def check_outputs(book):
    for cell in (each for each in book.cells if each.cell_type == "code"):
        pictures = [each for each in cell.outputs if "image/png" in each.get("data", {})]
        assert len(pictures) == cell.source.count("mbopt.plot("), cell.source
        assert not [each for each in cell.outputs if each.get("name") == "stderr"], cell.outputs


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.ipynb")), ids=lambda path: path.stem)
def test_tutorial(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    book = nbformat.read(path, 4)
    check_outputs(book)
    book.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    check_outputs(NotebookClient(book, timeout=300).execute(cwd=tmp_path))
