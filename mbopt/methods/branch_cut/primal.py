"""Better answers during the proof: round the relaxation's point, then let the search finish it."""

from mbopt.methods.branch_cut.granting import Rounder
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher
from mbopt.model.numbers import Array

_SWEEPS = 30
_LONGEST_WAIT = 10


class Primal:
    """Spends a share of one thread's work, which shrinks while nothing is found. Work is counted, not timed."""

    def __init__(self, run: Run, shared: Shared, stream: int) -> None:
        self.run, self.shared = run, shared
        self.searcher = Searcher(run, shared.space, stream + 100)
        plain = len(run.instance.shape) == 2 and not run.instance.limits
        self._rounder = Rounder(shared.graphs[0], run.instance.log_prices) if plain else None
        self._due, self._wait = 0.0, 1.0

    def best_logs(self) -> Array:
        """Return the best answer's logs, with no label off and the base bid folded in."""
        space = self.shared.free_space
        return space.logs_of(self.run.best.bids) if self.run.best else space.neutral()

    def consider(self, x: Array, work: float) -> None:
        """Try the point if enough ``work``, in rough microseconds, has been done since the last try."""
        if work >= self._due:
            before = self.run.value
            self._improve(x)
            self._wait = 1.0 if self.run.value > before else min(_LONGEST_WAIT, 1.05 * self._wait)
            self._due = work + self._wait * (1500 + 2 * len(x) + _SWEEPS * self.searcher.visits / 120)

    def grant(self, wishes: Array) -> None:
        """Win the cells with a positive wish and lose the others, as far as possible, and polish the outcome."""
        if self._rounder and not self.run.finished:
            self.searcher.polish(self._rounded(self._rounder, wishes))

    def _improve(self, x: Array) -> None:
        searcher, random = self.searcher, self.searcher.random
        if self._rounder is None:
            start = self.shared.space.logs_of(self.run.best.bids) if self.run.best else None
            searcher.round(4 * _SWEEPS, start, heat=random.uniform(0.1, 0.6))
            return
        logs = self._rounded(self._rounder, (x - random.uniform(0.3, 0.7)) * random.uniform(1, 1.5, len(x)))
        if random.random() < 0.5:
            searcher.round(_SWEEPS, logs, heat=0.1)
        else:
            searcher.polish(logs)

    def _rounded(self, rounder: Rounder, wishes: Array) -> Array:
        logs = rounder.round(wishes, self.shared.space.potentials(self.best_logs(), rounder.graph, 0))
        logs[rounder.graph.row_count :] *= -1
        return logs
