"""Total rows. A word alone never makes one: `total gym` is a keyword, and so may `total` be."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mbopt.model.numbers import Array

_WORD = (
    r"(?:grand ?total|sub-?total|sous-total|totals?|totales?|totaux|totais|totaal|totalt"
    r"|gesamt(?:summe|ergebnis)?|insgesamt|(?:zwischen)?summe|sum|suma|soma|somme|razem|итого|всего|合計|总计|總計|합계)"
)
HINTS = ("tota", "gesamt", "sum", "som", "razem", "итого", "всего", "合計", "总计", "總計", "합계")  # For a quick test.
_HEADING = re.compile(rf"{_WORD}\s*(?:[:：(]|[-–—]\s).*", re.IGNORECASE | re.DOTALL)
_BARE = re.compile(rf"{_WORD}(?: (?:général|general|geral|results|row))?", re.IGNORECASE)
_MENTION = re.compile(rf"(?:^|\W){_WORD}(?:$|\W)", re.IGNORECASE)
UNLABELLED, MENTION, BARE, HEADING = range(1, 5)


@lru_cache(maxsize=2**16)
def total_likeness(text: str) -> int:
    """Rate text: `Total: Account` is a ``HEADING``, `Total` is ``BARE``, `total gym` a ``MENTION``; else 0."""
    text = text.strip()
    return (
        HEADING
        if _HEADING.fullmatch(text)
        else BARE
        if _BARE.fullmatch(text)
        else MENTION
        if _MENTION.search(text)
        else 0
    )


@dataclass(frozen=True)
class Suspect:
    """A row that may be a total. ``labels`` counts its other labels that are filled in, and ``blanks`` those not."""

    row: int
    text: str
    likeness: int
    labels: int
    blanks: int
    has_other_text: bool  # In a column that is not a dimension.


def find_totals(suspects: list[Suspect], numbers: Array) -> list[Suspect]:
    """Decide which suspects are totals, from their labels, their place, and ``numbers[metric, row]``."""
    count = numbers.shape[1]
    doubtful = np.zeros(count, dtype=bool)
    doubtful[[each.row for each in suspects if each.likeness != MENTION or each.blanks or not each.labels]] = True
    inner = np.flatnonzero(~doubtful)
    first, last = (inner[0], inner[-1]) if len(inner) else (count, -1)
    totals = {each.row: each for each in suspects if each.likeness == HEADING and each.blanks}

    at_ends: dict[str, list[Suspect]] = {}
    for each in suspects:
        if doubtful[each.row] and not first < each.row < last and each.row not in totals:
            at_ends.setdefault(each.text, []).append(each)
    body = np.ones(count, dtype=bool)
    body[list(totals)] = False
    for group in sorted(at_ends.values(), key=lambda group: -group[0].likeness):
        for rows in (group, group[:1], group[-1:]):
            others = body.copy()
            others[[each.row for each in rows]] = False
            own, rest = numbers[:, [each.row for each in rows]].sum(axis=1), numbers[:, others].sum(axis=1)
            if all(body[each.row] for each in rows) and _is_total(rows[0], own, rest, int(others.sum())):
                totals |= {each.row: each for each in rows}
                body = others

    # A subtotal adds up the rows since the one before it.
    running, start, found = np.cumsum(numbers * body, axis=1), 0, False
    for each in suspects:
        if body[each.row] and each.row > start:
            since = running[:, each.row - 1] - (running[:, start - 1] if start else 0)
            credible = each.blanks or (each.likeness >= BARE and (found or each.row - start > 1))
            if credible and each.likeness > UNLABELLED and _agree(numbers[:, each.row], since):
                totals[each.row], start, found = each, each.row + 1, True
    if found:  # A grand total may have been hidden by the subtotals.
        body[list(totals)] = False
        half = numbers[:, body].sum(axis=1) / 2
        totals |= {each.row: each for each in suspects if body[each.row] and _agree(numbers[:, each.row], half)}
    return sorted(totals.values(), key=lambda each: each.row)


def _is_total(suspect: Suspect, own: Array, rest: Array, rows: int) -> bool:
    """Judge a row at the start or the end of the table."""
    covers = rows > 0 and bool((own >= 0.99 * rest).all())
    if suspect.likeness == UNLABELLED:
        return _agree(own, rest) or (covers and suspect.row == 0 and not suspect.has_other_text)
    if suspect.likeness == HEADING:
        return _agree(own, rest) or (not suspect.labels and (covers or not suspect.has_other_text))
    if suspect.likeness == BARE and suspect.blanks and not suspect.labels:
        return True
    return (rows > 1 or suspect.blanks > 0) and _agree(own, rest)


def _agree(own: Array, others: Array) -> bool:
    """Compare with room for rows that were rounded."""
    return bool(own.any() and (np.abs(own - others) <= 1e-3 * own + 0.011 * (own % 1 != 0)).all())
