"""What the labels and the sums of some rows say, beside the other rows."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mbopt.model.numbers import Array
from mbopt.reports.totals.ledger import Ledger
from mbopt.reports.totals.words import CAPTION, HINT


class Evidence:
    """By suspect. Its *keys* are those of its labels that other rows have too; rows with all of them are its group."""

    def __init__(self, ledger: Ledger, suspects: Array, others: Array) -> None:
        self._ledger, self._suspects, self._others = ledger, suspects, others
        self._keys = np.zeros((len(ledger.labels), len(suspects)), dtype=bool)
        self.wording, self.gaps, self.ordinary_labels = np.zeros((3, len(suspects)), dtype=int)
        self.has_heading = np.any([each.is_heading[each.codes[suspects]] for each in ledger.labels], axis=0)
        self.is_known = np.any([each.wording[each.codes[suspects]] for each in ledger.labels], axis=0)
        left_out = np.flatnonzero(~others)
        new_words: list[Array] = []
        for column, is_key in zip(ledger.labels, self._keys, strict=True):
            codes, counts = column.codes[suspects], column.all_counts - column.counts(left_out)
            is_blank = column.is_blank[codes]
            is_word = ~is_blank & ~column.is_numeral(codes)
            is_key[:] = ~is_blank & (counts[codes] > 0)
            known = column.wording[codes] * ~is_key
            is_odd_heading = column.is_heading[codes] & (not counts[column.is_heading].any())
            self.wording = np.max([self.wording, known, HINT * is_odd_heading], axis=0)
            names = np.array([column.names[code] for code in codes], dtype=object)
            is_own_number = is_key & np.fromiter(map(str.isdecimal, names), bool)
            self.ordinary_labels += is_word | is_own_number
            # A gap is a blank where most rows have a label, a word among numbers, or a word that fills two columns.
            self.gaps += is_blank & (2 * counts[column.is_blank].sum() < counts.sum())
            self.gaps += is_word & ~is_key & column.is_numeric
            words = np.where(is_word & ~is_key, names, "")
            self.gaps += sum((words == earlier) & (words != "") for earlier in new_words)
            new_words.append(words)
        self.ordinary_labels -= self.wording > 0

    @cached_property
    def sum_points(self) -> Array:
        """2 for the sum of its group or of the rows next to it, and 1 for a copy of one row, or captions near sums."""
        ledger, stated = self._ledger, self._ledger.amounts[:, self._suspects]
        is_marked = self.wording + self.gaps > 0
        is_unbound = is_marked | ~self._keys.any(axis=0)  # Only such a row may add up more or less than its group.
        wider = list(self._runs())
        are_words = np.array([[not column.is_numeric] for column in ledger.labels])
        if (self._keys & ~are_words).any():  # A total may repeat a date, and a sum may look like some row's number.
            wider.append(self._group_sums(self._keys & are_words))
        points = []
        for sums, is_allowed in ((self._group, True), *((each, is_unbound) for each in wider)):
            *amounts, members, paid_members = sums
            compared = stated, np.array(amounts), members
            agrees = np.where(is_marked, ledger.nearly_adds_up(*compared), ledger.adds_up(*compared))
            agrees &= (self.wording > 0) | ((stated > 0).sum(axis=0) > 1)  # One small figure may agree by chance.
            points.append(np.minimum(paid_members, 2) * (agrees & is_allowed))
        is_near = self.covers_group & ledger.covers(1.25 * self._group[:-2], stated) & (self._group[-1] > 1)
        is_near &= self.wording == CAPTION
        return np.max([*points, is_near & (is_near.sum() > 1)], axis=0)

    @cached_property
    def covers_group(self) -> Array:
        """Whether it is at least the sum of its group."""
        return self._ledger.covers(self._ledger.amounts[:, self._suspects], self._group[:-2])

    @cached_property
    def _group(self) -> Array:
        return self._group_sums(self._keys)

    def _terms(self, rows: Array) -> Array:
        """What is added up: the rows' amounts, 1 for each row, and 1 for each that is not 0."""
        return np.vstack([self._ledger.amounts[:, rows], np.ones(len(rows)), self._ledger.sizes[rows] > 0])

    def _runs(self) -> Iterator[Array]:
        """Add up the run of rows before each suspect that comes nearest to it in size, and then the run after it."""
        rows, own = np.flatnonzero(self._others), self._ledger.sizes[self._suspects]
        running = np.pad(np.cumsum(self._terms(rows), axis=1), ((0, 0), (1, 0)))
        sizes = np.pad(np.cumsum(self._ledger.sizes[rows]), (1, 0))
        places, halfway = np.searchsorted(rows, self._suspects), (sizes[1:] + sizes[:-1]) / 2
        for direction in (-1, 1):
            far_ends = np.searchsorted(halfway, sizes[places] + direction * own)
            yield np.abs(running[:, far_ends] - running[:, places])

    def _group_sums(self, keys: Array) -> Array:
        ledger, suspects = self._ledger, self._suspects
        sums = np.zeros((len(ledger.amounts) + 2, len(suspects)))
        patterns, pattern_of = np.unique(keys, axis=1, return_inverse=True)
        for number, pattern in enumerate(patterns.T):
            own, rows = np.flatnonzero(pattern_of.ravel() == number), np.flatnonzero(self._others)
            groups, own_groups = np.zeros(len(rows), int), np.zeros(len(own), int)
            # The most varied column first, since it leaves the fewest rows.
            for column in sorted(itertools.compress(ledger.labels, pattern), key=lambda each: -len(each.names)):
                wanted, own_groups = np.unique(
                    own_groups * len(column.names) + column.codes[suspects[own]], return_inverse=True
                )
                found = groups * len(column.names) + column.codes[rows]
                inside = np.isin(found, wanted)
                rows, groups = rows[inside], np.searchsorted(wanted, found[inside])
            for line, terms in zip(sums, self._terms(rows), strict=True):
                line[own] = np.bincount(groups, terms, own_groups.max() + 1)[own_groups]
        return sums
