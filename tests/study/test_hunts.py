import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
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


def flat(instance):
    return mbopt.solve(instance, "uniform", threads=1).bids


def test_bad_luck_is_no_worst_case():
    seeds = []

    def mostly_best(instance, seed):
        seeds.append(seed)
        if np.random.random() < 0.1:
            return [[0] * size for size in instance.shape]
        return mbopt.solve(instance, threads=1).bids

    found = mbopt.hunt(size="1x2", method=mostly_best, steps=5)
    assert not found.unbounded and found.ratio < 2 and found.repeats == 20 and "mean over 20 runs" in str(found)
    assert len(set(seeds)) == len(seeds)
    lucky = [np.random.RandomState(seed).random() >= 0.1 for seed in seeds[-20:]]
    assert found.achieved == pytest.approx(found.best * np.mean(lucky))


def test_the_time_limit_covers_the_shrinking(monkeypatch):
    calls = []
    for module in ("climb", "judging"):
        monkeypatch.setattr(f"mbopt.study.hunt.{module}.clock", lambda: len(calls))  # Each run takes a second.
    found = mbopt.hunt(size=4, method=lambda grid: calls.append(1) or flat(grid), time_limit=40, max_price_share="25%")
    assert len(calls) <= 41 and found.best == brute.optimum(found.instance)


def test_ctrl_c_at_any_stage_keeps_the_finding():
    def hunted(interrupts):
        calls = itertools.count(1)

        def method(instance):
            if next(calls) in interrupts:
                raise KeyboardInterrupt
            return flat(instance)

        return mbopt.hunt(size=(1, 3), method=method, steps=5, max_price_share="50%"), next(calls) - 1

    whole, count = hunted(())
    for interrupts in ([count], [count - 5], range(count - 30, count)):
        found, _ = hunted(interrupts)
        assert found.interrupted and found.achieved == mbopt.solve(found.instance, "uniform").value
        assert found.ratio == whole.ratio or len(interrupts) > 1


def test_the_file_records_the_ratio_the_seed_and_the_bids(cli):
    cli("hunt", "--size", 2, "--method", "staircase-dp", "--steps", 1, "--seed", 7, "-o", "worst.json")
    instance, record = mbopt.read("worst.json"), json.loads(Path("worst.json").read_text())["hunt"]
    achieved, best = (mbopt.evaluate(instance, mbopt.Bids(**record[name])).value for name in ("bids", "optimal_bids"))
    assert (record["achieved"], record["best"], record["seed"], instance.notes) == (achieved, best, 7, ())
    assert record["ratio"] == (float(best / achieved) if achieved else None)
