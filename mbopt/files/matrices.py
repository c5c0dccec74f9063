"""A grid kept as plain matrices, one file each for prices, values and perhaps costs, with or without labels."""

from typing import Any

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.given.spelling import BLANKS, is_figure
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, exact
from mbopt.reports import capacity
from mbopt.reports.number_columns import FigureColumn, decimal_mark
from mbopt.reports.text.delimited import Row
from mbopt.reports.text.sources import naming, opened, source_name
from mbopt.reports.text.tables import layouts_of

_NO_CELL = BLANKS | {"nan", "NaN", "NA", "null", "None"}


def matrix_instance(sources: dict[str, Any], decimal: str | None, encoding: str | None, notes: list[str]) -> Instance:
    """Read the matrices named ``prices``, ``values`` and ``costs``. The budget is left at 0.

    The first row or column holds labels if it is the same in every file and is not all numbers.
    """
    grids, lines = {}, {}
    for kind, source in sources.items():
        with naming(source):
            grids[kind], lines[kind] = _read_grid(source, encoding, notes)
    width = min(grid.shape[1] for grid in grids.values())
    grids = {kind: grid[:, :width] if (grid[:, width:] == "").all() else grid for kind, grid in grids.items()}
    prices = grids["prices"]
    for kind, grid in grids.items():
        if grid.shape != prices.shape:
            shapes = f"{grid.shape[0]} × {grid.shape[1]}, but the prices are {prices.shape[0]} × {prices.shape[1]}"
            raise InputError(f"{source_name(sources[kind])}: it is {shapes}")
    has_corner = not _is_number(prices[0, 0])
    same_row = all((grid[0, 1:] == prices[0, 1:]).all() for grid in grids.values())
    same_column = all((grid[1:, 0] == prices[1:, 0]).all() for grid in grids.values())
    top = int(
        same_row
        and len(prices) > 1
        and (_has_words(prices[0, 1:]) or (has_corner and same_column and prices.shape[1] > 1))
    )
    left = int(same_column and prices.shape[1] > 1 and (_has_words(prices[1:, 0]) or (has_corner and top)))
    for side, is_same, line in (("row", same_row, np.s_[0, 1:]), ("column", same_column, np.s_[1:, 0])):
        if not is_same and all(_has_words(grid[line]) for grid in grids.values()):
            raise InputError(f"the labels in the first {side} differ between the files: they must match, in order")
    if top or left:
        notes.append(f"took labels from the first {' and '.join(['row'] * top + ['column'] * left)}")

    figures, matrices = {}, {}
    for kind, grid in grids.items():
        with naming(sources[kind]):
            figures[kind], matrices[kind] = _read_numbers(grid[top:, left:], lines[kind][top:], left)
    mark = decimal_mark([column for columns in figures.values() for column, _ in columns], decimal, [])
    for kind, columns in figures.items():
        for at, (column, rows) in enumerate(columns):
            numbers = column.numbers(mark)
            is_whole = not len(numbers) or numbers.denominators[0] == 1
            matrices[kind][rows, at] = (
                numbers.numerators.tolist() if is_whole else [numbers[k] for k in range(len(rows))]
            )
    labels: dict[str, Any] = {"rows": prices[top:, 0] if left else None, "columns": prices[0, left:] if top else None}
    with naming(sources["prices"]):
        return Instance.from_grid(matrices["prices"], matrices["values"], 0, matrices.get("costs"), **labels)


def _read_grid(source: Any, encoding: str | None, notes: list[str]) -> tuple[Array, list[int]]:
    with opened(source) as stream:
        layouts = layouts_of(stream, encoding, None, notes, separators="\t;|, ")
        # A comma may be a decimal mark, so any other separator that splits the last lines goes first.
        splitting = [
            rows
            for sample, rows in layouts.values()
            if any(len(fields) > 1 for _, fields in _trimmed(sample)[-2:] if not _is_remark(fields))
        ]
        rows, entries = [], 0
        for line, fields in (splitting or [rows for _, rows in layouts.values()])[0]():
            if (len(fields) > 1 or "".join(fields).strip()) and not _is_remark(fields):
                rows.append((line, [text.strip() if type(text) is str else text for text in fields]))
                capacity.require_at_most(entries := entries + len(fields), capacity.MAX_CELLS, "the number of cells")
    rows = _trimmed(rows)
    while len(rows) > 1 and not any(rows[0][1][1:]) and len(rows[-1][1]) > 1 and _has_words(rows[0][1][:1]):
        notes.append(f"skipped line {rows[0][0]} ({quoted(rows.pop(0)[1][0], 40)})")
    for line, fields in rows:
        if len(fields) != len(rows[0][1]):
            raise InputError(
                f"it is ragged: line {line} has {len(fields)} entries, and line {rows[0][0]} has {len(rows[0][1])}"
            )
    return np.array([fields for _, fields in rows], dtype=object), [line for line, _ in rows]


def _is_remark(fields: list[str]) -> bool:
    return bool(fields) and (fields[0] + " ").startswith(("# ", "sep="))


def _trimmed(rows: list[Row]) -> list[Row]:
    filled = [at for at, (_, fields) in enumerate(rows) if any(text.strip() for text in fields)]
    if not filled:
        raise InputError("it holds no numbers")
    return rows[: filled[-1] + 1]


def _read_numbers(grid: Array, lines: list[int], left: int) -> tuple[list[tuple[FigureColumn, list[int]]], Array]:
    """Read fractions at once, and the decimals as far as that goes before the decimal mark is known."""
    matrix, columns = np.full(grid.shape, None, dtype=object), []
    for at, texts in enumerate(grid.T):
        rows = [row for row, text in enumerate(texts) if text not in _NO_CELL and "/" not in text]
        column = FigureColumn(str(at + left + 1))
        column.extend(texts[rows], [lines[row] for row in rows])
        columns.append((column, rows))
        for row in (row for row, text in enumerate(texts) if "/" in text):
            matrix[row, at] = exact(texts[row], f"line {lines[row]}, column {at + left + 1}")
    return columns, matrix


def _is_number(text: str) -> bool:
    return text not in _NO_CELL and (is_figure(text) or text.replace("/", "", 1).isdigit())


def _has_words(texts: Array | list[str]) -> bool:
    return any(text not in _NO_CELL and not _is_number(text) for text in texts)
