"""No-goods from exact checks (``docs/methods.md``, "Cuts"), of any thread, put back where a point violates them."""

import numpy as np

from mbopt.methods.branch_cut.cuts.family import Family, Point, Use, no_good_entry
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import NO_ROWS, Rows

_VIOLATED = 0.1  # A cut that is violated by less is not worth a row.


class NoGoods(Family):
    """The family of the no-goods known so far."""

    name = "no-good"
    entry = staticmethod(no_good_entry)

    @staticmethod
    def suits(shared: Shared, use: Use) -> bool:
        return use is Use.TREE

    def separate(self, point: Point) -> Rows:
        known = self.shared.no_goods
        if not known.size:
            return NO_ROWS
        sums = np.add.reduceat(known.coefficients * point.x[known.variables], known.starts[:-1])
        violated = np.flatnonzero(sums > known.limits + _VIOLATED)
        return known.take(violated) if len(violated) else NO_ROWS
