"""Numbers as people spell them: with grouped digits, either decimal mark, a currency or a percent sign."""

import re
from fractions import Fraction

from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import MAX_DIGITS, MAX_EXPONENT, exact, spell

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


class Typed(str):
    """The spelling of a number that was stored as one, and so has a decimal point whatever the file's text has."""


def read_figure(text: str) -> tuple[int, int, int, str]:
    """Return the digits, the decimal places if the mark is a point and if it is a comma, and the currency."""
    stripped = text.strip().removeprefix("'")
    if stripped.startswith(('="', '"')) and stripped.endswith('"') and len(stripped) > 1:
        stripped = stripped.removeprefix("=")[1:-1]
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


def is_figure(text: str) -> bool:
    """Tell whether text is a number or a blank."""
    try:
        read_figure(text)
    except InputError:
        return False
    return True


def read_amount(amount: object, place: str) -> Fraction:
    """Read a sum of money: any exact number, or text such as `$1,500` or `1.500,50 €`."""
    try:
        return exact(amount, place)
    except InputError:
        if not isinstance(amount, str) or not re.search(r"\d", amount) or not is_figure(amount):
            raise
    digits, point, comma, currency = read_figure(amount)
    # Money has no three decimals, so `1,500` is whole. But a bare `1.500` means 1.5, which leaves `€1.500` open.
    if IMPOSSIBLE not in (point, comma) and point > comma:
        raise InputError(f"{place}: {quoted(amount)} is ambiguous: write {digits} or {spell(Fraction(digits, 1000))}")
    return digits / Fraction(10) ** (comma if point == IMPOSSIBLE else point)


def read_factor(factor: object, place: str) -> Fraction:
    """Read a multiplier: any exact number, `1.5x`, or a change with its sign such as `-30%`."""
    if not isinstance(factor, str):
        return exact(factor, place)
    text = factor.strip().replace("−", "-")
    if not text.endswith("%"):
        return exact(text.strip("x×") or text, place)
    change = exact(text[:-1], place) / 100
    if change and not text.startswith(("+", "-")):
        raise InputError(
            f"{place}: {quoted(factor)} is ambiguous: write +{text} for ×{spell(1 + change)}, or {spell(change)}"
        )
    return 1 + change


def read_share(share: object, place: str) -> Fraction:
    """Read any exact number, or a percentage such as `30%` or `12,5 %`."""
    if isinstance(share, str) and share.strip().endswith("%"):
        return exact(re.sub(r"^(\d+),(\d\d?)\b", r"\1.\2", share.strip()[:-1]), place) / 100
    return exact(share, place)
