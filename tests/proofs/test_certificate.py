import json
import math

import numpy as np
import pytest
from hypothesis import given

import mbopt
from mbopt import InputError, Limits, solve, verify
from mbopt.methods import record
from mbopt.methods.search.rounds import Rounds
from mbopt.model.numbers import Rationals
from tests import brute
from tests.support import (
    INSTANCES,
    assert_sound,
    best_known,
    grids,
    instance_files,
    random_cells,
    random_grid,
    solve_with,
)

RANGES = [
    Limits(min_multiplier=0.5, max_multiplier=2),
    Limits(min_multiplier=0.8, max_multiplier=1.5, switch_off=["a"]),
    Limits(max_multiplier=1.5, base_bid=2),
    Limits(min_product=0.5, max_product=2),
    Limits(min_multiplier=0.5, switch_off=["a", "b"], min_product=0.4, max_product=3, base_bid=3),
]
STEPS = [
    Limits(min_multiplier=0.5, max_multiplier=1.5, step=0.5),
    Limits(max_multiplier=2, step=1, base_bid=2),
    Limits(min_multiplier=1, max_multiplier=2, step=0.5, min_bid=0.02, switch_off=["b"]),
    Limits(min_multiplier=1, max_multiplier=2, step=1, bid_dimension="a", max_product=1.5),
    Limits(min_multiplier=1, max_multiplier=2, step=1, bid_dimension="a", min_bid=0.02, switch_off=["a"]),
]


def certified(instance, result):
    """The interval, from the file's text."""
    return verify(instance, json.loads(json.dumps(result.certificate)))


def entries(result):
    return set().union(*result.certificate["tree"], *result.certificate["cuts"])


@pytest.fixture(params=["searching", "bare"])
def with_and_without_search(request, monkeypatch):
    if request.param == "bare":
        monkeypatch.setattr(Rounds, "offer", lambda *_: None)


@pytest.mark.parametrize("path", instance_files("tiny", "small"), ids=lambda path: path.stem)
def test_references_are_certified(path):
    instance = mbopt.read(path)
    result = solve(instance, certify=True)
    assert (result.status, result.proof) == ("optimal", "certified")
    assert certified(instance, result) == (best_known(path)["value"],) * 2


@pytest.mark.parametrize(
    ("name", "optimum", "entry"),
    [
        ("lemma-2.1-12", 4, "clique"),
        ("lemma-2.2-8", 5, "cuts"),
        ("lemma-2.4-9", 4, "cuts"),
        ("strips-7", 302, "first"),
        ("product-16x16", 88025, "fix"),
    ],
)
def test_known_optima_are_certified(name, optimum, entry):
    instance = mbopt.generate(name, seed=1)
    result = solve(instance, certify=True)
    assert certified(instance, result) == (optimum, optimum) and entry in entries(result)


@pytest.mark.parametrize(
    ("name", "method", "prover"),
    [
        ("smooth-1x500", "auto", "knapsack"),
        ("monotone-ratio-20x20", "auto", "knapsack"),
        ("random-3x300", "auto", "ratio boxes"),
        ("strips-6", "auto", "column orders"),
        ("random-7x7", "mip", "HiGHS"),
        ("product-5x6", "enumerate", "enumeration"),
    ],
)
def test_whichever_route_proves_it_the_certificate_does_too(name, method, prover):
    instance = mbopt.generate(name, seed=2)
    plain, result = (solve(instance, method, certify=each) for each in (False, True))
    assert (plain.proof, result.proof, result.warnings) == (prover, "certified", ())
    assert certified(instance, result) == (plain.value,) * 2


@pytest.mark.parametrize("budget", [10**12, 10**6])
def test_a_knapsack_with_budget_to_spare_or_cells_beyond_it_takes_no_effort(budget):
    values, costs = np.random.default_rng(0).integers(1, 10**4, (2, 1, 1000))
    values[0, :3], costs[0, :3] = 10**12, 10**8
    instance = mbopt.Instance.from_grid(costs, values, budget)
    result = solve(instance, time_limit=0, certify=True)
    assert result.proof == "certified" and certified(instance, result) == (result.individual_bound,) * 2


def test_column_orders_without_a_full_row_leave_it_to_the_tree():
    prices = np.outer(1 + np.arange(30) % 2, [1, 2, 3]).astype(object)
    prices[np.arange(30), np.arange(30) % 3] = None
    instance = mbopt.Instance.from_grid(prices, np.tile([[0, 5, 1], [1, 0, 9], [4, 1, 0]], (10, 1)), "40%")
    result = solve(instance, certify=True)
    assert solve(instance).proof == "column orders" and "first" not in entries(result)
    assert certified(instance, result) == (result.value,) * 2


@given(grids())
def test_any_small_grid(instance):
    assert certified(instance, solve(instance, threads=1, certify=True)) == (brute.optimum(instance),) * 2


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("shape", [(7,), (2, 2, 2), (2, 2, 3), (2, 2, 2, 2)], ids=str)
def test_any_number_of_dimensions(shape, seed, with_and_without_search):
    instance = random_cells(seed, shape, steps=seed % 3 if len(shape) < 4 else 0)
    optimum = brute.optimum(instance) if len(shape) < 4 else solve(instance).value
    assert certified(instance, solve(instance, certify=True)) == (optimum, optimum)


@pytest.mark.parametrize("seed", range(40))
def test_ranges(seed, with_and_without_search):
    limits = RANGES[seed % 5]
    shapes = [(2, 3), (2, 2), (1, 2, 2)] if limits.min_product else [(3, 3), (2, 2, 2), (2, 3)]  # For the brute force.
    instance = random_cells(seed, shapes[seed % 3], seed % 2).replace(limits=limits)
    if (optimum := brute.optimum(instance)) is None:
        with pytest.raises(InputError):
            solve(instance, certify=True)
        return
    result = solve(instance, certify=True)
    assert certified(instance, result) == (optimum, optimum) and result.proof == "certified"


@pytest.mark.parametrize("seed", range(15))
def test_steps(seed, with_and_without_search):
    limits, instance = STEPS[seed % 5], random_cells(seed, (2, 2))
    instance = instance.replace(limits=limits, budget="70%")
    if limits.min_bid:  # Cents that the brute force can count.
        instance = instance.replace(prices=instance.prices / Rationals(np.full(4, 100)))
    if (optimum := brute.optimum(instance)) is None:
        with pytest.raises(InputError):
            solve(instance, certify=True)
        return
    result = solve(instance, certify=True)
    assert certified(instance, result) == (optimum, optimum) and result.proof == "certified"


def test_ranges_that_cost_value_are_certified_with_a_dimension_of_bids():
    limits = Limits(min_multiplier=0.9, max_multiplier=1.1, bid_dimension="row")
    instance = mbopt.generate("random-4x4", seed=1).replace(limits=limits)
    result = solve(instance, certify=True)
    assert certified(instance, result) == (result.value, result.value)
    assert result.value < result.unlimited_bound


def test_a_set_that_no_decimals_win_stays_within_the_bound():
    limits = Limits(min_multiplier=1, max_multiplier=3, max_product=3, base_bid=3)
    instance = mbopt.Instance.from_grid([[4, 4], [4, 9]], [[0, 1], [1, 1]], 100).replace(limits=limits)
    result = solve(instance, certify=True)
    assert certified(instance, result) == (result.value, brute.optimum(instance))


@pytest.mark.parametrize("seed", range(30))
def test_the_dual_and_then_the_tree(seed):
    instance = random_grid(seed) if seed % 2 else random_cells(seed, (2, 2, 2), 2)
    result = solve_with({"dual.min_cells": 0}, instance, certify=True)
    assert certified(instance, result) == (brute.optimum(instance),) * 2


@pytest.mark.parametrize("prices", [[[None]], [[5]]])
def test_nothing_to_win(prices):
    instance = mbopt.Instance.from_grid(prices, [[1]], 1)
    assert certified(instance, solve(instance, certify=True)) == (0, 0)


def test_fences_are_certified():
    instance = mbopt.generate("noisy-30x60", seed=1)
    result = solve_with({"tree.max_fractional": -1, "dual.max_rounds": 80}, instance, 4, certify=True)
    fences = {cut.get("mirrored", False) for cut in result.certificate["cuts"] if "clique" in cut}
    assert fences == {False, True} and certified(instance, result) == (result.value, result.bound)


@pytest.mark.parametrize(("name", "limit"), [("noisy-30x30", 0), ("random-30x30", 2), ("noisy-24x200", 2)])
def test_out_of_time_it_proves_the_reported_gap(name, limit):
    instance = mbopt.generate(name, seed=1)
    result = solve(instance, time_limit=limit, certify=True)
    value, bound = certified(instance, result)
    assert_sound(result)
    assert value == result.value < result.bound <= bound and result.proof is None
    assert bound - value <= 1.02 * (result.bound - value)


def test_a_certificate_that_falls_short_says_so(monkeypatch):
    monkeypatch.setattr("mbopt.methods.short_side.knapsacks.search._CHECKING_SECONDS", 0)
    instance = mbopt.generate("random-3x300", seed=2)
    changes = {"dual.min_cells": 0, "tree.max_cells": 0, "dual.max_rounds": 2, "dual.min_rounds": 2}
    result = solve_with(changes, instance, 4, certify=True)
    assert (result.status, result.proof) == ("optimal", "ratio boxes") and certified(instance, result)[1] > result.bound
    assert "rests on the word of ratio boxes" in result.warnings[0]


def test_the_solve_stops_early_by_the_work_of_its_proof():
    recorder = record.Recorder(cells=0, step=1, seconds=100)
    best, other = (record.Case(record.Weights(math.inf)) for _ in range(2))
    for root, seconds, early in ((best, 30, 30), (other, 10, 30), (other, 50, 50), (other, 500, 90)):
        recorder.expect(root, recorder.work_in(seconds))
        recorder.keep(1, best)
        assert recorder.seconds_to_write() == pytest.approx(early, abs=0.1)


def test_verify_recalls_the_limits_of_a_report_but_not_of_an_instance_file(cli):
    report = [INSTANCES / "example-report.csv", "--by", "Location", "--by", "Daypart", "--budget", "30%"]
    limits = ["--min-multiplier", "0.5", "--step", "0.1", "--switch-off", "Location"]
    cli("solve", *report, *limits, "--certificate", "proof.json", "--time-limit", 4)
    printed = cli("verify", report[0], "proof.json").stdout
    assert "--switch-off Location" in printed and "--step 0.1" in printed
    cli("convert", *report, "-o", "grid.json")
    assert "written under --min-multiplier 0.5" in cli("verify", "grid.json", "proof.json", status=1).stderr
    assert cli("verify", "grid.json", "proof.json", *limits).stdout == printed
