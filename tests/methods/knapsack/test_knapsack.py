import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import mbopt
from mbopt.methods.knapsack.multiple_choice import choose
from tests import brute
from tests.support import grids

NUMBERS = st.integers(0, 12) | st.integers(0, 1000)


@settings(max_examples=400)
@given(
    st.lists(st.lists(st.tuples(NUMBERS, NUMBERS), max_size=3), min_size=1, max_size=6),
    st.floats(0, 1),
    st.sampled_from([0, 10**16, 10**30]),
    st.sampled_from([3, 10**6]),
)
def test_multiple_choice_equals_brute_force(groups, share, lift, effort):
    groups = [[(0, 0), *((cost + lift, value + lift) for cost, value in group)] for group in groups]
    capacity = int(share * sum(max(group)[0] for group in groups))
    best = max(sum(v for _, v in pick) for pick in itertools.product(*groups) if sum(c for c, _ in pick) <= capacity)
    costs, values = np.array(sum(groups, []), dtype=object).T
    choice = choose(np.cumsum([0, *map(len, groups)]), costs, values, capacity, effort)
    assert costs[choice.options].sum() <= capacity
    assert values[choice.options].sum() <= best <= choice.bound
    if effort > 3 and lift < 10**30:
        assert values[choice.options].sum() == choice.bound


@given(grids())
def test_the_two_individual_optima(instance):
    best = brute.affordable_sets(instance)[0][0]
    exact, greedy = mbopt.individual_optimum(instance), mbopt.greedy_optimum(instance)
    assert greedy.value <= best == exact.value == exact.bound <= greedy.bound
    assert max(exact.spend, greedy.spend) <= instance.budget


def test_the_greedy_optimum_stops_at_the_first_cell_that_does_not_fit():
    instance = mbopt.Instance.from_grid([[2, 3, 1]], [[8, 9, 1]], 4)
    assert (mbopt.greedy_optimum(instance).value, mbopt.individual_optimum(instance).value) == (8, 10)
