"""The lattice and the knapsack trees against the brute force, with no search before them."""

import math
from fractions import Fraction

import numpy as np
import pytest

import mbopt
from mbopt import Limits
from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.short_side.knapsacks.places import Places
from mbopt.methods.short_side.knapsacks.ratios import RatioBoxes
from mbopt.methods.short_side.knapsacks.search import search_base_bids
from mbopt.methods.short_side.knapsacks.tree import KnapsackTree
from mbopt.methods.short_side.lattice import messages, search
from mbopt.methods.short_side.lattice.tables import WIDEST, Tables
from mbopt.runtime.kernels import Kernel
from mbopt.solving.preparation import with_equal_prices_merged
from tests import brute
from tests.support import PUBLIC, assert_proved, needs_public, solve_with, started

PRICES = [
    [1, 2],
    [1, 2, 3, 4, 6, 12],
    ["0.1", "0.3", "0.7", "2.1"],
    range(1, 300),
    [10**12 - 1, 10**12, 10**12 + 1, 2 * 10**12],
    [1, Fraction(10**30 + 1, 10**30), "1/3", 10**4],
]
WITHOUT_LATTICE = {"lattice.min_steps": math.inf}


def log(seed, shape, cells, levels=None):
    """Auctions at random places, of which about half have value. Some places stay empty."""
    random = np.random.default_rng(seed)
    levels = list(levels or PRICES[seed % len(PRICES)])
    places = [np.append(np.arange(size), random.integers(size, size=cells))[:cells] for size in shape]
    prices = [levels[at] for at in random.integers(len(levels), size=cells)]
    values = random.integers(1, 9, cells) * (random.random(cells) < 0.55)
    values[0] += 1
    budget = f"{random.integers(15, 70)}%"
    instance = mbopt.Instance.from_cells(
        dict(zip("ab", places, strict=False)), prices, values, budget, random.integers(0, 9, cells)
    )
    return with_equal_prices_merged(instance)


def clicks(seed=2, count=3000, hours=24):
    """By default, a log on which the cuts leave a gap."""
    random = np.random.default_rng(seed)
    labels = {"device": random.integers(3, size=count), "hour": random.integers(hours, size=count)}
    prices = np.ceil(60 * np.exp(random.normal(0, 0.7, count)))
    return mbopt.Instance.from_cells(labels, prices, 1 * (random.random(count) < 0.1), "20%")


def bare(instance, changes=None, **settings):
    run = started(instance, changes, **settings)
    run.board.offer(lowest_bids(instance))
    return run


def by_lattice(instance, changes=None, **settings):
    run = bare(instance, {"lattice.trial_states": math.inf} | (changes or {}), **settings)
    search.search_lattice(run, run.board.bound)
    return run.result(run.board.bound)


@pytest.mark.parametrize("seed", range(48))
def test_the_lattice_and_the_knapsack_tree_agree_with_brute_force(seed):
    instance = log(seed, [(2, 2), (2, 3), (3, 3), (4, 2)][seed % 4], 11)
    optimum = brute.optimum(instance)
    changes = {"lattice.finest_level": [2, 4, 5][seed % 3], "lattice.row_states": [4, 28][seed % 2]}
    without_trials = {"lattice.telling_level": 99} if seed % 5 else {"lattice.telling_level": 1}
    assert_proved(by_lattice(instance, changes | without_trials), optimum)
    run = bare(instance)
    boxes = RatioBoxes(Places(instance))
    tree = KnapsackTree(run, boxes, boxes.whole())
    for _ in tree.nodes():
        assert tree.bound >= optimum
    assert run.board.value == tree.bound == optimum


@pytest.mark.parametrize("seed", range(8))
def test_the_lattice_agrees_with_the_tree_over_cells(seed):
    instance = with_equal_prices_merged(clicks(seed, 700, 10))
    optimum = solve_with(WITHOUT_LATTICE, instance, threads=1).value
    assert_proved(by_lattice(instance, threads=1 + seed // 4), optimum)


def test_the_kernels_give_the_same_as_plain_python(monkeypatch):
    instance = log(1, (3, 3), 30)
    compiled = by_lattice(instance, {"lattice.finest_level": 5})
    monkeypatch.setattr(Kernel, "__call__", Kernel._interpret)
    plain = by_lattice(instance, {"lattice.finest_level": 5})
    assert (plain.status, plain.value, plain.statistics.nodes) == ("optimal", compiled.value, compiled.statistics.nodes)


@pytest.mark.parametrize("seed", range(12))
def test_a_tables_interpolation_is_nowhere_below_the_gain(seed):
    instance, random = log(seed, (2, 2), 40), np.random.default_rng(seed)
    places = Places(instance)
    own = Tables(places, random.uniform(0.1, 2), 8)
    level, rung = random.integers(9), random.integers(-3, 4)
    table = own.table(int(level), int(rung))
    gains = own.scale * (instance.values.floats - own.rate(rung) * instance.costs.floats)[places.cells]
    bids = np.concatenate([own.logs, own.logs - 1e-11, random.uniform(-1, own.span + 1, 200)])
    for place, entries in enumerate(table.entries.reshape(-1, table.stride)):
        true = ((own.logs <= bids[:, None]) & (places.places == place)) @ gains
        assert (np.interp(bids / own.spacing(int(level)), np.arange(table.stride) - WIDEST, entries) >= true).all()


def test_the_messages_of_a_state_never_sum_to_less_than_0(monkeypatch):
    sums = []

    def watched(table, shares, node, *others, kernel=messages.tighten):
        bound = kernel(table, shares, node, *others)
        if bound >= others[1]:
            by_row = node.messages.reshape(-1, len(node.rows), node.width).sum(axis=0)
            for own, (origin, first, last, *_) in zip(by_row, node.rows, strict=True):
                sums.extend(own[first - origin : last + 1 - origin])
        return bound

    monkeypatch.setattr(messages, "tighten", watched)
    by_lattice(log(3, (3, 6), 150))
    assert len(sums) > 1000 and min(sums) >= 0


def test_a_box_that_stays_undecided_keeps_the_bound(monkeypatch):
    monkeypatch.setattr("mbopt.methods.short_side.lattice.boxes._LEAF_NODES", 0)
    instance = log(3, (3, 6), 150)
    result = by_lattice(instance, {"lattice.finest_level": 2})
    assert result.status == "feasible" and result.bound >= solve_with(WITHOUT_LATTICE, instance).value


def test_a_pass_that_stalls_ends_the_lattice_long_before_its_time(monkeypatch):
    monkeypatch.setattr(search, "_STALLED_STATES", 10**5)
    run = bare(log(3, (3, 4), 300, range(1, 40)), {"lattice.trial_states": 10**5})
    total = run.board.bound
    search.search_lattice(run, total)
    assert not run.finished and run.board.bound < 0.7 * total


def test_auto_takes_a_log_to_the_lattice_and_hands_over_if_that_falls_behind():
    instance = clicks()
    result = solve_with({}, instance, threads=1)
    assert (result.status, result.proof) == ("optimal", "ratio boxes")
    early = solve_with({"lattice.trial_states": 0}, instance, 1, threads=1)
    assert early.proof != "ratio boxes" and early.value <= result.value <= early.bound


def test_a_record_that_would_be_too_large_is_given_up_with_a_warning(monkeypatch):
    monkeypatch.setattr("mbopt.methods.short_side.knapsacks.search._CHECKING_SECONDS", 0)
    for allowance in ("_RECORDING_SHARE", "_RECORDING_SECONDS", "_RECORDING_SECONDS_A_CELL"):
        monkeypatch.setattr(f"mbopt.solving.stages.{allowance}", 0)
    instance = clicks()
    result = mbopt.solve(instance, time_limit=3600, threads=1, certify=True)
    assert result.proof == "ratio boxes" and "too large" in result.warnings[0]
    assert mbopt.verify(instance, result.certificate)[1] > result.value


@pytest.mark.parametrize("name", ["random-2x60", "correlated-3x60", "monotone-4x100"])
def test_a_short_side_is_certified_by_a_record_of_ratios(name):
    instance = mbopt.generate(name, seed=1)
    result = solve_with({"dual.min_cells": 0, "dual.max_rounds": 0, "tree.max_cells": 0}, instance, certify=True)
    assert result.proof == "certified" and any("by" in node for node in result.certificate["tree"])


ONE_DIMENSION = [
    {"min_multiplier": 0.5, "max_multiplier": 2},
    {"min_multiplier": 1, "max_multiplier": 1.5, "switch_off": ["a"]},
    {"max_multiplier": 2, "base_bid": 1},
    {"min_multiplier": 1, "base_bid": 2},
    {"min_product": 1, "max_product": 3},
    {"min_multiplier": 0.5, "max_multiplier": 4, "max_product": 1.5},
    {"min_multiplier": 1, "max_multiplier": 3, "step": 1},
    {"max_multiplier": 2, "step": 0.5, "min_product": 1.2},
    {"min_multiplier": 100, "max_multiplier": 200, "step": 100, "min_bid": 0.01},
    {"bid_dimension": "a", "min_bid": 2},
]


@pytest.mark.parametrize("limits", ONE_DIMENSION, ids=str)
def test_one_dimension_under_limits(limits):
    for seed in range(12):
        levels = ["1/2", 1, "3/2", 2, 3, 4, 6] if seed % 2 else [1, 2, "2.01", 5]
        instance = log(seed, (1 if "bid_dimension" in limits else 3,), 9, levels).replace(limits=Limits(**limits))
        optimum = brute.optimum(instance)
        if optimum is None:
            continue
        run = bare(instance)
        search_base_bids(run)
        assert_proved(run.result(run.board.bound), optimum)
        result = mbopt.solve(instance, threads=1, certify=True)
        assert mbopt.verify(instance, result.certificate) == (optimum, optimum)
        assert result.unlimited_bound == brute.optimum(instance.replace(limits=Limits()))


def auctions(by, budget):
    columns = {"price": "payprice", "cost": "cost", "value": "click", "keep_rows": True, "budget": budget}
    return mbopt.read(PUBLIC / "auctions/ipinyou-week.csv", by, **columns)


@needs_public
def test_real_auctions():
    by_system = auctions(["os"], "3%").replace(limits=Limits(min_multiplier=0.5, max_multiplier=2))
    result = mbopt.solve(by_system)
    assert (result.status, result.value, result.unlimited_bound, result.combination_bound) == ("optimal", 271, 414, 414)
    result = mbopt.solve(auctions(["exchange", "weekday"], "12.5%"))
    assert (result.status, result.value) == ("optimal", 617)
