import dataclasses
from fractions import Fraction

import numpy as np
import pytest

import mbopt
from mbopt import Bids, InputError, Instance, Limits


@pytest.mark.parametrize(
    ("prices", "values", "budget", "message"),
    [
        ([[1, 2], [3]], [[1, 2], [3, 4]], 1, "ragged: row 1"),
        ([[1, 0]], [[1, 2]], 1, r"price of \(row 0, column 1\)"),
        ([[1, 2]], [[1, -2]], 1, r"value of \(row 0, column 1\)"),
        ([[1, float("inf")]], [[1, 2]], 1, "prices, row 0, column 1"),
        ([[1, 2]], [[1, None]], 1, "values, row 0, column 1"),
        ([[1, 2]], [[1], [2]], 1, "values is 2 × 1"),
        ([[1, "x"]], [[1, 2]], 1, "'x' is not"),
        ([[1]], [[1]], None, "budget is missing"),
        ([[1]], [[1]], -1, "negative"),
        ([], [], 1, "at least one row"),
    ],
)
def test_errors_name_the_place(prices, values, budget, message):
    with pytest.raises(InputError, match=message):
        Instance.from_grid(prices, values, budget)


def test_immutable_and_detached_from_its_input():
    prices = np.array([[1, 2]])
    instance = Instance.from_grid(prices, prices, "50%")
    prices[0, 0] = 9
    assert (instance.prices[0], instance.budget, instance.replace(budget=2).budget) == (1, Fraction(3, 2), 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.budget = 5
    with pytest.raises(ValueError, match="read-only"):
        instance.prices.floats[0] = 5


def test_a_bid_equal_to_the_price_wins():
    instance = Instance.from_grid([[0.07, 2.1, None]], [[1, 2, None]], 3)
    assert mbopt.evaluate(instance, Bids.of(instance, [0.7], [0.1, 3, 1])).value == 3
    assert mbopt.evaluate(instance, Bids.of(instance, [0.7], [0.1, "2.99999999999999999999", 1])).value == 1


def test_unseen_labels_get_one_and_are_counted():
    instance = Instance.from_grid([[1, 2]], [[1, 2]], 0, columns=["old", "new"])
    outcome = mbopt.evaluate(instance, Bids(2, {"row": {"0": 1}, "column": {"old": 0, "gone": 5}}))
    assert (outcome.value, outcome.unseen, outcome.within_budget) == (2, 1, False)


def test_float_noise_is_warned_of_and_factors_avoid_it():
    rows, columns = [0.1, 0.7], [1, 3]
    noisy = [
        mbopt.solve(Instance.from_grid(np.outer(rows, columns), v, 2, np.ones((2, 2))))
        for v in (np.eye(2), 1 - np.eye(2))
    ]
    assert any(result.value == 2 and "from_factors" in result.warnings[0] for result in noisy)
    for values in (np.eye(2), 1 - np.eye(2)):
        result = mbopt.solve(Instance.from_factors(rows, columns, values, 2, np.ones((2, 2))))
        assert (result.value, result.warnings) == (1, ())


@pytest.mark.parametrize(
    "limits",
    [
        {"min_multiplier": 2, "max_multiplier": 1},
        {"step": 0},
        {"step": 3, "max_multiplier": 2},
        {"base_bid": 1, "bid_dimension": "a"},
    ],
)
def test_contradictory_limits(limits):
    with pytest.raises(InputError):
        Limits(**limits)


def test_every_public_name_loads():
    assert all(getattr(mbopt, name) for name in mbopt.__all__)
