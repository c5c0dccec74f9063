"""The one way in: from any supported source to an instance."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mbopt.files.documents import parse_document
from mbopt.files.instances import instance_of
from mbopt.model.errors import InputError, MissingFlags
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Number
from mbopt.reports.columns import Request
from mbopt.reports.text.decoding import starts_like_json
from mbopt.reports.text.sources import naming, opened, source_name
from mbopt.reports.text.tables import Table, read_table


@public
def read(
    source: Any,
    by: Sequence[str] | str = (),
    budget: Number | None = None,
    *,
    cost: str | None = None,
    value: str | None = None,
    volume: str | None = None,
    price: str | None = None,
    keep_rows: bool = False,
    values: Any = None,
    costs: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    default_budget: Number | None = None,
    totals: Sequence[int] | str | None = None,
) -> Instance:
    """Read an instance file, an ad report or a matrix of prices. What was chosen or skipped is in ``instance.notes``.

    Parameters
    ----------
    source
        A path (JSON, CSV, TSV, xlsx, zip, gzip), ``"-"`` for standard input, an open file, or a pandas data frame.
    by
        For a report, one entry a dimension: a column's name, or several joined by ``+``.
    budget, default_budget
        An amount, or a share of the cost of all cells such as ``"30%"``. ``budget`` overrides the file's;
        ``default_budget`` serves only if neither gives one.
    cost, value, volume, price
        A report's columns, where they are not recognised. A price is cost / volume unless ``price`` names a column.
    keep_rows
        Keep rows with the same labels as price steps, and do not sum them.
    values, costs
        Files with the matrices of values and costs; ``source`` is then the matrix of prices.
    decimal, encoding, sheet
        Settle what the file leaves open.
    totals
        The lines of all total rows, or ``"none"``, where they are not to be recognised by their sums.

    Examples
    --------
    >>> report = mbopt.read("instances/example-report.csv", by=["Location", "Daypart"], budget="30%")
    >>> report.shape, report.labels(0)
    ((8, 6), ('Boston', '00-06'))
    """
    notes: list[str] = []
    dimensions = (by,) if isinstance(by, str) else tuple(by or ())
    request = Request(dimensions, cost, value, volume, price, keep_rows, totals, decimal)
    stem = Path(source).stem if isinstance(source, str | os.PathLike) and str(source) != "-" else ""
    stated = None

    def from_table(table: Table) -> Instance:
        from mbopt.reports.cells import read_records, report_instance  # An instance file does without these.

        try:
            return report_instance(read_records(table, request, notes), keep_rows, notes)
        except MissingFlags as error:
            if budget is not None or default_budget is not None:
                raise
            problem, flags = error.args
            raise MissingFlags(problem, f"{flags} --budget 30%") from None

    if values is not None or costs is not None:
        if values is None or request != Request(keep_rows=keep_rows, decimal=decimal):
            raise InputError(
                "matrices need --values FILE, and no --by or column names; for a report's column, write --value"
            )
        from mbopt.files.matrices import matrix_instance

        matrices = {"prices": source, "values": values} | ({} if costs is None else {"costs": costs})
        instance = matrix_instance(matrices, decimal, encoding, notes)
    else:
        with naming(source), opened(source, takes_frames=True) as file:
            if file.is_workbook or not (starts_like_json(file.stream) or source_name(source).lower().endswith(".json")):
                instance = from_table(read_table(file, request.score, encoding, sheet, notes))
            elif request != Request(decimal=decimal):
                raise InputError("it is an instance file, so --by and the other options for reports do not apply")
            else:
                document = parse_document(file.stream, "instance", encoding, notes)
                instance, stated = instance_of(document, notes), document.get("budget")
    with naming(source):
        amount = next((each for each in (budget, stated, default_budget) if each is not None), None)
        return instance.replace(budget=amount, name=instance.name or stem, notes=tuple(dict.fromkeys(notes)))
