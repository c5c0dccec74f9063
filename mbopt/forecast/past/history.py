"""A report as the estimates need it: rows in floats, each in a cell."""

import dataclasses
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Dimension, Instance
from mbopt.model.numbers import Array
from mbopt.reports.cells import first_seen
from mbopt.reports.headers import candidates, names_hours


class Column(NamedTuple):
    """A column's labels, and the place among them of each of some rows, or of each label of a dimension."""

    name: str
    labels: tuple[str, ...]
    codes: Array

    @classmethod
    def of(cls, dimension: Dimension) -> "Column":
        """Return the one column of a dimension that joins no others."""
        return cls(dimension.name, dimension.labels, np.arange(len(dimension.labels)))

    def texts(self) -> list[str]:
        """Spell the codes."""
        return [self.labels[code] for code in self.codes]

    def take(self, places: Array) -> "Column":
        """Keep some of the codes."""
        return self._replace(codes=self.codes[places])

    def hours(self) -> Array | None:
        """Return the codes as hours, if that is what the column holds."""
        if names_hours(self.name) and all(each.isdecimal() and len(each) <= 2 for each in self.labels):
            return np.array(list(map(int, self.labels)))[self.codes]
        return None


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
    words: dict[str, str] = field(default_factory=lambda: {"value": "value", "volume": "volume"})
    days: int | None = None
    periods: Array | None = None  # By row, numbered in order of time.
    extra: tuple[Column, ...] = ()

    @classmethod
    def of(cls, instance: Instance) -> "History":
        """Take an instance's cells as rows. Price steps make it a log."""
        rows = np.flatnonzero(instance.costs.floats > 0)
        cells, firsts = first_seen(list(instance.coordinates[rows].T))
        costs, parts = instance.costs.floats[rows], tuple((Column.of(each),) for each in instance.dimensions)
        numbers = (costs, instance.values.floats[rows], costs / instance.prices.floats[rows])
        places, totals = (instance.coordinates[rows[firsts]], cells), (instance.costs.total(), instance.values.step)
        return cls(
            instance.name,
            instance.dimensions,
            parts,
            *places,
            *numbers,
            instance.has_steps,
            totals[0],
            float(totals[1]),
        )

    @property
    def counts_clicks(self) -> bool:
        """Whether the volume is clicks, as far as its name tells, and not impressions or auctions."""
        name = self.words["volume"]
        return not self.is_log and (name == "volume" or bool(candidates([name], "volume")))

    def only(self, rows: Array) -> "History":
        """Keep some rows, and all cells."""
        kept = {name: getattr(self, name)[rows] for name in ("cells", "costs", "values", "volumes")}
        return dataclasses.replace(self, **kept, periods=None, extra=())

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
