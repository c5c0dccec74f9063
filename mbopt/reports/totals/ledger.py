"""A report's rows as the search for totals sees them: labels as codes, and the numbers that should add up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbopt.model.given.spelling import BLANKS
from mbopt.model.numbers import Array, Rationals
from mbopt.reports.columns import is_numeral
from mbopt.reports.totals.words import is_heading, wording

MICROS = 10**6


@dataclass
class Labels:
    """A column's labels in order of first appearance, and each row's place among them."""

    names: list[str]
    codes: Array

    def __getitem__(self, row: int) -> str:
        return self.names[self.codes[row]]

    @cached_property
    def is_blank(self) -> Array:
        """By name, whether it stands for no label."""
        return np.fromiter(map(BLANKS.__contains__, self.names), bool, len(self.names))

    @cached_property
    def wording(self) -> Array:
        """By name, how strongly it suggests a total."""
        return np.fromiter(map(wording, self.names), np.int8, len(self.names))

    @cached_property
    def is_heading(self) -> Array:
        """By name, whether it has the form `Word: more`."""
        return np.fromiter(map(is_heading, self.names), bool, len(self.names))

    def is_numeral(self, codes: Array) -> Array:
        """Tell which of some labels are whole numbers or dates."""
        return np.array([is_numeral(self.names[code]) for code in codes], dtype=bool)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the column holds whole numbers or dates, which a total may sum, repeat or leave out."""
        return 2 * sum(map(is_numeral, self.names[:100])) >= len(self.names[:100])

    @cached_property
    def all_counts(self) -> Array:
        """By name, the number of its rows."""
        return np.bincount(self.codes, minlength=len(self.names))

    def counts(self, rows: Array) -> Array:
        """By name, count some rows."""
        return np.bincount(self.codes[rows], minlength=len(self.names))


class Ledger:
    """The label columns, and ``amounts[metric, row]`` for the cost, perhaps the volume, and last the value."""

    def __init__(self, labels: list[Labels], numbers: list[Rationals]) -> None:
        self.labels = labels
        self.amounts = np.array([column.numerators / column.denominators for column in numbers], dtype=float)
        self._grains = np.array([[1 / int(column.denominators[0])] for column in numbers])
        self._noise = 1e-13 * self.amounts.sum(axis=1, keepdims=True)
        # One number a row, to find runs by. The value stays out, since totals of mixed results leave it blank.
        self.sizes: Array = np.sum([column / (column.mean() or 1) for column in self.amounts[:-1]], axis=0)

    def __len__(self) -> int:
        return self.amounts.shape[1]

    def agreement(self, stated: Array, sums: Array, members: Array | int) -> Array:
        """Compare ``[metric, row]`` arrays, with room for the rounding of each member."""
        rounding = np.minimum(self._grains * (members + 1) / 2, 0.005 * stated + self._grains * (self._grains < 1))
        return np.abs(stated - sums) <= np.maximum(rounding, 1e-4 * stated) + self._noise

    def adds_up(self, stated: Array, sums: Array, members: Array | int) -> Array:
        """Tell for each row whether every metric agrees, and two or more are not 0."""
        return self.agreement(stated, sums, members).all(axis=0) & ((stated > 0).sum(axis=0) > 1)

    def nearly_adds_up(self, stated: Array, sums: Array, members: Array | int) -> Array:
        """Allow what the total of a marked row may differ in: a blank, micros, or a value counted another way."""
        exact = self.agreement(stated, sums, members)
        in_micros = self.agreement(stated, sums / MICROS, members) | self.agreement(stated * MICROS, sums, members)
        shown = (exact | in_micros) & (stated > 0)
        fits = exact | shown | (stated == 0)
        fits[-1] |= shown[:-1].sum(axis=0) > 1
        return fits.all(axis=0) & (exact & shown).any(axis=0) & shown[:-1].any(axis=0)

    def times_counted(self, stated: Array, sums: Array, members: int) -> Array:
        """Return for each row how many times the sums hold its amounts, if that is a small whole number, and else 0."""
        times = np.round(sums[0] / np.where(stated[0] > 0, stated[0], np.inf))
        return times.astype(int) * ((times < 7) & self.adds_up(times * stated, sums, members))

    def covers(self, stated: Array, sums: Array) -> Array:
        """Tell for each row whether it is at least the sums, as an account's total is."""
        in_micros = (sums > stated * MICROS / 1000) & (stated * MICROS >= 0.99 * sums)
        enough = (stated >= 0.99 * sums) & (stated > 0)
        return (enough | in_micros | (stated == 0)).all(axis=0) & enough[:-1].any(axis=0) & (sums > 0).any(axis=0)

    def caption(self, row: int) -> str:
        """Join a row's labels, to name it in a note."""
        return ", ".join(each[row] for each in self.labels if each[row] not in BLANKS and not is_numeral(each[row]))
