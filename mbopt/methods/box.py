"""What a node of the tree knows of the base bid and the short dimension (``docs/methods.md``, "The box")."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, log_of
from mbopt.model.realisability.splits import AT_LEAST, Assumption, Factor, ranges_of

ONE, FIRST = range(2)  # Places in a table of bounds: the number 1, and the first label.
_ON = 0.9  # A device with a cell that is won this far counts as on.
_NOISE = 1e-12  # In logs. A bound that rises by less is left as it is.


class Limit(NamedTuple):
    """One end of a factor's range. The lower end has the power 1, and the upper one −1."""

    factor: Factor
    power: int


class Least(NamedTuple):
    """A lower bound on a ratio, which is the product of its reasons."""

    number: Fraction
    log: float
    reasons: tuple[Limit | Assumption, ...] = ()

    @classmethod
    def of(cls, number: Fraction, reason: Limit | Assumption) -> "Least":
        """Build from one reason."""
        return cls(number, log_of(number), (reason,))

    def times(self, other: "Least") -> "Least":
        """Multiply two bounds."""
        return Least(self.number * other.number, self.log + other.log, self.reasons + other.reasons)


_UNKNOWN = Least(Fraction(0), -math.inf)
_ITSELF = Least(Fraction(1), 0.0)
Bounds = list[list[Least]]


@dataclass(frozen=True, eq=False)
class Box:
    """Tables of bounds for the base bid and for the short dimension, whose labels are called *devices*.

    Entry ``[a][b]`` bounds the number at place a over that at place b. No product of two entries is better.
    """

    instance: Instance
    tables: dict[int, Bounds]  # By dimension, as factors number them.
    assumptions: tuple[Assumption, ...] = ()
    _variants: dict[tuple[int, ...], "Box"] = field(default_factory=dict)

    @classmethod
    def of(cls, instance: Instance) -> "Box":
        """Return the box of the limits alone. It has no lower limit for a device that may be off."""
        sizes = {0: 1}
        axis = instance.traits.short_axis
        if axis is not None:
            sizes[axis + 1] = instance.shape[axis]
        tables = {}
        for dimension, size in sizes.items():
            table = [[_UNKNOWN] * (FIRST + size) for _ in range(FIRST + size)]
            for place in range(FIRST + size):
                table[place][place] = _ITSELF
            allowed = ranges_of(instance)[dimension]
            for label in range(size):
                if allowed.high:
                    table = _raised(
                        table, ONE, FIRST + label, Least.of(1 / allowed.high, Limit((dimension, label), -1))
                    )
                if allowed.low and not allowed.off:
                    table = _raised(table, FIRST + label, ONE, Least.of(allowed.low, Limit((dimension, label), 1)))
            tables[dimension] = table
        return cls(instance, tables)

    @property
    def devices(self) -> Bounds:
        """The table of the short dimension, of a box that has one."""
        return self.tables[max(self.tables)]

    @cached_property
    def device_logs(self) -> Array:
        """The logs of that table's bounds."""
        return np.array([[each.log for each in line] for line in self.devices])

    def logs_of(self, factor: Factor) -> tuple[float, float]:
        """Return the logs of the least and the most that a factor can be, as far as the tables know."""
        dimension, label = factor
        if dimension not in self.tables:
            return -math.inf, math.inf
        table = self.tables[dimension]
        return table[FIRST + label][ONE].log, -table[ONE][FIRST + label].log

    def assuming(self, assumption: Assumption) -> "Box":
        """Return the box on one side of a split that lies inside it. The tables do not tell "below" from "at most"."""
        ((dimension, label), over, at), side = assumption
        tables = self.tables.copy()
        if dimension in tables:
            other = ONE if over is None else FIRST + over[1]
            if side == AT_LEAST:
                tables[dimension] = _raised(tables[dimension], FIRST + label, other, Least.of(at, assumption))
            else:
                tables[dimension] = _raised(tables[dimension], other, FIRST + label, Least.of(1 / at, assumption))
        return Box(self.instance, tables, (*self.assumptions, assumption))

    def with_devices_on(self, devices: tuple[int, ...]) -> "Box":
        """Return the box in which some devices that may be off keep their lower limit."""
        if not devices:
            return self
        if devices not in self._variants:
            dimension = max(self.tables)
            table = self.devices
            low = self.instance.domains[dimension].low
            for device in devices:
                table = _raised(table, FIRST + device, ONE, Least.of(low, Limit((dimension, device), 1)))
            self._variants[devices] = Box(self.instance, self.tables | {dimension: table}, self.assumptions)
        return self._variants[devices]

    def at_point(self, x: Array) -> "Box":
        """Return the box with the lower limits of the devices that may be off, but that a point has on."""
        dimension = max(self.tables)
        domain = self.instance.domains[dimension]
        if not (domain.off and domain.low):
            return self
        devices = np.flatnonzero(np.bincount(self.instance.coordinates[x > _ON, dimension - 1])).tolist()
        # A limit that contradicts the box would leave bounds that rest on several devices at once.
        possible = [each for each in devices if log_of(domain.low) <= self.logs_of((dimension, each))[1]]
        return self.with_devices_on(tuple(possible))

    def inside(self, device_logs: Array) -> Array:
        """Move the devices' logs into the box, one after another, and a little away from its sides."""
        logs = self.device_logs[FIRST:, FIRST:].tolist()
        moved = device_logs.tolist()
        for device in range(1, len(moved)):
            low = max(moved[other] + logs[device][other] for other in range(device))
            high = min(moved[other] - logs[other][device] for other in range(device))
            inset = min((high - low) / 4, 0.1)
            moved[device] = min(max(moved[device], low + inset), high - inset)
        return np.array(moved)


def _raised(table: Bounds, above: int, below: int, bound: Least) -> Bounds:
    """Return a table with a bound on the number at one place over that at another, and all that follows from it."""
    raised = [line.copy() for line in table]
    for line in raised:
        first = line[above]
        for place, last in enumerate(table[below]):
            if first.log + bound.log + last.log > line[place].log + _NOISE:
                line[place] = first.times(bound).times(last)
    return raised
