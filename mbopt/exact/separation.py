"""Every source of cuts for a relaxation: cycles, cliques, and the exact check of integral points."""

from fractions import Fraction

import numpy as np

from mbopt.approx.space import Space
from mbopt.exact import ties
from mbopt.exact.cliques import CliqueCut, CliqueFinder
from mbopt.exact.cycles import CycleFinder
from mbopt.exact.refine import offer_checked
from mbopt.exact.relaxation import MAX_RATIOS, Relaxation
from mbopt.model.conflict import Undecided
from mbopt.model.graph import Graph
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array
from mbopt.model.run import Run

_CUTS_A_ROUND = 1000
_EFFORT = 30_000_000


class Shared:
    """What the threads of one solve have in common."""

    def __init__(self, instance: Instance) -> None:
        self.graphs = Graph.views(instance)
        self.is_sparse = len(instance) < 8 * self.graphs[0].size  # Then cycles are few and long.
        self.limbs = ties.as_limbs(instance.prices)
        self.space = Space(instance)
        self.free_space = Space(instance.replace(limits=Limits())) if instance.limits else self.space
        self.conflicts = (np.zeros(1, dtype=np.int32), np.zeros(0, dtype=np.int32))  # From exact checks.
        self.cliques: list[CliqueCut] = []
        self.undecided: list[Fraction] = []  # The values of sets that were cut off without a proof.


class Separator:
    """Adds cuts to one relaxation."""

    def __init__(self, run: Run, shared: Shared, relaxation: Relaxation, random: np.random.Generator) -> None:
        self.run, self.shared, self.relaxation, self.random = run, shared, relaxation, random
        instance = run.instance
        self.finders = [
            CycleFinder(instance, graph, shared.limbs, _CUTS_A_ROUND, MAX_RATIOS) for graph in shared.graphs
        ]
        self._cliques = CliqueFinder(instance) if CliqueFinder.suits(instance) else None
        self._assumed: Array | None = None

    def aim(self, logs: Array, ratios: Array) -> None:
        """Guide the search for cycles by the logs of good bids."""
        for axis, finder in enumerate(self.finders):
            finder.aim(self.shared.free_space.potentials(logs, finder.graph, axis))
        self._assumed = None
        self.assume(ratios)

    def assume(self, ratios: Array) -> None:
        """Take the ratio decisions of a node."""
        if ratios is not self._assumed:
            self._assumed = ratios
            for number, finder in enumerate(self.finders):
                finder.assume(ratios, ratios[:, 0] == number)

    def cut(self, x: Array) -> int:
        """Add violated cycles and known conflicts. Return their number."""
        self.relaxation.work += len(x) * len(self.finders) / 3
        added = sum(self.relaxation.add(*finder.find(x, _EFFORT)) for finder in self.finders)
        starts, literals = self.shared.conflicts
        if len(literals):
            violated = np.add.reduceat(np.abs((literals & 1) - x[literals >> 1]), starts[:-1]) < 0.9
            lengths = np.diff(starts)
            chosen = np.append(0, np.cumsum(lengths[violated])).astype(np.int32)
            added += self.relaxation.add(chosen, literals[np.repeat(violated, lengths)])
        return added

    def cut_cliques(self, root: bool) -> int:
        """Add violated cliques: at the root, and below it where the root had a large one."""
        if self._cliques is None or not (root or any(len(cut.cells) > 5 for cut in self.shared.cliques[:20])):
            return 0
        cuts = self._cliques.find(self.relaxation.x, self.random)
        for cut in cuts:
            self.relaxation.add_row(*cut.as_row())
        self.shared.cliques += cuts
        return len(cuts)

    def check(self, won: Array) -> bool:
        """Offer an integral point to the run. If it fails the exact check, add a cut against it and return true."""
        instance = self.run.instance
        try:
            literals = offer_checked(self.run, won)
        except Undecided:
            self.shared.undecided.append(instance.values.total(won))
            literals = (2 * np.arange(len(won)) + won).tolist()
        if literals is None:
            return False
        starts, known = self.shared.conflicts
        cut = np.array(literals, dtype=np.int32)
        self.shared.conflicts = (np.append(starts, starts[-1] + np.int32(len(cut))), np.append(known, cut))
        return bool(self.relaxation.add(np.array([0, len(cut)], dtype=np.int32), cut))
