import numpy as np
import pandas
import pytest

import mbopt
from mbopt import Bids, InputError, Instance

PRICES = pandas.DataFrame([[1, 2, 3], [4, 5, 6]], index=["north", "south"], columns=["am", "pm", "night"])
VALUES = 10 * PRICES
LABELS = {"rows": PRICES.index, "columns": PRICES.columns}
PLAIN = Instance.from_grid(PRICES.to_numpy(), VALUES.to_numpy(), 5, **LABELS)


def turned(frame):
    return frame.iloc[::-1, ::-1]


def test_frames_are_aligned_and_keep_their_labels():
    assert Instance.from_grid(PRICES, turned(VALUES), 5, turned(PRICES)) == PLAIN
    assert Instance.from_grid(PRICES.to_numpy(), VALUES, 5) == PLAIN
    assert Instance.from_grid(pandas.DataFrame(PRICES.to_numpy()), VALUES, 5) == PLAIN
    numbered = Instance.from_grid(PRICES.reset_index(drop=True), VALUES.reset_index(drop=True)[::-1], 5)
    assert numbered.values == PLAIN.values


def test_given_labels_order_or_replace_those_of_a_frame():
    assert Instance.from_grid(turned(PRICES), VALUES, 5, **LABELS) == PLAIN
    renamed = Instance.from_grid(PRICES, turned(VALUES), 5, rows="ab")
    assert (renamed.dimensions[0].labels, renamed.values) == (("a", "b"), PLAIN.values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (VALUES.rename(index={"south": "west"}), "prices has the row 'south', and values lacks it"),
        (VALUES.assign(noon=1), "values has the column 'noon', and prices lacks it"),
        (VALUES.iloc[[1, 0, 0]], "different orders"),
    ],
)
def test_labels_that_differ_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        Instance.from_grid(PRICES, values, 5)


def test_mixed_and_nullable_columns_lose_nothing():
    frame = pandas.DataFrame({"a": [2**53 + 1, 1], "b": pandas.array([0.5, None], dtype="Float64")})
    instance = Instance.from_grid(frame, frame, 1)
    assert (len(instance), instance.prices[0]) == (3, 2**53 + 1)


def test_every_other_way_in_aligns_too():
    rows, columns = pandas.Series({"south": 2, "north": 1}), pandas.Series({"night": 3, "am": 1, "pm": 2})
    factored = Instance.from_factors(rows, columns, VALUES, 5, turned(PRICES))
    assert factored.prices.floats.tolist() == [1, 2, 3, 2, 4, 6]
    assert (factored.costs, factored.dimensions) == (PLAIN.costs, PLAIN.dimensions)
    assert Bids.of(PLAIN, rows, columns) == Bids.of(PLAIN, [1, 2], [1, 2, 3])
    assert np.array_equal(mbopt.evaluate(PLAIN, mbopt.realise(PLAIN, turned(PRICES < 3))).won, [1, 1, 0, 0, 0, 0])
    table = pandas.DataFrame({"k": list("abc"), "p": [1, 2, 3], "v": [4, 5, 6]})
    assert Instance.from_cells({"k": table.k}, table.p, table.v[::-1], 1).values.floats.tolist() == [4, 5, 6]
