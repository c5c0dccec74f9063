"""Separation (``docs/methods.md``, "Cuts"): ask each family that suits, and put its cuts into a relaxation."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbopt.methods.branch_cut.cuts.families import FAMILIES
from mbopt.methods.branch_cut.cuts.family import Point, Use
from mbopt.methods.branch_cut.relaxation.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import Rows
from mbopt.methods.run import Run

Found = tuple[int, Rows]  # Cuts, after their family's place in ``FAMILIES``.


class Separator:
    """One thread's families for one use."""

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        self._run = run
        self._families = {}
        for place, family in enumerate(FAMILIES):
            if family.suits(shared, use):
                self._families[place] = family(run, shared, use, random)

    def find(self, point: Point) -> Iterator[Found]:
        """Yield each family's cuts, for as long as there is time."""
        for place, family in self._families.items():
            rows = family.separate(point)
            if rows.size:
                yield place, rows
                if self._run.deadline.remaining <= 0:
                    return


def add_cuts(run: Run, relaxation: Relaxation, found: Iterable[Found]) -> int:
    """Put cuts into the pool and the statistics, and return their number."""
    count = 0
    for place, rows in found:
        relaxation.add(place, rows)
        run.monitor.count_cuts(FAMILIES[place].name, rows.size)
        count += rows.size
    return count
