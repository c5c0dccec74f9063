"""The table of cut families, and the exact check of integral points."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from mbopt.methods.branch_cut.cuts.cliques import LARGE, Cliques
from mbopt.methods.branch_cut.cuts.conflicts import Conflicts
from mbopt.methods.branch_cut.cuts.cycles import Cycles
from mbopt.methods.branch_cut.lp.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided


class Family(Protocol):
    """One thread's source of one kind of cut."""

    def cut(self, relaxation: Relaxation, x: Array, is_root: bool) -> int:
        """Add cuts that the point violates, and return their number."""


# Beside the cycles. Below the root, a last resort is asked only at a fractional point where the others find nothing.
FAMILIES: tuple[tuple[Callable[[Shared, np.random.Generator], Family], str], ...] = (
    (Conflicts, "always"),
    (Cliques, "last resort"),
)


class Separator:
    """Adds cuts to one relaxation."""

    def __init__(self, run: Run, shared: Shared, relaxation: Relaxation, random: np.random.Generator) -> None:
        self.run, self.shared, self.relaxation = run, shared, relaxation
        self.cycles = Cycles(shared)
        self._families = [*((make(shared, random), when) for make, when in FAMILIES), (self.cycles, "always")]

    def cut(self, x: Array, when: str = "always", is_root: bool = False) -> int:
        """Ask the families of one kind for cuts, or all at the root. Return their number."""
        known = len(self.shared.clique_sizes)
        count = 0
        for family, own in self._families:
            # A large clique stands for thousands of cycles, which would only swell the basis.
            if (own == when or is_root) and max(self.shared.clique_sizes[known:], default=0) < LARGE:
                count += family.cut(self.relaxation, x, is_root)
        return count

    def check(self, won: Array) -> bool:
        """Offer an integral point to the run. If it fails the exact check, add a cut against it and return true."""
        instance = self.run.instance
        try:
            literals = self.run.offer_checked(won)
        except Undecided:
            self.shared.undecided.append(instance.values.total(won))
            literals = (2 * np.arange(len(won)) + won).tolist()
        if literals is None:
            return False
        starts, known = self.shared.conflicts
        cut = np.array(literals, dtype=np.int32)
        self.shared.conflicts = (np.append(starts, starts[-1] + np.int32(len(cut))), np.append(known, cut))
        return bool(self.relaxation.add(np.array([0, len(cut)], dtype=np.int32), cut))
