import itertools
import json
import math

import numpy as np
import pytest

import mbopt
from mbopt import InputError, generate
from mbopt.study.lemmas.arguments import most_diagonal_cells
from tests import brute


def test_the_closed_form_is_the_largest_k_that_fits():
    for n, volume in itertools.product([*range(1, 60), 10**6, 10**12], (1, 2, 3, 8, 59, 10**6)):
        k = most_diagonal_cells(n, volume)
        assert k + volume * math.comb(k, 2) <= n < k + 1 + volume * math.comb(k + 1, 2)
        assert 1 / 2 <= n / k / min(n, math.sqrt(volume * n)) <= 2


@pytest.mark.parametrize(
    ("n", "volume"), [(1, 1), (3, 1), (3, 2), (4, 2), (8, None), (9, 2), (12, 3), (14, 4), (6, 50)]
)
def test_supply_against_the_solver_and_brute_force(n, volume):
    instance = generate("supply", n, volume=volume)
    (row,) = mbopt.lemma_table("supply", [n], volume=volume, methods=[])
    assert (row["status"], row["individual"], row["volume"]) == ("optimal", n, volume or n)
    assert row["multiplicative"] == row["closed_form"] == mbopt.solve(instance).bound
    assert n > 3 or row["multiplicative"] == brute.optimum(instance)


def test_supply_at_any_size_and_its_rate():
    rows = mbopt.lemma_table("supply", [16, 64], methods=["boxes"])
    assert [(row["gap"], row["approximations"], row["growth_rate"]) for row in rows] == [
        (n, {"boxes": 1}, "n^(1)") for n in (16, 64)
    ]
    (row,) = mbopt.lemma_table(sizes=[600], volume=8, methods=[])
    assert (row["lemma"], row["multiplicative"], row["proof"]) == ("supply", 12, "counting argument")
    assert generate("supply", 5, volume=1) == generate("lemma-2.1", 5)


def test_cubes():
    cube = generate("cube", 5, seed=1)
    assert (cube.shape, cube.budget, cube.values.total(), cube.prices.total()) == ((5, 5, 5), 32, 32, 125)
    assert np.flatnonzero(cube.values.floats)[:6].tolist() == [
        4,
        6,
        10,
        14,
        25,
        29,
    ]  # A family and a seed keep their instance.
    assert cube == generate("cube-5", seed=1, dimensions=3) != generate("cube", 5, seed=2)
    assert generate("cube", 3, dimensions=4).shape == (3, 3, 3, 3) and generate("cube", 1).budget == 1


def test_a_cube_s_row_is_proved_or_bounded_and_claims_no_rate(cli):
    small, larger = mbopt.lemma_table("cube", [2, 3], seed=1)
    assert small["multiplicative"] == brute.optimum(generate("cube", 2, seed=1))
    assert larger["status"] == "optimal" and larger["fitted_exponent"] is None
    assert (
        0 < larger["approximations"]["boxes"] <= larger["multiplicative"] and larger["approximations"]["sqrt"] is None
    )
    text = " ".join(cli("lemmas", "--lemma", "cube", "--sizes", "3,9", "--time-limit", "0.5", "--show").stdout.split())
    assert "optimal" in text and "bounded" in text and "too small to show" in text and "Fitted" not in text


def test_the_commands(cli, tmp_path):
    cli("generate", "cube", "--size", "3", "--dimensions", "4", "-o", tmp_path / "cube.json")
    assert mbopt.read(tmp_path / "cube.json") == generate("cube", 3, dimensions=4)
    assert json.loads(cli("solve", tmp_path / "cube.json", "--method", "boxes", "--json").stdout)["value"] > 0
    (row,) = json.loads(
        cli("lemmas", "--lemma", "supply", "--sizes", "16", "--volume", "2", "--certify", "--json").stdout
    )
    assert (row["multiplicative"], row["proof"]) == (4, "certified")


@pytest.mark.parametrize(("lemma", "n"), [("cube", 3), ("strips", 8)])
def test_cubes_and_long_strips_are_certified(lemma, n):
    assert mbopt.lemma_table(lemma, [n], certify=True, methods=[])[0]["proof"] == "certified"


def test_bench_and_hunt_take_both_algorithms():
    rows = mbopt.bench(["cube-3", "strips-4"], ["levels", "boxes"]).rows
    assert sorted(row["method"] for row in rows if row.get("value")) == ["auto", "auto", "boxes", "boxes", "levels"]
    assert mbopt.hunt(size=2, method="boxes", steps=5).ratio <= 2
    assert mbopt.hunt("multiplicative-monotone", 2, "levels", steps=5).ratio > 2


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("supply", {"volume": 0}, "at least 1"),
        ("supply", {"volume": 2.5}, "volume"),
        ("cube", {"dimensions": 1}, "from 2"),
        ("cube-1000", {}, "cells"),
        ("cube", {"dimensions": 16}, "cells"),
        ("cube-3x4", {}, "one size"),
        ("noisy", {"volume": 3}, "goes with supply"),
        ("supply", {"dimensions": 3}, "goes with cube"),
    ],
)
def test_bad_options(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)
