"""Files that mix campaign, ad group and keyword rows. Such levels count the same cost again, but seldom exactly."""

import re

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import Array
from mbopt.reports.headers import normalised, setting_of
from mbopt.reports.totals.ledger import Labels

_NESTED = ("campaign", "ad group", "keyword")
_AD = re.compile("(product|text|responsivesearch)?(ad|anzeige|annonce|anuncio)|produktanzeige")
_MOST_KINDS = 40  # Of rows in a bulk sheet.
_ADVICE = "which count the same cost more than once. Keep the rows of one level, or give --totals none to add them all"


def require_one_level(columns: dict[str, Labels], sizes: Array) -> None:
    """Refuse rows of several levels, told by a column of their kinds or by blanks. A total's size is 0."""
    nested = [(name, each) for level in _NESTED for name, each in columns.items() if setting_of(name) == level]
    campaigns = next((each.codes for name, each in nested if setting_of(name) == "campaign"), np.zeros(len(sizes), int))
    for name, column in columns.items():
        if kinds := _overlapping_kinds(column, campaigns, sizes > 0):
            listed = " and ".join(map(quoted, kinds[:6]))
            raise InputError(f"the column {quoted(name)} mixes levels ({listed}), {_ADVICE}")
    for (parent_name, parent), (name, child) in zip(nested, nested[1:], strict=False):
        is_blank, has_parent = child.is_blank[child.codes], ~parent.is_blank[parent.codes]
        upper, lower = (np.bincount(parent.codes, sizes * (own & has_parent)) for own in (is_blank, ~is_blank))
        both = (upper > 0) & (lower > 0)
        if both.any() and 2 * both.sum() >= (lower > 0).sum() and (upper >= 0.9 * lower)[both].all():
            raise InputError(
                f"the column {quoted(name)} is blank on rows for a whole {quoted(parent_name)}, and filled on rows "
                f"for its parts, {_ADVICE}"
            )


def _overlapping_kinds(column: Labels, campaigns: Array, is_paid: Array) -> list[str]:
    """List a column's labels, if they name levels and some campaign has rows of two."""
    if len(column.names) > _MOST_KINDS:
        return []
    levels = list(map(_level, column.names))
    if len(set(levels) & {*_NESTED, "ad"}) < 2:
        return []
    level_of = np.array(list(map(levels.index, levels)))[column.codes[is_paid]]
    pairs = np.unique(campaigns[is_paid].astype(int) * _MOST_KINDS + level_of)
    if len(pairs) == len(np.unique(campaigns[is_paid])):
        return []
    return [column.names[code] for code in np.flatnonzero(column.counts(is_paid))]


def _level(label: str) -> str:
    if "targeting" in normalised(label):  # It stands beside keywords, and shares no cost with them.
        return "keyword"
    return "ad" if _AD.fullmatch(normalised(label)) else setting_of(label) or label
