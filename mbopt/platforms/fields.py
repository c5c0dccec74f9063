"""Fields that all uploads spell alike."""

from decimal import Decimal
from fractions import Fraction

from mbopt.files.writing import looks_like_formula
from mbopt.model.errors import unknown
from mbopt.model.numbers import spell


def keyword_parts(label: str, match_type: str) -> tuple[str, str]:
    """Split `[shoes]` or `"shoes"` into the text and the match type that the brackets stand for."""
    if match_type and match_type.title() not in ("Broad", "Phrase", "Exact"):
        raise unknown("match type", match_type, ["Broad", "Phrase", "Exact"])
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
