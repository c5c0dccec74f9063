"""The paper's claims with their constants, and the smallest cases in which one fails as literally stated."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbopt
from mbopt import Bids, Conflict, Instance, greedy_optimum, is_staircase, realise, solve
from mbopt.methods.paper.sqrt import candidates
from mbopt.methods.paper.towers import Strips
from tests import brute
from tests.support import grids, matrices

SEEDS, SHARES = st.integers(0, 10**6), st.integers(0, 100).map("{}%".format)


def nested(won):
    columns = [set(np.flatnonzero(column)) for column in np.transpose(won)]
    return all(a <= b or b <= a for a, b in itertools.combinations(columns, 2))


def strips_of(instance):
    return Strips(instance, 0, np.random.default_rng(0))


@st.composite
def tower_instances(draw):
    m, n = draw(st.integers(1, 9)), draw(st.integers(1, 7))
    rows, columns = (draw(st.lists(st.sampled_from([1, 1.5, 2, 3, 5, 9]), min_size=k, max_size=k)) for k in (m, n))
    values = np.sort(draw(matrices(st.integers(0, 9), m, n)), axis=0)[draw(st.permutations(range(m)))]
    return Instance.from_factors(rows, columns, values, draw(SHARES))


@given(st.sampled_from(["random", "product", "sparse"]), st.integers(1, 6), st.integers(1, 60), SEEDS, SHARES)
def test_lemma_3_1_and_theorem_3_3(family, m, n, seed, share):
    instance = mbopt.generate(family, (m, n), seed, share)
    found, opt = list(candidates(instance)), greedy_optimum(instance)
    assert all(instance.costs.total(cells) <= instance.budget for _, cells in found)
    assert sorted(column for chosen, _ in found for column in chosen) == list(range(n))
    assert set(np.flatnonzero(opt.won)) <= {cell for _, cells in found for cell in cells}
    if family != "sparse":
        assert len(found) <= 5 * math.sqrt(n)
        assert solve(instance, "sqrt").value * 5 * math.sqrt(min(m, n)) >= opt.value


@given(st.integers(1, 5), st.integers(5, 40), SEEDS, SHARES)
def test_algorithm_1_takes_maximal_sets_by_the_papers_test(m, n, seed, share):
    instance = mbopt.generate("random", (m, n), seed, share)
    prices = (instance.prices.numerators * greedy_optimum(instance).won).reshape(m, n)
    unused = set(range(n))
    for chosen, _ in candidates(instance):
        if len(unused) > 2 * math.sqrt(n):
            fits = [
                len(v) <= math.sqrt(n) and prices[:, v].max(axis=1).sum() * len(v) <= instance.budget
                for v in [chosen] + [[*chosen, j] for j in unused - set(chosen)]
            ]
            assert fits[0] and not any(fits[1:])
        unused -= set(chosen)


@given(grids(side=4, holes=False), st.data())
def test_definition_4_1_and_lemma_4_2(instance, data):
    won = np.array(data.draw(matrices(st.booleans(), *instance.shape)))
    assert is_staircase(instance, won) == nested(won)
    if nested(won):
        assert brute.score(instance, mbopt.staircase_bids(instance, won))[0] == won.ravel().tolist()


@given(st.integers(1, 5), st.integers(1, 5), SEEDS, SHARES, st.booleans())
def test_corollary_4_3(m, n, seed, share, transposed):
    random = np.random.default_rng(seed)
    prices = np.where(random.random((m, n)) < 0.15, np.nan, random.integers(1, 4, (m, n)))
    values = prices * np.sort(random.integers(0, 4, (m, n)), axis=0)[random.permutation(m)]
    instance = Instance.from_grid(*((prices.T, values.T) if transposed else (prices, values)), share)
    result = solve(instance, "ratio-greedy")
    ratios = instance.values.floats / instance.prices.floats
    assert ratios[result.outcome.won].min(initial=9) >= ratios[~result.outcome.won].max(initial=0)
    assert result.outcome.won.all() or instance.budget - result.outcome.spend < 3


@given(tower_instances(), st.data())
def test_lemma_5_1(instance, data):
    won = np.array(data.draw(matrices(st.booleans(), *instance.shape)))
    assert isinstance(realise(instance, won), Bids) == nested(won)


@given(tower_instances())
def test_lemmas_5_2_to_5_5(instance):
    strips, (m, _) = strips_of(instance), instance.shape
    solutions, quarter = list(strips.solutions()), instance.values.total(strips.quarter_optimum())
    assert all(nested(won.reshape(instance.shape)) for won in solutions)
    assert all(instance.costs.total(won) <= instance.budget for won in solutions)
    if instance.budget:
        epsilon = instance.prices[instance.prices.floats.argmax()] / instance.budget
        assert quarter >= greedy_optimum(instance).value * (Fraction(1, 4) - epsilon)
    best = max(map(instance.values.total, solutions))
    assert solve(instance, "towers").outcome.value >= best >= quarter / sum(Fraction(1, h) for h in range(1, m + 1))


def test_lemma_3_2_fails_when_the_root_is_not_whole():
    instance = Instance.from_grid([[1] * 8], [[1] * 8], 100)
    (first, cells), (second, _), *_ = candidates(instance)
    assert len(first) == len(second) == 2 < math.sqrt(8)
    assert instance.costs.total(cells) < instance.budget / (4 * len(first))


def test_corollary_4_3_fails_if_ties_are_broken_freely():
    instance = Instance.from_grid(np.ones((2, 2)), np.ones((2, 2)), 2)
    assert isinstance(realise(instance, [(0, 0), (1, 1)]), Conflict)
    assert solve(instance, "ratio-greedy").value == 2


def test_corollary_4_3_is_no_1_approximation_of_the_true_optimum():
    instance = Instance.from_grid([[1, 2]], [[2, 3]], 2)
    assert (solve(instance, "ratio-greedy").value, solve(instance).value) == (2, 3)


def test_lemma_5_1_needs_holes_to_count_either_way():
    instance = Instance.from_grid([[1, None], [None, 1]], np.eye(2), 2)
    assert not nested(np.eye(2)) and isinstance(realise(instance, [(0, 0), (1, 1)]), Bids)
    assert is_staircase(instance, [(0, 0), (1, 1)])


def test_theorem_5_6_fails_without_small_prices():
    instance = Instance.from_grid([[1]], [[1]], 1)
    assert (solve(instance, "towers").value, greedy_optimum(instance).value) == (0, 1)


def test_lemma_5_5_needs_the_harmonic_number():
    """One tower of height 2 and one of height 1: each ALG_h gets 2 of 3, which is 3 / H(2) but below 3 / (2 ln 2)."""
    instance = Instance.from_grid(np.ones((2, 2)), [[1, 1], [1, 0]], 12)
    strips = strips_of(instance)
    best = max(map(instance.values.total, strips.solutions()))
    assert instance.values.total(strips.quarter_optimum()) == 3
    assert best == 2 < 3 / (2 * math.log(2))


@pytest.mark.parametrize("large", [100, 10_000])
def test_the_greedy_opt_is_no_approximation_of_the_knapsack_under_large_prices(large):
    instance = Instance.from_grid([[1, large]], [[2, large]], large)
    assert (greedy_optimum(instance).value, solve(instance, "sqrt").value, solve(instance).value) == (2, 2, large)
