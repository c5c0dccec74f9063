"""Exact numbers: what input means, and arrays of rationals with a float shadow.

A number means its decimal spelling, so 0.1 is 1/10 and a float means its ``repr``.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mbopt.model.errors import InputError, quoted

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = int | float | str | Decimal | Fraction

MAX_DIGITS = 200
MAX_EXPONENT = 150  # A ratio of two such numbers still fits a double.
CLOSE = 1e-9  # Logarithms nearer than this are compared in rationals.

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SAFE_INTEGER = 2**62
_LONG_BITS = 2000  # No list of decimals within the limits has such a common denominator.
_LARGEST = 10 ** (MAX_EXPONENT + 1)


def to_decimal(text: str, max_digits: int = MAX_DIGITS, max_exponent: int = MAX_EXPONENT) -> Decimal:
    """Parse a plain decimal, refusing sizes that would make exact arithmetic hang."""
    text = text.strip()
    if len(text) > max_digits + 12:
        raise InputError(f"{quoted(text, 24)} is longer than the limit of {max_digits} digits")
    if not _DECIMAL.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a finite number")
    try:
        number = Decimal(text)
        if not number:
            return Decimal(0)
        if abs(number.adjusted()) <= max_exponent:
            return number
    except InvalidOperation:
        pass
    raise InputError(f"{quoted(text)} is past the limit on exponents, 1e-{max_exponent} to 1e{max_exponent}")


def exact(number: object, place: str = "") -> Fraction:
    """Return the rational that a number spells. A string may be a fraction such as ``"1/3"``."""
    try:
        if isinstance(number, bool | np.bool_):
            raise InputError(f"{number} is not a number")
        if isinstance(number, Integral | Fraction):
            ratio = number if isinstance(number, Fraction) else Fraction(int(number))
        else:
            top, slash, bottom = str(number).partition("/")
            ratio = Fraction(to_decimal(top))
            if slash:
                if not (divisor := to_decimal(bottom)):
                    raise InputError(f"{quoted(number)} divides by zero")
                ratio /= Fraction(divisor)
        top_size, bottom_size = abs(ratio.numerator), ratio.denominator
        if top_size and (top_size >= _LARGEST * bottom_size or bottom_size >= _LARGEST * top_size):
            raise InputError(f"the number is past the limit on exponents, 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}")
        return ratio
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def spell(number: Fraction) -> str:
    """Write a rational without loss: as a decimal if it has one, else as ``a/b``."""
    places = number.denominator.bit_length()
    scaled, remainder = divmod(abs(number.numerator) * 10**places, number.denominator)
    # Decimal spells integers of any length, which str refuses past 4,300 digits.
    if remainder:
        return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}"
    digits = str(Decimal(scaled)).rjust(places + 1, "0")
    return "-" * (number < 0) + f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")


def plain(number: Fraction) -> int | float:
    """Return an integer if the number is one, else the nearest float."""
    return number.numerator if number.denominator == 1 else float(number)


def log_of(number: Fraction) -> float:
    """Take the logarithm of a number of any size. That of 0 is −∞."""
    if not number:
        return -math.inf
    return math.log(number.numerator) - math.log(number.denominator)


def integers(numbers: Sequence[int] | Array) -> Array:
    """Pack integers as int64 where their sum is safe in it, else as Python objects."""
    if isinstance(numbers, np.ndarray) and numbers.dtype != object:
        fits = np.abs(numbers.astype(float)).sum() < _SAFE_INTEGER
        return numbers.astype(np.int64 if fits else object)
    return np.array(numbers, dtype=np.int64 if sum(map(abs, numbers)) < _SAFE_INTEGER else object)


def multiply(left: Array, right: Array | int) -> Array:
    """Multiply integers elementwise without overflow."""
    if left.dtype != object and int(np.abs(left).max(initial=1)) * int(np.max(right, initial=1)) < _SAFE_INTEGER:
        return integers(left * right)
    return integers(left.astype(object) * (right.astype(object) if isinstance(right, np.ndarray) else right))


def map_distinct(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """Apply a function once to each distinct object. Many thousands of labels share a few hundred multipliers."""
    identities = list(map(id, items))
    results = {identity: function(item) for identity, item in dict(zip(identities, items, strict=True)).items()}
    return list(map(results.__getitem__, identities))


def frozen(array: Array) -> Array:
    """Mark an array read-only and return it."""
    array.flags.writeable = False
    return array


class Rationals:
    """An immutable array of exact rationals. Indexing gives a ``Fraction``; ``floats`` gives them all, rounded."""

    def __init__(self, numerators: Array, denominators: Array | int = 1) -> None:
        if isinstance(denominators, int):
            denominators = np.broadcast_to(integers([denominators]), numerators.shape)
        self.numerators = frozen(numerators)
        self.denominators = frozen(denominators)

    @classmethod
    def of(cls, numbers: "Sequence[Any] | Array | Rationals", place: Callable[[int], str] = str) -> "Rationals":
        """Convert numbers of any accepted kind; ``place`` names a position for an error."""
        if isinstance(numbers, Rationals):
            return numbers
        if not isinstance(numbers, np.ndarray) or numbers.dtype == object:
            kinds = set(map(type, numbers))
            if kinds <= {int, float} and all(-1e15 < number < 1e15 for number in numbers):
                numbers = np.array(numbers, dtype=float)
        if isinstance(numbers, np.ndarray):
            if numbers.dtype.kind in "iu":
                return cls(integers(numbers))
            if numbers.dtype == np.float64 and (short := cls._of_short_decimals(numbers)) is not None:
                return short
        ratios = []
        for position, number in enumerate(numbers):
            if isinstance(number, float) and 1e-100 < number < 1e100:
                ratios.append(Decimal(float.__repr__(number)).as_integer_ratio())
                continue
            try:
                ratios.append(exact(number).as_integer_ratio())
            except InputError as error:
                raise InputError(f"{place(position)}: {error}") from None
        return cls(integers([top for top, _ in ratios]), integers([bottom for _, bottom in ratios]))

    @classmethod
    def _of_short_decimals(cls, numbers: Array) -> "Rationals | None":
        # Decimals of up to 15 digits map one to one onto doubles, so a round trip identifies the spelling.
        largest = np.abs(numbers).max(initial=0)
        for places in range(13):
            if not largest * 10**places < 1e15:
                break
            scaled = np.rint(numbers * 10**places)
            if np.array_equal(scaled / 10**places, numbers):
                return cls(integers(scaled.astype(np.int64)), 10**places)
        return None

    def __getstate__(self) -> dict[str, Array]:
        return {"numerators": self.numerators, "denominators": self.denominators}

    def __setstate__(self, state: dict[str, Array]) -> None:
        self.numerators = frozen(state["numerators"])
        self.denominators = frozen(state["denominators"])

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, position: int | np.integer) -> Fraction:
        return Fraction(int(self.numerators[position]), int(self.denominators[position]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rationals) or len(self) != len(other):
            return False
        return self is other or np.array_equal(
            multiply(self.numerators, other.denominators), multiply(other.numerators, self.denominators)
        )

    def __mul__(self, other: "Rationals") -> "Rationals":
        return Rationals(multiply(self.numerators, other.numerators), multiply(self.denominators, other.denominators))

    def __truediv__(self, other: "Rationals") -> "Rationals":
        return self * Rationals(other.denominators, other.numerators)

    def compared(self, number: Fraction) -> Array:
        """Return the sign of each entry less a number that is not negative."""
        own = multiply(self.numerators, number.denominator)
        other = multiply(self.denominators, number.numerator)
        return (own > other).astype(int) - (own < other)

    def take(self, positions: Array) -> "Rationals":
        """Select by positions or by a mask."""
        return Rationals(integers(self.numerators[positions]), self.denominators[positions])

    @cached_property
    def floats(self) -> Array:
        """Every number as a double, within a few units in the last place."""
        return frozen(np.asarray(self.numerators / self.denominators, dtype=float))

    @cached_property
    def is_long(self) -> bool:
        """Whether the entries have so many denominators that ``step`` and ``units`` take long to work out."""
        if not len(self) or (self.denominators == self.denominators[0]).all():
            return False
        common = 1
        for denominator in set(self.denominators.tolist()):
            common = math.lcm(common, denominator)
            if common.bit_length() > _LONG_BITS:
                return True
        return False

    @cached_property
    def _on_common_step(self) -> tuple[Array, Fraction]:
        uniform = len(self) and (self.denominators == self.denominators[0]).all()
        common = int(self.denominators[0]) if uniform else math.lcm(*set(self.denominators.tolist()))
        scaled = self.numerators
        if not uniform:
            scaled = multiply(scaled, integers(common // self.denominators.astype(object)))
        divisor = int(np.gcd.reduce(scaled, initial=0)) or common
        return frozen(integers(scaled // divisor) if scaled.any() else scaled), Fraction(divisor, common)

    @property
    def step(self) -> Fraction:
        """The largest number of which every entry is a whole multiple."""
        return self._on_common_step[1]

    @property
    def units(self) -> Array:
        """Every entry as a whole multiple of ``step``."""
        return self._on_common_step[0]

    def total(self, selection: Array | slice = slice(None)) -> Fraction:
        """Sum the selected entries exactly."""
        if self.is_long:
            return _sum_in_pairs(self.numerators[selection], self.denominators[selection])
        return int(self.units[selection].sum()) * self.step

    def ranks(self) -> Array:
        """Number the distinct entries from 0 upwards, in exact order."""
        order = np.argsort(self.floats, kind="stable")
        ordered = self.floats[order]
        rises = np.diff(ordered) > 1e-14 * np.abs(ordered[1:])
        close = np.flatnonzero(~rises)
        if len(close) and (self.numerators.dtype == object or self.take(order[close]) != self.take(order[close + 1])):
            places = np.union1d(close, close + 1)
            keys = self.take(order[places])._exact_keys()
            by_key = sorted(range(len(keys)), key=keys.__getitem__)
            order[places] = order[places[by_key]]
            rises[places[:-1]] = np.diff(np.array(keys, dtype=object)[by_key]) != 0
        ranks = np.zeros(len(self), dtype=np.int64)
        ranks[order[1:]] = np.cumsum(rises)
        return ranks

    def _exact_keys(self) -> list[int]:
        """Return whole numbers in the entries' order. Unequal entries differ by at least 1 / (both denominators)."""
        shift = 2 * int(self.denominators.max()).bit_length()
        pairs = zip(self.numerators.tolist(), self.denominators.tolist(), strict=True)
        return [(numerator << shift) // denominator for numerator, denominator in pairs]


def _sum_in_pairs(numerators: Array, denominators: Array) -> Fraction:
    """Add fractions of like length, so that few of the additions are long."""
    by_denominator: Counter[int] = Counter()
    for numerator, denominator in zip(numerators.tolist(), denominators.tolist(), strict=True):
        by_denominator[denominator] += numerator
    terms = [(numerator, denominator) for denominator, numerator in by_denominator.items()] or [(0, 1)]
    while len(terms) > 1:
        sums = []
        for (a, b), (c, d) in zip(terms[::2], terms[1::2], strict=False):
            shared = math.gcd(b, d)
            b //= shared
            sums.append((a * (d // shared) + c * b, b * d))
        terms = sums + terms[2 * len(sums) :]
    return Fraction(*terms[0])
