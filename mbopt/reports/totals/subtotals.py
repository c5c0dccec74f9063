"""Rows that add up a group or a block, at any level.

One row may equal a sum by chance. So rows that share a mark (a blank, `All`, any other label) are judged together:
they are totals if most of them add up the unmarked rows that have their other labels, or that stand next to them.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array
from mbopt.reports.totals.ledger import Labels, Ledger

_PROBES = 12  # A mark is tried on so many of its rows first.
_LARGEST_ROWS = 2000  # Subtotals are large, so unknown marks are looked for among these.
_MARKS_TRIED = 24
_ENOUGH = 3  # Points of evidence: 2 for a true sum, 1 for the copy of a single row, 1 for each sign in the labels.


class _Sums(NamedTuple):
    """For each suspect, what some rows add up to, and how many of them there are."""

    amounts: Array
    members: Array
    paid_members: Array


def find_subtotals(ledger: Ledger, is_data: Array) -> Array:
    """Return the data rows less the subtotals. Removing one level can uncover another, so repeat."""
    while True:
        before = is_data.sum()
        for marked in _marks(ledger, is_data):
            suspects, leaves = np.flatnonzero(marked & is_data), is_data & ~marked
            if 0 < len(suspects) <= 4 * leaves.sum():
                is_data = is_data.copy()
                is_data[_Trial(ledger, leaves).totals_among(suspects)] = False
        if is_data.sum() == before:
            return is_data


def _marks(ledger: Ledger, is_data: Array) -> Iterator[Array]:
    """Mask the rows of each mark that is worth a trial, the last columns first: they hold the innermost level."""
    for column in ledger.labels[::-1]:
        for names in (column.is_total_word, column.is_blank):
            if names.any():
                yield names[column.codes]
    sizes = ledger.sizes * is_data
    largest = np.argpartition(-sizes, min(_LARGEST_ROWS, len(sizes) - 1))[:_LARGEST_ROWS]
    largest = largest[np.argsort(-sizes[largest], kind="stable")]
    runs = _Runs(ledger, is_data)
    summing = np.zeros(len(largest), dtype=bool)
    for sums, _, _ in (runs.before(largest), runs.after(largest)):
        summing |= ledger.adds_up(ledger.amounts[:, largest], sums.amounts, sums.members) & (sums.paid_members > 1)
    for column in ledger.labels[::-1]:
        seen = list(dict.fromkeys(column.codes[largest[summing]].tolist()))[:_MARKS_TRIED]
        for code in dict.fromkeys(_heavy_labels(column, sizes) + seen):
            yield column.codes == code
        for word in _shared_words([column.names[code] for code in seen]):
            yield np.array([bool(word.search(name)) for name in column.names])[column.codes]


def _heavy_labels(column: Labels, sizes: Array) -> list[int]:
    """List labels with a fair share of the whole in larger rows than most labels have, as subtotals in any order."""
    counts, amounts = (np.bincount(column.codes, weights) for weights in (sizes > 0, sizes))
    recurring = np.flatnonzero(counts > 1)
    means = amounts[recurring] / counts[recurring]
    usual = np.quantile(means, 0.25) if len(means) else 0
    return recurring[(amounts[recurring] > 0.1 * sizes.sum()) & (means > 1.15 * usual)].tolist()


def _shared_words(labels: list[str]) -> list[re.Pattern[str]]:
    """Find the words with which several labels begin or end, as in `Avon Toplam` and `Birch Toplam`."""
    words = [parts for label in labels if len(parts := label.split()) > 1]
    edges = [rf"^{re.escape(parts[0])}\s" for parts in words] + [rf"\s{re.escape(parts[-1])}$" for parts in words]
    return [re.compile(edge) for edge in dict.fromkeys(edges) if edges.count(edge) > 1]


class _Runs:
    """Running sums over some rows, to find the run next to a row that comes nearest to it in size."""

    def __init__(self, ledger: Ledger, rows: Array) -> None:
        self.ledger, self.rows = ledger, np.flatnonzero(rows)
        sizes = ledger.sizes[self.rows]
        self._sizes, self._paid, *self._amounts = (
            np.concatenate([[0], np.cumsum(each)]) for each in (sizes, sizes > 0, *ledger.amounts[:, self.rows])
        )

    def before(self, suspects: Array) -> tuple[_Sums, Array, Array]:
        """Return the sums of the runs that end at the suspects, and their first and last rows."""
        ends = np.searchsorted(self.rows, suspects)
        nearest = self._nearest(self._sizes[ends] - self.ledger.sizes[suspects])
        return self._sums(np.minimum(np.searchsorted(self._sizes, nearest, "right") - 1, ends), ends)

    def after(self, suspects: Array) -> tuple[_Sums, Array, Array]:
        """Likewise for the runs that start at them."""
        starts = np.searchsorted(self.rows, suspects, "right")
        nearest = self._nearest(self._sizes[starts] + self.ledger.sizes[suspects])
        return self._sums(starts, np.maximum(np.searchsorted(self._sizes, nearest), starts))

    def _nearest(self, wanted: Array) -> Array:
        above = np.searchsorted(self._sizes, wanted).clip(1, len(self.rows))
        low, high = self._sizes[above - 1], self._sizes[above]
        return np.where(wanted - low < high - wanted, low, high)

    def _sums(self, starts: Array, ends: Array) -> tuple[_Sums, Array, Array]:
        amounts = np.array([each[ends] - each[starts] for each in self._amounts])
        sums = _Sums(amounts, ends - starts, self._paid[ends] - self._paid[starts])
        return sums, self.rows.take(starts, mode="clip"), self.rows.take(ends - 1, mode="clip")


class _Trial:
    """Suspects against the rows that are not suspected. A suspect's *keys* are its labels that those rows have too."""

    def __init__(self, ledger: Ledger, leaves: Array) -> None:
        self.ledger, self.runs = ledger, _Runs(ledger, leaves)
        others = np.flatnonzero(~leaves)
        self._counts = [column.all_counts - column.counts(others) for column in ledger.labels]

    def totals_among(self, suspects: Array) -> Array:
        """Return the suspects that are totals: none, unless the evidence for the mark is enough."""
        paid = suspects[self.ledger.sizes[suspects] > 0]
        if not self._judge(paid[:: 1 + len(paid) // _PROBES])[0].any():
            return suspects[:0]
        points, signs, exceeds = self._judge(paid)
        hits = points > 0
        evidence = 2 * (points == 2).sum() + min(2, (points == 1).sum()) + signs[hits].max()
        misses, excesses = (~hits & ~exceeds).sum(), (~hits & exceeds).sum()
        needed = max(misses + 1, excesses) if signs[hits].any() else 3 * (misses + excesses)
        if evidence < _ENOUGH or hits.sum() < needed:
            return suspects[:0]
        return np.concatenate([paid[hits | exceeds], np.setdiff1d(suspects, paid)])

    def _judge(self, suspects: Array) -> tuple[Array, Array, Array]:
        """For each suspect: the points for its best sum, those for its labels, and whether it exceeds its group."""
        ledger, stated = self.ledger, self.ledger.amounts[:, suspects]
        keys = np.array(
            [
                ((n > 0) & ~each.is_blank)[each.codes[suspects]]
                for each, n in zip(ledger.labels, self._counts, strict=True)
            ]
        )
        worded = np.array([[not column.is_numeric] for column in ledger.labels])
        signs, points = self._signs(suspects, keys), np.zeros(len(suspects), dtype=int)

        def credit(sums: _Sums, allowed: Array | bool) -> None:
            pair = (stated, sums.amounts, sums.members)
            agrees = np.where(signs > 0, ledger.nearly_adds_up(*pair), ledger.adds_up(*pair))
            np.maximum(points, np.minimum(sums.paid_members, 2) * (agrees & allowed), out=points)

        group = self._group_sums(suspects, keys)
        credit(group, True)
        if (keys & ~worded).any():
            credit(self._group_sums(suspects, keys & worded), signs > 0)
        for sums, first, last in (self.runs.before(suspects), self.runs.after(suspects)):
            codes = [column.codes for column in ledger.labels]
            shared = np.array([(each[first] == each[suspects]) & (each[last] == each[suspects]) for each in codes])
            credit(sums, (shared | ~keys | (~worded & (signs > 0))).all(axis=0))
        return points, signs, ledger.covers(stated, group.amounts)

    def _signs(self, suspects: Array, keys: Array) -> Array:
        """Count up to two signs of a total: a known word, an unusual blank, one placeholder in several columns."""
        signs, placeholders = np.zeros(len(suspects), dtype=int), []
        for column, counts, is_key in zip(self.ledger.labels, self._counts, keys, strict=True):
            codes = column.codes[suspects]
            blank = column.is_blank[codes] & (2 * counts[column.is_blank].sum() < counts.sum())
            signs += blank | (column.is_total_word[codes] & ~is_key)
            if not column.is_numeric:
                words = np.array([column.names[code] for code in codes], dtype=object)
                placeholders.append(np.where(is_key | column.is_blank[codes], "", words))
        for at, words in enumerate(placeholders):
            for earlier in placeholders[:at]:
                signs += (words == earlier) & (words != "")
        return np.minimum(signs, 2)

    def _group_sums(self, suspects: Array, keys: Array) -> _Sums:
        """Add up, for each suspect, the unsuspected rows that have all its keys."""
        ledger = self.ledger
        sums = np.zeros((len(ledger.amounts) + 2, len(suspects)))
        patterns, pattern_of = np.unique(keys, axis=1, return_inverse=True)
        for number, pattern in enumerate(patterns.T):
            own = np.flatnonzero(pattern_of.ravel() == number)
            rows, groups, own_groups = self.runs.rows, np.zeros(len(self.runs.rows), int), np.zeros(len(own), int)
            # The most varied column first, since it leaves the fewest rows.
            for column in sorted(itertools.compress(ledger.labels, pattern), key=lambda each: -len(each.names)):
                wanted, own_groups = np.unique(
                    own_groups * len(column.names) + column.codes[suspects[own]], return_inverse=True
                )
                found = groups * len(column.names) + column.codes[rows]
                inside = np.isin(found, wanted)
                rows, groups = rows[inside], np.searchsorted(wanted, found[inside])
            for line, weights in zip(sums, (*ledger.amounts[:, rows], None, ledger.sizes[rows] > 0), strict=True):
                line[own] = np.bincount(groups, weights, own_groups.max() + 1)[own_groups]
        return _Sums(sums[:-2], sums[-2], sums[-1].astype(int))
