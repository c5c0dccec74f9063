"""From a report to its history, by the same stages as ``mbopt.read``."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from mbopt.forecast.past.history import History
from mbopt.model.errors import InputError
from mbopt.model.given.array_likes import is_frame
from mbopt.model.instance import Dimension
from mbopt.model.numbers import Array
from mbopt.reports.cells import Records, read_records, report_instance
from mbopt.reports.columns import Request
from mbopt.reports.dates import days_covered, in_order_of_time, names_days, ordinals
from mbopt.reports.headers import kind_of, setting_of
from mbopt.reports.labels import Column, determines, first_seen
from mbopt.reports.text.sources import naming, opened, source_name
from mbopt.reports.text.tables import Table, read_table


def read_history(
    source: Any, request: Request, date: str | None, encoding: str | None, sheet: str | None, notes: list[str]
) -> History:
    """Read a file or a data frame. ``request.extra`` and the columns of settings come back in ``History.columns``."""
    with naming(source), opened(source, takes_frames=True) as file:
        table = read_table(file, request.score, encoding, sheet, notes)
        settings = [name for name in table.header if setting_of(name) and table.header.count(name) == 1]
        request = dataclasses.replace(request, extra=(*request.extra, *settings, *filter(None, [date])))
        history = _history(read_records(table, request, notes), table, request, date, notes)
    return history if is_frame(source) else dataclasses.replace(history, name=Path(source_name(source)).stem)


def _history(records: Records, table: Table, request: Request, date: str | None, notes: list[str]) -> History:
    scan, columns, rows, numbers, has_cents = records
    is_log = request.keep_rows
    instance = report_instance(records, is_log, notes)

    def column(at: int) -> Column:
        used, codes = np.unique(scan.labels[at].codes[rows], return_inverse=True)
        return Column(columns.names[at], tuple(scan.labels[at].names[each] for each in used), codes)

    by = [list(map(column, positions)) for positions in columns.by]
    costs, values = (numbers.get("cost") or numbers["price"]).floats, numbers["value"].floats
    prices = numbers["price"].floats if "price" in numbers else None
    volumes = numbers["volume"].floats if prices is None else costs / np.where(prices > 0, prices, np.inf)
    priced = np.arange(len(rows)) if is_log else first_seen([each.codes for parts in by for each in parts])[0]
    kept = np.flatnonzero(((np.bincount(priced, costs) > 0) & (np.bincount(priced, volumes) > 0))[priced])

    dimensions, parts, labels = zip(*(_dimension(each, kept) for each in by), strict=True)
    cells, firsts = first_seen(list(labels))
    extra = dict(zip(request.extra, map(column, columns.extra), strict=True))
    dates = extra.pop(date) if date else None
    dated = [column(at) for at in columns.labels if names_days(columns.names[at])]
    finest = dates or max(dated, key=lambda each: len(each.labels), default=None)
    if dates and len(set(dates.codes[kept].tolist())) < 2:
        raise InputError(f"--date: the column {dates.name!r} has one period only, so none can be held out")
    return History(
        name="",
        dimensions=dimensions,
        parts=parts,
        coordinates=np.column_stack(labels)[firsts],
        cells=cells,
        costs=costs[kept],
        values=values[kept],
        volumes=volumes[kept],
        is_log=is_log,
        total_cost=instance.costs.total(),
        value_step=float(instance.values.step),
        least_amount=0.01 if has_cents else 1,
        words={"volume": "volume"} | {role: columns.names[at] for role, at in columns.metrics.items()},
        days=days_covered(table.titles, dated),
        periods=in_order_of_time(dates.take(kept)) if dates else None,
        dates=ordinals(finest.take(kept)) if finest else None,
        columns={each.name: each for own in by for each in own} | extra,
        rows=kept,
        pooled=tuple(name for name, each in extra.items() if _is_pooled(each.take(kept), labels)),
    )


def _is_pooled(column: Column, labels: tuple[Array, ...]) -> bool:
    """Tell whether the cells add up campaigns or the like. Those nested with a dimension are its own differences."""
    if setting_of(column.name) not in ("campaign", "ad group", "keyword") or not np.ptp(column.codes):
        return False
    return not any(determines(own, column.codes) or determines(column.codes, own) for own in labels if own.any())


def _dimension(columns: list[Column], kept: Array) -> tuple[Dimension, tuple[Column, ...], Array]:
    """Return a dimension, its parts, and each kept row's label.

    Labels without clicks are dropped, but for times: an upload would switch those off.
    """
    labels, examples = first_seen([each.codes for each in columns])
    are_times = all(kind_of(each.name) == "schedule" for each in columns)
    used = np.arange(len(examples)) if are_times else np.unique(labels[kept])
    parts = tuple(each.take(examples[used]) for each in columns)
    return Dimension(*Column.joined(parts)[:2]), parts, np.searchsorted(used, labels[kept])
