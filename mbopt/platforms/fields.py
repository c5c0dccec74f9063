"""Fields that all uploads spell alike."""

import re
from decimal import Decimal
from fractions import Fraction

from mbopt.files.writing import looks_like_formula
from mbopt.model.errors import unknown
from mbopt.model.numbers import spell

_MATCH_TYPES = {
    "Exact": "exact|genau|exat",
    "Phrase": "phrase|wortgruppe|expression|frase",
    "Broad": "broad|weitgehend|large|ampl",
}


def match_type_in(text: str) -> str:
    """Name the match type that a report spells as `Exact match` or the like, if any. French has `Expression exacte`."""
    found = [name for name, pattern in _MATCH_TYPES.items() if re.search(pattern, text.casefold())]
    return found[-1] if found else ""


def keyword_parts(label: str, match_type: str) -> tuple[str, str]:
    """Split `[shoes]` or `"shoes"` into the text and the match type that the brackets stand for."""
    if match_type and match_type.title() not in _MATCH_TYPES:
        raise unknown("match type", match_type, sorted(_MATCH_TYPES))
    marked = {"[]": "Exact", '""': "Phrase"}.get(label[:1] + label[1:][-1:], "")
    return label[1:-1] if marked else label, match_type.title() or marked


def harmless(name: str) -> str:
    """Leave out a name that a spreadsheet would run, where an id says what is meant anyway."""
    return "" if looks_like_formula(name) else name


def percent_change(multiplier: Decimal) -> Decimal:
    """Turn ×0.8 into −20."""
    if abs(multiplier.adjusted()) > 100:
        return 100 * (multiplier - 1)
    return Decimal(spell(100 * (Fraction(multiplier) - 1)))
