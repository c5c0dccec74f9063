"""Cells: a table's rows, less its totals, summed by label."""

import unicodedata
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.model.errors import InputError, counted, quoted
from mbopt.model.instance import Dimension, Instance
from mbopt.model.numbers import Array, Rationals, integers, plain
from mbopt.reports import capacity
from mbopt.reports.columns import Columns, Request, choose_columns
from mbopt.reports.headers import candidates, currency_in, is_metric, normalised
from mbopt.reports.labels import first_seen, joined_labels
from mbopt.reports.number_columns import decimal_mark
from mbopt.reports.scanning import Scan
from mbopt.reports.text.tables import Table
from mbopt.reports.totals.removal import parse_lines, without_totals

_MUCH_COST = Fraction(1, 10)
_WITHOUT_CENTS = {"CLP", "ISK", "JPY", "KRW", "PYG", "UGX", "VND", "XAF", "XOF", "¥", "円", "₩", "₫"}  # By ISO 4217.


class Records(NamedTuple):
    """A report's data rows: their places in the scan, and their numbers by role."""

    scan: Scan
    columns: Columns
    rows: Array
    numbers: dict[str, Rationals]
    has_cents: bool


def read_records(table: Table, request: Request, notes: list[str]) -> Records:
    """Choose the columns, read them, and remove the totals."""
    try:
        columns = choose_columns(table, request, notes)
    except InputError as error:
        if table.may_lie_further:
            limit = f"no header is recognised within the limit of {capacity.MAX_TITLE_LINES} title lines"
            error.args = (f"{limit}, and with the likeliest one, {error.args[0]}", *error.args[1:])
        raise
    scan = Scan(table, columns)
    mark = decimal_mark(list(scan.figures.values()), request.decimal, scan.witnesses)
    numbers = {
        role: scan.figures[at].numbers(mark, 6 * normalised(table.header[at]).endswith("micros"))
        for role, at in columns.metrics.items()
    }
    rows, numbers = without_totals(scan, columns, numbers, parse_lines(request.totals), notes)
    _require_one_kind_of_result(scan, columns, rows[numbers["value"].numerators > 0], request, notes)
    return Records(scan, columns, rows, numbers, _has_cents(scan, columns, numbers, notes))


def _has_cents(scan: Scan, columns: Columns, numbers: dict[str, Rationals], notes: list[str]) -> bool:
    """Tell whether the currency has cents, as far as a column, the cost's name or its figures name one."""
    role = "cost" if "cost" in numbers else "price"
    at = columns.metrics[role]
    named = {*scan.currencies, *scan.figures[at].currencies, currency_in(scan.header[at])}
    if numbers[role].step.denominator > 1:
        named.discard("¥")  # It stands for the yuan too.
    for currency in named & _WITHOUT_CENTS:
        notes.append(f"the currency {currency} has no cents, so a platform takes only bids in whole amounts")
        return False
    return True


def report_instance(records: Records, keep_rows: bool, notes: list[str]) -> Instance:
    """Build the instance, with a budget of 0. A price is cost / volume unless a column gives it."""
    scan, columns, rows, numbers, _ = records
    codes = {at: scan.labels[at].codes[rows] for positions in columns.by for at in positions}
    dimensions = [first_seen([codes[at] for at in positions]) for positions in columns.by]
    cell_of, first_rows = (np.arange(len(rows)),) * 2 if keep_rows else first_seen([each[0] for each in dimensions])
    capacity.require_at_most(len(first_rows), capacity.MAX_CELLS, f"the number of cells, {len(first_rows):,},")

    costs, values = (_summed(numbers.get(role) or numbers["price"], cell_of) for role in ("cost", "value"))
    if "price" in numbers:
        free = (numbers["price"].numerators == 0) & ("cost" not in numbers or numbers["cost"].numerators > 0)
        for row in np.flatnonzero(free)[:1]:
            name = quoted(scan.header[columns.metrics["price"]])
            raise InputError(f"line {scan.lines[rows[row]]}, column {name}: a price must be above 0")
        prices = _mean_prices(numbers["price"], numbers.get("cost") or numbers["price"], cell_of, first_rows)
        kept = prices.numerators > 0
        prices = prices.take(kept)
    else:
        volumes = _summed(numbers["volume"], cell_of)
        kept = (volumes.numerators > 0) & (costs.numerators > 0)
        prices = costs.take(kept) / volumes.take(kept)
    _note_set_aside(scan.header, columns, costs, values, kept, notes)
    if "volume" in numbers and prices.floats.min() >= 10_000 and costs.step % 10_000 == 0:
        name = quoted(columns.names[columns.metrics["cost"]])
        notes.append(f"every {name} is a multiple of 10,000: if those are micros, add 'micros' to the column's name")

    built, coordinates = [], []
    for positions, (label_of, examples) in zip(columns.by, dimensions, strict=True):
        used, places = np.unique(label_of[first_rows[kept]], return_inverse=True)
        parts = [np.array(scan.labels[at].names, dtype=object)[codes[at][examples[used]]] for at in positions]
        built.append(
            Dimension("+".join(columns.names[at] for at in positions), joined_labels(list(zip(*parts, strict=True))))
        )
        coordinates.append(places)
        _note_twins(built[-1], notes)
        if "" in built[-1].labels:
            share = costs.take(kept).total(places == built[-1].labels.index("")) / (costs.total(kept) or 1)
            notes.append(f"{float(share):.0%} of the cost has no {built[-1].name}; the blank is a label like any other")
    return Instance(
        tuple(built), np.column_stack(coordinates), prices, costs.take(kept), values.take(kept), Fraction(0)
    )


def _require_one_kind_of_result(scan: Scan, columns: Columns, rows: Array, request: Request, notes: list[str]) -> None:
    """Meta's `Results` count whatever the indicator beside them names. Adding leads to reach must be asked for."""
    value = columns.metrics["value"]
    is_results = normalised(scan.header[value]).startswith(("result", "ergebnis"))
    for at in columns.labels:
        labels = scan.labels[at]
        is_coded = any(name.startswith(("actions:", "conversions:")) for name in labels.names[:100])
        named = is_results and candidates([scan.header[at]], "indicator")
        if named or (is_coded and (is_results or abs(at - value) == 1 and not is_metric(scan.header[value]))):
            kinds = [labels.names[code] for code in np.flatnonzero((labels.counts(rows) > 0) & ~labels.is_blank)]
            if len(kinds) > 1:
                mixed = (
                    f"{quoted(columns.names[value])} mixes kinds of result: the column {quoted(columns.names[at])} "
                    f"has {' and '.join(map(quoted, kinds[:4]))}"
                )
                if not request.value:
                    raise InputError(
                        f"{mixed}. Export one kind, or name another column with --value; "
                        f"--value {quoted(columns.names[value])} adds them all the same"
                    )
                notes.append(f"{mixed}, which are added as asked")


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
    header: list[str], columns: Columns, costs: Rationals, values: Rationals, kept: Array, notes: list[str]
) -> None:
    impressions = [header[at] for at in candidates(header, "impressions") if at not in columns.metrics.values()]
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
            f"set aside {counted(count, 'cell')} with no clicks or no cost (cost {plain(cost)}, value {plain(value)})"
        )
        if cost >= _MUCH_COST * costs.total():
            notes.append(
                f"{float(cost / costs.total()):.0%} of the cost has no clicks; if billing is by impressions, {advice}"
            )
    if not values.total(kept):
        notes.append(f"the value is 0 in every cell: is {quoted(header[columns.metrics['value']])} the right column?")
