"""Conflicts that exact checks have found, in any thread, put back where a point violates them."""

import numpy as np

from mbopt.methods.branch_cut.lp.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.model.numbers import Array


class Conflicts:
    """The family of known conflicts."""

    def __init__(self, shared: Shared, _: np.random.Generator) -> None:
        self.shared = shared

    def cut(self, relaxation: Relaxation, x: Array, is_root: bool) -> int:
        """Add those whose literals the point nearly satisfies."""
        starts, literals = self.shared.conflicts
        if not len(literals):
            return 0
        violated = np.add.reduceat(np.abs((literals & 1) - x[literals >> 1]), starts[:-1]) < 0.9
        lengths = np.diff(starts)
        chosen = np.append(0, np.cumsum(lengths[violated])).astype(np.int32)
        return relaxation.add(chosen, literals[np.repeat(violated, lengths)])
