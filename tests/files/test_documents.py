import io
import json
from fractions import Fraction

import pytest
from hypothesis import given

import mbopt
from mbopt import InputError, Limits
from mbopt.files.instances import instance_text
from mbopt.files.writing import require_writable, write_atomically
from mbopt.study.bench.journal import Journal
from tests.support import ROOT, grids, random_cells

FROZEN = ROOT / "tests/data/frozen"
GRID = '{"format": "mbopt-instance", "version": 1, "budget": 1, "prices": [[1]], "values": [[1]]}'


def read(text, **options):
    return mbopt.read(io.StringIO(text), **options)


@given(grids())
def test_grids_survive_a_round_trip(instance):
    assert read(instance_text(instance)) == instance


def test_dimensions_steps_and_limits_survive_a_round_trip():
    limits = Limits(min_multiplier=0.1, step=0.05, switch_off=["b"], bid_dimension="a", max_product=4)
    instance = random_cells(0, (2, 3, 2), steps=4).replace(limits=limits, budget="1/3")
    assert read(instance_text(instance)) == instance


def test_long_decimals_are_not_rounded():
    assert read(GRID.replace('"budget": 1', '"budget": 0.99999999999999999999')).budget == 1 - Fraction(1, 10**20)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "mbopt-instance version 2, newer"),
        ("mbopt-instance", "mbopt-result", "its format is 'mbopt-result'"),
        ('"budget": 1', '"cost": [[2]]', "Did you mean 'costs'"),
        ('"budget": 1', '"budget": 1, "budget": 2', "stands twice"),
        ('"budget": 1,', "", "budget is missing"),
        ('"budget": 1', '"budget": 1e999999999', "exponents"),
        ('"budget": 1', '"budget": ' + "9" * 9999, "digits"),
        ("[[1]],", "[" * 10**5 + ",", "nesting"),
        ("[[1]],", "[[Infinity]],", "row 0, column 0"),
        ("[[1]],", "[[true]],", "row 0, column 0"),
        ("}", "", "line 1, column"),
    ],
    ids=range(11),
)
def test_bad_documents(old, new, message):
    with pytest.raises(InputError, match=message):
        read(GRID.replace(old, new))


def test_frozen_samples_of_version_1():
    """These files never change: every later release must read them."""
    grid, cells = mbopt.read(FROZEN / "instance-grid.json"), mbopt.read(FROZEN / "instance-cells.json")
    assert (grid.dimensions[0].labels, grid.prices[1], grid.costs[1], len(grid)) == (
        ("north", "south"),
        Fraction(1, 3),
        2,
        5,
    )
    assert (cells.shape, cells.has_steps, cells.limits.step, cells.limits.switch_off) == (
        (2, 2, 2),
        True,
        Fraction(1, 10),
        ("b",),
    )
    stored = json.loads((FROZEN / "result.json").read_text())
    assert mbopt.evaluate(grid, mbopt.read_bids(FROZEN / "result.json")).value == stored["value"] == 9
    assert mbopt.verify(grid, json.loads((FROZEN / "certificate.json").read_text())) == (9, 9)
    for name, optimum in (("lemma-2.1-8", 3), ("product-8x8", None)):
        certificate = json.loads((FROZEN / f"certificate-{name}.json").read_text())
        proved = optimum or int(certificate["value"])
        assert mbopt.verify(mbopt.read(FROZEN / f"instance-{name}.json"), certificate) == (proved, proved)
    assert {row["method"] for row in Journal(FROZEN / "bench.jsonl").records.values()} == {"uniform", "auto"}


@pytest.mark.parametrize(
    ("prices", "values", "rows"),
    [
        ("1.5,2\n,1/3\n", "1,0\n,4\n", ("0", "1")),
        ("1,5;2\r\n;1/3\r\n", "1;0\r\nnan;4\r\n", ("0", "1")),
        ("sep=;\n1,5;2;\n \n;1/3;\n", "1,0\n,4\n", ("0", "1")),
        ("# saved\n1.5e0 2\nnan 1/3\n", "1 0\n0 4\n", ("0", "1")),
        (",0,1\n7,1.5,2\n8,,1/3\n", ",0,1\n7,1,0\n8,,4\n", ("7", "8")),
        ("Prices\ncity,a,b\nNA,1.5,2\n007,,1/3\n", "city,a,b\nNA,1,0\n007,,4\n", ("NA", "007")),
    ],
)
def test_a_pair_of_matrices(prices, values, rows):
    instance = read(prices, values=io.StringIO(values), budget=2)
    assert instance.dimensions[0].labels == rows
    assert ([instance.prices[k] for k in range(3)], instance.values.floats.tolist()) == (
        [1.5, 2, Fraction(1, 3)],
        [1, 0, 4],
    )


@pytest.mark.parametrize(
    ("prices", "message"),
    [("1,2\n3\n", "ragged: line 2"), ("1,x\n3,4\n", "line 1.*'x'"), ("1,2\n", "2 × 2, but"), ("1,0\n3,4\n", "above 0")],
)
def test_bad_matrices(prices, message):
    with pytest.raises(InputError, match=message):
        read(prices, values=io.StringIO("1,2\n3,4\n"), budget=1)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "result.json", "old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="No space"):
        write_atomically(tmp_path / "result.json", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result.json", "old")]


def test_outputs_may_not_replace_inputs_or_each_other(tmp_path):
    (source := tmp_path / "report.csv").touch()
    (tmp_path / "link").symlink_to(source)
    for outputs, message in (
        ([tmp_path / "link"], "an input"),
        ([tmp_path / "a"] * 2, "another output"),
        ([tmp_path], "folder"),
    ):
        with pytest.raises(InputError, match=message):
            require_writable(outputs, [source])
