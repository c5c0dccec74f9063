"""Better answers during the proof: the search takes a share of a thread's work, and starts from the tree's points."""

from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher
from mbopt.model.numbers import Array

_SWEEPS = 40
_VISITS_A_MICROSECOND = 120
_WAITS = (0.3, 12)  # The tree's work for each unit of the search's: with none of the root's gap closed, and with half.
_LONG_PROOF = 300_000  # Microseconds, after which the search also runs rounds of its own choice.


class Primal:
    """The share shrinks while nothing is found and the tree closes in. Work is counted, in rough microseconds."""

    def __init__(self, run: Run, shared: Shared, searcher: Searcher) -> None:
        self.run, self.shared, self.searcher = run, shared, searcher
        self._due, self._wait = 0.0, 1.0

    def best_logs(self) -> Array:
        """Return the best answer's logs, with no label off and the base bid folded in."""
        space = self.shared.free_space
        return space.logs_of(self.run.best.bids) if self.run.best else space.neutral()

    def consider(self, x: Array, work: float) -> None:
        """Try the point, and search further, if the tree's ``work`` has earned that."""
        if work >= self._due:
            before, visits = self.run.value, _SWEEPS * self.searcher.rounds.visits
            self.searcher.follow(x, visits)
            self._charge(work, visits + 200 * len(x), self.run.value > before)
            self._search(work)

    def _search(self, work: float) -> None:
        """Run the search's own rounds for as long as the tree's ``work`` has earned them."""
        while work >= max(self._due, _LONG_PROOF) and not self.run.finished:
            before, visits = self.run.value, self.searcher.step(patience=0.2)
            self._charge(work, visits, self.run.value > before)

    def _charge(self, work: float, visits: float, has_gained: bool) -> None:
        run, root = self.run, self.shared.root_bound
        closed = (
            min(1.0, max(0.0, 2 * (root - float(run.bound)) / (root - float(run.value)))) if root > run.value else 0.0
        )
        longest = _WAITS[1] if work < _LONG_PROOF else _WAITS[0] + closed * (_WAITS[1] - _WAITS[0])
        self._wait = min(longest, 1.0 if has_gained else 1.1 * self._wait)
        self._due = max(self._due, work - _LONG_PROOF) if work >= _LONG_PROOF else work
        self._due += self._wait * (1500 + visits / _VISITS_A_MICROSECOND)
