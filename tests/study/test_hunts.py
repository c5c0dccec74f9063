import json
from fractions import Fraction

import pytest

import mbopt
from mbopt import InputError
from mbopt.study.table_one import CLASSES, classes_of
from tests import brute
from tests.support import INSTANCES


@pytest.mark.parametrize("kind", CLASSES)
def test_a_hunt_stays_in_its_class_and_reports_true_figures(kind):
    found = mbopt.hunt(kind, 3, steps=150, seed=1)
    assert kind in classes_of(found.instance)
    assert (found.best, found.achieved) == (brute.affordable_sets(found.instance)[0][0], brute.optimum(found.instance))
    assert found.ratio > 1 and not found.unbounded


def test_a_hunt_for_a_method_repeats():
    first, second = (mbopt.hunt("general", 3, "staircase-dp", steps=80) for _ in range(2))
    assert first == second and first.best == brute.optimum(first.instance) > first.achieved


@pytest.mark.parametrize("seed", range(3))
def test_the_small_worst_cases_need_no_luck(seed):
    for kind in ("monotone", "monotone-ratio"):
        assert mbopt.hunt(kind, 2, steps=1, seed=seed).ratio == 2
    assert mbopt.hunt("general", 2, "sqrt", steps=1, seed=seed).unbounded


def test_the_cap_holds_for_what_is_returned():
    found = mbopt.hunt("general", 3, "sqrt", steps=100, max_price_share="25%")
    assert 1 < found.ratio < 20 and not found.unbounded
    assert 4 * found.instance.prices.floats.max() <= found.instance.budget
    with pytest.raises(InputError, match="all can be bought"):
        mbopt.hunt("general", 2, max_price_share="10%")


@pytest.mark.parametrize("seed", range(6))
def test_multiplicative_values_let_bids_win_a_greedy_optimum(seed):
    instance = mbopt.generate("multiplicative-values-4x5", seed=seed)
    assert isinstance(mbopt.realise(instance, mbopt.greedy_optimum(instance).won), mbopt.Bids)


def test_published_worst_cases_hold():
    published = json.loads((INSTANCES / "hunted/index.json").read_text())
    assert published
    for name, claim in published.items():
        instance = mbopt.read(INSTANCES / "hunted" / name)
        optimum = mbopt.solve(instance)
        measured = (
            (optimum.value, mbopt.solve(instance, claim["method"]).value)
            if claim["method"]
            else (optimum.individual_bound, optimum.value)
        )
        assert claim["class"] in classes_of(instance) and measured == (claim["best"], claim["achieved"])
        if claim["share"]:
            assert instance.prices.floats.max() <= instance.budget * Fraction(claim["share"][:-1]) / 100
