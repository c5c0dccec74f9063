"""The checker on its own reads every instance file as mbopt does."""

import json
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbopt
from mbopt.model.given.spelling import read_amount
from mbopt.proofs import checker
from mbopt.proofs.verification import checker_problem
from tests.proofs.claims import INSTANCE, cells, claim, grid
from tests.support import INSTANCES, ROOT

GRID = INSTANCE | {"budget": 4, "prices": [[1, 2], [3, 1]], "values": [[5, 0], [4, 1]]}
CELLS = INSTANCE | {
    "budget": "30%",
    "dimensions": [{"name": "keyword", "labels": ["shoes"]}, {"name": "7", "labels": ["Tablets", "Computers"]}],
    "cells": [[0, 1], [0, 0], [0, 0]],
    "prices": [1, 2, 1.5],
    "values": [3, 1, 2],
}


@pytest.mark.parametrize(
    "document",
    [
        GRID | {"prices": [["1/3", None], [0.1, "+1e-150"]], "costs": [[".5", None], [0, "5."]], "budget": "12,5 %"},
        GRID | {"prices": [[1, float("nan")], [" 3 ", 1e22]], "costs": None, "limits": None, "budget": "$1,500"},
        GRID | {"budget": None},
        GRID | {"budget": "1.500,50 €", "limits": {"min_multiplier": "−30%", "max_multiplier": " +50% "}},
        GRID | {"limits": {"min_product": "0.5x", "max_product": "×2", "step": "5%", "base_bid": "$1.50"}},
        GRID | {"limits": {"max_product": None, "min_multiplier": 0, "min_bid": "0,05 €"}},
        CELLS,
        CELLS | {"costs": [3, "1/3", 0], "limits": {"bid_dimension": "keyword", "min_multiplier": 0.5}},
        CELLS | {"limits": {"switch_off": [7], "min_multiplier": 0.5}},
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_documented_spellings(document, encoding, tmp_path):
    path = tmp_path / "instance.json"
    path.write_text(json.dumps(document), encoding)
    expected = checker_problem(mbopt.read(path, default_budget=7))
    assert checker.read_instance(checker.load(path), "7").fingerprint() == expected.fingerprint()


@pytest.mark.parametrize("folder", ["tiny", "3d", "limits", "price-steps"])
def test_files_that_mbopt_wrote(folder):
    path = min((INSTANCES / folder).glob("*.json"), key=lambda path: path.stat().st_size)
    expected = checker_problem(mbopt.read(path))
    assert checker.read_instance(checker.load(path), None).fingerprint() == expected.fingerprint()


@given(
    st.sampled_from(["", "$", "Rs.", "S/. ", "CHF ", "US$"]),
    st.lists(st.sampled_from(["1", "05", "500", "0"]), min_size=1, max_size=4),
    st.sampled_from([",", ".", " ", "'", "’"]),
    st.sampled_from(["", ".5", ",50", ",500", "."]),
    st.sampled_from(["", " €", " kr."]),
)
def test_amounts(before, groups, separator, decimals, after):
    text = before + separator.join(groups) + decimals + after
    try:
        amount = read_amount(text, "budget")
    except mbopt.InputError:
        return
    assert checker.read_money(text) == amount


@pytest.mark.parametrize(
    "build",
    [
        lambda: grid([[0]], [[1]], 1),
        lambda: grid([[1]], [[-1]], 1),
        lambda: grid([[1]], [[1]], 1, [[-1]]),
        lambda: grid([[1]], [[1]], "-$5"),
        lambda: grid([[1]], [[1]], 1, step="-0.5"),
        lambda: grid([[1]], [[1]], 1, maximum=2),
        lambda: cells([[0], [-1]], [1, 1], [1, 1], 1),
        lambda: cells([[0], [0, 0]], [1, 1], [1, 1], 1),
        lambda: cells([[0], [1]], [1], [1], 1),
        lambda: checker.read_instance(GRID | {"version": 2}, None),
        lambda: checker.read_instance(GRID | {"format": "mbopt-result"}, None),
    ],
)
def test_what_is_no_instance(build):
    with pytest.raises(checker.MALFORMED):
        build()


def test_the_command(tmp_path, capsys, monkeypatch):
    def run(*paths):
        status = checker.main(list(paths))
        printed = capsys.readouterr()
        return status, printed.out, printed.err

    def run_on(document, **fields):
        (tmp_path / "grid.json").write_text(json.dumps(document))
        (tmp_path / "proof.json").write_text(json.dumps(claim(checker.read_instance(GRID, None), **fields)))
        return run("grid.json", "proof.json")

    monkeypatch.chdir(tmp_path)
    assert run_on(GRID | {"budget": None}, bound="10") == (0, "verified: 0 <= optimum <= 10\n", "")
    assert run_on(GRID) == (1, "", "rejected at leaf 0: it leaves room for 10, above 0\n")
    for paths, words in [
        (["grid.json"], "usage"),
        (["gone.json", "proof.json"], "mbopt convert"),
        (["grid.json", "gone.json"], "gone.json: this is no certificate"),
    ]:
        status, out, err = run(*paths)
        assert (status, out) == (2, "") and words in err


@pytest.mark.parametrize("kind", ["cube", "ranges", "products", "steps", "fences", "orders", "knapsack"])
def test_a_stored_certificate_of_each_kind(kind, capsys):
    paths = [ROOT / f"tests/data/frozen/0.2.0/{name}-{kind}.json" for name in ("instance", "certificate")]
    assert checker.main(paths) == 0
    printed = capsys.readouterr().out
    assert checker.load(paths[1])["bound"] in printed
    assert ("the optimum is" in printed) == (checker.load(paths[1])["bound"] == checker.load(paths[1])["value"])


@pytest.mark.parametrize(
    ("limits", "fingerprint"),
    [
        ({"min_bid": "0.05"}, "ba9ed5ad18724642"),
        ({"base_bid": "2"}, "54036eed2cc318b1"),
        ({"bid_dimension": "row"}, "ec0854b2f3f2b7b9"),
        ({"bid_dimension": "column"}, "9c141d7185ca99c9"),
    ],
)
def test_fingerprints_are_those_of_stored_certificates(limits, fingerprint):
    assert grid([[1, 2]], [[3, 4]], 2, **limits).fingerprint().startswith(fingerprint)


def test_numbers_are_not_rounded_to_floats(tmp_path):
    (tmp_path / "number.json").write_text("[0.10000000000000000001, 1e-3]")
    assert [checker.read_money(each) for each in checker.load(tmp_path / "number.json")] == [
        Fraction(10**19 + 1, 10**20),
        Fraction(1, 1000),
    ]
