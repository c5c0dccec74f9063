"""Separation in the tree (``docs/methods.md``, "Cuts"): the families beside cycles, and the exact check."""

from typing import Protocol

import numpy as np

from mbopt.methods.branch_cut.cuts.cliques import Cliques
from mbopt.methods.branch_cut.cuts.no_goods import NoGoods
from mbopt.methods.branch_cut.lp.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided


class Family(Protocol):
    """One thread's source of one kind of cut. The statistics count its cuts under ``name``."""

    name: str

    def separate(self, relaxation: Relaxation, x: Array) -> int:
        """Add cuts that the point violates, and return their number."""


class Separator:
    """Adds cuts to one relaxation."""

    def __init__(self, run: Run, shared: Shared, relaxation: Relaxation, random: np.random.Generator) -> None:
        self.run, self.shared, self.relaxation = run, shared, relaxation
        self.last_no_good: list[int] | None = None
        self._no_goods = NoGoods(shared)
        self._families: list[Family] = [self._no_goods]
        if shared.has_large_clique:
            self._families.insert(0, Cliques(shared.clique_finder, random, run.parameters.tree.clique_seeds))

    @property
    def has_cuts(self) -> bool:
        """Whether any family may have a cut to add. On most grids none ever has."""
        return self.shared.has_large_clique or len(self.shared.no_goods[1]) > 0

    def separate(self, x: Array) -> bool:
        """Add cuts that the point violates, and tell whether there were any."""
        monitor, total = self.run.monitor, 0
        with monitor.phase("separation"):
            for family in self._families:
                count = family.separate(self.relaxation, x)
                monitor.count_cuts(family.name, count)
                total += count
        return total > 0

    def check_exactly(self, won: Array) -> bool:
        """Offer an integral point to the run. If it fails the exact check, add a no-good and return true."""
        self.last_no_good = None
        try:
            literals = self.run.offer_checked(won, "integral node")
        except Undecided:
            self.shared.undecided.append(self.run.instance.values.total(won))
            if self.run.recorder:  # A certificate has no reason to give for this no-good.
                return False
            literals = (2 * np.arange(len(won)) + won).tolist()
        if literals is None:
            return False
        self.last_no_good = literals
        self.run.monitor.count_cuts(self._no_goods.name, 1)
        return self._no_goods.add(self.relaxation, literals)
