"""Large numbers, limits and three dimensions, for every back end, with the heuristic and the knapsack switched off."""

import json
import math
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pytest

import mbopt
from mbopt import Instance, Limits, solve
from mbopt.methods.scoreboard import rounded_down
from mbopt.model.numbers import Rationals
from tests import brute
from tests.methods.test_exact_methods import MODELS, bare
from tests.support import FAULTS, assert_proved, assert_sound, random_cells, random_grid, solve_with

BACK_ENDS = [{"method": "mip", "solver": each} for each in ("highs", "cbc", "scip")] + [{"method": "cpsat"}, {}]
RANGES = [
    Limits(min_multiplier=0.5, max_multiplier=2),
    Limits(base_bid=2, max_multiplier=3, max_product=2),
    Limits(base_bid=1, min_multiplier=1, max_multiplier=4, switch_off=["a"], min_product=1),
]


def with_large_numbers(instance, seed):
    """Make costs or values nearly equal multiples of a large number, so that only their last digits decide."""
    random, cells = np.random.default_rng(seed), len(instance)
    large = 10 ** int(random.choice([5, 6, 8, 10, 13]))
    numbers = Rationals(large * random.choice([0, 1, 1, 1, 1, 2], cells) + random.integers(0, 4, cells))
    if seed % 2:
        return instance.replace(values=numbers)
    return instance.replace(costs=numbers, budget=int(random.integers(2, 6)) * large + int(random.integers(-2, 6)))


@pytest.mark.parametrize("seed", range(40))
def test_no_model_proves_a_wrong_optimum_on_large_numbers(seed):
    instance = with_large_numbers(random_grid(seed, shapes=((3, 4), (3, 3))), seed)
    optimum = brute.optimum(instance)
    for model in MODELS:
        (assert_proved if model in ("tree", "cpsat", "enumerate") else assert_sound)(bare(model, instance), optimum)
    assert_proved(solve(instance, **BACK_ENDS[seed % 5]), optimum)


@pytest.mark.parametrize("seed", range(24))
def test_models_under_limits_and_in_three_dimensions(seed):
    instance = random_cells(seed, (2, 2, 2) if seed % 4 < 2 else (2, 3))
    instance = instance.replace(limits=RANGES[seed % 3]) if seed % 4 else instance
    instance = with_large_numbers(instance, seed) if seed >= 16 else instance
    if (optimum := brute.optimum(instance)) is not None:
        for model in sorted(MODELS.keys() - {"enumerate"}):
            (assert_sound if seed >= 16 else assert_proved)(bare(model, instance), optimum)


@pytest.mark.parametrize("seed", range(30))
def test_the_whole_route_without_the_heuristic(seed, monkeypatch):
    monkeypatch.setattr("mbopt.methods.search.rounds.Rounds.offer", lambda *_: None)
    instance = random_grid(seed) if seed % 3 else random_cells(seed, (2, 2, 2))
    instance = with_large_numbers(instance, seed // 2) if seed >= 20 else instance
    assert_proved(solve_with({"dual.min_cells": 1000 * (seed % 2)}, instance, threads=1), brute.optimum(instance))


@pytest.mark.parametrize("options", BACK_ENDS, ids=str)
@pytest.mark.parametrize(
    ("name", "optimum"), [("large-costs", 8200), ("large-values", 140000000015), ("float-cube", 8)]
)
def test_instances_that_went_wrong(name, optimum, options):
    assert_proved(solve(mbopt.read(FAULTS / f"solvers/{name}.json"), **options), optimum)


def test_a_proof_that_the_solver_cannot_give_is_credited_to_branch_cut():
    instance = Instance.from_grid(np.ones((3, 3)), np.diag([10**10 + 1, 10**10 + 3, 10**10]), 3)
    result = solve(instance, "mip", solver="scip")
    assert_proved(result, 2 * 10**10 + 4)
    assert result.proof == "branch-cut" and "finer than SCIP" in result.notes[0]


def test_prices_in_yen_fit_the_model_for_steps():
    report = mbopt.read(FAULTS / "solvers/yen.csv", ["Device", "LocationId", "DayOfWeek"], "40%")
    result = solve(report.replace(limits=mbopt.platform_limits("microsoft", report)), "cpsat", time_limit=4)
    assert_sound(result)
    assert not any("failed" in warning for warning in result.warnings)


@pytest.mark.parametrize("field", [None, "values", "costs"])
def test_rates_get_a_certificate(field, cli):
    """Rates have a common step of hundreds of digits, or with long denominators of thousands."""
    instance = mbopt.read(FAULTS / "solvers/rates.json")
    if field:
        random = np.random.default_rng(0)
        rates = [
            Fraction(int(top) * 10**120, 10**122 + int(bottom)) for top, bottom in random.integers(1, 10**4, (100, 2))
        ]
        instance = Instance.from_grid(*random.integers(1, 9, (2, 10, 10)), 0).replace(
            **{field: Rationals.of(rates)}, budget="60%"
        )
    mbopt.write_instance(instance.replace(budget=round(instance.budget)), "grid.json")
    assert "certified" in cli("solve", "grid.json", "--certificate", "proof.json", "-o", "result.json").stdout
    assert len(cli("verify", "grid.json", "proof.json").stdout) < 200


def test_cbc_in_a_temporary_folder_with_a_space(tmp_path, monkeypatch):
    (tmp_path / "my files").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "my files"))
    instance = random_grid(2)
    assert_proved(bare("cbc", instance), brute.optimum(instance))


@pytest.mark.parametrize("number", [Fraction(1, 10), Fraction(1, 3), Fraction(1, 2), Fraction(2**60 - 1)])
def test_a_cutoff_is_the_highest_float_that_is_not_above_its_target(number):
    assert Fraction(rounded_down(number)) <= number < Fraction(math.nextafter(rounded_down(number), math.inf))


@pytest.mark.parametrize("bound", ["1e400", "1e5000", "1" * 400 + ".5"])
def test_verify_takes_a_bound_past_the_range_of_floats(cli, bound):
    instance = Instance.from_grid([[1, 1], [1, 1]], [[3, 0], [0, 2]], 2)
    mbopt.write_instance(instance, "grid.json")
    Path("proof.json").write_text(json.dumps(solve(instance, certify=True).certificate | {"bound": bound}))
    assert "[3, 5]" in cli("verify", "grid.json", "proof.json").stdout
    assert json.loads(cli("verify", "grid.json", "proof.json", "--json").stdout)["bound"] == 5


def with_long_fractions(instance, kind, seed):
    """Move each number a little, to a fraction with a long denominator of its own."""
    draw = Random(seed)
    numbers = getattr(instance, kind)
    moved = [numbers[cell] * (1 + Fraction(1, draw.getrandbits(480) + 2**480)) for cell in range(len(instance))]
    return instance.replace(**{kind: moved})


@pytest.mark.parametrize("kind", ["values", "costs"])
@pytest.mark.parametrize("seed", range(12))
def test_long_fractions_are_solved_on_short_numbers_and_scored_exactly(kind, seed):
    instance = with_long_fractions(random_cells(seed, (3, 3)), kind, seed)
    result = solve(instance, threads=1)
    optimum = brute.optimum(instance)
    won, value, spend = brute.score(instance, result.bids)
    assert result.instance is instance and (result.outcome.value, result.outcome.spend) == (value, spend)
    assert spend <= instance.budget and result.status == "optimal"
    assert value <= optimum <= result.exact_bound <= value * (1 + Fraction(1, 10**9))


def test_a_spend_just_above_the_budget_does_not_pass_for_rounding():
    instance = with_long_fractions(Instance.from_grid([[1] * 8], [[1] * 8], 3), "costs", 0)
    assert instance.costs.is_long and solve(instance, threads=1).value == 2


@pytest.mark.parametrize("seed", range(30))
def test_repeated_rows_of_long_floats_are_certified(seed):
    draw = Random(seed)
    kinds = [[draw.random() * draw.choice([1, 1e-4]) for _ in range(2)] for _ in range(2)]
    instance = Instance.from_grid([[1, 1]] * 6, kinds * 3, "50%")
    assert solve(instance, threads=1, certify=True).proof == "certified"


@pytest.mark.filterwarnings("error")
def test_large_values_raise_no_warning():
    assert solve(Instance.from_grid([[1, 1], [1, 1]], [["3e40", 0], [0, "2e40"]], 2), threads=1).value == 3 * 10**40


def test_bids_in_cents_past_64_bits_get_a_plain_note():
    prices = np.array([[4, 6], [3, 6], [8, 9]], dtype=object) * 10**17
    instance = Instance.from_grid(prices, [[1, 1], [1, 1], [1, 0]], "6.06", [[3.5, 1.52], [1.96, 4.66], [1.4, 9]])
    limits = Limits(max_multiplier=2, step="0.5", max_product=3, min_bid="0.05")
    assert not solve(instance.replace(limits=limits), threads=1).warnings
    pytest.importorskip("ortools")
    with pytest.raises(mbopt.InputError, match="64 bits"):
        solve(instance.replace(limits=limits), "cpsat", threads=1)
