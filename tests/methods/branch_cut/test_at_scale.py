"""What serves large instances, forced onto tiny ones and held against brute force, with the heuristic off."""

import itertools

import numpy as np
import pytest

import mbopt
from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.branch_cut.cuts.fences import FALSE_LITERALS, LITERALS, FenceFinder
from mbopt.methods.branch_cut.root import Dual
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.short_side.column_orders import search_column_orders, suits_numbers
from mbopt.solving.preparation import bound_individually, with_equal_prices_merged
from tests import brute, support
from tests.support import PUBLIC, assert_proved, assert_sound, needs_public, random_cells, random_grid, solve_with


def tiny(seed):
    if seed % 3 == 0:
        return random_grid(seed)
    return random_cells(seed, (2, 2, 2)) if seed % 6 == 1 else random_cells(seed, (2, 3), steps=4)


def started(instance, changes=None):
    run = support.started(instance, changes)
    run.board.offer_cells(np.zeros(len(instance), dtype=bool))
    return run


@pytest.mark.parametrize("seed", range(48))
def test_the_tree_goes_on_from_the_dual(no_heuristic, seed):
    instance = tiny(seed)
    run = started(instance)
    dual = Dual(run, Shared(instance))
    dual.settle(5)
    support.explore(run, dual.relaxation)
    assert_proved(run.result(run.board.bound), brute.optimum(instance))


@pytest.mark.parametrize("name", ["noisy-20x20", "random-12x12"])
def test_both_roots_agree_and_certify(name):
    instance = mbopt.generate(name, seed=1)
    optimum = mbopt.solve(instance).value
    result = solve_with({"dual.min_cells": 0}, instance, certify=True)
    assert result.statistics.dual_rounds and result.statistics.lp_iterations == result.statistics.lp_sweeps > 0
    assert_proved(result, optimum)
    assert mbopt.verify(instance, result.certificate) == (optimum, optimum)


@pytest.mark.parametrize("seed", range(4))
def test_values_that_differ_in_their_last_digit_are_proved_and_certified(seed):
    random = np.random.default_rng(seed)
    instance = mbopt.Instance.from_grid(random.integers(10, 99, (6, 6)), 10**10 + random.integers(0, 4, (6, 6)), "40%")
    assert mbopt.solve(instance, threads=1, certify=True).proof == "certified"


def test_fences_hold_for_every_realisable_set():
    found, random = [0, 0], np.random.default_rng(0)
    for levels in [[1], [1, 1, 1, 2], [1, 2, 3, 4, 6], [10**12, 10**12 + 1]] * 4:
        instance = mbopt.Instance.from_grid(random.choice(levels, (3, 3)), np.ones((3, 3)), 3)
        sets = np.array([won for won in itertools.product((0, 1), repeat=9) if brute.realisable(instance, won)])
        shared = Shared(instance)
        finder = FenceFinder(shared.flattenings[0].cell_graph, instance.log_prices, shared.limbs, random, 30)
        for order, role in itertools.product(itertools.permutations(range(3)), range(2)):
            posts = np.eye(3)[list(order)].ravel()
            literals = finder.find(np.abs(1 - role - posts / 2), posts > 0, role)[1]
            for fence in literals.reshape(-1, LITERALS):
                assert (sets[:, fence >> 1] != fence & 1).sum(axis=1).min() == FALSE_LITERALS
                found[role] += 1
    assert min(found) > 10


def test_fences_hold_among_price_steps():
    found, random = 0, np.random.default_rng(1)
    places = np.argwhere(np.ones((3, 3)))
    for _ in range(3):
        rows, columns = np.vstack([places, places[random.choice(9, 3, replace=False)]]).T
        prices = np.append(random.choice([2, 2, 2, 3], 9), random.choice([1, 4], 3))
        instance = mbopt.Instance.from_cells({"a": rows, "b": columns}, prices, np.ones(12), 3)
        sets = np.array([won for won in itertools.product((0, 1), repeat=12) if brute.realisable(instance, won)])
        shared = Shared(instance)
        finder = FenceFinder(shared.flattenings[0].cell_graph, instance.log_prices, shared.limbs, random, 30)
        for order, role in itertools.product(itertools.permutations(range(3)), range(2)):
            posts = columns == np.array(order)[rows]
            for fence in finder.find(np.abs(1 - role - posts / 2), posts, role)[1].reshape(-1, LITERALS):
                assert (sets[:, fence >> 1] != fence & 1).sum(axis=1).min() >= FALSE_LITERALS
                found += (fence >> 1).max() >= 9
    assert found > 4


def test_fences_lower_the_bound_and_keep_it_valid():
    instance, bounds = mbopt.generate("lemma-2.1-8"), []
    for may_fence in (False, True):
        dual = Dual(started(instance, {"tree.max_fractional": -1}), Shared(instance), may_fence)
        bounds.append(min(dual.round() for _ in range(300)))
    assert 3 <= bounds[1] < bounds[0] - 0.3


@pytest.mark.parametrize("seed", range(30))
def test_price_steps_in_the_bounds(seed):
    instance = random_cells(seed, (2, 2) if seed % 2 else (2, 3), steps=5)
    optimum, merged = brute.optimum(instance), with_equal_prices_merged(instance)
    assert brute.optimum(merged) == optimum
    assert len(merged) == len({(*instance.labels(cell), instance.prices[cell]) for cell in range(len(instance))})
    run = started(merged)
    assert optimum <= bound_individually(run, instance, try_cells=False) and optimum <= run.board.bound
    dual = Dual(run, Shared(merged))
    assert min(dual.round() for _ in range(40)) >= optimum


def test_the_first_bound_pays_for_the_steps_below():
    labels = {"a": ["x", "x", "y", "y"], "b": ["z"] * 4}
    instance = mbopt.Instance.from_cells(labels, [1, 2, 1, 2], [0, 5, 0, 4], 6, [5, 1, 5, 1])
    run = started(instance)
    assert (bound_individually(run, instance, try_cells=False), run.board.bound) == (9, 5)


def test_a_certificate_from_the_dual_keeps_the_order_of_steps():
    instance = random_cells(3, (6, 6), steps=150)
    result = solve_with({"dual.min_cells": 0, "tree.max_cells": 0}, instance, time_limit=4, certify=True)
    value, bound = mbopt.verify(instance, result.certificate)
    first = Run.start(instance)
    bound_individually(first, instance, try_cells=False)
    assert value == result.value <= bound <= first.board.bound < result.individual_bound


@needs_public
def test_price_steps_of_real_auctions():
    columns = {"price": "payprice", "cost": "cost", "value": "click", "keep_rows": True, "budget": "12.5%"}
    instance = mbopt.read(PUBLIC / "auctions/ipinyou-week.csv", ["advertiser", "slot_size"], **columns)
    run = Run.start(instance)
    bound_individually(run, instance, try_cells=False)
    by_labels = {}
    for cell in np.argsort(instance.prices.floats):
        by_labels.setdefault(instance.labels(cell), {}).setdefault(instance.prices[cell], []).append(cell)
    cheapest = np.array([0.0] + [np.inf] * 2000)  # By number of clicks.
    for steps in by_labels.values():
        before, clicks, cost = cheapest.copy(), 0, 0.0
        for cells in steps.values():
            clicks, cost = clicks + int(instance.values.total(cells)), cost + instance.costs.floats[cells].sum()
            cheapest[clicks:] = np.minimum(cheapest[clicks:], before[: len(before) - clicks] + cost)
    assert run.board.bound == np.flatnonzero(cheapest <= float(instance.budget)).max() < 750


@pytest.mark.parametrize("seed", range(40))
def test_column_orders(seed):
    random = np.random.default_rng(seed)
    m, n = [(4, 3), (3, 4), (5, 2), (3, 3)][seed % 4]
    values = np.where(random.random((m, n)) < 0.15, np.nan, random.integers(0, 9, (m, n)))
    factors = [random.integers(1, 5, size).tolist() for size in (m, n)]
    costs = random.integers(0, 6, (m, n)) if seed % 3 else None
    instance = mbopt.Instance.from_factors(*factors, values, f"{random.integers(20, 70)}%", costs)
    run = started(instance)
    search_column_orders(run)
    assert_proved(run.result(run.board.bound), brute.optimum(instance))


@pytest.mark.parametrize("seed", range(5))
def test_an_order_whose_knapsack_runs_out_of_effort_keeps_its_bound(seed, monkeypatch):
    instance = mbopt.generate("product-3x30", seed=seed)
    optimum = mbopt.solve(instance, threads=1).value
    monkeypatch.setattr("mbopt.methods.short_side.column_orders._EFFORT", 1)
    run = Run.start(instance)
    run.board.offer(lowest_bids(instance))
    search_column_orders(run)
    assert run.board.bound >= optimum


def test_identical_labels_are_seen_in_any_order_and_only_with_multiplicative_prices():
    strips, random = mbopt.generate("strips-10"), np.random.default_rng(0)
    prices, values = (
        each.floats.reshape(strips.shape)[random_rows][:, ::-1].T
        for random_rows in [random.permutation(strips.shape[0])]
        for each in (strips.prices, strips.values)
    )
    assert_proved(mbopt.solve(mbopt.Instance.from_grid(prices, values, strips.budget)), 3136)
    prices[0, 0] += 1
    assert not suits_numbers(mbopt.Instance.from_grid(prices, values, strips.budget))


def test_one_clique_closes_a_large_grid_of_ties():
    assert_proved(mbopt.solve(mbopt.generate("lemma-2.1-70")), 11)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_the_route_without_a_tree(threads):
    changes = {"dual.min_cells": 0, "tree.max_fractional": 0}
    assert_sound(solve_with(changes, mbopt.generate("noisy-20x20", seed=1), 1, threads), 385)


def test_steps_merge_exactly_whatever_their_numbers():
    labels = {"a": list("xxxyyy"), "b": list("ppqpqq")}
    values, costs = [f"{3**k}/{10**20 + k}" for k in range(6)], [2**62, 2**62, "1/3", 1, 2**61, 7]
    instance = mbopt.Instance.from_cells(labels, ["1/3", "2/6", 1, 2, 3, 3], values, "90%", costs)
    merged = with_equal_prices_merged(instance)
    assert (len(merged), merged.costs.total(), merged.values.total()) == (
        4,
        instance.costs.total(),
        instance.values.total(),
    )
    result = mbopt.solve(instance)
    assert_sound(result, brute.optimum(instance))
    assert result.status == "optimal" and result.gap < 1e-9  # These values have no usable common step.
