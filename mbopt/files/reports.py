"""Cells: a table's rows, less its totals, summed by label."""

import unicodedata
from fractions import Fraction

import numpy as np

from mbopt.files import capacity, totals
from mbopt.files.figures import decimal_mark
from mbopt.files.headers import Columns, candidates, normalised
from mbopt.files.scanning import Scan
from mbopt.files.tables import Table
from mbopt.model.errors import InputError, quoted
from mbopt.model.instance import Dimension, Instance
from mbopt.model.numbers import Array, Rationals, integers, plain

_MUCH_COST = Fraction(1, 10)
_LISTED = 6


def report_instance(table: Table, columns: Columns, decimal: str | None, keep_rows: bool, notes: list[str]) -> Instance:
    """Build the instance, with a budget of 0. A price is cost / volume unless a column gives it."""
    scan = Scan(table, columns)
    mark = decimal_mark(list(scan.figures.values()), decimal, scan.witnesses)
    numbers = {
        role: scan.figures[at].numbers(mark, 6 * normalised(table.header[at]).endswith("micros"))
        for role, at in columns.metrics.items()
    }
    rows = _without_totals(scan, numbers, table.title_lines, notes)
    numbers = {role: column.take(rows) for role, column in numbers.items()}
    codes = {at: column.codes[rows] for at, column in scan.labels.items()}
    dimensions = [_first_seen([codes[at] for at in positions]) for positions in columns.by]
    cell_of, first_rows = (np.arange(len(rows)),) * 2 if keep_rows else _first_seen([each[0] for each in dimensions])
    capacity.require_at_most(len(first_rows), capacity.MAX_CELLS, f"the number of cells, {len(first_rows):,},")

    costs, values = (_summed(numbers.get(role) or numbers["price"], cell_of) for role in ("cost", "value"))
    if "price" in numbers:
        free = (numbers["price"].numerators == 0) & ("cost" not in numbers or numbers["cost"].numerators > 0)
        for row in np.flatnonzero(free)[:1]:
            name = quoted(table.header[columns.metrics["price"]])
            raise InputError(f"line {scan.lines[rows[row]]}, column {name}: a price must be above 0")
        prices = _mean_prices(numbers["price"], numbers.get("cost") or numbers["price"], cell_of, first_rows)
        kept = prices.numerators > 0
        prices = prices.take(kept)
    else:
        volumes = _summed(numbers["volume"], cell_of)
        kept = (volumes.numerators > 0) & (costs.numerators > 0)
        prices = costs.take(kept) / volumes.take(kept)
    _note_set_aside(table, columns, costs, values, kept, notes)

    built, coordinates = [], []
    for positions, (label_of, examples) in zip(columns.by, dimensions, strict=True):
        used, places = np.unique(label_of[first_rows[kept]], return_inverse=True)
        parts = [np.array(list(scan.labels[at].names), dtype=object)[codes[at][examples[used]]] for at in positions]
        built.append(Dimension("+".join(table.header[at] for at in positions), _joined(list(zip(*parts, strict=True)))))
        coordinates.append(places)
        _note_twins(built[-1], notes)
    return Instance(
        tuple(built), np.column_stack(coordinates), prices, costs.take(kept), values.take(kept), Fraction(0)
    )


def _without_totals(scan: Scan, numbers: dict[str, Rationals], title_lines: int, notes: list[str]) -> Array:
    lines, keep, skipped = scan.lines, np.ones(scan.count, dtype=bool), scan.skipped
    if scan.suspects:
        sums = np.array([column.floats for role, column in numbers.items() if role != "price"])
        for total in totals.find_totals(scan.suspects, sums):
            keep[total.row] = False
            skipped.append((lines[total.row], quoted(total.text, 40) if total.text else "an unlabelled total"))
        kept = [
            (lines[each.row], quoted(each.text, 40))
            for each in scan.suspects
            if keep[each.row] and each.likeness != totals.MENTION
        ]
        if kept:
            notes.append(f"kept as data, since the numbers are not those of a total: {_listed(kept)}")
    titles = [f"{title_lines} title line{'s' * (title_lines > 1)}"] if title_lines else []
    if titles or skipped:
        notes.append("skipped " + ", ".join(titles + [_listed(skipped)] * bool(skipped)))
    if not keep.any():
        raise InputError("it has only total rows")
    return np.flatnonzero(keep)


def _listed(lines: list[tuple[int, str]]) -> str:
    more = f" and {len(lines) - _LISTED:,} more" if len(lines) > _LISTED else ""
    return ", ".join(f"line {line} ({text})" for line, text in sorted(lines)[:_LISTED]) + more


def _first_seen(columns: list[Array]) -> tuple[Array, Array]:
    """Number the combinations of codes in order of first appearance. Return each row's, and each one's first row."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for codes in columns:
        _, firsts, numbers = np.unique(numbers * (int(codes.max()) + 1) + codes, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order)[numbers], firsts[order]


def _joined(labels: list[tuple[str, ...]]) -> tuple[str, ...]:
    joined = tuple(map("+".join, labels))
    if len(set(joined)) == len(joined):
        return joined
    return tuple("+".join(part.replace("\\", "\\\\").replace("+", "\\+") for part in parts) for parts in labels)


def _note_twins(dimension: Dimension, notes: list[str]) -> None:
    seen: dict[str, str] = {}
    for label in dimension.labels:
        folded = "".join(unicodedata.normalize("NFKD", label).casefold().rstrip(".").split())
        if (twin := seen.setdefault(folded, label)) != label:
            notes.append(
                f"{dimension.name} has labels that look alike and stay apart, as {twin!a:.60} and {label!a:.60}"
            )
            return


def _summed(column: Rationals, cell_of: Array) -> Rationals:
    sums = np.zeros(cell_of.max() + 1, dtype=column.numerators.dtype)
    np.add.at(sums, cell_of, column.numerators)
    return Rationals(sums, int(column.denominators[0]))


def _mean_prices(prices: Rationals, costs: Rationals, cell_of: Array, first_rows: Array) -> Rationals:
    """Where a cell's rows differ in price, its price is their total cost over the total volume that this implies."""
    means = prices.take(first_rows)
    mixed = np.unique(cell_of[prices.numerators != means.numerators[cell_of]])
    spent, bought = (dict.fromkeys(mixed.tolist(), Fraction(0)) for _ in range(2))
    for row in np.flatnonzero(np.isin(cell_of, mixed) & (costs.numerators > 0)):
        spent[cell_of[row]] += costs[row]
        bought[cell_of[row]] += costs[row] / prices[row]
    tops, bottoms = means.numerators.tolist(), means.denominators.tolist()
    for cell in (cell for cell in spent if spent[cell]):
        tops[cell], bottoms[cell] = (spent[cell] / bought[cell]).as_integer_ratio()
    return Rationals(integers(tops), integers(bottoms))


def _note_set_aside(
    table: Table, columns: Columns, costs: Rationals, values: Rationals, kept: Array, notes: list[str]
) -> None:
    impressions = [
        table.header[at] for at in candidates(table.header, "impressions") if at not in columns.metrics.values()
    ]
    advice = (
        f"try --volume {quoted(impressions[0])}"
        if impressions
        else "add impressions to the report and give them as --volume"
    )
    if not kept.any():
        raise InputError(
            f"no cell has both clicks and cost, so none has a price; if billing is by impression, {advice}"
        )
    if count := int((~kept).sum()):
        cost, value = costs.total(~kept), values.total(~kept)
        notes.append(
            f"set aside {count:,} cell{'s' * (count > 1)} with no clicks or no cost "
            f"(cost {plain(cost)}, value {plain(value)})"
        )
        if cost >= _MUCH_COST * costs.total():
            notes.append(
                f"{float(cost / costs.total()):.0%} of the cost has no clicks; if billing is by impressions, {advice}"
            )
    if not values.total(kept):
        notes.append(
            f"the value is 0 in every cell: is {quoted(table.header[columns.metrics['value']])} the right column?"
        )
