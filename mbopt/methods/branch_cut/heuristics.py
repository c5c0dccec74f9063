"""Primal heuristics in the tree (``docs/methods.md``, "The tree"): when the search gets a share of a thread's work."""

import math

from mbopt.methods.box import Box
from mbopt.methods.search.searcher import Searcher
from mbopt.model.numbers import Array

# Work is counted in rough microseconds, and not timed, so that runs repeat. These were measured.
_VISITS_A_MICROSECOND = 120
_MICROSECONDS_A_ROUND = 1500
_ROUNDING_VISITS_A_CELL = 200


class Heuristics:
    """After a round of the search, the tree works a multiple of that: the *wait*. It grows while nothing is found."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher = searcher
        self.run = searcher.run
        self._parameters = searcher.run.settings.parameters.tree
        self._root_bound = math.inf  # The bound at the first call.
        self._due = 0.0  # The tree's work at which the search may go on.
        self._wait = 1.0

    def run_if_due(self, x: Array, box: Box, work: float) -> None:
        """Anneal from a node's point, and in a long proof run whole rounds too, if the tree's work has earned that."""
        run = self.run
        searcher = self.searcher
        if self._root_bound == math.inf:
            self._root_bound = float(run.board.bound)
        if work < self._due or run.finished:
            return
        before = run.board.value
        visits: float = self._parameters.heuristic_sweeps * searcher.rounds.visits
        searcher.anneal_from_point(x, box, visits)
        self._postpone(work, visits + _ROUNDING_VISITS_A_CELL * len(x), has_gained=run.board.value > before)
        while work >= max(self._due, self._parameters.long_proof) and not run.finished:
            before = run.board.value
            visits = searcher.run_round(run.settings.parameters.search.patience)
            self._postpone(work, visits, has_gained=run.board.value > before)

    def _postpone(self, work: float, visits: float, has_gained: bool) -> None:
        parameters = self._parameters
        is_long_proof = work >= parameters.long_proof
        wait = 1.0 if has_gained else parameters.wait_growth * self._wait
        self._wait = min(wait, self._longest_wait() if is_long_proof else parameters.most_wait)
        # A long proof may use turns that it has missed, up to the work of a short one.
        start = max(self._due, work - parameters.long_proof) if is_long_proof else work
        self._due = start + self._wait * (_MICROSECONDS_A_ROUND + visits / _VISITS_A_MICROSECOND)

    def _longest_wait(self) -> float:
        """While the tree is not closing in, the incumbent is the likely fault, and the search gets most of the work."""
        parameters = self._parameters
        root_bound = self._root_bound
        root_gap = root_bound - float(self.run.board.value)
        closed_share = (root_bound - float(self.run.board.bound)) / root_gap if root_gap > 0 else 0.0
        progress = min(max(2 * closed_share, 0.0), 1.0)
        return parameters.least_wait + progress * (parameters.most_wait - parameters.least_wait)
