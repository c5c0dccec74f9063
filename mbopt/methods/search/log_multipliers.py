"""The search space: one log-multiplier a label, in flat arrays that kernels can read."""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbopt.methods.search.collapsed import Collapsed
from mbopt.methods.search.rounding import Rounder
from mbopt.model.bids import Bids, logarithms
from mbopt.model.instance import Instance
from mbopt.model.limits import Domain
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import grouped
from mbopt.runtime.arrays import (
    FastIndexTable,
    Flags,
    Floats,
    Integers,
)

OFF = -1e6  # The log that stands for a multiplier of 0.
REACH = 1e5  # No other log comes near it.
NARROWEST = 1e-8  # Prices nearer than this, in logs, leave no room between them that survives rounding.
TIE = 1e-12  # Under limits a bid may equal its price, and float noise must not lose that cell.


class Layout(NamedTuple):
    """Each label's cells, stored together, and each label's domain in logs."""

    starts: Integers
    partners: FastIndexTable  # [other dimension, cell]: the cell's label there.
    log_prices: Floats
    values: Floats
    costs: Floats
    low: Floats
    high: Floats
    step: Floats  # 0 where the domain is continuous.
    may_be_off: Flags
    is_adjustment: Flags
    min_product: float
    max_product: float


class Space:
    """Numbers the labels of all dimensions in one sequence. Under limits the base bid is a last, single label."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        limits = instance.limits
        self.limited = bool(limits)
        self.domains = [*instance.domains[1:], instance.domains[0]] if limits else [Domain()] * len(instance.shape)
        sizes = [*instance.shape, 1][: len(self.domains)]
        self.offsets = np.concatenate([[0], np.cumsum(sizes)])
        self.labels = np.zeros((len(instance), len(sizes)), dtype=np.int32)
        self.labels[:, : len(instance.shape)] = instance.coordinates
        self.labels += self.offsets[:-1].astype(np.int32)
        self.log_prices = instance.log_prices - (TIE if limits else 0.0)

        starts, cells, partners = [np.zeros(1, dtype=np.int64)], [], []
        for axis, size in enumerate(sizes):
            order, axis_starts = grouped(self.labels[:, axis] - self.offsets[axis], size)
            starts.append(axis_starts[1:] + axis * len(instance))
            cells.append(order)
            partners.append(np.delete(self.labels, axis, axis=1)[order])
        order = np.concatenate(cells)
        adjusts = [dimension.name != limits.bid_dimension for dimension in instance.dimensions] + [False]
        self.layout = Layout(
            np.concatenate(starts),
            np.ascontiguousarray(np.concatenate(partners).T, dtype=np.uint32),
            self.log_prices[order],
            instance.values.floats[order],
            instance.costs.floats[order],
            np.repeat([_log(domain.low, -REACH) for domain in self.domains], sizes),
            np.repeat([_log(domain.high, REACH) for domain in self.domains], sizes),
            np.repeat([float(domain.step or 0) for domain in self.domains], sizes),
            np.repeat([domain.off and self.limited for domain in self.domains], sizes),
            np.repeat(adjusts[: len(sizes)], sizes),
            _log(limits.min_product, -np.inf),
            _log(limits.max_product, np.inf),
        )

    @cached_property
    def collapsed(self) -> Collapsed:
        """A grid's cells, arranged for collapsed moves. Threads share it."""
        return Collapsed(self.instance)

    @cached_property
    def rounder(self) -> Rounder:
        """The cells, arranged for greedy rounding. Threads share it."""
        return Rounder(self.instance)

    def split(self, logs: Array) -> list[Array]:
        """Return views of the logs by dimension."""
        return np.split(logs, self.offsets[1:-1])

    def margins(self, logs: Array) -> Array:
        """Return each cell's log-bid less its log-price."""
        return sum((logs[column] for column in self.labels.T), start=-self.log_prices)

    def neutral(self) -> Array:
        """Return allowed logs that adjust as little as possible and bid about the typical price."""
        typical = float(np.median(self.log_prices))
        if not self.limited:
            return np.where(np.arange(self.offsets[-1]) < self.offsets[1], typical, 0.0)
        layout = self.layout
        count = sum(layout.is_adjustment[self.offsets[:-1]])
        share = np.clip(0.0, layout.min_product, layout.max_product) / max(1, count)
        return self.snapped(np.where(layout.is_adjustment, share, typical))

    def snapped(self, logs: Array) -> Array:
        """Move every log to the nearest one in its domain."""
        layout = self.layout
        allowed = np.clip(logs, layout.low, layout.high)
        stepped = layout.step > 0
        allowed[stepped] = np.log(np.rint(np.exp(allowed[stepped]) / layout.step[stepped]) * layout.step[stepped])
        return np.where((logs < -REACH) & layout.may_be_off, OFF, allowed)

    def logs_of(self, bids: Bids) -> Array:
        """Convert bids to logs."""
        logs = self.joined([np.maximum(logarithms(numbers), OFF) for numbers in bids.aligned(self.instance)])
        return logs if self.limited else self._low_for_off(logs)

    def by_factor(self, logs: Array) -> list[Array]:
        """Return finite logs of the base bid and of each dimension, which win the same cells."""
        parts = self.split(self._low_for_off(logs.copy()))
        if self.limited:
            return [parts[-1], *parts[:-1]]
        return [np.zeros(1), *parts]

    def joined(self, by_factor: list[Array]) -> Array:
        """Convert back from logs of the base bid and of each dimension."""
        base, first, *others = by_factor
        if self.limited:
            return np.concatenate([first, *others, base])
        return np.concatenate([first + base, *others])

    def _low_for_off(self, logs: Array) -> Array:
        """Give each label that is off a log that is just low enough, in place. It can come back from there."""
        off = logs < -REACH
        if not off.any():
            return logs
        logs[off] = 0.0
        for axis in range(len(self.domains)):
            highest = np.zeros(len(logs))
            np.maximum.at(highest, self.labels[:, axis], self.margins(logs) + 0.1)
            logs[off] -= highest[off]
        return logs

    def limited_bids(self, logs: Array, digits: int) -> Bids:
        """Convert logs to bids within their domains, rounding continuous ones to some digits."""
        numbers = [
            [domain.nearest_to_log(log, digits) if log > -REACH else 0 for log in part]
            for domain, part in zip(self.domains, self.split(logs), strict=True)
        ]
        return Bids.of(self.instance, *numbers[:-1], base_bid=numbers[-1][0])


def _log(number: Fraction | None, otherwise: float) -> float:
    return math.log(number) if number else otherwise
