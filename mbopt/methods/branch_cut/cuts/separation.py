"""Separation in the tree (``docs/methods.md``, "Cuts"): which families are asked when, and the exact check."""

from typing import Protocol

import numpy as np

from mbopt.methods.branch_cut.cuts.cliques import Cliques
from mbopt.methods.branch_cut.cuts.cycles import Cycles
from mbopt.methods.branch_cut.cuts.no_goods import NoGoods
from mbopt.methods.branch_cut.lp.relaxation import MAX_RATIOS, Relaxation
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
    """Adds cuts to one relaxation. A tier of families is asked only if the earlier ones find nothing."""

    def __init__(self, run: Run, shared: Shared, relaxation: Relaxation, random: np.random.Generator) -> None:
        self.run, self.shared, self.relaxation = run, shared, relaxation
        parameters = run.parameters.tree
        self.cycles = Cycles(shared, parameters.cycle_effort, parameters.cycles_a_round, MAX_RATIOS)
        self._no_goods = NoGoods(shared)
        usual: list[Family] = [self._no_goods, self.cycles]
        self._root_tiers = self._node_tiers = [usual]
        if shared.has_large_clique:  # One stands for thousands of cycles, which would only swell the root's basis.
            cliques: list[Family] = [Cliques(shared.clique_finder, random, parameters.clique_seeds)]
            self._root_tiers, self._node_tiers = [cliques, usual], [usual, cliques]

    def separate(self, x: Array, is_root: bool = False) -> bool:
        """Add cuts that the point violates, and tell whether there were any."""
        monitor = self.run.monitor
        with monitor.phase("separation"):
            for tier in self._root_tiers if is_root else self._node_tiers:
                counts = {family.name: family.separate(self.relaxation, x) for family in tier}
                for name, count in counts.items():
                    monitor.count_cuts(name, count)
                if any(counts.values()):
                    return True
        return False

    def check_exactly(self, won: Array) -> bool:
        """Offer an integral point to the run. If it fails the exact check, add a no-good and return true."""
        try:
            literals = self.run.offer_checked(won, "integral node")
        except Undecided:
            self.shared.undecided.append(self.run.instance.values.total(won))
            literals = (2 * np.arange(len(won)) + won).tolist()
        if literals is None:
            return False
        self.run.monitor.count_cuts(self._no_goods.name, 1)
        return self._no_goods.add(self.relaxation, literals)
