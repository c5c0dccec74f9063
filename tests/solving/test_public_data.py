import csv
import itertools

import pytest

import mbopt
from tests.support import FACEBOOK, PUBLIC, assert_proved, needs_public

pytestmark = needs_public
DISPLAY = {"budget": 53000, "value": "post_click_conversions"}


@pytest.mark.parametrize(
    ("name", "by", "options", "cells", "uniform", "optimum"),
    [
        ("facebook", ["interest", "age+gender"], FACEBOOK, 281, 206, 644),
        ("facebook", ["interest", "age"], FACEBOOK | {"value": "Total_Conversion"}, 158, 878, 1717),
        ("mall", ["Ad Group", "Month"], {"budget": 190000, "value": "Conversions"}, 190, 27932, 33609),
        ("display", ["banner+placement", "campaign_number+user_engagement"], DISPLAY, 203, 266095, 345628),
    ],
)
def test_real_reports(name, by, options, cells, uniform, optimum):
    instance = mbopt.read(PUBLIC / f"ads/{name}.csv", by, **options)
    assert (len(instance), mbopt.solve(instance, "uniform").value) == (cells, uniform)
    result = mbopt.solve(instance, certify=True)
    assert_proved(result, optimum)
    assert result.proof == "certified"


def test_facebook_in_three_dimensions():
    assert_proved(mbopt.solve(mbopt.read(PUBLIC / "ads/facebook.csv", ["interest", "age", "gender"], **FACEBOOK)), 643)


def test_pisingers_knapsacks():
    optima = list(csv.DictReader((PUBLIC / "knapsack/optima.csv").read_text().splitlines()))
    assert len(optima) == 21
    for row in optima:
        lines = (
            list(map(int, line.split())) for line in (PUBLIC / "knapsack" / row["instance"]).read_text().splitlines()
        )
        count, capacity = next(lines)
        values, weights = zip(*itertools.islice(lines, count), strict=True)
        result = mbopt.solve(mbopt.Instance.from_grid([weights], [values], capacity))
        assert (result.status, result.value) == ("optimal", int(row["optimum"]))


def test_a_clique_number():
    (row,) = mbopt.lemma_table(graph=PUBLIC / "graphs/johnson8-2-4.clq", complement=True, time_limit=100)
    assert (row["multiplicative"], row["status"]) == (4, "optimal")
