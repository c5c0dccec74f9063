"""The recipe of ``docs/development.md``, followed for a toy family of cuts."""

import re

import pytest

import mbopt
from mbopt.methods.branch_cut.cuts.families import FAMILIES
from mbopt.methods.rows import Rows
from mbopt.solving.route import ROUTE
from tests import brute
from tests.support import ROOT, assert_proved, solve_with

RECIPE = re.search(r"```python\n([^`]*class DearPairs.*?)```", (ROOT / "docs/development.md").read_text(), re.DOTALL)[1]


@pytest.fixture
def family():
    names = {}
    exec(RECIPE, names)
    FAMILIES.append(names["DearPairs"])
    yield names["DearPairs"]
    FAMILIES.pop()


@pytest.fixture
def without_knapsack(monkeypatch):
    """Its bound would end these solves before any cut is sought."""
    monkeypatch.setattr("mbopt.solving.route.ROUTE", [stage for stage in ROUTE if stage.name != "knapsack"])


@pytest.mark.parametrize("min_cells", [0, 1000], ids=["dual", "tree"])
def test_the_recipe_gives_a_family_that_is_called_and_certified(family, without_knapsack, min_cells):
    instance = mbopt.Instance.from_grid([[10, 11, 12]], [[9, 8, 1]], 20)
    result = solve_with({"dual.min_cells": min_cells}, instance, threads=1, certify=True)
    assert_proved(result, brute.optimum(instance))
    assert result.statistics.cuts["dear pair"] and result.proof == "certified"
    assert {"won": [0, 1], "lost": []} in result.certificate["cuts"]


def test_a_family_may_have_large_coefficients(family, without_knapsack, monkeypatch):
    monkeypatch.setattr(family, "separate", lambda *_: Rows.of([([0, 1, 2], [200, 200, 200], 200)]))
    result = solve_with({}, mbopt.Instance.from_grid([[10, 11, 12]], [[9, 8, 1]], 20), threads=1)
    assert_proved(result, 9)
    assert (result.statistics.root_bound, result.statistics.nodes) == (9, 1)
