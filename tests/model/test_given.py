"""Every array-like means the same at every door, and a wrong type gets an error that names it."""

import inspect
import pickle
from fractions import Fraction

import highspy
import numpy as np
import pandas
import polars
import pytest

import mbopt
from mbopt import Bids, InputError, Instance
from mbopt.model import errors
from mbopt.model.given.wording import worded
from tests.support import INSTANCES

NUMBERS, KEYS = [0.1, 0.2, 0.3, 0.4], ["0", "1", "2", "3"]
SINGLE = np.array(NUMBERS, "float32")
VECTORS = {
    "tuple": tuple(NUMBERS),
    "values": dict(enumerate(NUMBERS)).values(),
    "float32": SINGLE,
    "masked": np.ma.masked_invalid(SINGLE),
    "series": pandas.Series(SINGLE),
    "turned series": pandas.Series(SINGLE)[::-1],
    "nullable": pandas.Series(SINGLE, dtype="Float32"),
    "categories": pandas.Series(SINGLE, dtype="category"),
    "one column": pandas.DataFrame({"x": SINGLE}),
    "turned dict": dict(reversed(list(enumerate(NUMBERS)))),
}
HOLED = np.array([[0.1, 0.2], [0.3, np.nan]], "float32")
MATRICES = {
    "masked": np.ma.masked_invalid(HOLED),
    "masked rows": list(np.ma.masked_invalid(HOLED)),
    "frame": pandas.DataFrame(HOLED),
    "mixed frame": pandas.DataFrame({0: HOLED[:, 0], 1: pandas.array(["0.2", None])}),
    "nullable": pandas.DataFrame(HOLED).astype("Float32"),
    "NA": [[0.1, 0.2], [0.3, pandas.NA]],
    "series as rows": [pandas.Series(HOLED[0]), pandas.Series(HOLED[1])[::-1]],
    "dict of rows": {0: {0: 0.1, 1: 0.2}, 1: {0: 0.3}},
    "dict by cell": {(0, 0): 0.1, (1, 0): 0.3, (0, 1): 0.2},
    "series by cell": pandas.DataFrame(HOLED).stack(),
}
GRID = Instance.from_grid([[1, 2], [3, 4]], [[5, 4], [3, 1]], 6, rows="ab", columns="xy")


@pytest.mark.parametrize("vector", VECTORS.values(), ids=VECTORS)
def test_vectors(vector):
    cells = Instance.from_cells({"k": KEYS}, pandas.Series(NUMBERS), vector, 1, vector)
    assert cells == Instance.from_cells({"k": KEYS}, NUMBERS, NUMBERS, 1)
    assert Bids.of(cells, vector) == Bids.of(cells, NUMBERS)
    values = pandas.DataFrame(np.ones((4, 4)))
    assert Instance.from_factors(vector, vector, values, 1) == Instance.from_factors(NUMBERS, NUMBERS, values, 1)


@pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)
def test_matrices(matrix):
    plain = [[0.1, 0.2], [0.3, None]]
    assert Instance.from_grid(matrix, matrix, 1) == Instance.from_grid(plain, plain, 1)


@pytest.mark.parametrize(
    "bids",
    [
        ({"b": 1, "a": 1}, {"y": 2, "x": 3}),
        (pandas.Series([1, 1]), pandas.Series({"y": 2, "x": 3})),
        {"column": [3, 2], "row": [1, 1]},
        Bids(1, {"row": {}, "column": pandas.Series({"y": 2, "x": 3})}),
    ],
)
def test_multipliers_go_by_label(bids):
    assert mbopt.evaluate(GRID, bids).value == 12


@pytest.mark.parametrize(
    "cells",
    [
        {("a", "y"): True, ("b", "x"): False},
        {("a", "y")},
        pandas.Series([False, True, False, False])[::-1],
        pandas.Series({("b", "y"): 0, ("a", "y"): 1}),
        pandas.DataFrame([[False, False], [True, False]], ["b", "a"], ["y", "x"]),
        np.ma.masked_array([True, True, False, False], [True, False, False, False]),
    ],
)
def test_sets_of_cells(cells):
    assert GRID.mask(cells).tolist() == [False, True, False, False]


def test_a_frame_gives_the_labels_of_cells():
    frame = GRID.to_frame()
    assert Instance.from_cells(frame[["row", "column"]], frame.price, frame.value[::-1], 6) == GRID


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Instance.from_cells({"k": [*"ab"]}, pandas.Series([1, 2]), pandas.Series([1, 2], [1, 2]), 1), "lacks"),
        (lambda: Instance.from_cells({"k": [*"ab"]}, pandas.Series([1, 2]), {"a": 1, "b": 2}, 1), "lacks"),
        (lambda: Instance.from_cells({"k": [*"ab"]}, np.ma.masked_equal([1, 2], 2), [1, 2], 1), r"prices\[1\]"),
        (lambda: Instance.from_cells({"k": [*"ab"]}, {1, 2}, [1, 2], 1), "prices must be a list"),
        (lambda: Instance.from_grid({0: [1]}, [[1]], 1), "could be one of columns"),
        (lambda: mbopt.evaluate(GRID, ({0: 1, 1: 1}, [1, 1])), "lacks"),
        (lambda: mbopt.evaluate(GRID, (pandas.Series({"a": 1, "c": 1}), [1, 1])), "lacks"),
        (lambda: mbopt.evaluate(GRID, ("11", "32")), "bids must be"),
        (lambda: Bids(1, {"row": [1, 1]}), "see Bids.of"),
        (lambda: GRID.mask(pandas.DataFrame(np.eye(2, dtype=bool), ["a", "c"], ["x", "y"])), "lacks"),
        (lambda: mbopt.bench([GRID], time_limit=None), "bench: time_limit must be a number, not None"),
        (lambda: mbopt.bench([GRID], scheduler=object()), "scheduler must be a string"),
        (lambda: mbopt.frontier(GRID, {1: 2}), "budgets must be a list"),
    ],
)
def test_what_cannot_be_paired_or_used_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("name", [name for name in mbopt.__all__ if inspect.isfunction(getattr(mbopt, name))])
def test_every_public_function_checks_its_arguments(name):
    function = getattr(mbopt, name)
    needed = [object() for each in inspect.signature(function).parameters.values() if each.default is each.empty]
    with pytest.raises(InputError):
        function(*needed or [object()])


def test_the_keys_of_a_dict_may_be_names():
    assert mbopt.platform_limits("google", {"Device": {}}) == mbopt.platform_limits("google", ["Device"])


def test_numpy_numbers_are_numbers(tmp_path):
    assert mbopt.hunt(size=3, steps=5, seed=np.int64(1)).instance == mbopt.hunt(size=3, steps=5, seed=1).instance
    assert [row["multiplicative"] for row in mbopt.lemma_table(2.1, 2 ** np.arange(2, 4), threads=1)] == [2, 3]
    assert mbopt.frontier(GRID, pandas.Series(SINGLE[:1]))[0].instance.budget == Fraction(1, 10)
    for seeds in (np.arange(2), range(2)):
        mbopt.bench(["random-3x3"], ["uniform"], seeds=seeds, workers=1, journal=tmp_path / "rows.jsonl")
    assert len((tmp_path / "rows.jsonl").read_text().splitlines()) == 4


def test_every_exception_pickles():
    assert pickle.loads(pickle.dumps(mbopt.Interrupted(mbopt.solve(GRID)))).result.value == 12
    for kind in (errors.InputError, *errors.InputError.__subclasses__(), mbopt.Rejected):
        copy = pickle.loads(pickle.dumps(kind("why")))
        assert (type(copy), str(copy)) == (kind, "why")


def test_polars_frames_go_by_their_columns_names():
    prices = polars.DataFrame({"day": [1, 1], "night": [9, None]})
    values = polars.DataFrame({"night": [0.0, 0.0], "day": [0.1, 0.2]}, schema_overrides={"day": polars.Float32})
    expected = Instance.from_grid([[1, 9], [1, None]], [[0.1, 0], [0.2, 0]], 2, columns=["day", "night"])
    assert Instance.from_grid(prices, values, 2) == expected
    report = polars.DataFrame({"k": [1, None], "Clicks": [1, 1], "Cost": [5, 3], "Conversions": [1, 2]})
    assert mbopt.read(report, "k", 5) == Instance.from_cells(report[["k"]], report["Cost"], report["Conversions"], 5)


@pytest.mark.parametrize("name", ["series", "nullable", "categories"])
@pytest.mark.parametrize("has_blank", [False, True])
def test_a_report_keeps_the_spelling_of_a_float32(name, has_blank):
    costs = VECTORS[name].mask(VECTORS[name].index == 3) if has_blank else VECTORS[name]
    report = pandas.DataFrame({"k": KEYS, "Cost": costs, "Clicks": 1, "Conversions": 1})
    assert mbopt.read(report, "k", 1).costs.total() == Fraction(6 if has_blank else 10, 10)


def test_whole_labels_stay_whole_beside_a_blank():
    frame = pandas.DataFrame({"exchange": [1, 2, None], "share": [0.5, 1, 1], "text": ["1.0", "nan", "a"]})
    instance = Instance.from_cells(frame, [1, 2, 3], [1, 1, 1], 5)
    assert [each.labels for each in instance.dimensions] == [("1", "2", ""), ("0.5", "1.0"), ("1.0", "nan", "a")]
    grid = pandas.DataFrame([[1], [2]], index=[1.0, 2.0])
    assert Instance.from_grid(grid, grid, 1).dimensions[0].labels == ("1", "2")
    assert Instance.from_grid(grid, grid, 1, rows=["2.0", "1.0"]).prices.floats.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("stored", "labels"), [(["1.0", "2.0", "nan"], ["1", "2", ""]), (["1", "2", ""], [1.0, 2.0, 2.5])]
)
def test_bids_fit_labels_in_either_spelling(stored, labels):
    instance = Instance.from_cells({"k": labels}, [5, 5, 5], [1, 2, 0], 9)
    outcome = mbopt.evaluate(instance, Bids(1, {"k": dict(zip(stored, [0, 5, 0], strict=True))}))
    assert outcome.value == 2 and outcome.unseen == (1 if 2.5 in labels else 0)


def test_a_label_that_is_spelt_exactly_keeps_its_own_multiplier():
    instance = Instance.from_cells({"k": ["1", "1.0"]}, [5, 5], [1, 2], 9)
    outcome = mbopt.evaluate(instance, Bids(1, {"k": {"1.0": 5}}))
    assert (outcome.value, outcome.unseen) == (2, 1)


def test_whole_numbers_are_positions_unless_only_labels_fit():
    instance = Instance.from_cells({"exchange": [1, 1, 2, 2], "slot": [1, 2, 1, 2]}, [1, 2, 3, 4], [1] * 4, 5)
    assert instance.mask([(1, 1), (2, 1)]).tolist() == [True, False, True, False]
    assert instance.mask([(0, 1)]).tolist() == instance.mask([("1", "2.0")]).tolist() == [False, True, False, False]
    with pytest.warns(UserWarning, match="write labels as strings"):
        assert instance.mask([(1, 1)]).tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    "given", [*VECTORS.values(), SINGLE.reshape(2, 2), {"b": {"y": 0.4, "x": 0.3}, "a": {"x": 0.1, "y": 0.2}}]
)
@pytest.mark.parametrize("kind", ["prices", "costs", "values"])
def test_replace_takes_numbers(kind, given):
    assert getattr(GRID.replace(**{kind: given}), kind).floats.tolist() == NUMBERS


@pytest.mark.parametrize("given", [[1, 2], [[1, 2]], 5, [1, 2, 3, "x"], [1, 2, 3, -1]])
def test_replace_refuses_what_does_not_fit(given):
    with pytest.raises(InputError, match="value"):
        GRID.replace(values=given)


def test_an_outcome_shows_a_broken_limit():
    limited = GRID.replace(limits=mbopt.Limits(max_multiplier=2))
    assert mbopt.evaluate(limited, ([1, 0], [0, 50])).broken_limit == "column 'y' is 50, outside 0 to 2"
    assert mbopt.evaluate(limited, ([1, 0], [0, 2])).broken_limit is None


@pytest.mark.parametrize("protocol", [4, 5])
def test_a_solved_instance_survives_pickling(protocol):
    instance = mbopt.generate("random-10x10")
    size = len(pickle.dumps(instance, protocol))
    optimum = mbopt.solve(instance, threads=1).value
    stored = pickle.dumps(instance, protocol)
    assert len(stored) == size and mbopt.solve(pickle.loads(stored), threads=1).value == optimum


def test_a_solve_leaves_the_callers_highs_usable():
    highspy.Highs.resetGlobalScheduler(True)  # Other tests run HiGHS themselves.
    mbopt.solve(GRID.replace(limits=mbopt.Limits(min_multiplier=0.5, max_multiplier=2)), threads=1)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.addVar(0, 1)
    assert highs.run() == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


CUBE = np.arange(1.0, 13).reshape(2, 3, 2)


@pytest.mark.parametrize("prices", [CUBE, CUBE.tolist(), list(CUBE), np.ma.masked_invalid(CUBE)])
def test_a_grid_of_three_dimensions(prices):
    instance = Instance.from_grid(prices, 2 * CUBE, "50%", rows=["a", "b"])
    assert [each.name for each in instance.dimensions] == ["row", "column", "axis2"]
    assert instance.labels(11) == ("b", "2", "1") and instance.budget == 39
    assert np.array_equal(instance.matrix("price"), CUBE) and np.array_equal(instance.matrix("value"), 2 * CUBE)


def test_layers_are_paired_by_their_labels():
    frames = {name: pandas.DataFrame(layer, ["x", "y", "z"]) for name, layer in zip("ab", CUBE, strict=True)}
    turned = {name: frames[name].iloc[::-1] for name in "ba"}
    assert np.array_equal(Instance.from_grid(frames, turned, 1).matrix("value"), CUBE)


@pytest.mark.parametrize(
    ("prices", "values", "words"),
    [
        (CUBE, CUBE[0], "values is 3 × 2, but prices is 2 × 3 × 2"),
        (CUBE[0], CUBE, "values is 2 × 3 × 2, but prices is 3 × 2"),
        ([[[1, 2]], [[1]]], CUBE, "ragged"),
        (CUBE, np.where(CUBE == 12, np.nan, CUBE), "row 1, column 2, axis2 1: the cell has a price, but no number"),
    ],
)
def test_arrays_that_do_not_fit(prices, values, words):
    with pytest.raises(InputError, match=words):
        Instance.from_grid(prices, values, 1)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("the report's rows differ: use --method staircase-dp", "the report's rows differ: use method='staircase-dp'"),
        ("the label 'a --by b' needs --ids.", "the label 'a --by b' needs ids=."),
        ("as in --budget 1200 or --budget 30%", "as in budget=1200 or budget='30%'"),
        ("say it with --kind 'Slot=KIND' (see --totals)", "say it with kinds={'Slot': 'KIND'} (see totals=)"),
        ("mbopt recommend with --platform google does", "mbopt.recommend with platform='google' does"),
        ("my--file.csv has --keep-rows", "my--file.csv has keep_rows=True"),
    ],
)
def test_a_message_names_arguments_in_python(message, expected):
    assert worded(message) == expected


def test_an_error_suggests_what_its_caller_can_type(cli):
    report = INSTANCES / "example-report.csv"
    with pytest.raises(mbopt.InputError) as raised:
        mbopt.read(report)
    suggestion = str(raised.value).splitlines()[-1]
    assert "--" not in str(raised.value) and len(eval(f"mbopt.read(report, {suggestion})"))
    assert "--by Location" in cli("solve", report, status=2).stderr
