"""Frames, reprs, plots and progress bars."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import mbopt
from mbopt.display.drawing.benchmarks import benchmark_panels
from mbopt.display.drawing.canvas import draw
from tests.support import INSTANCES

LABELS = {"rows": ["<script>", "$x^$"], "columns": ["a|b", "50%_&"], "name": "<img src=x>"}
GRID = mbopt.Instance.from_grid([[1, 2], [3, None]], [[5, 1], [4, None]], 4, **LABELS)


def nothing(instance):
    return [[0] * size for size in instance.shape]


@pytest.fixture(scope="module")
def things():
    result = mbopt.solve(GRID)
    return [
        GRID,
        result,
        mbopt.frontier(GRID, [1, 4]),
        mbopt.lemma_table(2.1, [4, 8]),
        mbopt.bench([GRID], {"<script>": nothing, "uniform": "uniform"}),
        mbopt.recommend(INSTANCES / "example-report.csv", ["Location", "Daypart"], "30%", time_limit=0),
        mbopt.hunt(size=2, method=nothing, steps=1),
        result.bids,
    ]


def texts(ax):
    return [each.get_text() for each in ax.findobj(Text)]


def test_frames_and_matrices(things):
    _, result, frontier, lemmas, benchmark, *_ = things
    np.testing.assert_array_equal(GRID.matrix("price"), [[1, 2], [3, np.nan]])
    assert GRID.to_frame().values.tolist()[2] == ["$x^$", "a|b", 3, 3, 4]
    cells = result.to_frame()
    assert cells[cells.won].value.sum() == result.value == 9 and cells.won.equals(cells.bid >= cells.price)
    assert result.bids.to_frame().label.tolist() == [*LABELS["rows"], *LABELS["columns"]]
    assert frontier.to_frame().value.tolist() == [each.value for each in frontier] == [5, 9]
    assert lemmas.to_frame()[["n", "multiplicative", "sqrt"]].values.tolist() == [[4, 2, 1], [8, 3, 2]]
    assert benchmark.to_frame().set_index("method").individual_ratio["<script>"] == 0
    assert pickle.loads(pickle.dumps(lemmas)) == list(lemmas)


def test_awkward_instances():
    steps = mbopt.Instance.from_cells({"value": ["a", "a"]}, [1, 2], [3, 4], 1)
    assert list(steps.to_frame()) == ["value label", "price", "cost", "value"]
    with pytest.raises(mbopt.InputError, match="price steps"):
        steps.matrix("price")
    with pytest.raises(mbopt.InputError, match="Did you mean 'value'"):
        GRID.matrix("valeu")
    assert len(mbopt.solve(mbopt.generate("noisy-100x100"), "uniform")._repr_html_()) < 5000


def test_reprs_are_short_and_labels_stay_text(things):
    for thing in things:
        page = thing._repr_html_()
        assert len(repr(thing)) < 100 and "<table>" in page and "<script" not in page and "<img" not in page
        assert "mathjax_ignore" in page
        assert "\\toprule" in thing.to_latex() and "| ---" in thing.to_markdown()
    assert r"a\|b" in GRID.to_markdown() and r"50\%\_\&" in things[1].to_latex()
    assert "Table I" in mbopt.lemma_table("I").to_markdown()


def test_plots_go_on_the_given_axes(things):
    for thing in things[:-1]:
        ax = Figure().subplots()
        assert mbopt.plot(thing, ax) is ax and ax.has_data()
        ax.figure.draw_without_rendering()  # `$x^$` is no valid mathematics.
    assert len(mbopt.plot(things[1]).figure.axes) == 2
    with pytest.raises(mbopt.InputError, match="nothing to plot"):
        mbopt.plot(things[-1])


def test_the_users_method_is_in_every_plot_of_a_benchmark(things):
    panels = [panel for own in benchmark_panels(things[4]).values() for panel in own]
    assert len(panels) == 5 and all("<script>" in " ".join(texts(ax)) for ax in draw(panels, None, Figure))


@pytest.mark.parametrize("labels", [["北京", "ひらがな"], ["\U000f0aaa", "\U000f0aab"]])
def test_other_scripts_are_drawn_or_one_warning_says_why_not(labels):
    result = mbopt.solve(mbopt.Instance.from_grid([[1], [1]], [[1], [1]], 1, rows=labels))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ax = mbopt.plot(result, Figure().subplots())
        ax.figure.draw_without_rendering()
    if caught or labels[0] > "\uffff":
        assert len(caught) == 1 and "no installed font" in str(caught[0].message)
    assert (labels[0] in texts(ax)) == (not caught)


def test_progress_is_shown_only_when_asked_for(capsys):
    for progress in (False, True):
        mbopt.solve(GRID, progress=progress)
        mbopt.hunt(size=2, steps=3, progress=progress)
        mbopt.bench([GRID], ["sqrt"], progress=progress)
        out, err = capsys.readouterr()
        assert not out and (all(each in err for each in ("value 9, bound 9", "hunt", "2/2")) if progress else not err)


def test_a_solve_loads_no_library_for_notebooks():
    code = "import sys, mbopt; repr(mbopt.solve(mbopt.generate('random-3x3'))); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "matplotlib", "tqdm", "rich", "mbopt.display"} & set(loaded)
