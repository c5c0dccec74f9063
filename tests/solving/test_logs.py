"""Price steps in several dimensions: starts from fewer of them, and what multipliers cost."""

import json

import pytest

import mbopt
import mbopt.solving.route
from mbopt import InputError, Limits
from tests import brute
from tests.support import assert_proved, assert_sound, random_cells, solve_with


def by(frame, *dimensions):
    labels = {name: frame[name] for name in dimensions}
    return mbopt.Instance.from_cells(labels, frame["price"], frame["value"], "30%", frame["cost"])


def test_a_start_may_lack_dimensions_but_not_have_others():
    frame = random_cells(1, (4, 3, 3), steps=40).to_frame()
    pair = mbopt.solve(by(frame, "c", "a"))
    result = mbopt.solve(by(frame, "a", "b", "c"), "search", time_limit=0, start=pair)
    assert result.value >= pair.value and not result.warnings
    with pytest.raises(InputError, match="a dimension 'c' that the instance lacks"):
        mbopt.solve(by(frame, "a", "b"), start=pair)


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"min_multiplier": 0.5, "max_multiplier": 2, "switch_off": ["c"]},
        {"min_multiplier": 0.5, "max_multiplier": 2, "step": 0.5, "bid_dimension": "b"},
    ],
    ids=str,
)
def test_the_pairs_of_a_log_give_their_optima_to_the_whole(limits, monkeypatch):
    frame = random_cells(4, (3, 3, 2), steps=30).to_frame()
    whole = by(frame, "a", "b", "c").replace(limits=Limits(**limits))
    best = mbopt.solve(by(frame, "b", "c").replace(limits=Limits(**limits))).value
    route = [
        stage._replace(suits=lambda work, stage=stage: stage.suits(work) and work.traits.dimensions < 3)
        if stage.name in ("search", "dual", "tree")
        else stage
        for stage in mbopt.solving.route.ROUTE
    ]
    monkeypatch.setattr(mbopt.solving.route, "ROUTE", route)
    result = solve_with({"dual.min_cells": 0}, whole, threads=1)
    assert_sound(result)
    assert result.value >= best > 0 and result.statistics.incumbent_source == "pairs"


@pytest.mark.parametrize("seed", range(8))
def test_a_pairs_bound_is_not_taken_for_the_wholes(seed):
    instance = random_cells(seed, (2, 2, 2), steps=3)
    assert_proved(solve_with({"dual.min_cells": 0}, instance), brute.optimum(instance))


def test_price_steps_are_measured_against_a_bid_for_each_combination(cli):
    labels = {"a": list("xxyy"), "b": list("pppp")}
    instance = mbopt.Instance.from_cells(labels, [1, 2, 1, 2], [0, 5, 0, 4], 6, [5, 1, 5, 1])
    mbopt.write_instance(instance, "log.json")
    assert "5 (100.0% of the optimum with a bid for each combination of labels, 5)" in " ".join(
        cli("solve", "log.json").stdout.split()
    )
    for method in ("auto", "uniform"):
        document = json.loads(cli("solve", "log.json", "--json", "--method", method).stdout)
        assert (document["individual_bound"], document["combination_bound"]) == (9, 5)
    plain = mbopt.solve(mbopt.generate("random-3x3"))
    assert plain.combination_bound is None and "combination_bound" not in plain.to_dict()


def test_the_unlimited_bound_owes_nothing_to_a_method_that_ran_under_the_limits():
    grid = mbopt.generate("random-4x4", seed=1)
    limited = grid.replace(limits=Limits(min_multiplier=0.9, max_multiplier=1.1, step=0.1))
    result = mbopt.solve(limited, "cpsat", certify=True)
    assert result.value < mbopt.solve(grid).value <= result.unlimited_bound
