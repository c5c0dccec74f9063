"""Among the bids that win the chosen cells, a solve returns low ones."""

import math
from fractions import Fraction

import numpy as np
import pytest

import mbopt
from mbopt import Instance, Limits
from mbopt.methods.lowering.low_bids import lower_bids
from mbopt.methods.run import Run
from tests.support import INSTANCES, assert_sound

LIMITS = {
    "none": lambda _: Limits(),
    "range": lambda _: Limits(min_multiplier=0.5, max_multiplier=2),
    "fixed base": lambda _: Limits(base_bid=1, max_product=10),
    "steps": lambda _: Limits(step=0.01),
    "google": lambda instance: mbopt.platform_limits("google", instance),
    "keywords": lambda instance: mbopt.platform_limits("microsoft", instance, {"Location": "keyword"}),
}


def grid(seed, shape, budget):
    random, places = np.random.default_rng(seed), np.argwhere(np.ones(shape))
    labels = dict(zip(["Location", "Hour", "Device"], places.T, strict=False))
    logs = sum(random.normal(0, 0.3, size)[at] for size, at in zip(shape, places.T, strict=True))
    prices = np.round(np.exp(logs + random.normal(0, 0.15, len(places))), 2)
    return Instance.from_cells(labels, prices, random.integers(1, 9, len(places)), budget)


def cell_bids(result):
    base, *lines = ([Fraction(each) for each in line] for line in result.bids.aligned(result.instance))
    return np.array(
        [
            float(base[0] * math.prod(line[k] for line, k in zip(lines, at, strict=True)))
            for at in result.instance.coordinates
        ]
    )


@pytest.mark.parametrize("shape", [(6, 5), (5, 4, 3)])
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("method", ["auto", "search", "uniform"])
def test_a_grid_that_is_wholly_won(method, limits, shape):
    instance = grid(1, shape, "100%")
    instance = instance.replace(limits=LIMITS[limits](instance))
    result = mbopt.solve(instance, method, time_limit=2)
    if (method, limits) != ("uniform", "fixed base"):
        assert result.outcome.won.all() and result.outcome.broken_limit is None
        assert cell_bids(result).max() <= 1.05 * instance.prices.floats.max()


@pytest.mark.parametrize("shape", [(6, 5), (4, 3, 3)])
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("budget", ["30%", "80%"])
def test_no_label_bids_far_above_what_its_cells_need(budget, limits, shape):
    instance = grid(2, shape, budget)
    instance = instance.replace(limits=LIMITS[limits](instance))
    result = mbopt.solve(instance, "search", threads=1)
    assert_sound(result)
    excess, won = cell_bids(result) / instance.prices.floats, result.outcome.won
    for labels, line in zip(instance.coordinates.T, result.bids.aligned(instance)[1:], strict=True):
        for label in set(labels[won]):
            is_lowest = line[label] <= (instance.limits.min_multiplier or 0)
            assert is_lowest or excess[won & (labels == label)].min() < 1.11
    assert result.bids.base_bid < 2 * instance.prices.floats.max()


def test_the_example_report_at_its_whole_cost():
    report = mbopt.read(INSTANCES / "example-report.csv", ["Location", "Daypart"], "100%")
    result = mbopt.solve(report.replace(limits=mbopt.platform_limits("google", report)))
    assert result.value == 320 and result.bids.base_bid <= 2.41 and cell_bids(result).max() < 2.5


def test_a_high_start_is_lowered_at_any_size():
    instance = mbopt.generate("smooth-200x200", budget="100%")
    result = mbopt.solve(instance, start=mbopt.Bids.of(instance, [1000] * 200, [1000] * 200))
    assert result.outcome.won.all() and cell_bids(result).max() <= 1.05 * instance.prices.floats.max()


def test_bids_that_have_drifted_apart_on_a_large_sparse_grid():
    """Each label has a cell that it just wins, so lowering one label at a time changes nothing."""
    places = [(2 * k + i, 2 * k + j) for k in range(2100) for i, j in ((0, 0), (0, 1), (1, 1))] + [(1, 0)]
    labels = dict(zip("ab", zip(*places, strict=True), strict=True))
    instance = Instance.from_cells(labels, [1] * 6300 + [0.5], [1] * 6301, 6300, [1] * 6300 + [9000])
    run = Run.start(instance)
    assert run.board.offer(mbopt.Bids.of(instance, [1000, 1] * 2100, [0.001, 1] * 2100))
    lower_bids(run)
    result = run.result(run.board.value)
    assert result.value == 6300 and cell_bids(result).max() < 2.5
