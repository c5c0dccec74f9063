"""Columns of numbers. Each number is read both ways, and the whole file then decides on the decimal mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.given.spelling import IMPOSSIBLE, MARKS, Typed, read_figure
from mbopt.model.numbers import Array, Rationals, integers, multiply

_SAME_CURRENCY = {"€": "EUR", "£": "GBP", "₹": "INR", "Rs": "INR", "R$": "BRL", "US$": "USD", "$": "USD", "¥": "JPY"}
_TO_SHAPE = bytes.maketrans(b"23456789", b"11111111")
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789\n"))


@lru_cache(maxsize=2**18)
def _read_shape(shape: bytes) -> tuple[int, int, str] | None:
    if len(shape) > 40 or len(shape.translate(None, _NOT_DIGITS)) > 18 or re.search(rb"[eE][-+]?\d", shape):
        return None
    try:
        return read_figure(shape.decode())[1:]
    except InputError:
        return None


def require_one_currency(first_seen: dict[str, int]) -> None:
    """Refuse more than one currency, given the line on which each is first seen."""
    kinds = {_SAME_CURRENCY.get(sign.rstrip("."), sign.rstrip(".")): (sign, line) for sign, line in first_seen.items()}
    if len(kinds) > 1:
        listed = " and ".join(f"{quoted(sign)} on line {line}" for sign, line in list(kinds.values())[:2])
        raise InputError(f"it mixes currencies ({listed}): convert them to one, or solve each on its own")


@dataclass
class FigureColumn:
    """A column's numbers, gathered chunk by chunk, with what they say about the decimal mark."""

    name: str
    is_count: bool = False
    proofs: dict[str, str] = field(default_factory=dict)  # By mark, an example that fits no other.
    doubt: str | None = None  # An example that reads differently under the two.
    hint: str | None = None  # The mark under which counts are whole.
    currencies: dict[str, int] = field(default_factory=dict)  # With the line on which each is first seen.
    _digits: list[Array] = field(default_factory=list)
    _places: list[Array] = field(default_factory=list)

    def extend(self, texts: Sequence[str], lines: Sequence[int]) -> None:
        """Read the next fields."""
        digits, places = self._by_shape(texts, lines) or self._one_by_one(texts, lines)
        require_one_currency(self.currencies)
        self._digits.append(digits)
        self._places.append(places)

        def example(at: int) -> str:
            return f"{quoted(texts[at].strip())} (line {lines[at]}, column {quoted(self.name)})"

        for mark, other in zip(MARKS, places[::-1], strict=True):
            for at in np.flatnonzero(other == IMPOSSIBLE)[:1]:
                self.proofs.setdefault(mark, example(at))
        doubtful = np.flatnonzero((places[0] != places[1]) & (places != IMPOSSIBLE).all(axis=0))
        if len(doubtful):
            self.doubt = self.doubt or example(doubtful[0])
            for at in doubtful[self._digits[-1][doubtful] % 1000 != 0][:1] if self.is_count else ():
                self.hint = MARKS[int(places[:, at].argmin())]

    def _one_by_one(self, texts: Sequence[str], lines: Sequence[int]) -> tuple[Array, Array]:
        readings = []
        for text, line in zip(texts, lines, strict=True):
            try:
                *reading, currency = read_figure(text)
            except InputError as error:
                raise InputError(f"line {line}, column {quoted(self.name)}: {error}") from None
            readings.append(reading)
            if currency:
                self.currencies.setdefault(currency, line)
        places = np.array([reading[1:] for reading in readings], dtype=np.int16).reshape(-1, 2).T
        return integers([reading[0] for reading in readings]), places

    def _by_shape(self, texts: Sequence[str], lines: Sequence[int]) -> tuple[Array, Array] | None:
        """Parse each shape once, such as `1,101.10`, and the digits all together. ``None`` if that will not do."""
        joined = "\n".join(texts).encode("utf-8", "replace")
        shapes = joined.translate(_TO_SHAPE).split(b"\n")
        numbers = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
        readings = [_read_shape(shape) for shape in numbers]
        if len(shapes) != len(texts) or None in readings:
            return None
        for shape, (_, _, currency) in zip(numbers, filter(None, readings), strict=True):
            if currency and currency not in self.currencies:
                self.currencies[currency] = lines[shapes.index(shape)]
        table = np.array([reading[:2] for reading in filter(None, readings)], dtype=np.int16)
        places = table[np.fromiter(map(numbers.__getitem__, shapes), int, len(shapes))].T
        if Typed in set(map(type, texts)):
            places[1] = np.where([type(text) is Typed for text in texts], *places)
        digits = b"0" + joined.translate(None, _NOT_DIGITS).replace(b"\n", b"\n0")
        return np.fromstring(digits, dtype=np.int64, sep="\n"), places

    def numbers(self, mark: str, extra_places: int = 0) -> Rationals:
        """Return the whole column under a decimal mark, divided by 10^``extra_places``."""
        digits = integers(np.concatenate([np.zeros(0, dtype=int), *self._digits]))
        places = np.concatenate([np.zeros(0, dtype=int), *(each[MARKS.index(mark)] for each in self._places)])
        most = int(places.max(initial=0))
        powers = integers([10**shift for shift in range(most - int(places.min(initial=0)) + 1)])
        return Rationals(multiply(digits, powers[most - places]), 10 ** (most + extra_places))


def decimal_mark(columns: list[FigureColumn], given: str | None, witnesses: list[FigureColumn]) -> str:
    """Decide the file's decimal mark. ``witnesses`` are other columns, asked only if these leave it open."""
    proofs = {mark: example for column in columns[::-1] for mark, example in column.proofs.items()}
    if given is not None:
        mark = {"point": ".", "dot": ".", "comma": ","}.get(given, given)
        if mark not in MARKS:
            raise InputError(f"the decimal mark must be '.' or ',', not {quoted(given)}")
        for other in proofs.keys() - {mark}:
            raise InputError(f"{proofs[other]} does not fit --decimal '{mark}'")
        return mark
    if len(proofs) == 2:
        raise InputError(f"it mixes decimal marks: {proofs['.']} has a point, and {proofs[',']} has a comma")
    for column in (each for each in columns if each.hint and proofs and each.hint not in proofs):
        raise InputError(
            f"the count {column.doubt} is a fraction by the decimal mark of {next(iter(proofs.values()))}. "
            "If that is meant, confirm it with --decimal"
        )
    doubts = [column.doubt for column in columns if column.doubt]
    hints = {column.hint for column in columns + witnesses if column.hint}
    for evidence in (set(proofs), {mark for column in witnesses for mark in column.proofs}, hints):
        if len(evidence) == 1:
            return evidence.pop()
    if doubts:
        raise InputError(
            f"{doubts[0]} is ambiguous: its mark may group thousands or start the decimals. "
            "Settle it with --decimal . or --decimal ,"
        )
    return "."
