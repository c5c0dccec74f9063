import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbopt import Bids, Conflict, Instance, Limits, evaluate, read, realise, solve
from mbopt.methods.solvers.enumeration import forest_count, realisable_sets
from mbopt.model.numbers import Rationals
from tests import brute
from tests.support import FAULTS, assert_proved, grids, random_cells

PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]


def check(instance, won):
    answer = realise(instance, np.array(won, dtype=bool))
    assert isinstance(answer, Bids) == brute.realisable(instance, won)
    if isinstance(answer, Bids):
        assert brute.score(instance, answer)[0] == list(map(bool, won))
        assert evaluate(instance, answer).broken_limit is None
    else:
        assert all(won[cell] for cell in answer.won) and not any(won[cell] for cell in answer.lost)
    return answer


@given(grids(side=4), st.data())
def test_multipliers_or_a_blocking_cycle(instance, data):
    answer = check(instance, [data.draw(st.booleans()) for _ in range(len(instance))])
    if isinstance(answer, Conflict):
        won, lost = (math.prod(instance.prices[cell] for cell in cells) for cells in (answer.won, answer.lost))
        assert won >= lost
        assert np.array_equal(
            *(np.sort(instance.coordinates[list(cells)], axis=0) for cells in (answer.won, answer.lost))
        )


@pytest.mark.parametrize(
    ("shape", "equal", "generic"),
    [((2, 2), 14, 15), ((2, 3), 46, 54), ((3, 3), 230, 328), ((3, 4), 1066, 1856), ((4, 4), 6902, None)],
)
def test_pattern_counts(shape, equal, generic):
    for prices, count in ((np.ones(shape), equal), (np.resize(PRIMES, shape), generic)):
        instance = Instance.from_grid(prices, prices, 1)
        if count:
            assert len(set(realisable_sets(instance))) == count
        if count and len(instance) <= 9:
            sets = itertools.product([False, True], repeat=len(instance))
            assert sum(isinstance(realise(instance, won), Bids) for won in sets) == count
    assert generic in (None, forest_count(*shape))


def test_the_cycle_is_told_in_words():
    instance = Instance.from_grid([[0.1, 0.3], [0.7, 2.1]], np.eye(2), 1, rows="ab", columns="xy")
    words = str(realise(instance, [("a", "x"), ("b", "y")]))
    assert "(row a, column x)" in words and words.count("= 0.21") == 2


@pytest.mark.parametrize("digits", [11, 16, 45])
def test_near_ties_past_double_precision(digits):
    instance = Instance.from_grid([[1, 1 + Fraction(1, 10**digits)], [1, 1]], np.eye(2), 2)
    assert isinstance(check(instance, [1, 0, 0, 1]), Bids)
    assert isinstance(check(instance, [0, 1, 1, 0]), Conflict)


def test_a_spread_past_the_range_of_a_double():
    upper = np.triu(np.ones((120, 120), dtype=int))
    result = solve(Instance.from_grid(1 + 999 * upper, upper, 1000 * int(upper.sum())))
    assert_proved(result, upper.sum())
    rows = result.bids.multipliers["row"].values()
    assert max(rows) / min(rows) > 10**340


@pytest.mark.parametrize("seed", range(6))
def test_three_dimensions_and_ranges(seed):
    random = np.random.default_rng(seed)
    ranged = Limits(
        min_multiplier=0.5, max_multiplier=2, base_bid=2 if seed % 2 else None, switch_off=["a"], max_product=3
    )
    for instance in (
        random_cells(seed, (2, 2, 2)),
        random_cells(seed, (2, 3)).replace(limits=ranged),
        random_cells(seed, (3,), 3),
    ):
        for _ in range(20):
            check(instance, (random.random(len(instance)) < 0.5).tolist())


def test_a_price_at_the_cap():
    instance = read(FAULTS / "solvers/price-at-cap.json")
    assert max(map(len, check(instance, [1, 0, 0, 0]).to_dict()["multipliers"]["row"].values())) <= 3


@pytest.mark.parametrize("seed", range(40))
def test_sets_that_touch_limits_are_decided(seed):
    random = np.random.default_rng(seed)
    limits = Limits(
        base_bid=random.choice([1, 2, 3, None]),
        min_multiplier=random.choice([None, 0.5, 1]),
        max_multiplier=random.choice([2, 3, None]),
        min_product=random.choice([None, 1]) if seed % 3 < 2 else None,  # In a cube it is too much for brute force.
        max_product=random.choice([2, 3, 6]),
    )
    instance = random_cells(seed, [(2, 2), (2, 3), (2, 2, 2)][seed % 3])
    prices = Rationals.of(random.choice([1, 2, 3, 4, 6, 9, 12], len(instance)))
    for _ in range(12):
        check(instance.replace(prices=prices, limits=limits), (random.random(len(instance)) < 0.6).tolist())


@pytest.mark.parametrize("digits", [16, 70])
def test_near_ties_in_three_dimensions(digits):
    instance, random = random_cells(0, (2, 2, 2)), np.random.default_rng(digits)
    instance = instance.replace(
        prices=Rationals.of([1 + Fraction(int(k), 10**digits) for k in random.integers(3, size=8)])
    )
    answers = [check(instance, won) for won in random.integers(2, size=(60, 8)).tolist()]
    assert {type(answer) for answer in answers} == {Bids, Conflict}
