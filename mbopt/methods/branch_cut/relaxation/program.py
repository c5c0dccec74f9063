"""The arrays of the linear program: maximise value over boxed variables, under the budget and a pool of cuts."""

from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array
from mbopt.runtime.arrays import Bytes, FastIndices, FlagTable, Floats, Indices, Integers, Shorts
from mbopt.runtime.kernels import inner_kernel

LOST, WON = range(2)  # The columns of a table of roles.
LIMIT, DUAL = range(2)  # The entries of ``Program.budget``.
UNCLIPPED, INVERSE_WEIGHT = range(2)  # Of a sweep's state. The first is x before it is held to [0, 1].
EXPIRED = 126  # The age of a cut that nothing below this node can violate.


class Program(NamedTuple):
    """By variable, of which each cell is one."""

    values: Floats
    costs: Floats
    inverse_weights: Floats  # Of the proximal term.
    lower: Bytes
    upper: Bytes
    x: Floats
    reduced: Floats  # The values less what the duals charge, as the last safe bound left them.
    roles: FlagTable  # [variable, LOST or WON]: whether that literal is worth a place in a new cut.
    budget: Floats


class Pool(NamedTuple):
    """The cuts, as in ``Rows``, in arrays with room to spare."""

    size: Integers  # Its one entry is the number of cuts.
    starts: Indices
    variables: FastIndices
    coefficients: Shorts
    limits: Indices
    duals: Floats
    ages: Bytes  # The solves since a cut last had a dual.
    families: Bytes  # Places in ``FAMILIES``.

    @classmethod
    def allocate(cls, cuts: int, entries: int) -> "Pool":
        """Allocate an empty pool."""
        return cls(
            size=np.zeros(1, np.int64),
            starts=np.zeros(cuts + 1, np.int32),
            variables=np.zeros(entries, np.uint32),
            coefficients=np.zeros(entries, np.int16),
            limits=np.zeros(cuts, np.int32),
            duals=np.zeros(cuts),
            ages=np.zeros(cuts, np.int8),
            families=np.zeros(cuts, np.int8),
        )

    def used(self) -> "Pool":
        """Return views of the cuts, without the room to spare."""
        cuts = self.size.item()
        entries = self.starts.item(cuts)
        return Pool(
            self.size,
            self.starts[: cuts + 1],
            self.variables[:entries],
            self.coefficients[:entries],
            self.limits[:cuts],
            self.duals[:cuts],
            self.ages[:cuts],
            self.families[:cuts],
        )

    def copy(self) -> "Pool":
        """Return a copy of the cuts, without the room to spare."""
        return Pool._make(map(np.ndarray.copy, self.used()))

    def take_over(self, other: "Pool") -> None:
        """Replace the cuts by those of a pool that is no larger."""
        own: Array
        theirs: Array
        for own, theirs in zip(self, other, strict=True):  # type: ignore[assignment]
            own[: len(theirs)] = theirs


@inner_kernel
def drop_old_cuts(pool: Pool, oldest: int) -> None:
    """Age the cuts without a dual, and move those that are still young enough to the front."""
    starts = pool.starts
    kept = 0
    first = 0
    for cut in range(pool.size[0]):
        last = starts[cut + 1]
        age = 0 if pool.duals[cut] > 0 else pool.ages[cut] + 1
        if age <= oldest:
            start = starts[kept]
            if kept < cut:
                for at in range(last - first):
                    pool.variables[start + at] = pool.variables[first + at]
                    pool.coefficients[start + at] = pool.coefficients[first + at]
            starts[kept + 1] = start + last - first
            pool.limits[kept] = pool.limits[cut]
            pool.duals[kept] = pool.duals[cut]
            pool.ages[kept] = age
            pool.families[kept] = pool.families[cut]
            kept += 1
        first = last
    pool.size[0] = kept
