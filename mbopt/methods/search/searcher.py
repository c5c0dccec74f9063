"""The heuristic: rounds of annealing, each finished by exact best responses. It works at any size, under any limits."""

import itertools
import math
from functools import partial

import numpy as np

from mbopt.methods.run import Run
from mbopt.methods.search import annealing
from mbopt.methods.search.best_response import best_response
from mbopt.methods.search.log_multipliers import Space
from mbopt.model.numbers import Array
from mbopt.model.realisability.short_decimals import short_bids
from mbopt.runtime.clock import clock

_SLICE = 10_000_000  # Cell visits between two looks at the clock.
_COLDEST = 0.03  # Temperatures are shares of the mean stake, |value − rate × cost|.
_REHEATS = 0.6  # The share of rounds that start from the best answer.
_EDGES = (0.3, 0.1, 0.1, 0.02, 0.003)
_LONGEST_SMALL_ROUND = 4e6
_FRUITLESS_ROUNDS = 150


def search(run: Run) -> None:
    """Search on every thread until the time is up, the bound is met, or many rounds in a row have found nothing."""
    space = Space(run.instance)
    rounds = min(_FRUITLESS_ROUNDS, 10 + len(run.instance))
    run.in_parallel([partial(Searcher(run, space, stream).persist, rounds) for stream in range(run.threads)])


def first_round(run: Run, space: Space | None = None) -> "Searcher":
    """Give a run a good start in a few hundredths of a second, or in the fewest sweeps that are of any use."""
    searcher = Searcher(run, space or Space(run.instance))
    if searcher.visits > _SLICE // 20:
        searcher.offer(searcher.fresh())
    if not run.finished:
        searcher.round(int(np.clip(1.5e6 / searcher.visits, 10, 150)))
    return searcher


class Searcher:
    """One thread's search. Its work is counted in sweeps, so it repeats itself unless the deadline cuts in."""

    def __init__(self, run: Run, space: Space, stream: int = 0) -> None:
        self.run, self.space = run, space
        self.random = run.random(1, stream)
        instance, layout = run.instance, space.layout
        self.visits = len(layout.values) + 30 * len(layout.low)  # The work of one sweep.
        self._rate = instance.break_rate
        values, costs = instance.values.floats, instance.costs.floats
        stakes = np.abs(values - self._rate * costs)[instance.affordable]
        self._stake = max(float(stakes.mean()) if len(stakes) else 0.0, 0.05 * float(values.mean()), 1e-200)
        self._budget = float(instance.budget) * (1 + 1e-12)
        self._widths = np.ones(len(layout.low))
        self._options = annealing.Options.allocate(layout)
        self._state = self.random.integers(1, 2**63, size=1).astype(np.uint64)
        self._sweep_seconds = self._finish_seconds = 0.0
        self._sweeps = max(10.0, 2e4 / self.visits)

    def persist(self, fruitless_rounds: float = math.inf) -> None:
        """Take steps until the run is finished, or some number of them in a row have found nothing."""
        idle = 0
        while not self.run.finished and idle < fruitless_rounds:
            before = self.run.value
            self.step()
            idle = 0 if self.run.value > before else idle + 1

    def step(self, patience: float = 1.0) -> float:
        """Run the next round: longer than the last up to a limit, afresh or by reheating the best answer so far.

        A round takes at most the share ``patience`` of the time left. Return its sweeps.
        """
        cells = len(self.run.instance)
        longest = max(min(_LONGEST_SMALL_ROUND / self.visits, 15 * cells), cells / 4)
        growing = self._sweeps < longest
        self._sweeps = min(longest, 3 * self._sweeps)
        start, heat = None, 1.0
        if (
            self.run.best
            and self.run.value > 0
            and (not growing or self.space.limited)
            and self.random.random() < _REHEATS
        ):
            start, heat = self.space.logs_of(self.run.best.bids), math.exp(self.random.uniform(-2.5, -0.7))
        edge = 0.1 if growing else _EDGES[self.random.integers(len(_EDGES))]
        sweeps = self._sweeps
        if self._sweep_seconds:
            affordable = (patience * self.run.remaining - 1.5 * self._finish_seconds) / (1.05 * self._sweep_seconds)
            sweeps = affordable if growing and affordable < 3 * sweeps else min(sweeps, affordable)
        self.round(max(1, int(sweeps)), start, heat, edge)
        return sweeps

    def fresh(self) -> Array:
        """Return a start. Annealing is slow to find how widely multipliers should spread, so the trend tells it."""
        if self.space.limited:
            return self.space.neutral()
        trend = self.run.instance.trend
        logs = trend.prices + self.random.uniform(1.0, 1.3) * trend.returns
        margins, costs = self.space.margins(logs), self.run.instance.costs.floats
        # A histogram finds the shift that meets the budget without sorting the cells.
        spends, edges = np.histogram(-margins, 4096, (-margins.max() - 1e-3, 1e-3 - margins.min()), weights=costs)
        logs[: self.space.offsets[1]] += edges[np.searchsorted(np.cumsum(spends), self._budget / (1 + 1e-9))]
        return logs

    def round(self, sweeps: int, start: Array | None = None, heat: float = 1.0, edge: float = 0.1) -> Array:
        """Anneal from a start (by default afresh), polish, and offer the outcome. Return its logs."""
        logs = self.fresh() if start is None else start.copy()
        totals, best_logs = np.array([*self._figures(logs), self._rate, -1.0]), logs.copy()
        coldest = _COLDEST * (3 if self.visits > _SLICE // 200 else 1)  # Large labels freeze sooner.
        temperatures = self._stake * np.geomspace(heat, min(coldest, heat), sweeps + 1)[1:]
        stiffness = self._rate / max(self._budget, self._stake / self._rate)
        chain, began, done = annealing.Chain(logs, best_logs, totals, self._widths, self._state), clock(), 0
        for part in np.array_split(temperatures, min(sweeps, 1 + sweeps * self.visits // _SLICE)):
            annealing.anneal(self.space.layout, chain, self._options, part, self._budget, stiffness, edge)
            done += len(part)
            if self.run.finished:
                break
        annealed = clock()
        value, spend, rate, best_value = totals
        if best_value >= 0 and (self.space.limited or best_value >= value - rate * (spend - self._budget)):
            logs = best_logs
        if self.run.remaining > 0 or self.run.value <= 0:
            logs = self.polish(logs)
        self.offer(best_logs)
        self._sweep_seconds, self._finish_seconds = (annealed - began) / done, clock() - annealed
        return logs

    def polish(self, logs: Array) -> Array:
        """Take best responses, dimension after dimension, until the value stops rising. Offer the outcome."""
        axes = np.argsort(-np.diff(self.space.offsets), kind="stable")
        best, idle = -1.0, 0
        for axis in itertools.islice(itertools.cycle(axes), (4 if self.visits < 200_000 else 1) * len(axes)):
            candidate = best_response(self.space, logs, axis)
            value, spend = self._figures(candidate)
            idle += 1
            if spend <= self._budget and value >= best:
                logs, idle, best = candidate, 0 if value > best else idle, value
            if idle >= len(axes) - 1 > 0 or self.run.finished:
                break
        self.offer(logs)
        return logs

    def offer(self, logs: Array) -> None:
        """Round logs to bids and offer them, if they promise an improvement."""
        run, space = self.run, self.space
        value, spend = self._figures(logs)
        if spend > self._budget or value < float(run.target) * (1 - 1e-12):
            return
        if not space.limited:
            run.offer(short_bids(run.instance, space.margins(logs) >= 0, space.split(logs)))
            return
        for digits in (3, 5, 8, 13):
            if float(run.value) < value * (1 - 1e-12):
                run.offer(space.limited_bids(logs, digits))

    def _figures(self, logs: Array) -> tuple[float, float]:
        won = self.space.margins(logs) >= 0
        return float((self.run.instance.values.floats * won).sum()), float((self.run.instance.costs.floats * won).sum())
