"""What names a keyword in an account: as a report's columns tell it, and as a result file keeps it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.given.spelling import BLANKS
from mbopt.model.numbers import Array
from mbopt.reports.headers import kind_of, normalised, setting_of
from mbopt.reports.labels import Column, first_seen

_MATCH_TYPES = {
    "Exact": "exact|genau|exat",
    "Phrase": "phrase|wortgruppe|expression|frase",
    "Broad": "broad|weitgehend|large|ampl",
}
_PLACES = {"ad group": "ad_group", "campaign": "campaign"}
Stored = dict[str, list[dict[str, str]]]  # By label, the fields of each of its keywords.


class Keyword(NamedTuple):
    """A field is empty where the report does not tell it."""

    text: str
    match_type: str = ""
    ad_group: str = ""
    ad_group_id: str = ""
    campaign: str = ""
    campaign_id: str = ""
    bid: str = ""  # In the report.


def keywords_in(labels: Column, columns: list[Column], bids: Array) -> Stored | None:
    """List the keywords that each label stands for. The arguments are by row, and a bid is NaN if it is not known."""
    by_name = {column.name: column for column in columns}
    fields = {field: by_name[name] for field, name in _columns_by_field(by_name).items()}
    if "text" not in fields:
        return None
    found = defaultdict(list)
    _, first_rows = first_seen([labels.codes, *(column.codes for column in columns)])
    for row in first_rows:
        keyword = {field: column.labels[column.codes[row]] for field, column in fields.items()}
        if bids[row] > 0:
            keyword["bid"] = f"{bids[row]:.12g}"
        found[labels.labels[labels.codes[row]]].append(keyword)
    return dict(found)


def read_keywords(stored: Any) -> dict[str, list[Keyword]]:
    """Read what ``keywords_in`` wrote."""
    try:
        return {label: list(map(_keyword, own)) for label, own in (stored or {}).items()}
    except (AttributeError, KeyError, TypeError):
        raise InputError('"keywords" in "forecast" must list, for each label, objects with a "text"') from None


def keyword_of_label(dimension: str, label: str) -> Keyword:
    """Take apart a label of a dimension such as ``Keyword+Match type``."""
    names = dimension.split("+")
    fields = _columns_by_field(names)
    if len(names) == 1 or "text" not in fields:
        return Keyword(label)
    texts = label.split("+")
    if len(texts) != len(names) or "\\" in label:
        raise InputError(
            f"the label {quoted(label)} does not show where each part of {quoted(dimension)} ends: "
            "take the bids from mbopt recommend, which keeps the parts"
        )
    return _keyword({field: texts[names.index(name)] for field, name in fields.items()})


def with_match_type(keyword: Keyword, stated: str) -> Keyword:
    """Take the match type that is stated, the report's, or the one that `[shoes]` or `"shoes"` stands for."""
    if stated and stated.title() not in _MATCH_TYPES:
        raise unknown("match type", stated, sorted(_MATCH_TYPES))
    text = keyword.text
    marked = {"[]": "Exact", '""': "Phrase"}.get(text[:1] + text[1:][-1:], "")
    if marked:
        text = text[1:-1]
    return keyword._replace(text=text, match_type=stated.title() or keyword.match_type or marked)


def _columns_by_field(names: Iterable[str]) -> dict[str, str]:
    """Say which column holds each field. The text is best from a column that is named for keywords, and is no id."""
    fields: dict[str, str] = {}
    texts = []
    for name in names:
        setting = setting_of(name)
        is_id = normalised(name).endswith("id")
        if setting in _PLACES:
            fields.setdefault(f"{_PLACES[setting]}_id" if is_id else _PLACES[setting], name)
        elif setting == "match type":
            fields.setdefault("match_type", name)
        elif kind_of(name) in ("keyword", None):
            texts.append((kind_of(name) is None, is_id, name))
    if texts:
        fields["text"] = min(texts)[-1]
    return fields


def _keyword(fields: Any) -> Keyword:
    others = {name: str(fields[name]) for name in Keyword._fields[1:] if fields.get(name, "") not in BLANKS}
    keyword = Keyword(str(fields["text"]), **others)
    return keyword._replace(match_type=_match_type_in(keyword.match_type))


def _match_type_in(text: str) -> str:
    """Name the match type that a report spells as `Exact match` or the like, if any. French has `Expression exacte`."""
    found = [name for name, pattern in _MATCH_TYPES.items() if re.search(pattern, text.casefold())]
    return found[-1] if found else ""
