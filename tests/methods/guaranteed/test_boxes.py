"""Each step of the proof of `boxes`, in exact arithmetic."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbopt
from mbopt.methods.guaranteed.boxes import fitting
from mbopt.methods.knapsack.individual import individual_bids
from tests import brute
from tests.support import assert_sound, grids, random_cells


@st.composite
def with_volumes(draw):
    """Up to four dimensions with holes, volumes from 1 to K, and budgets from under one price upwards."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    dimensions, most = draw(st.integers(1, 4)), draw(st.sampled_from([1, 1, 2, 9]))
    shape = draw(st.lists(st.integers(1, (9, 24, 8, 5)[dimensions - 1]), min_size=dimensions, max_size=dimensions))
    places = np.argwhere(np.ones(shape))
    places = places[np.append(True, random.random(len(places) - 1) < draw(st.sampled_from([0.5, 1])))]
    prices = random.integers(1, draw(st.sampled_from([2, 5, 1000])), len(places))
    costs = prices * random.integers(1, most + 1, len(places))
    values = random.integers(1, 9, len(places)) * (random.random(len(places)) < draw(st.sampled_from([0.1, 0.5, 1])))
    budget = math.ceil(draw(st.sampled_from([0.002, 0.03, 0.1, 0.4])) * costs.sum())
    return mbopt.Instance.from_cells(dict(zip("abcd", places.T, strict=False)), prices, values, budget, costs), most


def leaves(instance):
    """Return the cells that bids of their own would win, and the boxes that fit."""
    chosen = individual_bids(instance, 10**7)[0]
    return chosen, list(fitting(instance, instance.prices.ranks(), chosen))


def inside(instance, sides):
    return np.all([np.isin(labels, side) for labels, side in zip(instance.coordinates.T, sides, strict=True)], axis=0)


@given(with_volumes())
def test_the_steps_of_the_proof(drawn):
    instance, volume = drawn
    (chosen, boxes), rows = leaves(instance), max(instance.shape)
    combinations = math.prod(instance.shape) // rows

    # The boxes part the cells, and each wins what was chosen in it, for at most K · s times its cost.
    assert (sum(inside(instance, box.sides).astype(int) for box in boxes) == 1).all()
    for box in boxes:
        own, size = chosen & inside(instance, box.sides), math.prod(map(len, box.sides)) // rows
        assert instance.selection(box.won)[own].all()
        assert instance.costs.total(box.won) <= min(instance.budget, volume * size * instance.costs.total(own))

    assert len(boxes) <= min(combinations, 6.2 * math.sqrt(volume * combinations) + 1)
    result = mbopt.solve(instance, "boxes")
    assert_sound(result)
    assert result.outcome.value == max(instance.values.total(box.won) for box in boxes)
    assert result.outcome.value * len(boxes) >= mbopt.individual_optimum(instance).value


def test_the_count_of_boxes_on_cubes_where_the_bound_bites():
    for n, dimensions in ((12, 3), (30, 3), (7, 4), (300, 2)):
        combinations = n ** (dimensions - 1)
        assert (
            1
            < len(leaves(mbopt.generate("cube", n, dimensions=dimensions))[1])
            <= 6.2 * combinations**0.5 + 1
            < combinations
        )


def test_the_geometric_sums_of_the_proof():
    for combinations, volume, shift in itertools.product((1, 7, 1000, 10**6), (1, 9), np.linspace(0, 1, 20)):
        sizes = 1.5 ** (np.arange(-60, 60) + shift)
        assert np.minimum(combinations / sizes, 1.5 * volume * sizes).sum() <= 6.2 * math.sqrt(volume * combinations)


@pytest.mark.parametrize("seed", range(30))
def test_with_price_steps_it_loses_at_most_the_number_of_combinations(seed):
    instance = random_cells(seed, ((3, 3), (3, 2, 2), (4,))[seed % 3], steps=9)
    result, chosen = mbopt.solve(instance, "boxes"), leaves(instance)[0]
    assert_sound(result)
    assert instance.values.total(chosen) >= mbopt.solve(instance).outcome.value
    assert result.outcome.value * math.prod(instance.shape) >= max(instance.shape) * instance.values.total(chosen)


@given(grids())
def test_it_never_beats_the_brute_force(instance):
    assert_sound(mbopt.solve(instance, "boxes"), brute.optimum(instance))


def test_prices_that_no_short_decimal_tells_apart():
    third = f"{10**30 + 1}/{3 * 10**30}"
    instance = mbopt.Instance.from_grid([["1/3", third], [5, 5], [5, 5]], [[1, 0], [0, 0], [0, 0]], "1/3")
    result = mbopt.solve(instance, "boxes")
    assert_sound(result)
    assert result.outcome.won.tolist() == [True] + [False] * 5


def test_limits_are_refused():
    with pytest.raises(mbopt.InputError, match="limits"):
        mbopt.solve(mbopt.generate("cube", 2).replace(limits=mbopt.Limits(max_multiplier=2)), "boxes")
