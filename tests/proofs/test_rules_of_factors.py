"""The checker's rules on factors, at their edges: splits, the cuts that assume them, and pushes."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from tests.proofs.claims import LEAF, cells, cut_verdict, grid, leaf, verdict

BASE_BID = [0, 0]
HALVES = {"min_multiplier": 0.5, "max_multiplier": 2, "step": 0.5}
NO_CONTRADICTION = "cut 0: a chain of its pushes is no contradiction"


def below(factor, at, **over):
    return {"factor": factor, "at": at, "side": 0, **over}


def at_least(factor, at, **over):
    return {"factor": factor, "at": at, "side": 1, **over}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    "fields",
    [
        {"tree": [{"factor": BASE_BID, "at": "1"}, LEAF, LEAF]},
        {"cuts": [{"won": [0], "lost": [], "assumes": []}]},
        {"cuts": [{"won": [0], "lost": [], "pushes": []}]},
    ],
    ids=["factor", "assumes", "pushes"],
)
def test_older_versions_have_no_factors(version, fields):
    assert verdict(grid([[2]], [[5]], 1), version=version, **fields).startswith("format: this takes more")


@pytest.mark.parametrize(
    ("node", "outcome"),
    [
        ({"factor": [2, 0], "over": [2, 1], "at": "1e-1000"}, "verified"),
        ({"factor": [2, 0], "at": "1e-1001"}, "format"),
        ({"factor": [2, 0], "at": "0"}, "tree: node 0: a comparison needs a number above 0"),
        ({"factor": [2, 0], "at": "-1"}, "tree: node 0: a comparison needs a number above 0"),
        ({"factor": [3, 0], "at": "1"}, "tree: node 0: it names a dimension"),
        ({"factor": [2, 0], "over": [-1, 0], "at": "1"}, "tree: node 0: it names a dimension"),
        ({"factor": [2, 0]}, "format"),
    ],
    ids=str,
)
def test_a_split_compares_factors_with_a_positive_number(node, outcome):
    assert verdict(grid([[2]], [[5]], 1), tree=[node, LEAF, LEAF]).startswith(outcome)


def test_a_split_has_two_sides():
    problem = grid([[2]], [[5]], 1)
    assert "1 case(s) are not covered" in verdict(problem, tree=[{"factor": BASE_BID, "at": "1"}, LEAF])
    cut = {"won": [0], "lost": [], "assumes": [below(BASE_BID, "1") | {"side": 2}]}
    assert "the side 0 or 1" in cut_verdict(problem, cut)


def across_devices(assumption, sign):
    """With the sign 1, the cell of device 0 is won and that of device 1 is lost, so their ratio is above 3/2."""
    won, lost = ([0], [1])[::sign]
    powers = [["price", 0, sign], ["price", 1, -sign], ["assumed", 0, -sign]]
    return {"won": won, "lost": lost, "assumes": [assumption], "powers": powers}


@pytest.mark.parametrize(
    ("assumption", "sign", "outcome"),
    [
        (below([2, 0], "3/2", over=[2, 1]), 1, "verified"),
        (below([2, 0], "1.501", over=[2, 1]), 1, "no contradiction"),
        (at_least([2, 0], "3/2", over=[2, 1]), -1, "verified"),
        (at_least([2, 0], "1.499", over=[2, 1]), -1, "no contradiction"),
        (at_least([2, 0], "3/2", over=[2, 1]), 1, "not known"),
        (below([2, 0], "3/2", over=[2, 1]), -1, "not known"),
        (below([2, 1], "3/2", over=[2, 0]), 1, "do not cancel"),
        (below([2, 0], "3/2"), 1, "do not cancel"),
    ],
    ids=str,
)
def test_powers_of_a_ratio(assumption, sign, outcome):
    assert outcome in cut_verdict(grid([[3, 2]], [[1, 1]], 9), across_devices(assumption, sign))


def test_only_the_lower_side_of_a_split_is_strict():
    problem = cells([[0]], [3], [1], 9, min_multiplier=1, max_multiplier=2, base_bid=2)
    cut = {"won": [0], "lost": [], "assumes": [at_least([1, 0], "2"), below([1, 0], "3/2")]}
    won_below = [["price", 0, 1], ["multiplier", 0, 0, -1], ["assumed", 1, -1]]
    assert cut_verdict(problem, cut | {"powers": won_below}) == "verified"
    at_the_limit = [["assumed", 0, 1], ["multiplier", 1, 0, -1]]
    assert "no contradiction" in cut_verdict(problem, cut | {"powers": at_the_limit})


@pytest.mark.parametrize(
    ("split", "side", "holds"),
    [
        ({"factor": [2, 0], "over": [2, 1], "at": "1.5"}, 0, True),
        ({"factor": [2, 0], "over": [2, 1], "at": "1.5"}, 1, False),
        ({"factor": [2, 0], "over": [2, 1], "at": "1.6"}, 0, False),
        ({"factor": [2, 1], "over": [2, 0], "at": "1.5"}, 0, False),
        ({"factor": [2, 0], "at": "1.5"}, 0, False),
    ],
    ids=str,
)
def test_a_cut_is_used_only_below_the_splits_that_it_assumes(split, side, holds):
    cuts = [across_devices(below([2, 0], "3/2", over=[2, 1]), 1)]
    leaves = [LEAF, LEAF]
    leaves[side] = leaf(1)
    outcome = verdict(grid([[3, 2]], [[1, 1]], 9), tree=[split, *leaves], cuts=cuts, bound="99")
    assert outcome == "verified" if holds else "does not hold in this case" in outcome


@pytest.mark.parametrize(
    ("pushes", "outcome"),
    [
        ([[0, 1]], "verified"),
        ([[0]], NO_CONTRADICTION),
        ([[]], NO_CONTRADICTION),
        ([[0, 2]], "cut 0: it names a cell that does not exist"),
        ([[0, -1]], "cut 0: it names a cell that does not exist"),
        ([], "cut 0: its pushes leave a case open"),
        ([[0, 1], [0, 1]], "cut 0: its pushes go on after every case is closed"),
        ([{"factor": [1, 0], "at": "1.5"}, [0], [1]], "verified"),
        ([{"factor": [1, 0], "at": "1.5"}, [1], [0]], NO_CONTRADICTION),
        ([{"factor": [1, 0], "at": "1.5"}, [0]], "cut 0: its pushes leave a case open"),
        ([{"factor": [1, 0], "over": BASE_BID, "at": "1.5"}, [0], [1]], "cut 0: pushes cannot assume a ratio"),
    ],
    ids=str,
)
def test_no_half_lies_between_two_prices(pushes, outcome):
    problem = cells([[0], [0]], ["1.1", "1.5"], [1, 1], 9, base_bid=1, **HALVES)
    assert cut_verdict(problem, {"won": [0], "lost": [1], "pushes": pushes}) == outcome


def test_a_factor_without_steps_is_not_pushed():
    problem = cells([[0]], [9], [1], 9, base_bid=1, max_multiplier=2)
    assert cut_verdict(problem, {"won": [0], "lost": [], "pushes": [[0]]}) == NO_CONTRADICTION


@pytest.mark.parametrize(
    ("side", "assumes", "holds"),
    [
        ("won", [below(BASE_BID, "3")], True),
        ("won", [below(BASE_BID, "3.01")], False),
        ("won", [below(BASE_BID, "3"), below(BASE_BID, "9")], True),
        ("won", [], False),
        ("won", [below(BASE_BID, "4.01"), below([1, 0], "1.6")], False),
        ("won", [below(BASE_BID, "4"), below([1, 0], "2")], True),
        ("lost", [at_least(BASE_BID, "12")], True),
        ("lost", [at_least(BASE_BID, "11.99")], False),
        ("lost", [at_least(BASE_BID, "12"), at_least(BASE_BID, "1")], True),
        ("lost", [], False),
        ("lost", [at_least(BASE_BID, "6"), at_least([1, 0], "0.6")], True),
        ("lost", [at_least(BASE_BID, "6"), at_least([1, 0], "0.5")], False),
    ],
    ids=str,
)
def test_pushes_start_from_what_a_cut_assumes(side, assumes, holds):
    cut = {"won": [], "lost": [], side: [0], "assumes": assumes, "pushes": [[0]]}
    assert cut_verdict(cells([[0]], [6], [1], 9, **HALVES), cut) == ("verified" if holds else NO_CONTRADICTION)


def test_a_closed_end_stays_closed_until_a_split_reaches_it():
    problem = cells([[0]], [6], [1], 9, base_bid=3, **HALVES)
    cut = {"won": [0], "lost": [], "pushes": [[0]]}
    assert cut_verdict(problem, cut | {"assumes": [below(BASE_BID, "4")]}) == NO_CONTRADICTION
    assert cut_verdict(problem, cut | {"assumes": [below(BASE_BID, "3")]}) == "verified"


def test_a_factor_that_a_split_leaves_no_step_pushes_nothing():
    cut = {"won": [0], "lost": [], "assumes": [below([2, 0], "0.5")], "pushes": [[0]]}
    assert cut_verdict(grid([[1]], [[1]], 9, base_bid=1, **HALVES), cut) == "verified"


def test_a_lower_limit_counts_only_for_labels_that_are_on():
    problem = grid([["0.25", 1]], [[1, 1]], 9, base_bid=1, switch_off=["row"], **HALVES)
    assert cut_verdict(problem, {"won": [], "lost": [0], "pushes": [[0]]}) == NO_CONTRADICTION
    assert cut_verdict(problem, {"won": [1], "lost": [0], "pushes": [[0]]}) == "verified"


DRAWN_LIMITS = [
    HALVES,
    {"max_multiplier": 3, "step": 1},
    HALVES | {"switch_off": ["row"]},
    HALVES | {"min_product": 1, "max_product": 2},
    HALVES | {"min_product": 1.5, "switch_off": ["column"]},
]


def stepped_wins(problem, base_bids):
    """List what all bids in steps win on a grid of 2 × 2."""
    choices = []
    for allowed in problem.ranges[1:]:
        counts = range(int(allowed.high / allowed.step) + 1)
        choices += 2 * [[count * allowed.step for count in counts if allowed.allows(count * allowed.step)]]
    wins = set()
    for amounts in itertools.product(*choices):
        products = [row * column for row in amounts[:2] for column in amounts[2:]]
        if all(map(problem.product.allows, products)):
            for base in base_bids:
                wins.add(tuple(base * each >= cell.price for each, cell in zip(products, problem.cells, strict=True)))
    return wins


@pytest.mark.parametrize("seed", range(20))
def test_long_chains_refute_just_the_sets_that_no_bids_in_steps_win(seed):
    """A free base bid is split wherever some bid meets a price, which leaves the pushes nothing to miss."""
    draw = random.Random(seed)
    prices = [draw.choice([1, 2, 3, 4, 6]) for _ in range(4)]
    limits = DRAWN_LIMITS[seed % 5] | ({"base_bid": 2} if seed % 2 else {})
    problem = grid([prices[:2], prices[2:]], [[1, 1], [1, 1]], 9, **limits)
    chain = [0, 1, 2, 3] * 12
    base_bids, pushes = [2], [chain]
    if "base_bid" not in limits:
        multipliers = [count * problem.ranges[1].step for count in range(1, 5)]
        products = {math.prod(pair) for pair in itertools.product(multipliers, repeat=2)}
        points = sorted({price / product for price in prices for product in products})
        base_bids, pushes = [Fraction(1, 99), *points], []
        for point in points:
            pushes += [{"factor": BASE_BID, "at": str(point)}, chain]
        pushes.append(chain)
    wins = stepped_wins(problem, base_bids)
    for flags in itertools.product((False, True), repeat=4):
        won = [cell for cell in range(4) if flags[cell]]
        cut = {"won": won, "lost": sorted({0, 1, 2, 3} - set(won)), "pushes": pushes}
        assert cut_verdict(problem, cut) == (NO_CONTRADICTION if flags in wins else "verified")
