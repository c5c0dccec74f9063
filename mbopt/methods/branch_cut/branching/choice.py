"""The best candidates of all kinds."""

from mbopt.methods.box import Box
from mbopt.methods.branch_cut.branching.cells import CellBranching
from mbopt.methods.branch_cut.branching.pseudo_costs import Candidate
from mbopt.methods.branch_cut.branching.splits import FactorSplitting, RatioSplitting
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.parameters import TreeParameters
from mbopt.methods.scoreboard import Incumbent
from mbopt.model.numbers import Array


class Branching:
    """The kinds of decision that suit an instance. The threads of a tree share them."""

    def __init__(self, shared: Shared, parameters: TreeParameters) -> None:
        instance = shared.instance
        self.cells = CellBranching(instance, parameters.candidates)
        self._ratios = RatioSplitting(instance, self.cells.magnitudes) if RatioSplitting.suits(instance) else None
        self._factors = FactorSplitting(shared) if shared.suits_pushes else None
        self._parameters = parameters
        self._widest = parameters.widest ** (1 / self._factors.count) if self._factors else 1.0

    def is_too_wide(self, box: Box, incumbent: Incumbent | None) -> bool:
        """Tell whether pushes miss so much in a box that it is split before anything else is tried."""
        candidate = self._factors.candidate(box, incumbent) if self._factors else None
        return candidate is not None and candidate.distances[0] > self._widest

    def candidates(self, x: Array, box: Box, incumbent: Incumbent | None) -> list[Candidate]:
        """Return those with the highest scores, the best first."""
        candidates = []
        if self._factors and (halving := self._factors.candidate(box, incumbent)):
            candidates.append(halving)
        if self.is_too_wide(box, incumbent):
            return candidates
        candidates += self.cells.candidates(x)
        if self._ratios:
            candidates += self._ratios.candidates(x, box.at_point(x))
        candidates.sort(key=lambda candidate: candidate.score, reverse=True)
        return candidates[: self._parameters.candidates]
