"""Formatted pivots, which write a parent's label once and leave it blank on the rows below."""

import numpy as np

from mbopt.model.numbers import Array
from mbopt.reports.totals.ledger import Labels


def fill_parents(columns: list[Labels]) -> list[Labels]:
    """Give blank labels their parent's, in place, if the table has that form. Return the columns that changed.

    True blanks stay. In a pivot every blank has a parent above it, and no row repeats.
    """
    # Distinct numbers at the end are some metric, and would give a total row a label.
    while len(columns) > 2 and columns[-1].is_numeric and len(columns[-1].names) == len(columns[-1].codes):
        columns = columns[:-1]
    if not any("" in column.names for column in columns[:-1]):
        return []
    empty = np.array([column.codes == (column.names.index("") if "" in column.names else -1) for column in columns])
    is_written = np.array([~column.is_blank[column.codes] for column in columns])
    followed = np.logical_or.accumulate(is_written[::-1])[::-1]  # Whether this label or a later one is written.
    labelled = followed[0]
    starts_anew = np.zeros(len(labelled), dtype=bool)  # Whether some earlier column starts a new parent here.
    paths, filled = np.zeros(len(labelled), dtype=np.int64), {}
    for at, column in enumerate(columns):
        codes, gaps = column.codes, empty[at] & followed[at]
        above = np.maximum.accumulate(np.where(empty[at], -1, np.arange(len(codes))))
        has_child = is_written[at] & is_written[min(at + 1, len(columns) - 1)]
        is_like_a_total = np.any([each.wording[each.codes] for each in columns[at:]], axis=0)
        has_child &= ~is_like_a_total
        parents = np.where(has_child, paths * len(column.names) + codes, -1)
        if (
            (gaps & ~is_like_a_total).any()
            and (above[gaps] >= 0).all()
            and not (gaps & starts_anew).any()
            and _is_pivoted(parents, above[gaps])
        ):
            codes = filled[at] = np.where(gaps, codes[above], codes)
        paths = np.unique(paths * len(column.names) + codes, return_inverse=True)[1]
        starts_anew[labelled] = np.diff(paths[labelled], prepend=-1) != 0
    if len(np.unique(paths[labelled])) < labelled.sum():
        return []
    for at, codes in filled.items():
        columns[at].codes = codes
    return [columns[at] for at in filled]


def _is_pivoted(parents: Array, above_gaps: Array) -> bool:
    """Each parent keeps to one stretch of rows, and is left out more often than written again (on its subtotal)."""
    written = parents[parents >= 0]
    distinct, repeats = len(np.unique(written)), int((np.diff(written) == 0).sum())
    if distinct + repeats < len(written) or repeats > len(above_gaps):
        return False
    return len(np.unique(above_gaps)) > 1 or (distinct <= 2 and not repeats)
