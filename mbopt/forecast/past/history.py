"""A report as the estimates need it: rows in floats, each in a cell."""

import dataclasses
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mbopt.model.instance import Dimension, Instance
from mbopt.model.numbers import Array
from mbopt.reports.headers import candidates, setting_of
from mbopt.reports.labels import Column, first_seen


@dataclass(frozen=True)
class History:
    """Row ``k`` is in the cell ``cells[k]``, and cell ``c`` has the labels ``coordinates[c]``.

    In a log a row's price, cost / volume, is what won it. In a report it is an average.
    """

    name: str
    dimensions: tuple[Dimension, ...]
    parts: tuple[tuple[Column, ...], ...]  # The columns that each dimension joins, with codes by label.
    coordinates: Array
    cells: Array
    costs: Array
    values: Array
    volumes: Array
    is_log: bool
    total_cost: Fraction
    value_step: float
    least_amount: float = 0.01  # Of the currency.
    words: dict[str, str] = field(default_factory=lambda: {"value": "value", "volume": "volume"})
    days: int | None = None
    periods: Array | None = None  # By row, numbered in order of time.
    dates: Array | None = None  # By row, as ordinals.
    settled: Array | bool = True  # By row, whether its conversions are all in.
    columns: dict[str, Column] = field(default_factory=dict)  # Of all rows, also of those without clicks.
    rows: Array | None = None  # The rows' places in those columns.
    pooled: tuple[str, ...] = ()  # The columns, such as campaigns, that the cells add up.

    @classmethod
    def of(cls, instance: Instance) -> "History":
        """Take an instance's cells as rows. Price steps make it a log."""
        rows = np.flatnonzero(instance.costs.floats > 0)
        cells, firsts = first_seen(list(instance.coordinates[rows].T))
        costs, parts = instance.costs.floats[rows], tuple((Column.of(each),) for each in instance.dimensions)
        layout = (instance.name, instance.dimensions, parts, instance.coordinates[rows[firsts]], cells)
        numbers = (costs, instance.values.floats[rows], costs / instance.prices.floats[rows])
        return cls(*layout, *numbers, instance.has_steps, instance.costs.total(), float(instance.values.step))

    @property
    def counts_clicks(self) -> bool:
        """Whether the volume is clicks, as far as its name tells, and not impressions or auctions."""
        name = self.words["volume"]
        return not self.is_log and (name == "volume" or bool(candidates([name], "volume")))

    def only(self, rows: Array | bool) -> "History":
        """Empty all rows but some."""
        return dataclasses.replace(
            self, costs=self.costs * rows, values=self.values * rows, volumes=self.volumes * rows
        )

    def column(self, name: str) -> Column:
        """Return a column for the history's rows."""
        assert self.rows is not None
        return self.columns[name].take(self.rows)

    def settings(self, *roles: str) -> list[str]:
        """Name the columns that hold some settings, such as the bid."""
        return [name for role in roles for name in self.columns if setting_of(name) == role]

    def strata(self) -> Array:
        """Number the rows by the campaigns, ad groups and keywords that the cells add up."""
        return first_seen([0 * self.cells, *(self.column(name).codes for name in self.pooled)])[0]

    def cell_logs(self, bids: list[Array]) -> Array:
        """Add up each cell's log-bid from the base bid and each dimension's multipliers."""
        with np.errstate(divide="ignore"):
            base, *logs = map(np.log, bids)
        return sum((each[labels] for each, labels in zip(logs, self.coordinates.T, strict=True)), start=base)

    def by_cell(self, numbers: Array) -> Array:
        """Sum the rows' numbers by cell."""
        return np.bincount(self.cells, numbers, len(self.coordinates))

    def by_label(self, axis: int, numbers: Array) -> Array:
        """Sum the cells' numbers by the labels of one dimension."""
        return np.bincount(self.coordinates[:, axis], numbers, len(self.dimensions[axis].labels))
