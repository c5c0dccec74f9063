"""Each step of the proof of `levels`, in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbopt
from mbopt.methods.guaranteed.levels import Levels
from mbopt.methods.paper.towers import Strips
from tests import brute
from tests.support import assert_sound, grids, random_cells


@st.composite
def in_class(draw):
    """Multiplicative prices and monotone values, with budgets from under one price to all of them."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    m, n = draw(st.integers(1, 70)), draw(st.integers(1, 6))
    rows = random.choice(random.integers(1, draw(st.sampled_from([2, 9, 300])), 5), m)
    prices = np.outer(rows, random.integers(1, draw(st.sampled_from([2, 30])), n))
    values = np.sort(random.integers(0, draw(st.sampled_from([2, 1000])), (m, n)), axis=0)[random.permutation(m)]
    share = draw(st.sampled_from([0.001, 0.02, 0.1, 0.5, 1, 3]))
    return mbopt.Instance.from_grid(prices, values, math.ceil(share * prices.sum()))


def is_nested(won):
    by_size = won[:, np.argsort(won.sum(axis=0))]
    return (by_size[:, :-1] <= by_size[:, 1:]).all()


def assert_steps(instance):
    """Return the number of groups."""
    strips = Strips(instance, 0, np.random.default_rng(0))
    levels, values, budget = Levels(strips), instance.values, instance.budget
    quarter, count = strips.quarter_optimum(), instance.shape[0].bit_length()
    rounded = strips.rounded_costs

    # Step 1: prices lose under half, and OPT(B/4) stands in towers.
    assert all(rounded[cell] <= instance.costs[cell] < 2 * rounded[cell] for cell in range(len(instance)))
    assert np.array_equal(quarter, strips.rank < strips.standing_heights())
    dearest = max(instance.prices[cell] for cell in range(len(instance)))
    assert values.total(quarter) >= mbopt.greedy_optimum(instance).value * (Fraction(1, 4) - dearest / budget)

    # Step 2: the kept blocks hold half of it.
    assert (levels.kept <= quarter).all() and 2 * values.total(levels.kept) >= values.total(quarter)
    assert levels.level.max() < count

    # Step 3: few groups.
    groups = list(levels.groups())
    assert [level for group in groups for level in group] == list(range(levels.level.max() + 1))
    assert (len(groups) - 1) ** 2 < 4 * count

    # Step 4: each can be won, holds its kept blocks, and fits.
    for group in groups:
        won, kept = levels.cells(group), levels.kept & np.isin(levels.level, group)
        assert is_nested(won.reshape(instance.shape)) and (kept <= won).all()
        assert instance.costs.total(won) <= 4 * len(group) * rounded.total(kept) <= budget

    # Step 5, from the printed multipliers.
    result = mbopt.solve(instance, "levels")
    assert_sound(result)
    assert result.outcome.value * (4 * math.sqrt(count) + 2) >= values.total(quarter)
    return len(groups)


@given(in_class())
def test_the_steps_of_the_proof(instance):
    assert_steps(instance)


def test_the_strips_need_several_groups_of_several_levels():
    instance = mbopt.generate("strips", 8)
    assert 1 < assert_steps(instance.replace(budget=4 * instance.budget)) < 8


@pytest.mark.parametrize("method", ["levels", "towers"])
def test_more_columns_than_a_consensus_can_order_are_no_obstacle(method):
    values = np.sort(np.random.default_rng(0).integers(0, 99, (3, 5100)), axis=0)
    assert mbopt.solve(mbopt.Instance.from_grid(np.ones(values.shape), values, "30%"), method).value > 0


@given(grids())
def test_outside_its_class_it_keeps_the_budget(instance):
    assert_sound(mbopt.solve(instance, "levels"), brute.optimum(instance))


def test_it_refuses_what_towers_does():
    limited = mbopt.generate("noisy-3x3").replace(limits=mbopt.Limits(max_multiplier=2))
    for instance, reason in (
        (random_cells(0, (2, 2, 2)), "two dim"),
        (random_cells(0, (2, 2), 2), "steps"),
        (limited, "limits"),
    ):
        for method in ("levels", "towers"):
            with pytest.raises(mbopt.InputError, match=reason):
                mbopt.solve(instance, method)
