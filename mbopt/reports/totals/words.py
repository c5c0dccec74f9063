"""Words that suggest a total. None makes one: `total gym` is a keyword, and so may `total` be."""

import re

_TOTAL = (
    r"(?:grand ?total|sub-?total|sous-total|totals?|totales?|totaux|totais|totaal|totalt"
    r"|gesamt(?:summe|ergebnis)?|insgesamt|(?:zwischen)?summe|sum|suma|soma|somme|razem|итого|всего|合計|总计|總計|합계)"
)
_HEADING = r"\s*(?:[:：(]|[-–—]\s).*"
_TOTAL_HEADING = re.compile(_TOTAL + _HEADING, re.IGNORECASE | re.DOTALL)
_TOTAL_ALONE = re.compile(rf"{_TOTAL}(?: (?:général|general|geral|results|row))?", re.IGNORECASE)
_ALL = re.compile(r"\(?(?:all|alle|tous|toutes|todos|todas|tutti|все|全部|すべて)\)?", re.IGNORECASE)
_ANY_HEADING = re.compile(r"([^\W\d_]+(?: [^\W\d_]+)?)\s*(?::\s|：|\s[-–—]\s).+", re.DOTALL)
_TOTAL_WORD = re.compile("|".join(each.pattern for each in (_TOTAL_HEADING, _TOTAL_ALONE, _ALL)), re.I | re.DOTALL)


def is_total_heading(label: str) -> bool:
    """Recognise `Total: Account` and `Gesamt - gefiltert`."""
    return bool(_TOTAL_HEADING.fullmatch(label))


def is_total_caption(label: str) -> bool:
    """Recognise `Total` and `Grand total`. In lower case such a word is more likely a keyword."""
    return bool(_TOTAL_ALONE.fullmatch(label)) and not label.islower()


def suggests_total(label: str) -> bool:
    """Recognise any of the words for a total, or for "all"."""
    return bool(_TOTAL_WORD.fullmatch(label))


def heading_word(label: str) -> str | None:
    """Return the word before the colon in a label like `Toplam: Hesap`, whatever the language."""
    return match[1] if (match := _ANY_HEADING.fullmatch(label)) else None
