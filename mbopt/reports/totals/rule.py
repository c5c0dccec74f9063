"""The rule: a row is a total if its labels and its sums both say so. The weaker one is, the stronger the other must be.

Labels earn points for a word and for gaps. Sums earn 2 if they equal several rows, and 1 if they equal one row or
exceed the whole table. A total needs 3. One row may equal a sum by chance, so rows of one mark are judged together.
"""

from collections.abc import Iterator

import numpy as np

from mbopt.model.numbers import Array
from mbopt.reports.totals.evidence import Evidence
from mbopt.reports.totals.ledger import Labels, Ledger
from mbopt.reports.totals.words import HINT

_ENOUGH = 3
_PROBES = 12  # A mark is tried on so many of its rows first.


def find_data(ledger: Ledger, rows: Array) -> Array:
    """Mask those of some rows that are no totals. Removing one level can uncover another, so repeat."""
    is_data = rows.copy()
    while True:
        before = is_data.sum()
        for marks, judge in ((_marks, _subtotals), (_ends, _grand_totals)):
            for marked in marks(ledger, is_data):
                suspects, others = np.flatnonzero(marked & is_data), is_data & ~marked
                if len(suspects) and others.any():
                    is_data[judge(ledger, suspects, others)] = False
        if is_data.sum() == before:
            return is_data


def _marks(ledger: Ledger, is_data: Array) -> Iterator[Array]:
    """Mask the rows with a word for a total, a blank, or a label that may stand for `All` in some language."""
    for column in ledger.labels[::-1]:  # The last columns hold the innermost level.
        for names in (column.wording > 0, column.is_blank):
            if names.any():
                yield names[column.codes]
    for column in ledger.labels[::-1]:
        for code in _heavy_labels(column, ledger.sizes * is_data):
            yield column.codes == code


def _heavy_labels(column: Labels, sizes: Array) -> list[int]:
    """List the words with a tenth of the whole, in larger rows than most labels have."""
    counts, amounts = (np.bincount(column.codes, weights) for weights in (sizes > 0, sizes))
    recurring = np.flatnonzero(counts > 1)
    means = amounts[recurring] / counts[recurring]
    usual = np.quantile(means, 0.25) if len(means) > 1 else 0
    heavy = recurring[(amounts[recurring] > 0.1 * sizes.sum()) & (means > 1.15 * usual)]
    return heavy[~column.is_numeral(heavy)].tolist()


def _ends(ledger: Ledger, is_data: Array) -> Iterator[Array]:
    """Mask the rows of one wording at the top and the bottom of the table, and then the outermost rows."""
    worded = [(each.wording > 0)[each.codes] for each in ledger.labels if each.wording.any()]
    headed = [each.is_heading[each.codes] for each in ledger.labels if each.is_heading.any()]
    for marked in (np.any(worded, axis=0), *worded, *headed):
        inside = np.flatnonzero(is_data & ~marked)
        if len(inside):
            yield (np.arange(len(ledger)) < inside[0]) | (np.arange(len(ledger)) > inside[-1])
    for end in (-1, 0):
        yield np.arange(len(ledger)) == np.flatnonzero(is_data)[end]


def _subtotals(ledger: Ledger, suspects: Array, others: Array) -> Array:
    """Return the rows of a mark that add up others, if most of them do."""
    is_paid = ledger.sizes[suspects] > 0
    paid = suspects[is_paid]
    if not Evidence(ledger, paid[:: 1 + len(paid) // _PROBES], others).sum_points.any():
        return suspects[:0]
    evidence = Evidence(ledger, paid, others)
    hits = evidence.sum_points > 0
    label_points = (evidence.wording + (evidence.gaps > 0))[hits].max()
    sum_points = 2 * (evidence.sum_points == 2).sum() + min(2, (evidence.sum_points == 1).sum())
    first, last = np.flatnonzero(others)[[0, -1]]
    is_inside = (first < paid) & (paid < last)
    misses = (~hits & (is_inside | (label_points == 0))).sum()  # Totals at the ends need not add up.
    needed = misses + 1 if label_points else 3 * misses
    if label_points + sum_points < _ENOUGH or hits.sum() < needed:
        return suspects[:0]
    return np.concatenate([paid[hits | (evidence.covers_group & is_inside)], suspects[~is_paid]])


def _grand_totals(ledger: Ledger, suspects: Array, others: Array) -> Array:
    """Return the rows at the ends that are totals. They may be the account's, and so larger, or be for its parts."""
    evidence = Evidence(ledger, suspects, others)
    wording, gaps, ordinary = evidence.wording, evidence.gaps, evidence.ordinary_labels
    if not (wording + gaps).any():
        return suspects[:0]
    stated, sums = ledger.amounts[:, suspects], (ledger.amounts @ others)[:, None]
    for company in ((wording > 0) & (gaps > 0), (wording > 0) & (gaps == 0)):
        stated[:, company] = stated[:, company].sum(axis=1, keepdims=True)
    # A town may be called `Soma` and a campaign `Total: Recall`, but an account's total by device covers each device.
    is_segmented = len(suspects) > 1 and evidence.has_heading.all() and evidence.covers_group.all()
    wording = np.where((gaps > 0) | (ordinary == 0) | is_segmented, wording, np.minimum(wording, HINT))
    label_points = wording + (gaps > ordinary) + ((gaps > 0) & (ordinary == 0) & (evidence.is_known | (wording == 0)))
    is_whole = ledger.covers(stated, sums) | (ledger.times_counted(stated, sums, others.sum()) > 1)
    by_size = (label_points + is_whole >= _ENOUGH) & (is_whole | ledger.covers(2 * stated, sums))
    by_sum = (evidence.wording + (gaps > 0) + evidence.sum_points >= _ENOUGH) & (evidence.sum_points > 0)
    return suspects[by_size | by_sum]
