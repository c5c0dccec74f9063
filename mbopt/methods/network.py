"""The graph of the cells with the ranges as more arcs (``docs/methods.md``, "Ranges")."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.limits import Domain
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph
from mbopt.model.realisability.splits import ranges_of


class LimitCells(NamedTuple):
    """One end of the range of all rows, or of all columns. Each label gets a cell with its hub, at that price."""

    nodes: Array
    price: Fraction
    is_lower: bool  # Then the cells are always won, and otherwise always lost.
    may_be_off: bool  # Then a lower limit holds only for a label that wins something.


class Network:
    """Rows against columns, of which each is a combination of labels. The *devices* of a short axis are left out.

    Under limits, one more column is the rows' *hub*, and one more row is the columns'. A row bids its multiplier at
    its hub, so a range is a cell there that is always won and one that is always lost. These *limit cells* follow
    the real ones. The last two join the hubs, where the bid is 1 over the base bid, and their prices are the box's.
    """

    def __init__(
        self, instance: Instance, row_axis: int, column_axes: Sequence[int], device_axis: int | None = None
    ) -> None:
        self.instance = instance
        self.row_axis = row_axis
        self.column_axes = column_axes
        self.device_axis = device_axis
        self.cell_graph = Graph.of(instance, row_axis, column_axes)
        self.graph = self.cell_graph  # With the hubs, if there are any.
        self.limits: list[LimitCells] = []
        self.has_hubs = False
        if instance.traits.is_limited:
            self._add_hubs()

    @classmethod
    def flattenings(cls, instance: Instance) -> list["Network"]:
        """Return the grid itself or, beyond two dimensions, each one against the rest. Bids must realise them all."""
        axes = range(len(instance.shape))
        row_axes = axes if len(axes) > 2 else [0]
        return [cls(instance, axis, [other for other in axes if other != axis]) for axis in row_axes]

    def potentials(self, logs: Sequence[Array]) -> Array:
        """Convert the logs of the base bid and of each dimension's multipliers."""
        graph = self.graph
        cells = len(self.instance)
        base = logs[0].item()
        potentials = np.zeros(graph.size)
        potentials[: len(logs[1 + self.row_axis])] = base + logs[1 + self.row_axis]
        column_logs = sum(logs[1 + axis][self.instance.coordinates[:, axis]] for axis in self.column_axes)
        potentials[graph.columns[:cells]] = -column_logs
        if self.has_hubs:
            potentials[-1] = base
        return np.clip(potentials, -1e4, 1e4)  # Larger ones would blur the lengths of cycles.

    def logs(self, potentials: Array, others: Sequence[Array]) -> list[Array]:
        """Convert back, where the columns are one dimension's labels. The other dimensions keep their logs."""
        (column_axis,) = self.column_axes
        row_count = self.graph.row_count
        row_hub = others[0].item()
        column_hub = 0.0
        if self.has_hubs:
            row_hub = potentials[-1]
            column_hub = potentials[row_count - 1]
        logs = list(others)
        logs[0] = np.array([row_hub - column_hub])
        logs[1 + self.row_axis] = potentials[: self.instance.shape[self.row_axis]] - row_hub
        logs[1 + column_axis] = column_hub - potentials[row_count : row_count + self.instance.shape[column_axis]]
        return logs

    def _add_hubs(self) -> None:
        plain = self.cell_graph
        hub_row = plain.row_count
        hub_column = plain.size + 1
        ranges = ranges_of(self.instance)[1:]
        row_limits = _limit_cells(np.arange(hub_row), [ranges[self.row_axis]])
        column_limits = _limit_cells(np.arange(hub_row + 1, hub_column), [ranges[axis] for axis in self.column_axes])
        rows = [plain.rows]
        columns = [plain.columns + 1]
        for each in row_limits:
            rows.append(each.nodes)
            columns.append(np.full(len(each.nodes), hub_column))
        for each in column_limits:
            rows.append(np.full(len(each.nodes), hub_row))
            columns.append(each.nodes)
        rows.append(np.full(2, hub_row))
        columns.append(np.full(2, hub_column))
        self.graph = Graph(
            np.concatenate(rows, dtype=np.int32), np.concatenate(columns, dtype=np.int32), hub_row + 1, hub_column + 1
        )
        self.limits = row_limits + column_limits
        self.has_hubs = True


def _limit_cells(nodes: Array, ranges: list[Domain]) -> list[LimitCells]:
    """List the ends that are known of a product of multipliers, each in its range."""
    low = math.prod([each.low for each in ranges], start=Fraction(1))
    high = math.prod([each.high or Fraction(0) for each in ranges], start=Fraction(1))
    ends = []
    if low:
        ends.append(LimitCells(nodes, low, is_lower=True, may_be_off=any(each.off for each in ranges)))
    if high:
        ends.append(LimitCells(nodes, high, is_lower=False, may_be_off=False))
    return ends
