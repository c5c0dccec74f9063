from functools import partial

import numpy as np

import mbopt
from mbopt.display.answers import result_text
from mbopt.display.drawing.canvas import picture
from mbopt.display.drawing.plots import plot_grid
from mbopt.display.pages.benchmark import benchmark_page
from mbopt.display.sheets import Sheet, render
from mbopt.display.studies import lemma_sheets
from mbopt.display.text import percent
from mbopt.study.bench.ratios import Benchmark

LABELS = ["=best deal", "<b>", "[red]", r"$\x$", "a|b_100%", "\x1b[2J", ":smile:"]
SHEET = Sheet("t", ["label", "n"], [[label, -1] for label in LABELS])


def test_in_every_form_of_table():
    assert all(label in render([SHEET], "text") for label in ["[red]", ":smile:", r"\x1b[2J"])
    assert "'=best deal,-1" in render([SHEET], "csv")
    assert "&lt;b&gt;" in render([SHEET], "html")
    assert r"a\|b\_100%" in render([SHEET], "markdown")
    assert r"\$\textbackslash{}x\$ &" in render([SHEET], "latex") and "{[}red{]}" in render([SHEET], "latex")


def test_in_results_and_plots():
    result = mbopt.solve(mbopt.Instance.from_grid(np.ones((7, 1)), np.ones((7, 1)), 3, rows=LABELS))
    assert "[red]" in result_text(result) and "\x1b" not in result_text(result)
    assert rb"$\x$" in picture([partial(plot_grid, result)], "svg")


def test_in_the_page():
    row = {"case": "c", "status": "feasible", "value": 1, "bound": 2, "individual": 2}
    page = benchmark_page(Benchmark.of([row | {"method": r"<script>$\x$"}, row | {"method": "auto"}]))
    assert "<script" not in page and "&lt;script&gt;" in page and "http" not in page.split("base64,")[0]


def test_an_open_gap_never_reads_as_closed():
    assert (percent(1e-7, 2), percent(0.99999), percent(1)) == ("0.00001%", "99.999%", "100.0%")
    (row,) = mbopt.lemma_table("strips", [5], time_limit=0)
    assert row["status"] == "feasible" and f"{row['multiplicative']}–80" in render(lemma_sheets([row]), "text")
