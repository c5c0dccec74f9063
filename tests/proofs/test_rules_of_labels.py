"""The checker's knapsack by labels: its options against all bids from a grid of numbers, and its edges."""

import itertools
import random
from fractions import Fraction

import pytest

from mbopt.proofs import checker
from tests.proofs.claims import KNAPSACK, bound, cells, grid, model, verdict

BY_COLUMN = KNAPSACK | {"by": 2}
QUARTERS = [Fraction(count, 4) for count in range(1, 33)]


def comparison(factor, over, number, side):
    return checker.Comparison(factor, over, Fraction(number), side)


def case(*comparisons):
    return checker.Case(set(), set(), [], list(comparisons))


def test_only_version_3_has_it():
    assert verdict(grid([[2]], [[5]], 1), version=2, tree=[BY_COLUMN]).startswith("format: this takes more")


@pytest.mark.parametrize(
    ("labels", "by", "outcome"),
    [
        ([[0]], 1, "verified"),
        ([[0]], 2, "leaf 0: a knapsack by labels"),
        ([[0, 0]], 0, "leaf 0: a knapsack by labels"),
        ([[0, 0]], 3, "leaf 0: a knapsack by labels"),
        ([[0, 0, 0]], 1, "leaf 0: a knapsack by labels"),
        ([[7, 8]], 2, "verified"),
        ([[7, 8]], 1, "leaf 0: it is past the limit of 8 rows"),
    ],
    ids=str,
)
def test_its_shapes(labels, by, outcome):
    assert verdict(cells(labels, [2], [5], 1), tree=[KNAPSACK | {"by": by}], effort=9).startswith(outcome)


def test_floors_follow_from_the_splits_on_ratios_of_the_rows():
    splits = case(
        comparison((1, 1), (1, 0), 2, 1),
        comparison((1, 1), (1, 0), 1, 1),
        comparison((1, 2), (1, 3), 3, 1),
        comparison((1, 1), (1, 3), 4, 0),
        comparison((1, 1), (1, 3), 5, 0),
        comparison((2, 0), (2, 1), 9, 1),
        comparison((1, 0), None, 9, 0),
    )
    floors = checker.floors_of_ratios(splits, 1, 4)
    assert floors == [[1, 2, 1.5, 0.5], [0, 1, 0.75, 0.25], [0, 0, 1, 0], [0, 0, 3, 1]]


def best_of(problem, bids):
    """Return the most value within the budget, if each column takes any of its bids by row."""
    totals = {(0, 0)}
    for column in {cell.labels[-1] for cell in problem.cells}:
        own = [cell for cell in problem.cells if cell.labels[-1] == column]
        sets = {
            tuple(cell for cell in own if by_row[cell.labels[0] if len(cell.labels) > 1 else 0] >= cell.price)
            for by_row in bids
        }
        options = {(sum(cell.cost for cell in won), sum(cell.value for cell in won)) for won in sets}
        totals = {(cost + more, value + gain) for cost, value in totals for more, gain in options}
    return max((value for cost, value in totals if cost <= problem.budget), default=-1)


def drawn(draw, labels, **limits):
    count = len(labels)
    costs = [1] + [draw.randint(0, 6) for _ in range(count - 1)]
    values = [1] + [draw.choice([0, 0, 1, 2, 5]) for _ in range(count - 1)]
    return cells(labels, [draw.choice([1, 2, 3, 4, 6]) for _ in labels], values, draw.randint(3, 16), costs, **limits)


def closed(problem, own_case, by, draw):
    node = KNAPSACK | {"by": by, "budget_weight": f"{draw.randint(0, 5)}/3"}
    own = model(problem, effort=10**6)
    return max(-1, checker.close(own, [], own_case, node, -1)[0] * own.value_step)


@pytest.mark.parametrize("seed", range(60))
def test_each_column_may_take_any_ratio_of_the_case(seed):
    draw = random.Random(seed)
    problem = drawn(draw, [[1, 0]] + [[draw.randrange(2), draw.randrange(3)] for _ in range(11)])
    low = Fraction(draw.choice(["1/2", "2/3", "1", "3/2"]))
    high = low * draw.choice([Fraction(4, 3), 2])
    splits = case(comparison((1, 1), (1, 0), low, 1), comparison((1, 1), (1, 0), high, 0))
    ratios = [low + (high - low) * Fraction(at, 24) for at in range(24)]
    bids = [(0, 0)]
    for ratio, price in itertools.product(ratios, [1, 2, 3, 4, 6]):
        bids += [(price, price * ratio), (price / ratio, price)]
    assert closed(problem, splits, 2, draw) == best_of(problem, bids)


LIMITS = [
    {"min_multiplier": 1, "max_multiplier": 2},
    {"min_multiplier": 1, "max_multiplier": 1.5, "switch_off": ["a"]},
    {"max_multiplier": 2},
    {"min_multiplier": 1},
    {"min_product": 1, "max_product": 2},
    {"min_multiplier": 0.5, "max_multiplier": 3, "min_product": 1, "max_product": 1.5},
    {"min_multiplier": 1, "max_multiplier": 1.5, "min_product": 0.5, "max_product": 3},
    {"min_multiplier": 1, "max_multiplier": 3, "step": 1},
    {"max_multiplier": 2, "step": 0.5},
    {"min_multiplier": 1, "max_multiplier": 3, "base_bid": 2},
]


@pytest.mark.parametrize("seed", range(150))
def test_each_label_may_take_any_base_bid_of_the_case(seed):
    draw = random.Random(seed)
    limits = LIMITS[seed % 10]
    problem = drawn(draw, [[draw.randrange(3)] for _ in range(9)], **limits)
    low = Fraction(draw.choice(["1/2", "1", "3/2", "2"]))
    high = low + Fraction(draw.choice(["1/2", "1", "2"]))
    splits = case(comparison((0, 0), None, low, 1), comparison((0, 0), None, high, 0), comparison((0, 0), (1, 0), 1, 0))
    bases = [low + (high - low) * Fraction(at, 48) for at in range(48)]
    if "base_bid" in limits:
        splits, bases = case(), [2]
    multipliers = [each for each in [0, *QUARTERS, 99] if problem.ranges[1].allows(Fraction(each))]
    bids = {(base * each,) for base in bases for each in multipliers if problem.product.allows(Fraction(each))}
    assert closed(problem, splits, 1, draw) == best_of(problem, bids)


def test_the_open_end_of_the_base_bid_does_not_meet_a_price_with_the_lowest_multiplier():
    whole_numbers = checker.Range(Fraction(1), Fraction(3), Fraction(1), False)
    intervals = [checker.Interval(Fraction(2), Fraction(3), is_open) for is_open in (False, True)]
    assert [checker.lowest_bid(whole_numbers, each, Fraction(3)) for each in intervals] == [2, 4]


def test_bids_of_keywords_have_no_product_to_keep():
    problem = cells([[0]], [5], [1], 9, bid_dimension="a", max_product=2)
    assert bound(problem, tree=[KNAPSACK | {"by": 1}], effort=9) == 1


def test_a_free_base_bid_reaches_any_price():
    problem = cells([[0]], [5], [1], 9, max_multiplier=2)
    assert bound(problem, tree=[KNAPSACK | {"by": 1}], effort=9) == 1


def test_limits_that_leave_a_label_no_option_leave_the_plain_knapsack():
    problem = cells([[0]], [5], [1], 9, min_multiplier=2, max_product=1)
    assert bound(problem, tree=[KNAPSACK | {"by": 1}], effort=9) == 1


def test_effort():
    """Without the effort to list the options, the ratio is of no use. Without that to choose, the budget is not."""
    problem = grid([[1, 1], [1, 1]], [[0, 3], [5, 0]], 2)
    tree = [
        {"factor": [1, 0], "over": [1, 1], "at": "1"},
        BY_COLUMN | {"budget_weight": "1/2"},
        BY_COLUMN | {"budget_weight": "1"},
    ]
    assert [bound(problem, 5, tree=tree, effort=effort) for effort in range(13)] == [8] * 8 + [7] * 4 + [5]


@pytest.mark.parametrize("seed", range(30))
def test_the_choice_is_exact_above_the_claim_and_lagrangian_without_effort(seed):
    draw = random.Random(seed)
    groups = [
        [(0, 0)] + [(draw.randint(0, 6), draw.randint(0, 9)) for _ in range(draw.randint(0, 3))] for _ in range(5)
    ]
    rate = Fraction(draw.randint(0, 9), draw.randint(1, 3))
    totals = [tuple(map(sum, zip(*choice, strict=True))) for choice in itertools.product(*groups)]
    optimum = rate.denominator * max(value for cost, value in totals if cost <= 9)
    relaxed = rate.denominator * max(value + rate * (9 - cost) for cost, value in totals)

    def chosen(goal, effort=10**6):
        return checker.choose_options(model(grid([[1]], [[1]], 9), effort=effort), groups, rate, goal)

    assert chosen(0) == chosen(optimum) == chosen(optimum + 1) == optimum
    assert chosen(relaxed + 5) == chosen(optimum, effort=0) == relaxed
    assert chosen(relaxed) == max(optimum, relaxed - 1)


def test_the_effort_that_choices_take_is_part_of_the_format():
    """A stored certificate states its effort, so a checker that needs more would reject it."""
    used = 0
    for seed in range(30):
        draw = random.Random(seed)
        own = model(drawn(draw, [[1, 0]] + [[draw.randrange(2), draw.randrange(6)] for _ in range(20)]), effort=10**6)
        checker.close(own, [], case(), BY_COLUMN | {"budget_weight": "1/2"}, 12)
        used += 10**6 - own.effort_left
    assert used == 2378
