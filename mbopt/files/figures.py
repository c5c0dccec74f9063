"""Numbers as reports spell them. Each is read both ways, and the whole file then decides on the decimal mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import MAX_DIGITS, MAX_EXPONENT, Array, Rationals, integers, multiply

BLANKS = frozenset({"", "-", "--", "---", "–", "—", "−"})
MARKS = (".", ",")
IMPOSSIBLE = -30_000  # In place of the decimal places, where a spelling does not fit a decimal mark.

_CURRENCY = r"(?:[A-Z]{0,3}[$€£¥₹₩₽₺₪₫฿₴₦₱￥]|[A-Z]{3}|Rs\.?|Rp\.?|RM|R|S/\.?|S?Fr\.?|kr\.?|zł|Kč|Ft|lei|円|元)"
_FIGURE = re.compile(
    rf"(?P<sign>[-−(+])?\s*(?P<before>{_CURRENCY})?\s*(?P<second_sign>[-−])?"
    r"(?P<body>[0-9.,][0-9.,'’\s]*?)(?:[eE](?P<exponent>[-+]?[0-9]+))?"
    rf"\s*(?P<after>{_CURRENCY})?(?P<last_sign>[-)])?"
)
_SPELLINGS = [
    re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{2}})*|(?:{group}[0-9]{{3}})*){group}[0-9]{{3}})(?:{mark}([0-9]*))?"
    )
    for mark, group in ((r"\.", r"[,'’\s]"), (",", r"[.'’\s]"))
]
_SAME_CURRENCY = {"€": "EUR", "£": "GBP", "₹": "INR", "Rs": "INR", "R$": "BRL", "US$": "USD", "$": "USD", "¥": "JPY"}
_TO_SHAPE = bytes.maketrans(b"23456789", b"11111111")
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789\n"))


class Typed(str):
    """The spelling of a number that was stored as one, and so has a decimal point whatever the file's text has."""


def read_figure(text: str) -> tuple[int, int, int, str]:
    """Return the digits, the decimal places if the mark is a point and if it is a comma, and the currency."""
    stripped = text.strip().removeprefix("'")
    if stripped.startswith('="') and stripped.endswith('"'):
        stripped = stripped[2:-1]
    if stripped in BLANKS or re.fullmatch(rf"{_CURRENCY}\s*-+|-+\s*{_CURRENCY}", stripped):
        return 0, 0, 0, ""
    if len(stripped) > MAX_DIGITS:
        raise InputError(f"{quoted(text, 24)} is longer than the limit of {MAX_DIGITS} digits")
    match = _FIGURE.fullmatch(stripped)
    readings = [spelling.fullmatch(match["body"]) for spelling in _SPELLINGS] if match else []
    digits = re.sub(r"\D", "", match["body"]) if match else ""
    if not match or not digits or not any(readings):
        raise InputError(f"{quoted(text)} is not a number")
    number, exponent = int(digits), int(match["exponent"] or 0)
    if number and (match["sign"] not in (None, "+") or match["second_sign"] or match["last_sign"]):
        raise InputError(f"{quoted(text)} is negative")
    if abs(exponent) > MAX_EXPONENT + MAX_DIGITS or abs(exponent + len(match["body"].split(".")[0])) > MAX_EXPONENT:
        raise InputError(f"{quoted(text)} is past the limit on exponents, 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}")
    point, comma = (len(each[1] or "") - exponent if each else IMPOSSIBLE for each in readings)
    if match["exponent"] and IMPOSSIBLE not in (point, comma):  # Nobody groups digits before an exponent.
        point, comma = (
            (point, IMPOSSIBLE) if point > comma else (IMPOSSIBLE, comma) if comma > point else (point, comma)
        )
    currency = match["before"] or match["after"] or ""
    return number, point, point if isinstance(text, Typed) else comma, currency


@lru_cache(maxsize=2**18)
def _read_shape(shape: bytes) -> tuple[int, int, str] | None:
    if len(shape) > 40 or len(shape.translate(None, _NOT_DIGITS)) > 18 or re.search(rb"[eE][-+]?\d", shape):
        return None
    try:
        return read_figure(shape.decode())[1:]
    except InputError:
        return None


def is_figure(text: str) -> bool:
    """Tell whether text is a number or a blank."""
    try:
        read_figure(text)
    except InputError:
        return False
    return True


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
    _digits: list[Array] = field(default_factory=list)
    _places: list[Array] = field(default_factory=list)
    _currencies: dict[str, int] = field(default_factory=dict)

    def extend(self, texts: Sequence[str], lines: Sequence[int]) -> None:
        """Read the next fields."""
        digits, places = self._by_shape(texts, lines) or self._one_by_one(texts, lines)
        require_one_currency(self._currencies)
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
                self._currencies.setdefault(currency, line)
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
            if currency and currency not in self._currencies:
                self._currencies[currency] = lines[shapes.index(shape)]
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
