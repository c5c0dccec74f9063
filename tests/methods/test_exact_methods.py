"""One suite for every exact method. ``bare`` runs a method's own model with no help from the search or the knapsack."""

from fractions import Fraction
from pkgutil import resolve_name

import numpy as np
import pytest
from hypothesis import given

import mbopt
from mbopt import InputError, Instance, solve
from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.mip.relaxation import solve_mip
from mbopt.methods.solvers.enumeration import enumerate_exactly
from tests import brute
from tests.support import (
    assert_proved,
    assert_sound,
    best_known,
    explore,
    grids,
    instance_files,
    random_cells,
    random_grid,
    started,
)

METHODS = ("branch-cut", "mip", "cpsat", "enumerate")
MODELS = {
    "tree": (explore, None),
    "highs": (solve_mip, "highs"),
    "cbc": (solve_mip, "cbc"),
    "scip": (solve_mip, "scip"),
    "cpsat": (lambda run: resolve_name("mbopt.methods.solvers.cpsat:solve_cpsat")(run), None),
    "enumerate": (enumerate_exactly, None),
}


def bare(model, instance):
    function, solver = MODELS[model]
    run = started(instance, solver=solver)
    function(run)
    run.board.offer(lowest_bids(instance))
    return run.result(instance.values.total())


@pytest.mark.parametrize("path", instance_files("tiny"), ids=lambda path: path.stem)
def test_tiny_references(path):
    instance, optimum = mbopt.read(path), best_known(path)["value"]
    for method in METHODS:
        if (method, path.stem) != ("enumerate", "wide-spread"):
            assert_proved(solve(instance, method), optimum)
    for model in MODELS.keys() - ({"enumerate"} if path.stem == "wide-spread" else set()):
        assert_proved(bare(model, instance), optimum)


@pytest.mark.parametrize("seed", range(60))
def test_models_agree_with_brute_force(seed):
    instance = random_grid(seed)
    optimum = brute.optimum(instance)
    for model in MODELS:
        assert_proved(bare(model, instance), optimum)
    assert_proved(solve(instance, METHODS[seed % 4], seed=seed), optimum)


@given(grids())
def test_auto_equals_brute_force(instance):
    assert_proved(solve(instance), brute.optimum(instance))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("shape", "steps"), [((3,), 5), ((2, 3), 4), ((2, 2, 2), 0), ((2, 2, 2), 2), ((3, 2, 2), 0)])
def test_other_dimensions_and_price_steps(seed, shape, steps):
    instance = random_cells(seed, shape, steps)
    optimum = brute.optimum(instance)
    assert_proved(solve(instance), optimum)
    for model in ["tree", "highs", "cpsat"] + ["enumerate"] * (len(shape) == 2):
        assert_proved(bare(model, instance), optimum)


@pytest.mark.parametrize("seed", range(16))
def test_deep_trees_agree_with_cpsat(seed):
    instance = random_grid(seed, shapes=((6, 6), (5, 8), (3, 14)))
    assert_proved(bare("tree", instance), bare("cpsat", instance).outcome.value)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("big", [10**9, 10**17, 10**30])
def test_one_unit_of_a_huge_value_counts(method, big):
    instance = Instance.from_grid(np.ones((3, 3)), [[big + 1, 0, 2], [0, big + 3, 0], [0, 1, big + 2]], 3)
    assert_proved(solve(instance, method), brute.optimum(instance))


@pytest.mark.parametrize("method", METHODS)
def test_floats_of_full_length(method):
    random = np.random.default_rng(3)
    instance = Instance.from_grid(random.random((3, 4)) + 0.1, random.random((3, 4)) ** 4, "40%")
    result, optimum = solve(instance, method), brute.optimum(instance)
    assert result.status == "optimal" and result.gap <= 1e-9
    assert optimum * (1 - Fraction(1, 10**9)) <= result.outcome.value <= optimum <= result.exact_bound


@pytest.mark.parametrize("path", instance_files("small", "medium"), ids=lambda path: path.stem)
def test_auto_proves_the_references(path):
    assert_proved(solve(mbopt.read(path)), best_known(path)["value"])


@pytest.mark.parametrize(
    "options", [{"method": "branch-cut"}, {"method": "mip"}, {"method": "mip", "solver": "cbc"}, {"method": "cpsat"}]
)
@pytest.mark.parametrize("limit", [0, 1.5])
def test_stopped_early_with_a_start(options, limit):
    (path,) = (path for path in instance_files("hard") if path.stem == "noisy-30x30")
    instance, stored = mbopt.read(path), best_known(path)
    result = solve(instance, time_limit=limit, start=mbopt.Bids(stored["base_bid"], stored["multipliers"]), **options)
    assert_sound(result, stored["value"])
    assert result.value == stored["value"] and result.bound <= result.individual_bound


def test_one_thread_repeats_itself():
    instance = mbopt.generate("product-14x14", seed=5)
    first, second = (solve(instance, threads=1, seed=7) for _ in range(2))
    assert first.bids == second.bids
    assert [state[1:] for state in first.history] == [state[1:] for state in second.history]


def test_enumerate_takes_staircases_and_refuses_with_the_count():
    instance = mbopt.generate("product-4x30")
    assert_proved(solve(instance, "enumerate"), solve(instance).outcome.value)
    with pytest.raises(InputError, match="479,001,600 orders"):
        solve(mbopt.generate("product-12x12"), "enumerate")
    with pytest.raises(InputError, match=r"[\d,]+ capture sets"):
        solve(mbopt.generate("random-7x7"), "enumerate")


@pytest.mark.parametrize("method", mbopt.METHODS)
def test_a_grid_without_cells(method):
    assert_proved(solve(Instance.from_grid([[None]], [[None]], 1), method), 0)
