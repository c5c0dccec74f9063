"""No cut may exclude a realisable set, and no bound may fall below the optimum."""

import itertools
import math

import numpy as np
import pytest

import mbopt
from mbopt.methods.branch_cut.cuts import short_cycles
from mbopt.methods.branch_cut.cuts.cliques import CliqueFinder
from mbopt.methods.branch_cut.cuts.cycles import CycleFinder, Cycles
from mbopt.methods.branch_cut.cuts.parts import price_products
from mbopt.methods.branch_cut.cuts.parts.extension import Extension
from mbopt.methods.branch_cut.root import Dual
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.model.numbers import Rationals
from tests import brute
from tests.support import assert_proved, assert_sound, assert_valid, random_grid, realisable_matrix, solve_with


@pytest.mark.parametrize("seed", range(14))
def test_cycles_are_valid_and_complete_on_whole_points(seed):
    instance, random = random_grid(seed, shapes=((3, 3),)), np.random.default_rng(seed)
    sets, shared = realisable_matrix(instance), Shared(instance)
    cycles = CycleFinder(shared, shared.networks[0], 10**6, 100)
    roles = np.ones((len(instance), 2), dtype=bool)
    for _ in range(40):
        cycles.aim([random.normal(size=size) for size in (1, *instance.shape)])
        whole = random.integers(0, 2, len(instance))
        assert (cycles.find(whole.astype(float), roles, shared.box).size == 0) == (sets == whole).all(axis=1).any()
        assert_valid(sets, cycles.find(np.abs(whole - 0.3 * random.random(len(whole))), roles, shared.box))
    dual = Dual(Run.start(instance), Shared(instance))
    for _ in range(20):
        bound = dual.round()
        assert_valid(sets, dual.relaxation.weights(bound).cuts)
        assert bound >= brute.optimum(instance)


def test_short_cycles_are_valid_and_include_those_of_six_cells():
    lengths = set()
    for seed in range(12):
        instance, random = random_grid(seed, shapes=((3, 3),)), np.random.default_rng(seed)
        sets, shared = realisable_matrix(instance), Shared(instance)
        for _ in range(60):
            finder = short_cycles.ShortCycleFinder(Extension(shared.networks[0], shared.box, shared.limbs), random, 4)
            x = np.abs(random.choice([0, 0.5, 1, 1], len(instance)) - 0.1 * random.random(len(instance)))
            cuts = finder.find(x, random.random((len(x), 2)) < 0.85)
            assert_valid(sets, cuts)
            for cut in np.split(cuts.literals, cuts.starts[1:])[:-1]:
                assert np.abs((cut & 1) - x[cut >> 1]).sum() < 1 and len(set(cut >> 1)) == len(cut)
                lengths.add(len(cut))
    assert lengths == {4, 6}


def test_six_cycles_settle_a_sparse_advertiser_in_few_rounds(monkeypatch):
    monkeypatch.setattr(Cycles, "suits", lambda *_: False)
    instance = mbopt.generate("advertiser", seed=77010)
    dual = Dual(Run.start(instance), Shared(instance))
    assert 661 <= min(dual.round() for _ in range(60)) < 671  # Four-cycles alone leave 675.


def test_the_dual_stays_within_its_arrays_when_labels_outnumber_cells(monkeypatch):
    monkeypatch.setattr(
        short_cycles,
        "sample_short_cycles",
        lambda *given, kernel=short_cycles.sample_short_cycles: kernel._interpret(*given),
    )
    prices = np.full((30, 30), np.nan)
    prices[-2:, -2:] = 1
    instance = mbopt.Instance.from_grid(prices, np.eye(30), 2)
    monkeypatch.setattr(Cycles, "suits", lambda *_: False)
    dual = Dual(Run.start(instance), Shared(instance))
    dual.point = dual.point._replace(x=np.array([1.0, 0, 0, 1]), roles=np.ones((4, 2), dtype=bool))
    dual.round()
    assert dual.run.monitor.cuts["short cycle"]


def test_cliques_are_valid():
    found, random = 0, np.random.default_rng(0)
    for _ in range(12):
        instance = mbopt.Instance.from_grid(random.choice([1, 1, 1, 1, 2], (3, 3)), np.ones((3, 3)), 3)
        sets = realisable_matrix(instance)
        for cut in CliqueFinder(instance, price_products.as_limbs(instance.prices)).find(
            0.5 * np.eye(3)[random.permutation(3)].ravel(), random
        ):
            variables, coefficients, rhs = cut.as_row()
            assert (sets[:, variables] @ coefficients <= rhs).all()
            found += 1
    assert found


def test_long_products_compare_exactly():
    big = 10**40
    prices = [big + 1, big - 1, big, big, f"1/{big}", 7]
    parsed = Rationals.of(prices)
    limbs = price_products.as_limbs(parsed)
    for a, b, c, d in itertools.permutations(range(6), 4):
        difference = parsed[a] * parsed[b] - parsed[c] * parsed[d]
        literals = np.array([2 * a + 1, 2 * b + 1, 2 * c, 2 * d])
        blocks = price_products.blocks.py_func(
            limbs.astype(np.int64), literals, 6, 0.0, price_products.workspace(limbs, 4)
        )
        assert blocks == (difference >= 0)


@pytest.mark.parametrize("n", [8, 12, 16, 30])
def test_the_all_ties_grid(n):
    assert_proved(mbopt.solve(mbopt.generate("lemma-2.1", n)), (math.isqrt(8 * n + 1) - 1) // 2)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_routes_for_large_instances_on_small_ones(threads):
    instance = mbopt.generate("noisy-20x20", seed=1)
    assert_proved(solve_with({"dual.min_cells": 0}, instance, 60, threads), 385)
    result = solve_with({"dual.min_cells": 0, "tree.max_cells": 0}, instance, 1.5, threads)
    assert_sound(result, 385)
    assert result.bound < result.individual_bound
