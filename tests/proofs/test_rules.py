"""Each rule of the checker at its edge: the last input that it accepts, and the first that it rejects."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from mbopt.proofs import checker
from tests.proofs.claims import KNAPSACK, LEAF, bound, cells, claim, cut_verdict, grid, leaf, model, verdict

ONES = [[1, 1], [1, 1]]
ANY_BOUND = {"bound": "99"}


@pytest.mark.parametrize(
    ("prices", "values", "budget", "fields", "step"),
    [
        ([2], [5], 3, {"cuts": [{"won": [], "lost": []}], "tree": [leaf(5)]}, "cut 0"),
        ([2], [5], 2, {"cuts": [{"won": [0], "lost": []}], "tree": [leaf(5)]}, "cut 0"),
        ([2, 9], [1, 0], 3, {"cuts": [{"won": [0, 0], "lost": []}], "tree": [leaf(1)], "scale": 2}, "cut 0"),
        ([2], [5], 2, {}, "leaf 0"),
        ([2], [5], 4, {"shift": 1}, "leaf 0"),
    ],
    ids=["empty cut", "cut at the budget", "cell paid twice", "cell at the budget", "shifted value"],
)
def test_a_false_claim_of_0_is_rejected(prices, values, budget, fields, step):
    assert verdict(grid([prices], [values], budget), **fields).startswith(step)


def test_a_true_claim_of_0_is_verified():
    assert verdict(grid([[2]], [[5]], "1.9")) == "verified"
    assert verdict(grid([[2]], [[0]], 9, [[0]])) == "verified"
    assert verdict(grid([[None]], [[None]], 9), multipliers=[[], []], tree=[KNAPSACK]) == "verified"


def test_a_bound_below_the_value_would_be_noticed(monkeypatch):
    monkeypatch.setattr(checker, "proved_bound", lambda *_: (Fraction(4), 0))
    assert verdict(grid([[2]], [[5]], 2), base_bid="2", value="5", bound="5") == "bound: it is below the value"


@pytest.mark.parametrize(
    "fields",
    [
        {"format": "mbopt-result"},
        {"version": 0},
        {"version": 4},
        {"version": 1, "tree": [KNAPSACK]},
        {"version": 1, "cuts": [{"won": [0], "lost": [], "powers": []}]},
        {"scale": 0},
        {"scale": 1.0},
        {"shift": -1},
        {"shift": 3},
        {"shift": 1.0},
        {"effort": checker.MAX_EFFORT + 3},
        {"effort": 1.0},
        {"value": "NaN"},
        {"base_bid": "0/0"},
        {"base_bid": "0/-1"},
        {"base_bid": "Infinity"},
        {"value": "one"},
        {"multipliers": [["1"]]},
        {"multipliers": [["1"], ["1"]]},
        {"tree": [LEAF | {"weights": [1]}]},
    ],
    ids=str,
)
def test_malformed_fields(fields):
    assert verdict(grid([[2, 2]], [[10, 15]], 1), **fields).startswith("format")


@pytest.mark.parametrize(
    "fields", [{"version": 1}, {"version": 2}, {"shift": 2}, {"effort": checker.MAX_EFFORT + 2}], ids=str
)
def test_fields_at_their_limits(fields):
    assert verdict(grid([[2, 2]], [[10, 15]], 1), **fields) == "verified"


def test_version_1_has_plain_grids_only():
    assert verdict(cells([[0]], [2], [5], 1), version=1).startswith("format")
    assert verdict(grid([[2]], [[5]], 1, max_multiplier=2), version=1, base_bid="1").startswith("format")
    assert verdict(grid([[2]], [[5]], 1, switch_off=["row"]), version=1) == "verified"


def test_equal_cells_are_merged_from_version_2_on():
    problem = cells([[0, 0], [0, 0], [0, 0], [0, 1]], [1, 1, 2, 2], [1, 2, 4, 8], 9, [3, 5, 7, 9])
    assert (model(problem).costs, model(problem).values) == ([8, 7, 9], [3, 4, 8])
    assert model(problem, version=1).costs == [3, 5, 7, 9]


def test_the_certificate_is_for_one_instance():
    problem = grid([[2]], [[5]], 1)
    assert verdict(problem, budget="1.5") == "instance: the certificate is for another budget"
    assert verdict(problem, instance=grid([[3]], [[5]], 1).fingerprint()).startswith("instance: a price")


@pytest.mark.parametrize(
    ("limits", "base_bids", "rows", "columns"),
    [
        ({}, "0 1e-9 7 | -1", "0 1/3 | -1", "0 1/3 |"),
        ({"max_multiplier": 2}, "0.001 | 0", "0 2 | 2.001", "0 2 | 2.001"),
        ({"min_multiplier": 0.5, "switch_off": ["row"]}, "9 | 0", "0 0.5 99 | 0.499", "0.5 | 0"),
        ({"step": 0.3}, "0.001 | 0", "0 0.3 9.9 | 0.4 10.2", "0.3 |"),
        ({"step": 0.3, "min_multiplier": 0.5, "max_multiplier": 1}, "1 |", "0.6 0.9 | 0 0.3 1.2", "0.6 |"),
        ({"base_bid": 2}, "2 | 0 1.9 2.1", "0.001 |", "1 |"),
        ({"min_bid": 0.015}, "0.02 999 | 0 0.01 0.025", "0.01 10 | 0.015 10.01", "1 |"),
        ({"bid_dimension": "row"}, "1 | 0 0.9 2", "0.01 999 | 0 0.015", "0 0.01 | 0.015"),
        ({"bid_dimension": "row", "switch_off": ["row"], "step": 0.5}, "1 |", "0 0.01 |", "0.5 | 0.01"),
    ],
    ids=str,
)
def test_ranges(limits, base_bids, rows, columns):
    """The amounts before the bar are allowed, and those after it are not."""
    ranges = grid([[1]], [[1]], 1, **limits).ranges
    for allowed, amounts in zip(ranges, (base_bids, rows, columns), strict=True):
        inside, outside = amounts.split("|")
        assert all(allowed.allows(Fraction(amount)) for amount in inside.split())
        assert not any(allowed.allows(Fraction(amount)) for amount in outside.split())


def test_bids_keep_to_the_range_of_products():
    def outcome(rows, column, **limits):
        problem = grid([[99], [99]], [[0], [0]], 0, **limits)
        return verdict(problem, base_bid="1", multipliers=[rows, [column]])

    assert outcome(["2", "3"], "2", max_product=6) == "verified"
    assert outcome(["2", "3.01"], "2", max_product=6) == "bids: a product of adjustments is outside the limits"
    assert outcome(["0", "3"], "2", min_product=6) == "verified"
    assert outcome(["2.99", "3"], "2", min_product=6).startswith("bids: a product")
    assert outcome(["9", "9"], "2", max_product=2, bid_dimension="row") == "verified"


def test_bids_are_scored_exactly():
    problem = grid([["2/3", "0.7"]], [[5, 1]], 2, [[2, 1]])
    bids = {"multipliers": [["1/3"], ["4", "4"]], **ANY_BOUND}
    assert verdict(problem, base_bid="0.5", value="5", **bids) == "verified"
    assert verdict(problem, base_bid="0.4999", value="5", **bids) == "value: the bids win 0, not the claimed 5"
    assert verdict(problem, base_bid="0.525", value="6", **bids) == "bids: they spend more than the budget"
    assert verdict(problem, base_bid="-1", **bids) == "bids: a multiplier is negative, or outside the limits"
    by_side = {"multipliers": None, "rows": ["1e-99999"], "columns": ["1", "0"]}
    assert verdict(problem, base_bid="2e99999", value="5", **by_side, **ANY_BOUND) == "verified"


def test_bids_are_not_rounded():
    problem = grid([[1]], [[5]], 1, step=0.5)
    assert verdict(problem, base_bid="0." + "9" * 99, **ANY_BOUND) == "verified"
    assert verdict(problem, base_bid="0.1", multipliers=[["3/6"], ["1"]], **ANY_BOUND) == "verified"
    assert verdict(problem, base_bid="0.1", multipliers=[["1/3"], ["1"]], **ANY_BOUND).startswith("bids")


@pytest.mark.parametrize(
    ("prices", "cut", "holds"),
    [
        (ONES, {"won": [0, 3], "lost": [1, 2]}, True),
        ([[1, 1], [1, "0.99"]], {"won": [0, 3], "lost": [1, 2]}, False),
        ([["1/3", "1/5"], ["5/7", "3/7"]], {"won": [0, 3], "lost": [1, 2]}, True),
        ([["1/3", "1/5"], ["5/7", "3/7"]], {"won": [1, 2], "lost": [0, 3]}, True),
        (ONES, {"won": [0, 1], "lost": [2, 3]}, False),
        (ONES, {"won": [0, 2], "lost": [1, 3]}, False),
        (ONES, {"won": [3], "lost": [2], "ratios": [[0, 1, 1]]}, True),
        (ONES, {"won": [3], "lost": [2], "ratios": [[0, 1, 0]]}, False),
        (ONES, {"won": [2], "lost": [3], "ratios": [[0, 1, 0]]}, True),
        (ONES, {"won": [], "lost": [], "ratios": [[0, 1, 1], [2, 3, 0]]}, True),
        (ONES, {"won": [], "lost": [], "ratios": [[0, 1, 1], [3, 2, 1]]}, False),
        ([[1, 1], [1, 2]], {"won": [], "lost": [], "ratios": [[0, 1, 1], [3, 2, 1]]}, True),
        ([[5, 5], [1, 1]], {"won": [0, 1], "lost": []}, True),
        ([[5, 4], [1, 1]], {"won": [0, 1], "lost": []}, False),
        (ONES, {"won": [0, -1], "lost": [1, 2]}, False),
        (ONES, {"won": [0, 4], "lost": [1, 2]}, False),
        (ONES, {"won": [0, 3], "lost": [True, 2]}, False),
    ],
    ids=str,
)
def test_no_goods(prices, cut, holds):
    outcome = cut_verdict(grid(prices, ONES, 9), cut)
    assert outcome == "verified" if holds else outcome.startswith("cut 0")


@pytest.mark.parametrize(
    ("change", "holds"),
    [
        ({"alpha": 0}, True),
        ({"alpha": 2}, True),
        ({"alpha": 3}, False),
        ({"alpha": -1}, False),
        ({"alpha": 1.0}, False),
        ({"clique": [0, -1]}, False),
        ({"crossing": [[1, -2]]}, False),
        ({"crossing": [[1, 1]]}, False),
        ({"mirrored": True}, False),
        ({"clique": [1, 2], "crossing": [[0, 3]]}, False),
        ({"clique": [1, 2], "crossing": [[0, 3]], "mirrored": True}, True),
    ],
    ids=str,
)
def test_cliques(change, holds):
    outcome = cut_verdict(
        grid([[1, 1], [1, 2]], ONES, 9), {"clique": [0, 3], "alpha": 1, "crossing": [[1, 2]]} | change
    )
    assert outcome == "verified" if holds else outcome.startswith("cut 0")


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("alpha", [1, 2, 3])
def test_a_clique_is_tight(alpha, mirrored):
    """On the diagonal of a grid of equal prices, a staircase of α cells meets the limit."""
    problem = grid([[1] * 4] * 4, [[1] * 4] * 4, 99)
    crossing = [[4 * a + b, 4 * b + a] for a, b in itertools.combinations(range(4), 2)]
    entry = {"clique": [0, 5, 10, 15], "alpha": alpha, "crossing": crossing, "mirrored": mirrored}
    (cut,) = checker.check_cuts(model(problem), [entry])
    won = {4 * a + b for a in range(alpha) for b in range(a, alpha)}
    if mirrored:
        won = set(range(16)) - won
    assert sum(cell in won for cell in cut.plus) - sum(cell in won for cell in cut.minus) == cut.limit
    assert cut.assumptions == set()


def powers_for_one_cell(sign):
    return [["price", 0, sign], ["multiplier", 0, 0, -sign], ["multiplier", 1, 0, -sign]]


@pytest.mark.parametrize(
    ("price", "side", "holds"),
    [("3.01", "won", True), (3, "won", False), ("1", "lost", True), ("1.01", "lost", False)],
)
def test_only_a_lost_cell_makes_powers_strict(price, side, holds):
    problem = cells([[0]], [price], [1], 9, base_bid=2, min_multiplier=0.5, max_multiplier=1.5)
    cut = {"won": [], "lost": [], side: [0], "powers": powers_for_one_cell(1 if side == "won" else -1)}
    assert cut_verdict(problem, cut) == ("verified" if holds else "cut 0: its powers are no contradiction")


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        (["multiplier", -1, 0, 0], "dimension that does not exist"),
        (["multiplier", 2, 0, 0], "dimension that does not exist"),
        (["product", -1, 0], "cell that does not exist"),
        (["price", 0, -1], "bound that is not known"),
        (["product", 0, -1], "bound that is not known"),
        (["multiplier", 1, 0, 1], "bound that is not known"),
        (["multiplier", 1, 1, 1], "may be 0"),
        (["multiplier", 1, 0, -1], "do not cancel"),
        (["sum", 0, 1], "not of a price"),
        (["price", 0, 1.0], "not a whole number"),
    ],
    ids=str,
)
def test_a_wrong_power_is_named(entry, reason):
    problem = cells([[0], [1]], [9, 1], [1, 1], 9, base_bid=2, max_multiplier=1.5)
    cut = {"won": [0], "lost": [], "powers": powers_for_one_cell(1)}
    assert cut_verdict(problem, cut) == "verified"
    assert reason in cut_verdict(problem, cut | {"powers": [*cut["powers"], entry]})


def test_a_power_of_0_says_nothing():
    problem = cells([[0], [1]], [3, 1], [1, 1], 9, base_bid=2, max_multiplier=1.5)
    cut = {"won": [0], "lost": [1], "powers": [*powers_for_one_cell(1), ["price", 1, 0]]}
    assert cut_verdict(problem, cut) == "cut 0: its powers are no contradiction"


def test_powers_are_within_a_limit():
    assert checker.product_of_powers([(Fraction(2, 3), 2), (Fraction(5, 7), -1)]) == (28, 45)
    assert checker.product_of_powers([(Fraction(1), -(2**19))]) == (1, 1)
    with pytest.raises(checker.Rejected, match="limit of 1,048,576 bits"):
        checker.product_of_powers([(Fraction(1), 2**18), (Fraction(1), -(2**18) - 1)])


@pytest.mark.parametrize(
    ("tree", "outcome"),
    [
        ([], "tree: 1 case(s) are not covered by a leaf"),
        ([LEAF, LEAF], "tree: node 1 comes after every case is closed"),
        ([{"split": [0]}, LEAF], "tree: 1 case(s) are not covered by a leaf"),
        ([{"split": []}], "tree: node 0: it must name cells that exist"),
        ([{"first": []}], "tree: node 0: it must name cells that exist"),
        ([{"split": [4]}, LEAF, LEAF], "tree: node 0: it must name cells that exist"),
        ([{"split": [0, 1, 2]}, LEAF, LEAF], "tree: node 0: a split names one cell or two"),
        ([{"first": [0] * 32}, *[LEAF] * 32], "verified"),
        ([{"first": [0] * 33}, *[LEAF] * 33], "tree: node 0: it is past the limit of 32 cells"),
        ([{"split": [0]}, LEAF, leaf(budget_weight="-1e-9")], "leaf 2: the budget's weight is negative"),
        ([leaf(-1)], "leaf 0: a weight is negative or not a whole number"),
        ([leaf(0.5)], "leaf 0: a weight is negative or not a whole number"),
        ([leaf(0)], "verified"),
        ([leaf(1, 1)], "leaf 0: there is no cut 1"),
        ([leaf(1, cuts=[-1])], "leaf 0: there is no cut -1"),
        ([{"split": [0]}, LEAF, leaf(budget_weight="20")], "leaf 2: it leaves room for 161, above 99"),
    ],
)
def test_trees(tree, outcome):
    assert verdict(grid(ONES, ONES, 9), tree=tree, cuts=[{"won": [0, 3], "lost": [1, 2]}], **ANY_BOUND) == outcome


def test_each_leaf_is_in_the_case_of_its_branches(monkeypatch):
    cases = []
    close = checker.close

    def watched(model, cuts, case, *others):
        cases.append((case.free, case.won, case.ratios))
        return close(model, cuts, case, *others)

    monkeypatch.setattr(checker, "close", watched)
    tree = [{"split": [0]}, {"split": [1, 2]}, LEAF, LEAF, LEAF | {"fix": [[1], [2]]}, {"split": [0]}, LEAF]
    tree += [{"first": [1, 2, 3]}, LEAF, LEAF, LEAF]
    bound(grid(ONES, ONES, 9), tree=tree)
    assert cases == [
        ({1, 2, 3}, set(), [(1, 2, 0)]),
        ({1, 2, 3}, set(), [(1, 2, 1)]),
        ({1, 2, 3}, {0}, []),
        ({3}, {2}, []),
        ({3}, {0, 2}, [(1, 2, 1), (1, 3, 1)]),
        ({3}, {0, 2}, [(2, 1, 1), (2, 3, 1)]),
        ({3}, {0, 2}, [(3, 1, 1), (3, 2, 1)]),
    ]


def test_a_cut_is_used_only_under_its_ratios():
    cuts = [{"won": [2], "lost": [3], "ratios": [[0, 1, 0]]}]
    problem = grid(ONES, ONES, 9)
    assert verdict(problem, tree=[{"split": [0, 1]}, leaf(1), LEAF], cuts=cuts, **ANY_BOUND) == "verified"
    assert "does not hold" in verdict(problem, tree=[{"split": [0, 1]}, LEAF, leaf(1)], cuts=cuts, **ANY_BOUND)


@pytest.mark.parametrize("seed", range(30))
def test_a_weighted_leaf_is_the_maximum_of_its_lagrangian(seed):
    """The maximum is taken over all sets of the case, and for a fixing over those that break it."""
    draw = random.Random(seed)
    costs = [draw.randint(1, 6) for _ in range(3)] + [1]
    values = [draw.randint(0, 9) for _ in range(3)] + [1]
    problem = cells([[0, 0], [0, 1], [1, 0], [1, 1]], [1] * 4, [f"{each}/7" for each in values], "6.5", costs)
    rate = Fraction(draw.randint(0, 9), draw.randint(1, 5))
    scale = draw.randint(1, 3)
    weights = [draw.randint(0, 9), draw.randint(0, 9)]
    cuts = [{"won": [0, 3], "lost": [1, 2]}, {"won": [1, 2], "lost": [0, 3]}]
    own = model(problem, scale=scale)
    case = checker.Case({1, 2, 3}, {0}, [], [])

    def lagrangian(won):
        total = sum((scale * values[cell] - rate * costs[cell]) * won[cell] for cell in range(4)) + 6 * rate
        crossed = won[0] + won[3] - won[1] - won[2]
        return math.floor((total + weights[0] * (1 - crossed) + weights[1] * (1 + crossed)) / scale)

    def closed(**fields):
        node = leaf(*weights, budget_weight=str(rate), **fields)
        return checker.close(own, checker.check_cuts(own, cuts), case, node, 0)[0]

    sets = [(1, *others) for others in itertools.product((0, 1), repeat=3)]
    assert closed() == max(map(lagrangian, sets))
    assert closed(fix=[[1], [2]]) == max(lagrangian(won) for won in sets if won[1] or not won[2])
    assert closed(fix=[[], [3]]) == max(lagrangian(won) for won in sets if not won[3])


def test_only_free_cells_are_fixed():
    tree = [{"split": [0]}, LEAF, LEAF | {"fix": [[], [0]]}, LEAF]
    assert "a fixed cell is not free" in verdict(grid(ONES, ONES, 9), tree=tree)


def test_a_ratio_gives_leaders_only_where_the_prices_agree():
    own = model(grid([[1, 1], [4, 1], [1, 1], [None, 1], [1, None]], [[1, 1]] * 5, 9))
    assert checker.leaders_under(own, (0, 1, 1)) == {1: 0, 5: 4}
    assert checker.leaders_under(own, (0, 1, 0)) == {0: 1, 2: 3, 4: 5}


def test_cells_may_not_lead_each_other_in_a_circle():
    tree = [{"split": [0, 1]}, {"split": [0, 1]}, KNAPSACK, KNAPSACK, KNAPSACK]
    assert verdict(grid(ONES, ONES, 9), tree=tree, **ANY_BOUND) == "leaf 3: some cells lead each other in a circle"


def drawn_knapsack(seed):
    """Three labels with price steps in one row, under a ratio. Some cells cost more than the budget."""
    draw = random.Random(seed)
    labels = sorted([draw.randrange(3)] for _ in range(8))
    costs = [1] + [draw.choice([0, 1, 2, 3, 5, 7, 13]) for _ in range(7)]
    values = [1] + [draw.randint(0, 9) for _ in range(7)]
    own = model(cells(labels, list(range(1, 9)), values, 12, costs), effort=10**6)
    case = checker.Case(set(), set(), [(7, 0, 1)] if seed % 2 and labels[0] != labels[7] else [], [])
    return own, case, Fraction(draw.randint(0, 9), draw.randint(1, 3))


@pytest.mark.parametrize("seed", range(60))
def test_a_knapsack_leaf_is_exact_above_the_claim_and_lagrangian_without_effort(seed):
    own, case, rate = drawn_knapsack(seed)
    leaders = checker.find_leaders(own, case)
    totals = []
    for flags in itertools.product((0, 1), repeat=8):
        won = set(itertools.compress(range(8), flags))
        if all(leaders[cell] in won | {-1} and own.costs[cell] <= 12 for cell in won):
            totals.append((sum(own.costs[cell] for cell in won), sum(own.values[cell] for cell in won)))
    optimum = max(value for cost, value in totals if cost <= 12)
    relaxed = max(math.floor(value + rate * (12 - cost)) for cost, value in totals)

    def closed(claimed):
        return checker.close(own, [], case, KNAPSACK | {"budget_weight": str(rate)}, claimed)[0]

    assert closed(-1) == closed(optimum - 1) == closed(optimum) == optimum
    assert closed(relaxed + 5) == relaxed
    own.effort_left = 0
    assert closed(optimum - 1) == relaxed


def test_the_effort_that_knapsacks_take_is_part_of_the_format():
    """A stored certificate states its effort, so a checker that needs more states would reject it."""
    efforts = []
    for seed in range(40):
        own, case, rate = drawn_knapsack(seed)
        checker.close(own, [], case, KNAPSACK | {"budget_weight": str(rate)}, 12)
        efforts.append(10**6 - own.effort_left)
    assert sum(efforts) == 503


def test_the_last_state_of_the_effort_may_be_used():
    problem = grid([[2, 2, 3]], [[2, 2, 3]], 4)
    assert [bound(problem, 4, tree=[KNAPSACK], effort=effort) for effort in (0, 1)] == [7, 7]
    needed = model(problem, effort=99)
    checker.close(needed, [], checker.Case(set(), set(), [], []), KNAPSACK, 4)
    effort = 99 - needed.effort_left
    assert [bound(problem, 4, tree=[KNAPSACK], effort=each) for each in (effort - 1, effort)] == [7, 4]


@pytest.mark.parametrize("field", ["budget", "value", "bound", "base_bid"])
def test_numbers_are_within_a_limit(field):
    outcome = verdict(grid([[2]], [[5]], 1), **{field: "1e-200001"})
    assert outcome.startswith("format") and "past the limit of 200,000 digits" in outcome


def test_the_budgets_weight_is_no_longer_than_the_units_call_for():
    problem = grid([[2]], [["1/5"]], 1, [[1024]])
    assert verdict(problem, tree=[leaf(budget_weight="1e-1016")]) == "verified"
    assert "past the limit of 1,016 digits" in verdict(problem, tree=[leaf(budget_weight="1e-1017")])


def test_each_side_of_a_fraction_is_within_the_limit():
    assert checker.read_number("1e4/1e-4", 4) == 10**8
    for text in ("1e5/1", "1/1e5", "1.000"):
        with pytest.raises(ValueError, match="past the limit of 4 digits"):
            checker.read_number(text, 4)


def test_long_numbers_are_shortened_in_messages():
    assert checker.brief(Fraction(10**38)) == "1" + "0" * 38
    assert checker.brief(Fraction(10**39)) == "about 1.000000000000000e+39"
    assert checker.brief(Fraction(10**5000, 3)) == "about 3.333333333333333e+4999"
    problem = grid([[2]], [[5]], 1)
    assert checker.check(problem, claim(problem, bound="1e400")) == (0, 10**400)


def test_every_dimension_has_one_list_of_multipliers():
    assert verdict(grid(ONES, ONES, 2), multipliers=[["1", "1"]] * 3, **ANY_BOUND).startswith("format")


def test_a_clique_has_crossing_cells_for_every_pair():
    problem = grid(ONES, ONES, 2)
    assert verdict(problem, cuts=[{"clique": [0, 3], "alpha": 1, "crossing": []}], **ANY_BOUND).startswith("format")
    assert cut_verdict(problem, {"clique": [], "alpha": 0, "crossing": []}) == "verified"
    (cut,) = checker.check_cuts(model(problem), [{"clique": [0, 3], "alpha": 1, "crossing": [[1, 2]]}])
    assert type(cut.limit) is int


@pytest.mark.parametrize(("price", "expected"), [("1/6", "verified"), ("1/5", "cut 0")])
def test_a_cycle_multiplies_the_denominators_of_all_prices(price, expected):
    problem = grid([["1/2", 1], [price, "1/3"]], ONES, 9)
    assert cut_verdict(problem, {"won": [0, 3], "lost": [1, 2]}).startswith(expected)


def test_a_cell_that_is_not_won_has_no_lower_bound():
    cut = {"won": [0], "lost": [], "powers": [["price", 1, 1]]}
    assert "not known" in cut_verdict(grid([[1, 1]], [[1, 1]], 9, min_multiplier=1), cut)


def test_values_are_counted_in_the_certificates_unit():
    problem = grid([[1, 1, 1]], [[1, 8, 9]], 9, [[0, 0, 0]])
    assert model(problem, shift=2).values == [1, 2, 3]
    assert (model(problem).capacity, model(problem).effort_left) == (9, 0)


@pytest.mark.parametrize("scale", [0, -1, 1.5])
def test_the_scale_is_a_positive_whole_number(scale):
    assert "the scale" in verdict(grid([[1]], [[1]], 1), scale=scale)


@pytest.mark.parametrize("step", [Fraction(1, 4), Fraction(4)])
def test_a_bound_is_in_the_instances_own_values(step):
    problem = grid([[2, 2, 3]], [[str(step * value) for value in (2, 2, 3)]], 4)
    for claimed, proved in ((3, 4), (4, 4), (6, 6), (7, 7)):
        assert bound(problem, claimed * step, tree=[KNAPSACK], effort=99) == proved * step


def test_every_free_cell_may_be_fixed():
    assert bound(grid([[1]], [[5]], 1), tree=[LEAF | {"fix": [[], [0]]}, LEAF]) == 5
