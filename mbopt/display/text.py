"""Numbers and users' text, for people."""

import math
import re
from fractions import Fraction

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters with which text could drive a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def figure(number: float | Fraction) -> str:
    """Write a whole number in full, and any other with up to twelve digits."""
    if number == math.inf:
        return "∞"
    return str(int(number)) if number == int(number) and -1e24 < number < 1e24 else f"{float(number):.12g}"


def percent(share: float, places: int = 1) -> str:
    """Write a share, never as 0 % or 100 % unless it is."""
    while share not in (0, 1) and places < 12 and round(100 * share, places) in (0, 100):
        places += 1
    return f"{100 * share:.{places}f}%"


def interval(low: str, high: str) -> str:
    """Join two ends, unless they read the same."""
    return low if low == high else f"{low}–{high}"
