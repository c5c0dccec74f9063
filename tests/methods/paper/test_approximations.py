import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbopt
from mbopt import InputError, Instance, consensus_order, fit_prices, order_quality, solve
from mbopt.methods.paper.staircase_dp import ratio_order
from mbopt.methods.paper.towers import Strips
from mbopt.methods.run import Settings
from mbopt.solving.table import PAPER_METHODS
from tests import brute
from tests.support import assert_sound, best_known, grids, instance_files, random_cells


def best_of(instance, options_by_column):
    picks = (np.concatenate(pick).astype(int) for pick in itertools.product(*options_by_column))
    return max(instance.values.total(cells) for cells in picks if instance.costs.total(cells) <= instance.budget)


@given(grids())
def test_no_method_beats_the_optimum_or_the_budget(instance):
    optimum = brute.optimum(instance)
    for method in (*PAPER_METHODS, "per-dimension", "search"):
        try:
            assert_sound(solve(instance, method, threads=1), optimum)
        except InputError as refusal:
            assert method == "ratio-greedy" and "staircase-dp" in str(refusal)


@given(grids(side=4).filter(len))
def test_staircase_dp_equals_brute_force(instance):
    rows, columns = instance.coordinates.T
    place = ratio_order(instance, Settings().random())[rows]
    options = [[np.flatnonzero((columns == j) & (place >= cut)) for cut in range(5)] for j in range(instance.shape[1])]
    assert solve(instance, "staircase-dp").outcome.value == best_of(instance, options)


@given(grids(side=4).filter(len))
def test_towers_dp_equals_brute_force(instance):
    strips, best = Strips(instance, 0, Settings().random()), 0
    for height in range(1, instance.shape[0] + 1):
        towers = (strips.rank < height) & (strips.sizes[strips.strip] >= height)
        options = [
            [np.flatnonzero(towers & (strips.columns == j) & (strips.strip < k)) for k in range(5)] for j in range(4)
        ]
        best = max(best, best_of(instance, [{tuple(cells) for cells in column} for column in options]))
    assert solve(instance, "towers-dp").outcome.value == best


@given(grids(side=4))
def test_uniform_is_the_largest_single_bid(instance):
    cells = brute.cells_of(instance)
    fitting = [p for _, p, _, _ in cells if sum(c for _, q, c, _ in cells if q <= p) <= instance.budget]
    result = solve(instance, "uniform")
    assert result.outcome.won.tolist() == [price <= max(fitting, default=0) for _, price, _, _ in cells]
    assert not cells or {each for line in result.bids.multipliers.values() for each in line.values()} == {1}


def test_per_dimension_follows_return_within_40_percent():
    result = solve(Instance.from_grid(np.ones((3, 2)), [[0, 0], [10, 10], [20, 20]], 4), "per-dimension")
    assert list(map(float, result.bids.multipliers["row"].values())) == [0.6, 1, 1.4]
    assert result.value == 60


@pytest.mark.parametrize("method", [method for method in PAPER_METHODS if method != "uniform"])
def test_two_dimensional_methods_refuse_the_rest(method):
    ranged = mbopt.generate("random-3x3").replace(limits=mbopt.Limits(max_multiplier=2))
    for instance, words in (
        (random_cells(0, (2, 2, 2)), "two dimensions"),
        (random_cells(0, (2, 2), 1), "steps"),
        (ranged, "limits"),
    ):
        with pytest.raises(InputError, match=words):
            solve(instance, method)


def test_search_alone_finds_the_optima_of_small_grids():
    for path in instance_files("small")[:3]:
        assert solve(mbopt.read(path), "search", threads=1).value == best_known(path)["value"]


@given(st.permutations(range(7)), st.lists(st.sets(st.integers(0, 6)), max_size=6), st.integers(0, 99))
def test_consensus_recovers_an_order_that_all_agree_with(truth, subsets, seed):
    orders = [[item for item in truth if item in subset] for subset in subsets]
    order = consensus_order(orders, seed)
    assert sorted(order) == sorted(set().union(*subsets)) and order_quality(order, orders) == 1


def test_consensus_closes_its_order_and_depends_on_the_seed():
    cycle = [["a", "b"], ["b", "c"], ["c", "a"]]
    orders = {tuple(consensus_order(cycle, seed)) for seed in range(30)}
    assert orders == {tuple("abc"), tuple("bca"), tuple("cab")}
    assert consensus_order(cycle, 1) == consensus_order(cycle, 1)


def test_quality_counts_ties_as_stated():
    orders = [[{"a", "b"}, "c"], ["c", "a"]]
    assert order_quality("abc", orders) == 3 / 4
    assert order_quality("abc", orders, ties="ignore") == pytest.approx(2 / 3)


def test_the_price_fit_is_least_squares_on_sparse_grids():
    instance = mbopt.generate("sparse-9x14")
    design = np.hstack(
        [np.eye(size)[labels] for size, labels in zip(instance.shape, instance.coordinates.T, strict=True)]
    )
    expected, fit = design @ np.linalg.lstsq(design, instance.log_prices)[0], fit_prices(instance)
    assert np.log(fit.fitted) == pytest.approx(expected)
    assert fit.factors[0][instance.coordinates[:, 0]] * fit.factors[1][instance.coordinates[:, 1]] == pytest.approx(
        fit.fitted
    )
    assert fit.r_squared == pytest.approx(np.corrcoef(expected, instance.log_prices)[0, 1] ** 2)
