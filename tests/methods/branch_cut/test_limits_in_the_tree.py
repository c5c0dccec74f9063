"""Ranges, the box and steps against the brute force. Prices tie, and touch the products of the limits' ends."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import mbopt
from mbopt import Limits
from mbopt.methods.branch_cut.cuts.cycles import CycleFinder
from mbopt.methods.branch_cut.cuts.family import Point, Use
from mbopt.methods.branch_cut.cuts.parts.extension import Extension
from mbopt.methods.branch_cut.cuts.rounded_paths import RoundedPaths
from mbopt.methods.branch_cut.cuts.short_cycles import ShortCycleFinder
from mbopt.methods.branch_cut.root import Dual
from mbopt.methods.branch_cut.shared import Shared
from mbopt.model.numbers import Rationals
from mbopt.model.realisability.splits import AT_LEAST, BASE_BID, BELOW, Assumption, Split
from tests import brute
from tests.support import (
    assert_proved,
    assert_valid,
    left_sides,
    random_cells,
    realisable_matrix,
    solve_with,
    started,
)

HALF_TO_2 = {"min_multiplier": 0.5, "max_multiplier": 2}
RANGES = [
    HALF_TO_2,
    HALF_TO_2 | {"base_bid": 2},
    {"min_multiplier": 1, "max_multiplier": 1.5},
    {"min_multiplier": 1, "base_bid": 2},
    {"max_multiplier": 2, "base_bid": 1},
    {"min_multiplier": 1, "max_multiplier": 2, "switch_off": ["a"]},
    {"min_multiplier": 1, "max_multiplier": 2, "switch_off": ["a", "b"], "base_bid": 2},
]
STEPS = [
    HALF_TO_2 | {"step": 0.5, "base_bid": 2},
    {"max_multiplier": 3, "step": 1, "base_bid": 1},
    {"min_multiplier": 1, "max_multiplier": 3, "step": 1, "base_bid": 1, "switch_off": ["b"]},
    {"min_multiplier": 1, "max_multiplier": 3, "step": 1},
    {"min_multiplier": 1, "max_multiplier": 2, "step": 1, "max_product": 2, "switch_off": ["a"]},
]
TOUCHING = ["1/2", 1, "3/2", 2, 3, 4, "9/2", 6, 8]


def drawn(seed, shape, limits, steps=0):
    instance = random_cells(seed, shape, steps)
    random = np.random.default_rng(seed)
    levels = random.choice(TOUCHING, random.integers(2, 7))
    prices = Rationals.of(random.choice(levels, len(instance)).tolist())
    return instance.replace(prices=prices, limits=Limits(**limits))


def all_roles(instance):
    return np.ones((len(instance), 2), dtype=bool)


def whole_points(instance):
    return np.array(list(itertools.product((0.0, 1.0), repeat=len(instance))))


def blurred(x, random):
    return np.abs(x - 0.25 * random.random(len(x)))


def random_logs(instance, random):
    return [random.normal(size=size) for size in (1, *instance.shape)]


@pytest.mark.parametrize("has_ties", [True, False])
@pytest.mark.parametrize("seed", range(14))
def test_cycles_through_the_hubs_are_valid_and_without_ties_complete(seed, has_ties):
    """A cycle that only ties may be missed, and is then left to the exact check."""
    instance, random = drawn(seed, (2, 3), RANGES[seed % 7]), np.random.default_rng(seed)
    if not has_ties:
        instance = instance.replace(prices=instance.prices / Rationals(random.integers(990, 1010, 6), 997))
    sets, shared = realisable_matrix(instance), Shared(instance)
    finder = CycleFinder(shared, shared.networks[0], 10**6, 100)
    for x in whole_points(instance):
        finder.aim(random_logs(instance, random))
        cuts = finder.find(x, all_roles(instance), shared.box)
        assert_valid(sets, cuts)
        if not has_ties:
            assert (left_sides(x[None], cuts) > cuts.limits).any() != (sets == x).all(axis=1).any()
        assert_valid(sets, finder.find(blurred(x, random), all_roles(instance), shared.box))


@pytest.mark.parametrize("limits", RANGES, ids=str)
def test_the_dual_knows_the_ranges(limits):
    beyond_the_grid = 0
    for seed in range(4):
        instance, random = drawn(seed, (2, 3), limits), np.random.default_rng(seed)
        sets, shared = realisable_matrix(instance), Shared(instance)
        unlimited = realisable_matrix(instance.replace(limits=Limits()))
        finder = ShortCycleFinder(Extension(shared.networks[0], shared.box, shared.limbs), random, 4)
        for x in whole_points(instance):
            cuts = finder.find(blurred(x, random), all_roles(instance))
            assert_valid(sets, cuts)
            beyond_the_grid += (left_sides(unlimited, cuts) > cuts.limits).any()
        dual = Dual(started(instance), shared)
        for _ in range(15):
            assert_valid(sets, dual.relaxation.weights(dual.round()).cuts)
    assert beyond_the_grid


def row_of(assumption):
    """State one side of a split for the brute force."""
    (factor, over, at), side = assumption
    sign = 1 if side == AT_LEAST else -1
    powers = {"base" if factor == BASE_BID else (factor[0] - 1, factor[1]): sign}
    if over:
        powers[over[0] - 1, over[1]] = -sign
    return powers, at**sign, side == BELOW


@pytest.mark.parametrize("limits", [{}, HALF_TO_2, HALF_TO_2 | {"base_bid": 2}], ids=str)
def test_cycles_that_count_devices_hold_in_their_box_and_use_it(limits):
    beyond_the_root = 0
    for seed in range(2):
        instance, random = drawn(seed, (2, 2, 2), limits), np.random.default_rng(seed)
        shared = Shared(instance)
        ratio = Split((3, 0), (3, 1), Fraction(random.choice(["1/2", "2/3", "1", "2"])))
        assumption = Assumption(ratio, seed % 2)
        box = shared.box.assuming(assumption)
        all_on = instance if limits else instance.replace(limits=Limits(min_multiplier=1))  # So ratios exist.
        at_root = realisable_matrix(all_on)
        inside = np.array([won for won in at_root if brute.realisable(all_on, won, [row_of(assumption)])])
        finder = CycleFinder(shared, shared.networks[0], 10**6, 100)
        for x in whole_points(instance):
            finder.aim(random_logs(instance, random))
            assert_valid(at_root, finder.find(blurred(x, random), all_roles(instance), shared.box))
            cuts = finder.find(blurred(x, random), all_roles(instance), box)
            assert_valid(inside, cuts)
            beyond_the_root += (left_sides(at_root, cuts) > cuts.limits).any()
    assert beyond_the_root


@pytest.mark.parametrize("seed", range(20))
def test_rounded_paths_are_valid_and_with_a_fixed_base_bid_complete(seed):
    instance, random = drawn(seed, (2, 3), STEPS[seed % 5]), np.random.default_rng(seed)
    sets, shared = realisable_matrix(instance), Shared(instance)
    family = RoundedPaths(started(instance), shared, Use.TREE, random)
    for x in whole_points(instance):
        cuts = family.separate(Point(x, all_roles(instance), shared.box))
        assert_valid(sets, cuts)
        if instance.limits.base_bid:
            assert (left_sides(x[None], cuts) > cuts.limits).any() != (sets == x).all(axis=1).any()
        assert_valid(sets, family.separate(Point(blurred(x, random), all_roles(instance), shared.box)))


@pytest.mark.parametrize("seed", range(30))
def test_sets_in_steps_are_realised_or_refuted(seed):
    shape = [(2, 3), (2, 2, 2), (4, 1)][seed % 3]
    instance, random = drawn(seed, shape, STEPS[seed % 5]), np.random.default_rng(seed)
    sets = realisable_matrix(instance)
    for won in [*random.choice(sets, 6), *random.integers(2, size=(12, len(instance)))]:
        answer = mbopt.realise(instance, won.astype(bool))
        assert isinstance(answer, mbopt.Bids) == (sets == won).all(axis=1).any()
        if isinstance(answer, mbopt.Bids):
            assert brute.score(instance, answer)[0] == won.tolist()
            assert mbopt.evaluate(instance, answer).broken_limit is None
        else:
            assert won[list(answer.won)].all() and not won[list(answer.lost)].any()
            assert not (sets[:, list(answer.won)].all(axis=1) & ~sets[:, list(answer.lost)].any(axis=1)).any()


def rules_in(certificate):
    kinds = set()
    for node in certificate["tree"]:
        if "factor" in node:
            kinds.add("split of a ratio" if "over" in node else "split of a factor")
    return kinds.union(*certificate["cuts"])


@pytest.mark.parametrize(
    ("shapes", "choices", "expected"),
    [
        ([(3, 3), (2, 4)], RANGES, {"powers"}),
        ([(2, 2, 2), (3, 2, 2)], [{}], {"powers"}),
        ([(2, 2, 2)], [*RANGES, {"min_multiplier": 1, "max_multiplier": 2, "switch_off": ["c"]}], {"powers"}),
        ([(3, 3), (2, 4)], STEPS, {"pushes", "assumes", "split of a factor"}),
        ([(2, 2, 2)], STEPS, {"pushes", "assumes", "split of a factor"}),
    ],
    ids=["ranges", "devices", "devices in ranges", "steps", "devices in steps"],
)
def test_the_tree_alone_finds_and_certifies_the_optimum(no_heuristic, shapes, choices, expected):
    used = set()
    for seed in range(16):
        instance = drawn(seed, shapes[seed % len(shapes)], choices[seed % len(choices)], steps=seed % 2)
        optimum = brute.optimum(instance)
        if optimum is None:
            continue
        for changes in ({}, {"dual.min_cells": 0}):
            assert_proved(solve_with(changes, instance, threads=1), optimum)
            certificate = solve_with(changes, instance, threads=1, certify=True).certificate
            assert mbopt.verify(instance, certificate) == (optimum, optimum)
            used |= rules_in(certificate)
    assert used >= expected


def test_splits_of_the_devices_ratios_keep_the_optimum(no_heuristic):
    """These cubes are too large for the brute force, so the checker and the flattenings alone are the judges."""
    used = set()
    for seed in range(6):
        instance = drawn(seed, (5, 4, 3), {})
        result = solve_with({}, instance, threads=1, certify=True)
        assert mbopt.verify(instance, result.certificate) == (result.value, result.value)
        used |= rules_in(result.certificate)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("mbopt.model.traits._MAX_DEVICES", 0)
            assert_proved(solve_with({}, instance, threads=1), result.value)
    assert used >= {"split of a ratio", "assumes"}
