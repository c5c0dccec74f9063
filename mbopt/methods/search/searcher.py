"""The heuristic (``docs/methods.md``, "search"): which round to run next, from where, and for how long."""

import math
from functools import partial

import numpy as np

from mbopt.methods.box import Box
from mbopt.methods.run import Run
from mbopt.methods.search.fitting import shifted_into_limits
from mbopt.methods.search.log_multipliers import Space
from mbopt.methods.search.rounds import SLICE, Rounds
from mbopt.model.numbers import Array
from mbopt.runtime.deadline import Deadline

_FINISH_SWEEPS = 30  # The measured work of a round's best responses.
_FIRST_VISITS = 2e4  # Of the first of the growing rounds. Fewer would be all overhead.
_CROWDED = 100  # Cells a label. Few rounds then fit, and a hot and narrow start is the surest.
_USUAL_INSET = 0.1
_FOLLOW_UP_HEAT = 0.15  # Of the collapsed moves that end a heat-bath round, and get a quarter of its work.


def search(run: Run, visits: float = math.inf) -> None:
    """Search on every thread until the time is up, the bound is met, or many rounds in a row have found nothing.

    A limit on each thread's ``visits`` ends it at a point that does not depend on the clock.
    """
    space = Space(run.instance)
    rounds = min(run.settings.parameters.search.fruitless_rounds, 10 + len(run.instance))
    searchers = [Searcher(run, space, stream) for stream in range(run.settings.threads)]
    searchers[0].first_round()
    run.deadline.in_parallel([partial(each.persist, rounds, visits) for each in searchers])


class Searcher:
    """One thread's search. Its work is counted in visits of cells, so it repeats itself unless the deadline cuts in."""

    def __init__(self, run: Run, space: Space, stream: int = 0) -> None:
        self.run, self.space = run, space
        self.rounds = Rounds(run, space, stream)
        self.random = self.rounds.random
        self._guide: Array | None = None
        self._best: Array | None = None
        self._value = self._spend = -math.inf
        self._parameters = run.settings.parameters.search
        self._sweeps = max(float(self._parameters.first_sweeps[0]), _FIRST_VISITS / self.rounds.visits)
        self._work = 0.0
        self._collapsed_due = 0.0  # The visits by which collapsed rounds are behind in their share.

    @property
    def best(self) -> Array:
        """The best logs of this thread, or those of the run if they are worth more."""
        if self.run.board.incumbent and self._value < float(self.run.board.value) * (1 - 1e-12):
            self._best = self.space.logs_of(self.run.board.incumbent.bids)
            self._value, self._spend = float(self.run.board.value), float(self.run.board.incumbent.outcome.spend)
        return self.rounds.fresh() if self._best is None else self._best

    def first_round(self) -> None:
        """Give the run a good start in a few hundredths of a second, or in the fewest sweeps that are of any use."""
        rounds = self.rounds
        start = rounds.fresh()
        if rounds.visits > SLICE // 20:  # The round may outlast the time limit.
            rounds.offer(start, "trend")
        if not self.run.finished:
            self.keep(rounds.anneal(self._first_sweeps, start))

    def keep(self, logs: Array) -> None:
        """Go on from these logs if they are no worse. Budget left over counts, since it may buy the next cell."""
        value, spend = self.rounds.figures(logs)
        if spend <= self.rounds.budget and (value, -spend) >= (self._value, -self._spend):
            self._best, self._value, self._spend = logs, value, spend

    def take_guide(self, x: Array, budget_dual: float) -> None:
        """Let some rounds start from a relaxation's point, and charge for the budget as that does."""
        self._guide = x
        self.rounds.learn(budget_dual, trust=1.0)

    def persist(
        self, fruitless_rounds: float = math.inf, visits: float = math.inf, deadline: Deadline | None = None
    ) -> None:
        """Run rounds until some in a row have found nothing, or the visits or the time are used up."""
        deadline = deadline or self.run.deadline
        idle = 0
        while not self.run.finished and deadline.remaining > 0 and idle < fruitless_rounds and self._work < visits:
            before = self.run.board.value
            self.run_round(most_visits=min(visits / self._parameters.least_rounds, self._affordable_visits(deadline)))
            idle = 0 if self.run.board.value > before else idle + 1

    def run_round(self, patience: float = 1.0, most_visits: float = math.inf) -> float:
        """Run a round of the kind that is behind in its share of the work. Return its visits.

        It takes at most the share ``patience`` of the time left.
        """
        is_collapsed = self.rounds.collapsed is not None and self._collapsed_due >= 0
        most_visits = min(most_visits, patience * self._affordable_visits(self.run.deadline))
        with self.run.monitor.phase("search"):
            visits = self._collapsed_round(most_visits) if is_collapsed else self._heat_bath_round(most_visits)
        self._work += visits
        self._collapsed_due += visits * self._parameters.collapsed_share
        if is_collapsed:
            self._collapsed_due -= visits
        return visits

    def anneal_from_point(self, x: Array, box: Box, visits: float) -> None:
        """Run a short round, of either kind, from a relaxation's point."""
        rounds, heats = self.rounds, self._parameters.guided_heats
        with self.run.monitor.phase("search"):
            start = self._rounded_by_chance(x, box)
            if rounds.collapsed and self.random.random() < 0.5:
                self.keep(
                    rounds.anneal_collapsed(_sweeps(visits, rounds.collapsed.visits), start, self._between(*heats))
                )
            else:
                self.keep(rounds.anneal(_sweeps(visits, rounds.visits), start, self._between(*heats)))

    def round_point(self, x: Array) -> None:
        """Round a relaxation's point as it is, and polish that. Large gains count up to twice as much as small ones."""
        with self.run.monitor.phase("search"):
            preferences = (x - 0.5) * (2 - 1 / (1 + self._relative_gains()))
            self.keep(self.rounds.polish(self.rounds.rounded(preferences, self.best), "rounding"))

    def fit(self, unlimited: list[Array]) -> None:
        """Move the logs of a base bid and multipliers into the limits, and anneal from there."""
        start = shifted_into_limits(self.space, unlimited, self.random)
        self.keep(self.rounds.anneal(self._first_sweeps, start, self._between(*self._parameters.guided_heats)))

    @property
    def _first_sweeps(self) -> int:
        return int(np.clip(self._parameters.first_visits / self.rounds.visits, *self._parameters.first_sweeps))

    def _relative_gains(self) -> Array:
        gains = self.rounds.absolute_gains()
        return gains / (gains.mean() or 1.0)

    def _restart(self) -> Array:
        if self._guide is not None and self.random.random() < self._parameters.guided_share:
            return self._rounded_by_chance(self._guide)
        return self.best

    def _rounded_by_chance(self, x: Array, box: Box | None = None) -> Array:
        """Round the point at a random threshold, in a random order, and leaning by chance on the best cells so far."""
        best = self.best
        leaning = self.random.uniform(0, 0.5) * ((self.space.margins(best) >= 0) - 0.5)
        threshold = self.random.uniform(0.4, 0.6)
        shuffling = self.random.uniform(1, 1.5, len(x))
        preferences = (x - threshold + leaning) * shuffling * np.sqrt(self._relative_gains() + 0.02)
        return self.rounds.rounded(preferences, best, box)

    def _collapsed_round(self, most_visits: float) -> float:
        """Run a round of a random length. They lengthen with the work done, but no round doubles that."""
        rounds, usual = self.rounds, self._parameters.collapsed_visits * len(self.run.instance)
        assert rounds.collapsed is not None
        wanted = max(usual, self._work / 50) * self._between(0.3, 3)
        sweeps = _sweeps(min(wanted, self._work + 2 * SLICE, most_visits, 300 * usual), rounds.collapsed.visits)
        self.keep(rounds.anneal_collapsed(sweeps, self._restart(), self._between(*self._parameters.collapsed_heats)))
        return sweeps * rounds.collapsed.visits + _FINISH_SWEEPS * rounds.visits

    def _heat_bath_round(self, most_visits: float) -> float:
        """Run a round that is longer than the last up to a limit, afresh or by reheating."""
        rounds, parameters, cells = self.rounds, self._parameters, len(self.run.instance)
        longest = max(min(parameters.longest_small_round / rounds.visits, 15 * cells), cells / 4)
        is_growing = self._sweeps < longest
        self._sweeps = min(longest, parameters.growth * self._sweeps)
        may_reheat = self.run.board.value > 0 and (not is_growing or self.space.limited)
        if may_reheat and self.random.random() < parameters.reheated_share:
            start, heat = self._restart(), self._between(*parameters.reheats)
        elif is_growing and cells > _CROWDED * self.space.offsets[-1]:
            start, heat = rounds.fresh(parameters.spreads[0]), parameters.fresh_heats[1]
        else:
            start, heat = rounds.fresh(self._between(*parameters.spreads)), self._between(*parameters.fresh_heats)
        inset = _USUAL_INSET if is_growing else parameters.insets[self.random.integers(len(parameters.insets))]
        affordable = most_visits / rounds.visits / (2 if rounds.collapsed else 1)
        is_last_to_fit = is_growing and affordable < parameters.growth * self._sweeps
        sweeps = max(1, int(affordable if is_last_to_fit else min(self._sweeps, affordable)))
        logs = rounds.anneal(sweeps, start, heat, inset)
        self.keep(logs)
        if rounds.collapsed and not self.run.finished:  # Else it could not compete with logs that had such moves.
            follow_up = _sweeps(sweeps * rounds.visits / 4, rounds.collapsed.visits)
            self.keep(rounds.anneal_collapsed(follow_up, logs, _FOLLOW_UP_HEAT))
        return (sweeps + _FINISH_SWEEPS) * rounds.visits

    def _affordable_visits(self, deadline: Deadline) -> float:
        """Return the visits that fit in the time left, with some room for error in the measured speeds."""
        rounds = self.rounds
        seconds = deadline.remaining - 1.5 * rounds.finish_seconds
        return seconds / (1.05 * rounds.visit_seconds)

    def _between(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(high)))


def _sweeps(visits: float, visits_a_sweep: int) -> int:
    """It takes three to cool at all."""
    return max(3, int(visits / visits_a_sweep))
