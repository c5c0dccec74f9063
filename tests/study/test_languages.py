"""Each bidding language against a brute force that knows nothing of changed grids."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import mbopt
from mbopt import InputError
from tests import brute


def drawn(seed):
    """A grid on which multipliers lose. Some have a hole, costs of their own, or tied prices."""
    random = np.random.default_rng(seed)
    while True:
        prices = random.integers(1, random.choice([3, 9]), (3, 3)).astype(float)
        prices[0, 1] = np.nan if seed % 3 == 0 else prices[0, 1]
        values = prices * 0 + random.integers(0, 3, (3, 3)) + 9 * np.eye(3)[random.permutation(3)]
        costs = prices * random.integers(1, 1 + 1 + seed % 2, (3, 3))
        grid = mbopt.Instance.from_grid(prices, values, "35%", costs)
        if brute.optimum(grid) < brute.affordable_sets(grid)[0][0]:
            return grid


def best(grid, can_win):
    sets = sorted(itertools.product([False, True], repeat=len(grid)), key=lambda won: -grid.values.total(np.array(won)))
    won = next(won for won in map(np.array, sets) if grid.costs.total(won) <= grid.budget and can_win(won))
    return grid.values.total(won)


def among(grid, won, kept):
    """Tell whether one set of multipliers can decide some of the cells so."""
    numbers = {name: getattr(grid, name).take(kept) for name in ("prices", "costs", "values")}
    return not kept.any() or brute.realisable(grid.replace(coordinates=grid.coordinates[kept], **numbers), won[kept])


def in_campaigns(grid, splits):
    columns = grid.coordinates[:, 1]
    return best(
        grid,
        lambda won: any(
            all(among(grid, won, np.array(split)[columns] == each) for each in set(split)) for split in splits
        ),
    )


def with_overrides(grid, choices):
    return best(grid, lambda won: any(among(grid, won, ~grid.mask(list(cells))) for cells in choices))


def additive(grid):
    """Whole prices that some sums tell apart are told apart by sums in tenths, which Bellman and Ford find."""

    def can_win(won):
        levels = np.zeros(sum(grid.shape))
        for _ in range(len(levels) + 1):
            before = levels.copy()
            for (row, column), price, is_won in zip(grid.coordinates, 10 * grid.prices.floats, won, strict=True):
                column += grid.shape[0]
                if is_won:
                    levels[row] = max(levels[row], levels[column] + price)
                else:
                    levels[column] = max(levels[column], levels[row] - price + 1)
        return np.array_equal(before, levels)

    return best(grid, can_win)


@pytest.mark.parametrize("seed", range(8))
def test_each_language_against_a_brute_force(seed):
    grid = drawn(seed)
    rows = mbopt.language_table(grid, threads=1)
    cells = [[tuple(cell)] for cell in grid.coordinates.tolist()]
    expected = [brute.optimum(grid), additive(grid), in_campaigns(grid, list(itertools.product([0, 1], repeat=3)))]
    expected += [with_overrides(grid, cells), best(grid, lambda won: True)]
    assert [(row["value"], row["bound"], row["status"]) for row in rows] == [(x, x, "optimal") for x in expected]
    shares = [float((each - expected[0]) / (expected[-1] - expected[0])) for each in expected]
    assert [row["recovered"] for row in rows] == shares
    assert in_campaigns(grid, [rows[2]["choice"]]) == expected[2]
    assert len(rows[3]["choice"]) <= 1 and with_overrides(grid, [rows[3]["choice"]]) == expected[3]

    given = mbopt.language_table(grid, pd.Series(["b", "a", "a"], index=[2, 0, 1]), [(1, 1), (2, 0)], threads=1)
    assert (given[2]["choice"], given[2]["value"]) == (["a", "a", "b"], in_campaigns(grid, [[0, 0, 1]]))
    assert given[3]["value"] == with_overrides(grid, [[(1, 1), (2, 0)]])


def test_the_choice_is_made_where_the_start_is_poor():
    """Dealing in turn puts the two valuable columns into one campaign."""
    grid = mbopt.Instance.from_grid(np.ones((3, 3)), np.diag([5, 0, 4]), 2)
    rows = mbopt.language_table(grid, overrides=0)
    assert [row["value"] for row in rows] == [5, 5, 9, 5, 9] and rows[2]["choice"][0] != rows[2]["choice"][2]
    assert [mbopt.language_table(grid, count, 9)[2]["value"] for count in (1, 7)] == [5, 9]


@pytest.mark.parametrize(("n", "volume", "campaigns"), [(5, 1, 2), (5, 2, 3), (6, 1, 2), (3, 1, 4)])
def test_the_solver_confirms_the_closed_form_over_all_splits(n, volume, campaigns):
    (row,) = mbopt.lemma_table("supply", [n], volume=volume, campaigns=campaigns, methods=[])
    solved = mbopt.language_table(mbopt.generate("supply", n, volume=volume), campaigns, overrides=0)[2]
    assert (solved["value"], solved["status"]) == (row["multiplicative"], "optimal")
    assert (row["closed_form"], row["proof"] is not None, row["rows"]) == (solved["value"], True, n)


def test_campaigns_lose_the_root_of_n_over_k(cli):
    flags = ["lemmas", "--volume", "1", "--campaigns", "4", "--sizes", "16,64,256", "--method", "none"]
    for row in json.loads(cli(*flags, "--json").stdout):
        assert (row["status"], row["campaigns"], row["multiplicative"]) == ("optimal", 4, row["closed_form"])
        assert 0.7 < row["gap"] / (row["n"] / 4) ** 0.5 < 1
    assert r"\sqrt{n/k}" in cli(*flags, "--format", "latex").stdout
    assert "goes with supply" in cli("lemmas", "--lemma", "2.2", "--campaigns", 2, status=2).stderr


def test_what_is_not_proved_or_refused_says_so(cli):
    grid = mbopt.generate("random-31x31")
    mbopt.write_instance(grid.replace(prices=grid.prices * grid.prices), "grid.json")
    flags = ["languages", "grid.json", "--time-limit", 0.1]
    one, additive, campaigns, overrides, individual = json.loads(cli(*flags, "--format", "json").stdout)
    assert (additive["status"], additive["value"]) == ("refused", None)
    for row in (campaigns, overrides):
        assert one["value"] <= row["value"] < row["bound"] == individual["bound"] and row["status"] == "feasible"
    assert "bounded" in cli(*flags).stdout


def test_values_without_a_common_step_are_proved_as_in_solve():
    grid = mbopt.Instance.from_grid(np.ones((3, 3)), np.diag([0.1, 0.2, 0.3]) ** 0.5, 3)
    assert {row["status"] for row in mbopt.language_table(grid)} == {"optimal"}


@pytest.mark.parametrize(
    ("family", "settings", "message"),
    [
        ("cube-2", {}, "two dimensions"),
        ("random-3", {"campaigns": 0}, "from 1 on"),
        ("random-3", {"overrides": 1.5}, "a whole number"),
        ("random-3", {"campaigns": [0, 1]}, "each of the 3 columns"),
        ("random-3", {"campaigns": {"x": 0}}, "as its keys"),
    ],
)
def test_bad_arguments(family, settings, message):
    with pytest.raises(InputError, match=message):
        mbopt.language_table(mbopt.generate(family), **settings)
