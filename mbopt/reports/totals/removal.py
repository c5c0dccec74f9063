"""Remove a report's totals, check its rows against them, and say what was done."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import Array, Rationals, plain
from mbopt.reports.columns import Columns
from mbopt.reports.headers import normalised
from mbopt.reports.scanning import Scan
from mbopt.reports.totals.grand_totals import find_grand_totals
from mbopt.reports.totals.ledger import MICROS, Ledger
from mbopt.reports.totals.pivots import fill_parents
from mbopt.reports.totals.subtotals import find_subtotals
from mbopt.reports.totals.words import is_total_caption, suggests_total

_LISTED = 6


def without_totals(
    scan: Scan, columns: Columns, numbers: dict[str, Rationals], given: Sequence[int] | None, notes: list[str]
) -> tuple[Array, dict[str, Rationals]]:
    """Return the data rows and their numbers. ``given`` lists the lines of the totals, where the user has said."""
    parents = [at for at in columns.labels if at < min(columns.metrics.values()) and scan.labels[at].names != [""]]
    filled = fill_parents([scan.labels[at] for at in parents])
    if names := [quoted(columns.names[at]) for at in parents if any(scan.labels[at] is each for each in filled)]:
        notes.append(f"read as a pivot table: blank labels in {' and '.join(names)} repeat the one above")

    roles = [role for role in ("cost" if "cost" in numbers else "price", "volume", "value") if role in numbers]
    ledger = Ledger([scan.labels[at] for at in columns.labels], [numbers[role] for role in roles])
    has_numbers = ~np.isin(scan.lines, list(scan.headings))
    if given is None:
        is_data = find_grand_totals(ledger, find_subtotals(ledger, has_numbers))
        _note_doubts(ledger, is_data, scan.lines, notes)
    else:
        for line in set(given) - set(scan.lines[np.isin(scan.lines, list(given))].tolist()):
            raise InputError(f"--totals: line {line} is no row of the table")
        is_data = has_numbers & ~np.isin(scan.lines, list(given))
    for line in scan.lines[is_data & np.isin(scan.lines, list(scan.too_wide))][:1]:
        raise InputError(scan.too_wide[line])
    if not is_data.any():
        raise InputError("it has only total rows")

    totals, rows = np.flatnonzero(has_numbers & ~is_data), np.flatnonzero(is_data)
    scan.skipped += _named(ledger, totals, scan.lines)
    if skipped := [f"{scan.title_lines} title line{'s' * (scan.title_lines > 1)}"] * bool(scan.title_lines) + (
        [_listed(scan.skipped)] if scan.skipped else []
    ):
        notes.append("skipped " + ", ".join(skipped))
    kept = {role: column.take(rows) for role, column in numbers.items()}
    if len(totals):
        stated = _Statement(ledger, totals, is_data, scan.lines)
        for at, role in enumerate(roles):
            name = columns.names[columns.metrics[role]]
            if role != "volume" and stated.shows_micros(at) and not normalised(name).endswith("micros"):
                kept[role] = Rationals(kept[role].numerators, MICROS * int(kept[role].denominators[0]))
                notes.append(
                    f"read {quoted(name)} as micros: the total on line {stated.line} is a million times smaller"
                )
        notes += stated.reconciled({columns.names[columns.metrics[role]]: kept[role] for role in roles})
    return rows, kept


def parse_lines(lines: Sequence[int] | str | None) -> Sequence[int] | None:
    """Read the lines of ``--totals``: numbers separated by commas, or `none`."""
    if not isinstance(lines, str):
        return lines
    if not re.fullmatch(r"none|\d{1,9}(?:[, ]+\d{1,9})*", lines.strip().lower()):
        raise InputError(f"--totals takes the lines of all total rows, like 3,17, or none; not {quoted(lines)}")
    return list(map(int, re.findall(r"\d+", lines)))


def _listed(lines: list[tuple[int, str]]) -> str:
    """Name the first few of some lines."""
    more = f" and {len(lines) - _LISTED:,} more" if len(lines) > _LISTED else ""
    return ", ".join(f"line {line} ({text})" for line, text in sorted(lines)[:_LISTED]) + more


class _Statement:
    """The total that speaks for the whole table: one that agrees with the rows, or else the largest."""

    def __init__(self, ledger: Ledger, totals: Array, is_data: Array, lines: Array) -> None:
        self.ledger, self.members = ledger, int(is_data.sum())
        self.sums = (ledger.amounts @ is_data)[:, None]
        agrees = ledger.nearly_adds_up(ledger.amounts[:, totals], self.sums, self.members)
        self.row = int(totals[np.lexsort((-ledger.sizes[totals], ~agrees))[0]])
        self.line, self.stated = int(lines[self.row]), ledger.amounts[:, [self.row]]

    def shows_micros(self, metric: int) -> bool:
        """Tell whether one metric is about a million times its total, beside what the others are."""
        shown = (self.stated > 0) & (self.sums > 0)
        ratios = self.sums[shown] / self.stated[shown]
        own = self.sums[metric, 0] / self.stated[metric, 0] if shown[metric, 0] else 0
        usual = ratios.min() if len(ratios) and ratios.min() < MICROS / 1000 else 1
        return bool(MICROS / 30 < own / usual < MICROS * 30)

    def reconciled(self, numbers: dict[str, Rationals]) -> list[str]:
        """Say whether the rows add up to the total. Refuse rows that count everything several times."""
        ledger, micros = self.ledger, [[MICROS if self.shows_micros(at) else 1] for at in range(len(numbers))]
        sums, is_named = self.sums / micros, any(is_total_caption(each[self.row]) for each in ledger.labels)
        differs = (~ledger.agreement(self.stated, sums, self.members) & (self.stated > 0))[:, 0]
        if not differs.any():
            return [f"the rows add up to the total on line {self.line}"]
        if not ledger.covers(self.stated, sums)[0] and not ledger.nearly_adds_up(self.stated, sums, self.members)[0]:
            words = [each[self.row] for each in ledger.labels]
            if not any(map(suggests_total, words[:1])) or ledger.caption(self.row) not in words:
                return []  # It is a subtotal, and no line states the whole.
        if is_named and (times := ledger.times_counted(self.stated, sums, self.members)) > 1:
            raise InputError(
                f"the rows add up to {times} times the total on line {self.line}, so some of them are subtotals "
                "that look like data: remove those, or give the lines of all totals with --totals"
            )
        differences = [
            f"{quoted(name)} is {self.stated[at, 0]:.12g} there, and {plain(column.total())} in the rows"
            for at, (name, column) in enumerate(numbers.items())
            if differs[at]
        ]
        return [f"solving the rows, which differ from the total on line {self.line}: {'; '.join(differences)}"]


def _named(ledger: Ledger, rows: Array, lines: Array) -> list[tuple[int, str]]:
    """Pair lines with their captions, of which only the first few are ever shown."""
    captions = [quoted(text, 40) if (text := ledger.caption(row)) else "an unlabelled total" for row in rows[:_LISTED]]
    return list(itertools.zip_longest(lines[rows].tolist(), captions, fillvalue=""))  # type: ignore[arg-type]


def _note_doubts(ledger: Ledger, is_data: Array, lines: Array, notes: list[str]) -> None:
    """Point out data rows that are called a total, or that equal all the others together."""
    doubtful = np.zeros(len(ledger), dtype=bool)
    for column in ledger.labels:
        if column.is_total_word.any():
            named = [
                bool(word) and len(name) > 4 for word, name in zip(column.is_total_word, column.names, strict=True)
            ]
            doubtful |= np.array(named)[column.codes]
    largest = int(np.argmax(ledger.sizes * is_data))
    stated = ledger.amounts[:, [largest]]
    doubtful[largest] |= (
        is_data.sum() > 2 and ledger.adds_up(stated, (ledger.amounts @ is_data)[:, None] - stated, is_data.sum())[0]
    )
    if len(rows := np.flatnonzero(doubtful & is_data)):
        notes.append(f"kept as data, though like a total (see --totals): {_listed(_named(ledger, rows, lines))}")
