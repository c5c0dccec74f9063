"""Numbers and users' text, for people."""

import math
import re
import shutil
import textwrap
from fractions import Fraction

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2062\u2066-\u2069\ud800-\udfff]")
_MATHEMATICS = re.compile(r"(\$[^$]+\$)")


class Authored(str):
    """Text that an author wrote, such as a method's label. Unlike in text from data, ``$…$`` is mathematics."""

    def pieces(self) -> list[str]:
        """Split into text and mathematics by turns, starting with text."""
        return _MATHEMATICS.split(printable(self))


def printable(text: str) -> str:
    """Spell out the characters with which text could drive a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def terminal_width() -> int:
    """Return the columns to fill. A file or a pipe gets 80."""
    return min(max(shutil.get_terminal_size().columns, 40), 120)


def wrapped(text: str, indent: int = 0) -> str:
    """Break a line at spaces to fit the terminal. A word longer than a line is folded, unless it is a number."""
    if text.isascii():
        return textwrap.fill(
            text,
            terminal_width(),
            subsequent_indent=" " * indent,
            break_long_words=not re.search(r"\d{30}", text),
            break_on_hyphens=False,
        )
    from rich.console import Console  # It knows which characters are wide, and plain text spares its import.
    from rich.text import Text

    lines = Text(text).wrap(Console(force_jupyter=False), terminal_width() - indent)
    return ("\n" + " " * indent).join(line.plain.rstrip() for line in lines)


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
