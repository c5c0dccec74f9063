"""No-goods from exact checks (``docs/methods.md``, "Cuts"), of any thread, put back where a point violates them."""

import numpy as np

from mbopt.methods.branch_cut.lp.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.model.numbers import Array

_MAX_SLACK = 0.9  # Below 1 a cut is violated, but just below it is not worth a row.


class NoGoods:
    """The family of the no-goods known so far."""

    name = "no-good"

    def __init__(self, shared: Shared) -> None:
        self.shared = shared

    def add(self, relaxation: Relaxation, literals: list[int]) -> bool:
        """Remember a new one, and add it to the relaxation if there is room."""
        (starts, known), cut = self.shared.no_goods, np.array(literals, dtype=np.int32)
        self.shared.no_goods = (np.append(starts, starts[-1] + np.int32(len(cut))), np.append(known, cut))
        return bool(relaxation.add(np.array([0, len(cut)], dtype=np.int32), cut))

    def separate(self, relaxation: Relaxation, x: Array) -> int:
        """Add those whose literals the point nearly satisfies."""
        starts, literals = self.shared.no_goods
        if not len(literals):
            return 0
        violated = np.add.reduceat(np.abs((literals & 1) - x[literals >> 1]), starts[:-1]) < _MAX_SLACK
        lengths = np.diff(starts)
        chosen = np.append(0, np.cumsum(lengths[violated])).astype(np.int32)
        return relaxation.add(chosen, literals[np.repeat(violated, lengths)])
