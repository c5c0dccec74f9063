"""The heuristic: which round to run next, from where, and for how long. It works at any size, under any limits."""

import math
from functools import partial

import numpy as np

from mbopt.methods.run import Run
from mbopt.methods.search.log_multipliers import Space
from mbopt.methods.search.rounds import SLICE, Rounds
from mbopt.model.numbers import Array

_REHEATS = 0.6  # The share of plain rounds that start from the best logs.
_GUIDED = 0.35  # The share of those, and of rounds with leaders, that start from the guide instead.
_EDGES = (0.3, 0.1, 0.1, 0.02, 0.003)
_LONGEST_SMALL_ROUND = 4e6
_FRUITLESS_ROUNDS = 150
_LEAST_ROUNDS = 12  # Into which a limited number of visits is split.
_LEADING_SHARES = (0.2, 0.9)  # Of the work. It moves towards the kind of round that found the last gain.
_LEADING_VISITS = 700  # For each cell, in a typical round with leaders.


def search(run: Run, visits: float = math.inf) -> None:
    """Search on every thread until the time is up, the bound is met, or many rounds in a row have found nothing.

    A limit on each thread's ``visits`` ends it at a point that does not depend on the clock.
    """
    space = Space(run.instance)
    rounds = min(_FRUITLESS_ROUNDS, 10 + len(run.instance))
    searchers = [first_round(run, space), *(Searcher(run, space, stream) for stream in range(1, run.threads))]
    run.in_parallel([partial(each.persist, rounds, visits) for each in searchers])


def first_round(run: Run, space: Space | None = None) -> "Searcher":
    """Give a run a good start in a few hundredths of a second, or in the fewest sweeps that are of any use."""
    searcher = Searcher(run, space or Space(run.instance))
    rounds = searcher.rounds
    start = rounds.fresh()
    if rounds.visits > SLICE // 20:
        rounds.offer(start)
    if not run.finished:
        searcher.keep(rounds.anneal(int(np.clip(1.5e6 / rounds.visits, 10, 150)), start))
    return searcher


class Searcher:
    """One thread's search. Its work is counted in visits of cells, so it repeats itself unless the deadline cuts in."""

    def __init__(self, run: Run, space: Space, stream: int = 0) -> None:
        self.run, self.space = run, space
        self.rounds = Rounds(run, space, stream)
        self.random = self.rounds.random
        self._guide: Array | None = None
        self._best: Array | None = None
        self._value = self._spend = -math.inf
        self._sweeps = max(10.0, 2e4 / self.rounds.visits)
        self._leading_share, self._leading_due, self._work = 0.7, 0.0, 0.0

    @property
    def best(self) -> Array:
        """The best logs of this thread, or those of the run if they are worth more."""
        if self.run.best and self._value < float(self.run.value) * (1 - 1e-12):
            self._best = self.space.logs_of(self.run.best.bids)
            self._value, self._spend = float(self.run.value), float(self.run.best.outcome.spend)
        return self.rounds.fresh() if self._best is None else self._best

    def keep(self, logs: Array) -> None:
        """Go on from these logs if they are no worse. Budget left over counts, since it may buy the next step."""
        value, spend = self.rounds.figures(logs)
        if spend <= self.rounds.budget and (value, -spend) >= (self._value, -self._spend):
            self._best, self._value, self._spend = logs, value, spend

    def take_guide(self, x: Array, rate: float) -> None:
        """Let some rounds start from a relaxation's point, and charge for the budget as that does."""
        self._guide = x
        self.rounds.learn(rate, 1.0)

    def persist(self, fruitless_rounds: float = math.inf, visits: float = math.inf) -> None:
        """Take steps until the run is finished, the visits are used, or some steps in a row have found nothing."""
        idle = 0
        while not self.run.finished and idle < fruitless_rounds and self._work < visits:
            before = self.run.value
            self.step(most_visits=visits / _LEAST_ROUNDS)
            idle = 0 if self.run.value > before else idle + 1

    def step(self, patience: float = 1.0, most_visits: float = math.inf) -> float:
        """Run the next round, of the kind that is behind in its share of the work. Return its visits.

        It takes at most the share ``patience`` of the time left.
        """
        leads, before = self.rounds.leading is not None and self._leading_due >= 0, self.run.value
        visits = (self._lead if leads else self._anneal)(min(most_visits, patience * self._affordable_visits()))
        self._work += visits
        self._leading_due += visits * (self._leading_share - leads)
        if self._value > before:
            self._leading_share += (_LEADING_SHARES[leads] - self._leading_share) / 4
        return visits

    def follow(self, x: Array, visits: float) -> None:
        """Run a short round from a relaxation's point."""
        rounds, start = self.rounds, self._guided(x)
        if rounds.leading and self.random.random() < 0.5:
            self.keep(rounds.lead(max(3, int(visits / rounds.leading.visits)), start, self._between(0.04, 0.3)))
        else:
            self.keep(rounds.anneal(max(3, int(visits / rounds.visits)), start, self._between(0.05, 0.3)))

    def grant(self, x: Array) -> None:
        """Round a relaxation's point as it is, and polish that."""
        if self.rounds.is_grid:
            stakes = self._stakes()
            self.keep(self.rounds.polish(self.rounds.granted((x - 0.5) * (2 - 1 / (1 + stakes)), self.best)))

    def _stakes(self) -> Array:
        """Return what each cell gains or loses, over the mean of that."""
        stakes = self.rounds.stakes()
        return stakes / (stakes.mean() or 1.0)

    def _restart(self) -> Array:
        return self._guided(self._guide) if self._guide is not None and self.random.random() < _GUIDED else self.best

    def _guided(self, x: Array) -> Array:
        """Round the point, leaning by chance on the best cells so far."""
        best = self.best
        if not self.rounds.is_grid:
            return best
        leaning = self.random.uniform(0, 0.5) * ((self.space.margins(best) >= 0) - 0.5)
        wishes = (x - self.random.uniform(0.4, 0.6) + leaning) * self.random.uniform(1, 1.5, len(x))
        return self.rounds.granted(wishes * np.sqrt(self._stakes() + 0.02), best)

    def _lead(self, most_visits: float) -> float:
        rounds, cells = self.rounds, len(self.run.instance)
        assert rounds.leading is not None
        visits = min(max(_LEADING_VISITS * cells, self._work / 50) * self._between(0.3, 3), self._work + 2 * SLICE)
        sweeps = max(3, int(min(visits, most_visits, 300 * _LEADING_VISITS * cells) / rounds.leading.visits))
        self.keep(rounds.lead(sweeps, self._restart(), self._between(0.04, 0.8)))
        return sweeps * rounds.leading.visits + 30 * rounds.visits

    def _anneal(self, most_visits: float) -> float:
        """Run a round that is longer than the last up to a limit, afresh or by reheating."""
        rounds, cells = self.rounds, len(self.run.instance)
        longest = max(min(_LONGEST_SMALL_ROUND / rounds.visits, 15 * cells), cells / 4)
        growing = self._sweeps < longest
        self._sweeps = min(longest, 3 * self._sweeps)
        if self.run.value > 0 and (not growing or self.space.limited) and self.random.random() < _REHEATS:
            start, heat = self._restart(), self._between(0.08, 0.5)
        else:
            start, heat = rounds.fresh(self._between(1.1, 3.5)), self._between(0.7, 2.5)
        edge = 0.1 if growing else _EDGES[self.random.integers(len(_EDGES))]
        affordable = most_visits / rounds.visits / (2 if rounds.leading else 1)
        sweeps = max(1, int(affordable if growing and affordable < 3 * self._sweeps else min(self._sweeps, affordable)))
        logs = rounds.anneal(sweeps, start, heat, edge)
        self.keep(logs)
        if rounds.leading and not self.run.finished:  # Else it could not compete with logs that leaders have improved.
            self.keep(rounds.lead(max(3, sweeps * rounds.visits // (4 * rounds.leading.visits)), logs, 0.15))
        return (sweeps + 30) * rounds.visits

    def _affordable_visits(self) -> float:
        rounds = self.rounds
        seconds = self.run.remaining - 1.5 * rounds.finish_seconds
        return seconds / (1.05 * rounds.visit_seconds)

    def _between(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(high)))
