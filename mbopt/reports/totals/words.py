"""Words that suggest a total. None makes one: `total gym` is a keyword, and so may `total` be."""

import re

_TOTAL = (
    "(?:grand ?total|sub-?total|sous-total|totals?|totales?|totaux|totais|totaal|totalt|i alt|summa|yhteensä|kokku"
    "|gesamt(?:summe|ergebnis)?|insgesamt|(?:zwischen)?summe|ergebnis|sum|suma|soma|somme|razem|łącznie|ogółem|kopā"
    "|celk[eo]m|spolu|összesen|ukupno|skupaj|iš viso|(?:genel )?toplam|σύνολο|итого?|всего|усього|общо|jumlah"
    '|tổng(?: cộng| số)?|รวม|ทั้งหมด|कुल|الإجمالي|المجموع|סה["״]כ|[合総小總]計|[合总小]计|[합총소]계)'
)
_ALL = r"\(?(?:all|alle|tous|toutes|todos|todas|tutti|все|全部|すべて|전체)\)?"
_CAPTION = rf"{_TOTAL}(?: (?:général|general|geral|results|row)|\s*[:：].*)?"
_WORDING = re.compile(rf"({_CAPTION})|{_ALL}|{_TOTAL}\s*(?:\(|[-–—]\s).*|.* {_TOTAL}", re.IGNORECASE | re.DOTALL)
_HEADING = re.compile(r"[^\W\d_]+(?: [^\W\d_]+)?\s*(?::\s|：).+", re.DOTALL)

HINT, CAPTION = 1, 2


def wording(label: str) -> int:
    """Grade a label: `Total` and `Total: Account` are captions; `All`, `Search total` and `total` are hints."""
    match = _WORDING.fullmatch(label)
    if not match:
        return 0
    return CAPTION if match[1] and not label.islower() else HINT


def is_heading(label: str) -> bool:
    """Recognise the form of `Total: Account`, whatever the language."""
    return bool(_HEADING.fullmatch(label))
