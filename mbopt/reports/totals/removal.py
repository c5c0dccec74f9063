"""Remove a report's totals, check its rows against them, and say what was done."""

import re
from collections.abc import Sequence

import numpy as np

from mbopt.model.errors import InputError, counted, quoted
from mbopt.model.numbers import Array, Rationals, plain
from mbopt.reports.columns import Columns
from mbopt.reports.headers import candidates, normalised
from mbopt.reports.scanning import Scan
from mbopt.reports.totals.evidence import Evidence
from mbopt.reports.totals.ledger import MICROS, Ledger
from mbopt.reports.totals.levels import require_one_level
from mbopt.reports.totals.pivots import fill_parents
from mbopt.reports.totals.rule import find_data
from mbopt.reports.totals.words import CAPTION

_CAPTIONS_SHOWN = 6


def without_totals(
    scan: Scan, columns: Columns, numbers: dict[str, Rationals], given: Sequence[int] | None, notes: list[str]
) -> tuple[Array, dict[str, Rationals]]:
    """Return the data rows and their numbers. ``given`` lists the lines of the totals, where the user has said."""
    described = [at for at in columns.labels if at not in candidates(scan.header, "currency")]
    parents = [at for at in described if at < min(columns.metrics.values()) and len(scan.labels[at].names) > 1]
    filled = fill_parents([scan.labels[at] for at in parents])
    if names := [quoted(columns.names[at]) for at in parents if any(scan.labels[at] is each for each in filled)]:
        notes.append(f"read as a pivot table: blank labels in {' and '.join(names)} repeat the one above")

    roles = [role for role in ("cost" if "cost" in numbers else "price", "volume", "value") if role in numbers]
    ledger = Ledger([scan.labels[at] for at in described], [numbers[role] for role in roles])
    has_numbers = ~np.isin(scan.lines, list(scan.headings))
    if given is None:
        is_data = find_data(ledger, has_numbers)
        require_one_level({columns.names[at]: scan.labels[at] for at in described}, ledger.sizes * is_data)
        _note_doubts(ledger, is_data, scan.lines, notes)
    elif strays := set(given) - set(scan.lines[np.isin(scan.lines, list(given))].tolist()):
        raise InputError(f"--totals: line {min(strays)} is no row of the table")
    else:
        is_data = has_numbers & ~np.isin(scan.lines, list(given))
    if len(too_wide := scan.lines[is_data & np.isin(scan.lines, list(scan.too_wide))]):
        raise InputError(scan.too_wide[too_wide[0]])
    if not is_data.any():
        raise InputError("it has only total rows")

    totals, rows = np.flatnonzero(has_numbers & ~is_data), np.flatnonzero(is_data)
    skipped = [counted(scan.title_lines, "title line")] if scan.title_lines else []
    if lines := dict(scan.skipped) | _captions(ledger, totals, scan.lines):
        skipped.append(_listed(lines))
    if skipped:
        notes.append("skipped " + ", ".join(skipped))
    kept = [numbers[role].take(rows) for role in roles]
    if len(totals):
        names = [columns.names[columns.metrics[role]] for role in roles]
        kept = _Statement(ledger, totals, is_data, scan.lines).reconciled(names, kept, notes)
    others = {role: numbers[role].take(rows) for role in numbers if role not in roles}
    return rows, others | dict(zip(roles, kept, strict=True))


def parse_lines(lines: Sequence[int] | str | None) -> Sequence[int] | None:
    """Read the lines of ``--totals``: numbers separated by commas, or `none`."""
    if not isinstance(lines, str):
        return lines
    if not re.fullmatch(r"none|\d{1,9}(?:[, ]+\d{1,9})*", lines.strip().lower()):
        raise InputError(f"--totals takes the lines of all total rows, like 3,17, or none; not {quoted(lines)}")
    return list(map(int, re.findall(r"\d+", lines)))


class _Statement:
    """The total that speaks for the whole table: one that agrees with the rows, or else the largest."""

    def __init__(self, ledger: Ledger, totals: Array, is_data: Array, lines: Array) -> None:
        self.ledger, self.members = ledger, int(is_data.sum())
        self.sums = (ledger.amounts @ is_data)[:, None]
        agrees = ledger.nearly_adds_up(ledger.amounts[:, totals], self.sums, self.members)
        self.row = int(totals[np.lexsort((-ledger.sizes[totals], ~agrees))[0]])
        self.line, self.stated = int(lines[self.row]), ledger.amounts[:, [self.row]]
        together = ledger.amounts[:, totals].sum(axis=1, keepdims=True)
        self.is_for_a_part = not agrees.any() and (
            ledger.adds_up(together, self.sums, self.members)[0]
            or Evidence(ledger, np.array([self.row]), is_data).sum_points[0]
        )

    def reconciled(self, names: list[str], numbers: list[Rationals], notes: list[str]) -> list[Rationals]:
        """Say whether the rows add up to the total, and divide what it shows to be micros."""
        numbers, sums = list(numbers), self.sums.copy()
        for at in filter(self._shows_micros, range(len(names))):
            sums[at] /= MICROS
            if not normalised(names[at]).endswith("micros"):
                numbers[at] = Rationals(numbers[at].numerators, MICROS * int(numbers[at].denominators[0]))
                notes.append(
                    f"read {quoted(names[at])} as micros: the total on line {self.line} is a million times smaller"
                )
        ledger, stated = self.ledger, self.stated
        is_named = any(each.wording[each.codes[self.row]] == CAPTION for each in ledger.labels)
        if is_named and not self.is_for_a_part and (times := ledger.times_counted(stated, sums, self.members)[0]) > 1:
            raise InputError(
                f"the rows add up to {times} times the total on line {self.line}, so some of them are subtotals "
                "that look like data: remove those, or give the lines of all totals with --totals"
            )
        differences = dict.fromkeys(  # Two roles may share a column.
            f"{quoted(names[at])} is {stated[at, 0]:.12g} there, and {plain(numbers[at].total())} in the rows"
            for at in np.flatnonzero(~ledger.agreement(stated, sums, self.members) & (stated > 0))
        )
        if not differences:
            notes.append(f"the rows add up to the total on line {self.line}")
        elif not self.is_for_a_part:
            notes.append(f"solving the rows, which differ from the total on line {self.line}: {'; '.join(differences)}")
        return numbers

    def _shows_micros(self, metric: int) -> bool:
        """Tell whether one metric is about a million times its total, beside what the others are."""
        shown = (self.stated > 0) & (self.sums > 0)
        ratios = self.sums[shown] / self.stated[shown]
        own = self.sums[metric, 0] / self.stated[metric, 0] if shown[metric, 0] else 0
        usual = ratios.min() if len(ratios) and ratios.min() < MICROS / 1000 else 1
        return bool(MICROS / 30 < own / usual < MICROS * 30)


def _note_doubts(ledger: Ledger, is_data: Array, lines: Array, notes: list[str]) -> None:
    """Point out the data rows of which only the labels, or only the sums, say that they are totals."""
    captioned, doubtful = np.zeros((2, len(ledger)), dtype=bool)
    for column in (each for each in ledger.labels if each.wording.any()):
        captioned |= (column.wording == CAPTION)[column.codes]
        doubtful |= ((column.wording > 0) & (column.all_counts == 1))[column.codes]
    if doubtful.any() and len(ledger.labels) > 1:  # Beside other labels, a mere hint needs a blank too.
        doubtful &= np.any([each.is_blank[each.codes] for each in ledger.labels], axis=0)
    if captioned[is_data].all():
        raise InputError("it has only total rows; if they are data, give --totals none")
    largest = np.argmax(ledger.sizes * is_data, keepdims=True)
    stated, others = ledger.amounts[:, largest], is_data & (np.arange(len(ledger)) != largest)
    rest = (ledger.amounts @ others)[:, None]
    if others.sum() > 1 and ledger.covers(stated, rest)[0]:
        doubtful[largest] |= ledger.adds_up(stated, rest, others.sum()) | (Evidence(ledger, largest, others).gaps > 0)
    if doubts := _captions(ledger, np.flatnonzero((doubtful | captioned) & is_data), lines):
        notes.append(f"kept as data, though like a total (see --totals): {_listed(doubts)}")


def _captions(ledger: Ledger, rows: Array, lines: Array) -> dict[int, str]:
    """Map the lines of some rows to their labels, as far as those are shown."""
    captions = dict.fromkeys(lines[rows].tolist(), "")
    for row in rows[:_CAPTIONS_SHOWN]:
        captions[int(lines[row])] = quoted(text, 40) if (text := ledger.caption(row)) else "no label"
    return captions


def _listed(captions: dict[int, str]) -> str:
    """Name every line: the first few with their captions, and the others by number."""
    lines = sorted(captions)
    listed = ", ".join(f"line {line} ({captions[line]})" for line in lines[:_CAPTIONS_SHOWN])
    if rest := lines[_CAPTIONS_SHOWN:]:
        runs = np.split(rest, np.flatnonzero(np.diff(rest) > 1) + 1)
        numbers = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
        return f"{listed} and {len(rest):,} more: {numbers}"
    return listed
