"""For each place, whole numbers on a lattice of log-bids whose interpolation is nowhere below value − λ · cost."""

import functools
import math
from typing import NamedTuple

import numpy as np

from mbopt.methods.short_side.knapsacks.places import Places
from mbopt.model.numbers import CLOSE
from mbopt.runtime.arrays import Floats, Indices, Integers
from mbopt.runtime.kernels import kernel
from mbopt.runtime.lanes import LANES

LARGEST = 2**28  # In size, of an entry. Messages are up to twice as large, and their sums fit 32 bits.
WIDEST = 128  # The most states that a row has. The tables go on for as many entries at both ends.
_RATE_RATIO = 1.03  # Between two values of λ that have tables.
_KEPT_ENTRIES = 50_000_000


class Table(NamedTuple):
    """The entry for a place and the state ``q`` of its bid is at ``place * stride + WIDEST + q``."""

    entries: Indices
    stride: int
    size: int  # From this state on, a bid wins every cell.
    base: int  # λ times the budget.


class Tables:
    """Logs count from the lowest price. The lattice of a *level* has 2^level steps up to the highest one."""

    def __init__(self, places: Places, rate: float, finest: int) -> None:
        instance = places.instance
        self._places = places
        self._rate = rate
        self.logs = places.logs - places.logs.min() + 2 * CLOSE
        self.span = float(self.logs.max()) + 0.01
        self.scale = (LARGEST - 2) / float(instance.values.total())  # Entries for each unit of value.
        self.table = functools.lru_cache(max(16, 4 * _KEPT_ENTRIES // (places.starts.size << finest)))(self._table)

    def spacing(self, level: int) -> float:
        """Return the step of a level's lattice, in logs."""
        return math.ldexp(self.span, -level)

    def rate(self, rung: int) -> float:
        """Return the λ that lies so many rungs above the first."""
        return self._rate * _RATE_RATIO**rung

    def _table(self, level: int, rung: int) -> Table:
        """Build the table of a level, at so many rungs above the first λ."""
        places = self._places
        instance = places.instance
        rate = self.rate(rung)
        gains = self.scale * (instance.values.floats - rate * instance.costs.floats)[places.cells]
        states = (self.logs - CLOSE * np.sign(gains)) / self.spacing(level)  # Rounding must not hide a gain.
        order = np.lexsort((states, places.places))
        stride = 2**level + 2 * WIDEST + LANES + 2
        table = Table(
            np.zeros(places.starts.size * stride, np.int32),
            stride,
            2**level + 1,
            math.ceil(self.scale * rate * float(instance.budget) * (1 + 1e-12)),
        )
        fill(table, places.bounds, states[order], gains[order])
        return table


@kernel
def fill(table: Table, starts: Integers, states: Floats, gains: Floats) -> None:
    """Give each state the highest gain up to the next, or more if the line from the state before needs it."""
    for place in range(len(starts) - 1):
        step = starts[place]
        gain = 0.0
        needed = 0.0
        for state in range(table.stride - WIDEST):
            stop = step
            entry = max(gain, needed)
            last_gain = gain
            while stop < starts[place + 1] and states[stop] <= state + 1:
                last_gain += gains[stop]
                entry = max(entry, last_gain)
                stop += 1
            needed = last_gain
            while step < stop:
                higher = gain + max(gains[step], 0.0)
                needed = max(needed, entry + (higher - entry) / max(states[step] - state, 1e-9))
                gain += gains[step]
                step += 1
            table.entries[place * table.stride + WIDEST + state] = math.ceil(max(entry, -LARGEST)) + 1
