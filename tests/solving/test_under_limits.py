import numpy as np
import pytest

import mbopt
from mbopt import InputError, Limits, solve
from mbopt.methods.run import Run
from mbopt.model.numbers import Rationals
from tests import brute
from tests.support import assert_proved, assert_sound, random_cells

RANGE = {"min_multiplier": 0.5, "max_multiplier": 1.5}
STEPS = RANGE | {"step": 0.5}
CASES = {
    "range": (RANGE, (3, 3)),
    "range, fixed base": (RANGE | {"base_bid": 2}, (3, 3)),
    "range, off": (RANGE | {"base_bid": 3, "switch_off": ["a"]}, (3, 3)),
    "range, three dimensions": (RANGE, (2, 2, 2)),
    "cap": ({"max_product": 2, "min_product": 0.5, "base_bid": 3}, (2, 3)),
    "steps": (STEPS, (2, 3)),
    "steps from 0": ({"max_multiplier": 2, "step": 1}, (3, 3)),
    "steps, fixed base": (STEPS | {"base_bid": 2, "switch_off": ["b"]}, (2, 3)),
    "steps, cap": (STEPS | {"max_product": 1.5, "min_product": 0.5, "switch_off": ["a"]}, (2, 3)),
    "steps, three dimensions": (STEPS, (2, 2, 2)),
    "steps, one dimension": (STEPS, (4,)),
    "base in cents": (STEPS | {"min_bid": 0.02}, (2, 2)),
    "keywords in cents": (STEPS | {"bid_dimension": "a", "min_bid": 0.02, "switch_off": ["b"]}, (2, 2)),
}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("case", CASES)
def test_agreement_with_brute_force(case, seed):
    from mbopt.methods.solvers.cpsat_steps import solve_stepped

    limits, shape = CASES[case]
    instance = random_cells(seed, shape, steps=seed % 2).replace(limits=Limits(**limits))
    if "min_bid" in limits:
        instance = instance.replace(prices=Rationals(instance.prices.numerators % 7 + 1, 100))
    optimum = brute.optimum(instance)
    if optimum is None:
        with pytest.raises(InputError, match="limits"):
            solve(instance)
        return
    result = solve(instance)
    assert_proved(result, optimum)
    assert result.outcome.broken_limit is None and result.unlimited_bound >= optimum
    assert_sound(solve(instance, "search", threads=1), optimum)
    if instance.limits.step:
        solve_stepped(run := Run.start(instance))
        assert (run.board.value, run.board.bound) == (optimum, optimum)


def test_limits_that_admit_no_answer_say_so():
    instance = mbopt.Instance.from_grid([[1, 2]], [[1, 1]], 2).replace(limits=Limits(min_multiplier=1, base_bid=2))
    for method in ("auto", "uniform"):
        with pytest.raises(InputError, match="no answer within the budget.*spend 3"):
            solve(instance, method)


@pytest.mark.parametrize("first", ["keyword", "location"])
def test_a_larger_grid_under_googles_limits_beats_the_baselines(first):
    random, places = np.random.default_rng(0), np.argwhere(np.ones((30, 6, 3)))
    prices = random.integers(20, 300, len(places)) / 100
    labels = dict(zip([first, "hour", "device"], places.T, strict=True))
    instance = mbopt.Instance.from_cells(labels, prices, random.poisson(2, len(places)), "30%")
    instance = instance.replace(limits=mbopt.platform_limits("google", instance))
    result, *baselines = (solve(instance, method, time_limit=3) for method in ("auto", "uniform", "per-dimension"))
    for each in (result, *baselines):
        assert_sound(each)
        assert each.outcome.broken_limit is None
    assert result.value > max(each.value for each in baselines)
