"""Each inequality in the proof of `menus`, with sets and costs worked out afresh."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbopt
from mbopt.methods.guaranteed.menus import Menus, first_fit
from mbopt.methods.paper.towers import Strips
from tests import brute
from tests.support import assert_sound

SLACK = 1 + 1e-9  # For the floats in which gains are held.


@st.composite
def in_class(draw, rows=20, columns=5):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    m, n = draw(st.integers(1, rows)), draw(st.integers(1, columns))
    factors = random.choice(random.integers(1, draw(st.sampled_from([2, 9, 300])), 4), m)
    prices = np.outer(factors, random.integers(1, draw(st.sampled_from([2, 30, 1000])), n))
    values = np.sort(random.integers(0, draw(st.sampled_from([2, 1000])), (m, n)), axis=0)[random.permutation(m)]
    share = draw(st.sampled_from([0.003, 0.03, 0.1, 0.5, 1]))
    return mbopt.Instance.from_grid(prices, values, math.ceil(share * prices.sum()))


class Seen:
    """A grid as the proof sees it, with the rows in the method's order."""

    def __init__(self, instance):
        self.menus = own = Menus(Strips(instance, 0, np.random.default_rng(0)))
        self.budget = int(instance.budget)
        self.prices, self.true_values = (each.numerators[own.cells] for each in (instance.prices, instance.values))
        self.q = self.prices.min(axis=0)
        self.size = 2 ** (np.frexp(self.prices[:, 0] // self.q[0])[1].astype(int) - 1)
        self.is_dear = 2 * np.outer(self.size, self.q) > self.budget
        self.values = self.true_values * ~self.is_dear
        self.best = self.optimum(self.values)

    def optimum(self, values):
        result = mbopt.solve(mbopt.Instance.from_grid(self.prices, values, self.budget), threads=1)
        assert result.status == "optimal"
        return result.outcome.won.reshape(values.shape)

    def rows(self, counts):
        return self.menus.rank < counts[self.menus.strip]

    def scale(self, rows):
        return (int(self.size[rows].sum()) - 1).bit_length()


@given(in_class())
def test_some_picks_gain_enough(instance):
    seen = Seen(instance)
    own, most = seen.menus, (seen.values * seen.best).sum()
    assert np.array_equal(own.values, seen.values)
    assert (seen.optimum(seen.true_values) & seen.is_dear).sum() <= 1
    assert not most or any(most / 2 <= guess <= most for guess in own.guesses)

    counts = [np.bincount(own.strip[column], minlength=len(own.sizes)) for column in seen.best.T]
    sets = [seen.rows(each) for each in counts]
    assert (np.transpose(sets) * seen.values).sum() >= most
    scales = {column: seen.scale(rows) for column, rows in enumerate(sets) if rows.any()}
    assert sum(10 * seen.q[column] * 2**scale for column, scale in scales.items()) <= 20 * seen.budget
    for scale in set(scales.values()):
        largest = np.max([counts[column] for column in scales if scales[column] == scale], axis=0)
        assert scale in own.scales and seen.scale(seen.rows(largest)) == scale
        assert (own.menu(scale) >= largest).all(axis=1).any()


@given(in_class())
def test_the_picks_pay_for_their_bins(instance):
    seen = Seen(instance)
    own, most = seen.menus, (seen.values * seen.best).sum()
    for scale in own.scales:
        menu = own.menu(scale)
        assert len(menu) == len(np.unique(menu, axis=0)) < 4 * len(seen.size) ** 2
        is_cheap = seen.size * 2**own.tokens <= 2**scale
        assert seen.size[is_cheap].sum() <= 2**scale
        assert all(seen.size[seen.rows(each) & ~is_cheap].sum() <= 2 * 2**scale for each in menu)

    picks, places = own.picks()
    for guess, own_picks, own_places, held in zip(own.guesses, picks, places, own.unions(picks, places), strict=True):
        weight, gain = guess / 21 / seen.budget, 0
        for column in np.flatnonzero(own_places >= 0):
            charge = 10 * seen.q[column] * 2 ** own.scales[own_places[column]]
            gain += seen.values[seen.rows(own_picks[own_places[column]]), column].sum() - weight * charge
            assert 10 * seen.q[column] * seen.size[held[:, column]].sum() < 5 * charge
            assert seen.prices[held[:, column], column].sum() < charge
        assert mbopt.is_staircase(mbopt.Instance.from_grid(seen.prices, seen.values, 1), held)
        cost, worth = (seen.prices * held).sum(), (seen.values * held).sum()
        assert worth * SLACK >= gain + weight * cost
        cells = np.isin(np.arange(len(instance)), own.best_bin(held, []))
        assert instance.costs.total(cells) <= seen.budget and isinstance(mbopt.realise(instance, cells), mbopt.Bids)
        assert instance.values.total(cells) * (1 + Fraction(2 * int(cost), seen.budget)) >= worth
        if guess <= most:
            assert 42 * gain * SLACK >= guess and 42 * instance.values.total(cells) * SLACK >= guess


@given(in_class(rows=3, columns=4))
def test_greedy_picks_gain_half_of_the_most(instance):
    own = Seen(instance).menus
    picks, _ = own.picks()

    def gains(sets):
        each = [own.worth(one[None]) - own.charges(scale) for scale, one in zip(own.scales, sets, strict=True)]
        return np.max(each, axis=0).clip(0).sum(axis=1)

    best = np.max([gains(sets) for sets in itertools.product(*map(own.menu, own.scales))], axis=0)
    assert all(2 * gains(sets)[guess] * SLACK >= best[guess] for guess, sets in enumerate(picks))


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 12)), min_size=1, max_size=12))
def test_first_fit_finds_a_bin_as_good_as_their_mean(items):
    values, costs = np.array(items).T
    packed = [[], *first_fit(values, costs, 10, 0)][-1]
    fits = costs <= 10
    assert costs[packed].sum() <= 10 and values[packed].sum() * max(1, costs[fits].sum() / 5) >= values[fits].sum()


@given(in_class(rows=3, columns=3), st.booleans())
def test_the_ratio_against_a_brute_force_in_either_orientation(instance, is_turned):
    if is_turned:
        instance = mbopt.Instance.from_grid(instance.matrix("price").T, instance.matrix("value").T, instance.budget)
    result, optimum = mbopt.solve(instance, "menus"), brute.optimum(instance)
    assert_sound(result, optimum)
    assert 85 * result.outcome.value >= optimum


@pytest.mark.parametrize("large", [2**10, 2**80])
def test_a_price_of_almost_a_quarter_defeats_towers_and_levels_but_not_menus(large):
    instance = mbopt.Instance.from_grid([[1, large]], [[2, large]], 4 * large + 2)
    assert [mbopt.solve(instance, each).outcome.value for each in ("towers", "levels")] == [2, 2]
    assert mbopt.solve(instance, "menus").outcome.value >= large


def test_numbers_at_the_ends_of_their_range():
    instance = mbopt.Instance.from_grid([["1e-140", "1e-70"], ["1e70", "1e140"]], [["1e-99", 1], [1, "1e99"]], "1e71")
    assert mbopt.solve(instance, "menus").outcome.value >= 1


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (([[1, None], [1, 1]], [[1, None], [1, 1]], 2), "a full grid"),
        (([[1, 1]], [[1, 1]], 2, [[1, 2]]), "cost their prices"),
        (([[1, 2], [1, 1]], [[1, 1], [1, 1]], 2), "a row's factor times"),
        (([[1, 1], [1, 1]], [[1, 0], [0, 1]], 2), "all values rise"),
    ],
)
def test_other_grids_are_refused(grid, message):
    with pytest.raises(mbopt.InputError, match=message):
        mbopt.solve(mbopt.Instance.from_grid(*grid), "menus")


def test_a_menu_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr("mbopt.methods.guaranteed.menus._MOST_ENTRIES", 100)
    with pytest.raises(mbopt.InputError, match="too large"):
        mbopt.solve(mbopt.generate("strips-6"), "menus")
