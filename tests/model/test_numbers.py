from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbopt import InputError
from mbopt.model.numbers import Rationals, exact, spell

FRACTIONS = st.fractions(0, 10**25, max_denominator=10**20)


@given(st.lists(st.floats(1e-60, 1e60) | st.integers(0, 10**6).map(lambda n: n / 100), max_size=6))
def test_a_float_means_its_repr(numbers):
    for given_as in (numbers, np.array(numbers)):
        parsed = Rationals.of(given_as)
        assert [parsed[at] for at in range(len(numbers))] == [Fraction(repr(each)) for each in numbers]


@given(FRACTIONS)
def test_spelling_loses_nothing(number):
    assert exact(spell(number)) == number


@given(st.lists(FRACTIONS | st.integers(0, 3).map(lambda k: 1 + Fraction(k, 10**19)), max_size=8))
def test_totals_and_ranks_are_exact(numbers):
    parsed = Rationals.of(numbers)
    assert parsed.total() == sum(numbers)
    assert parsed.ranks().tolist() == [sorted(set(numbers)).index(each) for each in numbers]


def test_sums_past_64_bits():
    assert Rationals.of(np.full(10, 2**61)).total() == 10 * 2**61


@pytest.mark.parametrize(
    "text", ["1e999999999", "1e-999999999", "9" * 5000, "inf", "nan", "1/0", "1_0", "", True, 10**200]
)
def test_refused(text):
    with pytest.raises(InputError):
        exact(text)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.sampled_from([10**16, 10**40 + 7])), min_size=1))
def test_ranks_of_near_ties(parts):
    numbers = [whole + Fraction(small, large) for whole, small, large in parts]
    assert Rationals.of(numbers).ranks().tolist() == [sorted(set(numbers)).index(each) for each in numbers]


def test_long_fractions_add_up_exactly():
    numbers = [Fraction(at % 7, 100 + at % 3000) for at in range(5001)]
    rationals = Rationals.of(numbers)
    assert rationals.is_long and not Rationals.of([1e-150, 0.1234567890123456, 1e150]).is_long
    assert rationals.total() == sum(numbers) and rationals.total(np.arange(0)) == 0
