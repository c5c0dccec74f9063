"""The search over boxes of ratios, by itself, against the brute force and against the tree over cells."""

from fractions import Fraction

import numpy as np
import pytest

import mbopt
from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.run import Run
from mbopt.methods.short_side import ratio_boxes
from mbopt.methods.short_side.short_grid import ShortGrid
from tests import brute
from tests.support import assert_proved, assert_sound, explore, random_grid, started


@pytest.fixture
def no_trials(monkeypatch):
    """Only leaves give incumbents: a trial gets the box of all ratios, whose choice the knapsack has had."""
    monkeypatch.setattr(ShortGrid, "box_at", lambda grid, _: grid.whole_box())
    monkeypatch.setattr(ratio_boxes, "_MAX_LEAVES", 10**6)


def by_the_tree(instance):
    run = started(instance)
    explore(run)
    return run.result(instance.values.total())


def by_boxes(instance):
    run = Run.start(instance)
    run.board.offer(lowest_bids(instance))
    ratio_boxes.search_ratio_boxes(run)
    return run.result(instance.values.total())


@pytest.mark.parametrize("seed", range(120))
def test_boxes_equal_the_brute_force(no_trials, seed):
    instance = random_grid(seed, shapes=((2, 2), (2, 6), (3, 3), (3, 4), (4, 3), (6, 2)))
    assert_proved(by_boxes(instance), brute.optimum(instance))


@pytest.mark.parametrize("seed", range(40))
def test_boxes_equal_the_tree_among_ties_and_holes(no_trials, seed):
    instance = random_grid(seed, shapes=((3, 30), (4, 20), (5, 12), (16, 4)))
    theirs = by_the_tree(instance)
    assert theirs.status == "optimal" and theirs.proof != ratio_boxes.PROOF
    assert_proved(by_boxes(instance), Fraction(theirs.to_dict()["exact"]["value"]))


@pytest.mark.parametrize("name", ["noisy-3x300", "noisy-200x4", "noisy-5x200", "smooth-3x100", "sparse-4x300"])
def test_auto_picks_boxes_by_shape(name):
    instance = mbopt.generate(name, seed=2)
    result = mbopt.solve(instance)
    assert result.proof == ratio_boxes.PROOF
    assert_proved(result, by_the_tree(instance).value)


def test_ratios_closer_than_floats_can_tell():
    big, random = 10**30, np.random.default_rng(0)
    for _ in range(25):
        prices = [[big + int(each) for each in row] for row in random.integers(0, 4, (3, 4))]
        values = random.integers(0, 9, (3, 4))
        instance = mbopt.Instance.from_grid(prices, values, "50%", random.integers(1, 5, (3, 4)))
        assert_proved(by_boxes(instance), brute.optimum(instance))


def test_a_knapsack_that_runs_out_of_effort_proves_nothing(monkeypatch):
    instance = mbopt.generate("product-3x60")
    optimum = mbopt.solve(instance).value
    monkeypatch.setattr("mbopt.methods.short_side.short_grid._EFFORT", 1)
    monkeypatch.setattr("mbopt.methods.short_side.short_grid._EFFORT_A_COLUMN", 0)
    result = by_boxes(instance)
    assert result.status == "feasible"
    assert_sound(result, optimum)


@pytest.mark.parametrize("noisy_ties", [False, True])
def test_values_near_costs_get_a_good_answer_at_once(noisy_ties):
    random = np.random.default_rng(1)
    prices = np.outer(random.random(4) + 0.1, random.random(150) + 0.1) if noisy_ties else random.random((4, 150)) + 0.1
    instance = mbopt.Instance.from_grid(prices, prices * (1 + 0.01 * random.random(prices.shape)), "60%")
    result = by_boxes(instance)
    assert_sound(result)
    assert result.gap < 2e-3
