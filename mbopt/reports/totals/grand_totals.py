"""Totals at the top or the bottom of a table. They may exceed its rows, as an account's does, or be for a part."""

import itertools
from collections.abc import Iterator

import numpy as np

from mbopt.model.numbers import Array
from mbopt.model.spelling import BLANKS
from mbopt.reports.columns import is_numeral
from mbopt.reports.totals.ledger import Ledger
from mbopt.reports.totals.words import heading_word, is_total_caption, is_total_heading, suggests_total

_LONGEST_END = 100


def find_grand_totals(ledger: Ledger, is_data: Array) -> Array:
    """Return the data rows less the totals at either end, and less those that a heading and a blank give away."""
    is_data = is_data.copy()
    counts = [column.counts(is_data) for column in ledger.labels]
    usual = [each for each, n in zip(ledger.labels, counts, strict=True) if 2 * n[each.is_blank].sum() <= n.sum()]
    for column in ledger.labels:
        for code in (code for code in np.flatnonzero(column.is_total_word) if is_total_heading(column.names[code])):
            rows = np.flatnonzero(column.codes == code)
            is_data[rows[np.any([each.is_blank[each.codes[rows]] for each in usual], axis=0) if usual else []]] = False

    def is_odd(row: int) -> bool:
        words = [each[row] for each in ledger.labels if each[row] not in BLANKS and not is_numeral(each[row])]
        has_gap = any(each[row] in BLANKS or (each.is_numeric and not is_numeral(each[row])) for each in usual)
        return has_gap or len(set(words)) < len(words) or any(suggests_total(w) or heading_word(w) for w in words)

    rows = np.flatnonzero(is_data)
    ends = [rows[::-1][:_LONGEST_END].tolist(), rows[:_LONGEST_END].tolist()]
    ends = [list(itertools.takewhile(is_odd, end)) or end[:1] for end in ends]
    for end, other in (ends, ends[::-1]):
        is_data[_totals_at(ledger, is_data, [row for row in end if is_data[row]], list(filter(is_odd, other)))] = False
    return is_data


def _totals_at(ledger: Ledger, is_data: Array, end: list[int], other_end: list[int]) -> list[int]:
    """Judge the odd rows at one end, outermost first."""
    totals = ledger.amounts @ is_data
    for outside, aside in _cuts(end, [row for row in other_end if is_data[row]]):
        sums = (totals - ledger.amounts[:, outside + aside].sum(axis=1))[:, None]
        stated = np.column_stack([ledger.amounts[:, outside], ledger.amounts[:, outside].sum(axis=1)])
        *alone, together = ledger.nearly_adds_up(stated, sums, int(is_data.sum()))
        if any(alone) or together:
            body = _Body(ledger, is_data, outside + aside)
            if any(body.may_be_summed_by(row) for row in itertools.compress(outside, alone)) or (
                together and len(outside) > 1 and all(map(body.heading_of, outside))
            ):
                return outside
    body = _Body(ledger, is_data, end + other_end if is_data.sum() > len({*end, *other_end}) else end[:1])
    found = [row for row in end if body.is_exceeded_by(row, end)]
    # Totals come in a block, and those for a part of the account are known by their company.
    earlier = np.flatnonzero(~is_data & (ledger.sizes > 0)).tolist()
    known = found + earlier[:_LONGEST_END] + earlier[-_LONGEST_END:]
    headings = set(map(body.heading_of, known)) - {None}
    outward = end[: max(map(end.index, found), default=0)]
    return [
        row for row in end if row in found or body.heading_of(row) in headings or (row in outward and body.signs(row))
    ]


def _cuts(end: list[int], other_end: list[int]) -> Iterator[tuple[list[int], list[int]]]:
    for count in range(1, len(end) + 1):
        yield end[:count], []
        if aside := [row for row in other_end if row not in end[:count]]:
            yield end[:count], aside


class _Body:
    """The data rows less some at the ends, against which the labels of those are read."""

    def __init__(self, ledger: Ledger, is_data: Array, without: list[int]) -> None:
        rows = is_data.copy()
        rows[without] = False
        self.ledger, self.sums = ledger, (ledger.amounts @ rows)[:, None]
        self.paid = int((ledger.sizes[rows] > 0).sum())
        self.columns = [(column, column.counts(rows)) for column in ledger.labels]

    def may_be_summed_by(self, row: int) -> bool:
        """Tell whether a row that equals the body's sum has the labels of a total."""
        words = self._new_words(row)
        if self.signs(row) > (self.paid < 2) or any(map(is_total_caption, words)) and self.paid > 1:
            return True
        if not words or self._has_shared_label(row) or self._has_numeric_label(row):
            return False
        strictly = self.ledger.adds_up(self.ledger.amounts[:, [row]], self.sums, self.paid)[0]
        return bool(self.heading_of(row) and self.paid > 1 or len(words) == 1 and self.paid > 2 and strictly)

    def is_exceeded_by(self, row: int, end: list[int]) -> bool:
        """Tell whether a row is a total although it is not the body's sum."""
        words, ledger = self._new_words(row), self.ledger
        if self._has_shared_label(row):  # Perhaps a total by device, whose rows cover the body together.
            parts = [each for each in end if self._new_words(each) == words]
            stated = ledger.amounts[:, parts].sum(axis=1, keepdims=True)
            return bool(len(parts) > 1 and self.heading_of(row) and ledger.covers(stated, self.sums)[0])
        captioned = any(is_total_caption(word) or is_total_heading(word) for word in words)
        if captioned and (self.signs(row) or any(map(is_total_heading, words))):
            return self.paid > 0
        if captioned and self.paid > 3 and ledger.times_counted(ledger.amounts[:, [row]], self.sums, self.paid):
            return True
        is_bare = self.signs(row) and len(set(words)) <= 1
        return bool(
            (captioned or is_bare or self.heading_of(row)) and ledger.covers(ledger.amounts[:, [row]], self.sums)[0]
        )

    def signs(self, row: int) -> int:
        """Count blanks where the body has labels, words where it has numbers, and a word in several columns."""
        words, count = self._new_words(row), 0
        for column, counts in self.columns:
            if column[row] in BLANKS:
                count += 2 * counts[column.is_blank].sum() < counts.sum()
            else:
                count += column.is_numeric and column[row] in words
        return int(count + (len(set(words)) < len(words)) + bool(count and any(map(suggests_total, words))))

    def heading_of(self, row: int) -> str | None:
        """Return the word before the colon in a row's label, unless the body's labels are written that way too."""
        for column, counts in self.columns:
            if (word := heading_word(column[row])) and not counts[column.codes[row]]:
                usual = (column.names[code] for code in np.flatnonzero(counts)[:1000])
                return word if is_total_heading(column[row]) or not any(map(heading_word, usual)) else None
        return None

    def _new_words(self, row: int) -> list[str]:
        labels = [column[row] for column, counts in self.columns if not counts[column.codes[row]]]
        return [label for label in labels if label not in BLANKS and not is_numeral(label)]

    def _has_shared_label(self, row: int) -> bool:
        """Tell whether the row has a word for a label that some of the body's rows have, but not all."""
        return any(
            0 < counts[column.codes[row]] < counts.sum() and column[row] not in BLANKS and not column.is_numeric
            for column, counts in self.columns
        )

    def _has_numeric_label(self, row: int) -> bool:
        """Tell whether the row has a number in a column where numbers recur, as hours do and sums do not."""
        return any(
            is_numeral(column[row]) and 1 < np.count_nonzero(counts) < 0.8 * counts.sum()
            for column, counts in self.columns
        )
