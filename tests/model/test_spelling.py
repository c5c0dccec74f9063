from fractions import Fraction

import pytest

from mbopt import InputError, Instance, Limits
from mbopt.cli.common import amounts
from mbopt.model.numbers import spell

GRID = Instance.from_grid([[200]], [[1]], 0)


@pytest.mark.parametrize(
    ("text", "amount"),
    [("$1,500", 1500), ("1,500", 1500), ("1.500", 1.5), ("1.500,50 €", 1500.5), ("1 500 EUR", 1500), ("12,5%", 25)],
)
def test_budgets_as_people_write_them(text, amount):
    assert GRID.replace(budget=text).budget == amount


@pytest.mark.parametrize(
    ("text", "words"), [("€1.500", "1500 or 1.5"), ("-$5", "budget"), ("$-", "budget"), ("2k", "'2k'")]
)
def test_budgets_that_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        GRID.replace(budget=text)


def test_limits_as_people_write_them():
    spelled = Limits(min_multiplier="-30%", max_multiplier="+50%", step="5%", max_product="2x", min_bid="$0.05")
    assert spelled == Limits(min_multiplier=0.7, max_multiplier=1.5, step=0.05, max_product=2, min_bid=0.05)
    with pytest.raises(InputError, match=r"\+50% for ×1.5, or 0.5"):
        Limits(max_multiplier="50%")


def test_lists_of_budgets():
    assert amounts(["$1,500,$2,000.50", "100,200,10%", "20,000"]) == [
        "$1,500",
        "$2,000.50",
        "100",
        "200",
        "10%",
        "20,000",
    ]


def test_fractions_of_any_length_are_spelled():
    assert spell(Fraction(1, 3 * 10**5000)) == "1/3" + "0" * 5000
