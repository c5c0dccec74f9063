"""From a report to its history, by the same stages as ``mbopt.read``."""

import dataclasses
import shlex
from pathlib import Path
from typing import Any

import numpy as np

from mbopt.forecast.past.dates import days_covered, in_order_of_time
from mbopt.forecast.past.history import Column, History
from mbopt.model.errors import InputError
from mbopt.model.instance import Dimension
from mbopt.model.numbers import Array
from mbopt.reports.cells import Records, first_seen, joined_labels, read_records, report_instance
from mbopt.reports.columns import Request
from mbopt.reports.headers import kind_of
from mbopt.reports.sources import is_frame, naming, opened, source_name
from mbopt.reports.tables import Table, read_table


def read_history(
    source: Any, request: Request, date: str | None, encoding: str | None, sheet: str | None, notes: list[str]
) -> History:
    """Read a file or a data frame. ``request.extra`` comes back as ``History.extra``."""
    request = dataclasses.replace(request, extra=(*request.extra, *filter(None, [date])))
    command = shlex.join(["mbopt", "recommend", source_name(source), "--budget", "30%"])
    with naming(source), opened(source, takes_frames=True) as file:
        table = read_table(file, request.score, encoding, sheet, notes)
        history = _history(read_records(table, request, command, notes), table, request.keep_rows, bool(date), notes)
    return history if is_frame(source) else dataclasses.replace(history, name=Path(source_name(source)).stem)


def _history(records: Records, table: Table, is_log: bool, has_date: bool, notes: list[str]) -> History:
    scan, columns, rows, numbers = records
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
    extra = list(map(column, columns.extra))
    dates = extra.pop() if has_date else None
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
        words={"volume": "volume"} | {role: columns.names[at] for role, at in columns.metrics.items()},
        days=days_covered(table.titles, [dates] if dates else map(column, columns.labels)),
        periods=in_order_of_time(dates.take(kept)) if dates else None,
        extra=tuple(each.take(kept) for each in extra),
    )


def _dimension(columns: list[Column], kept: Array) -> tuple[Dimension, tuple[Column, ...], Array]:
    """Return a dimension, its parts, and each kept row's label.

    Labels without clicks are dropped, but for times: an upload would switch those off.
    """
    labels, examples = first_seen([each.codes for each in columns])
    are_times = all(kind_of(each.name) == "schedule" for each in columns)
    used = np.arange(len(examples)) if are_times else np.unique(labels[kept])
    parts = tuple(each.take(examples[used]) for each in columns)
    names = joined_labels(list(zip(*(each.texts() for each in parts), strict=True)))
    return Dimension("+".join(each.name for each in parts), names), parts, np.searchsorted(used, labels[kept])
