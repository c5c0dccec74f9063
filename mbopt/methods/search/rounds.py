"""Single rounds of the search: a start, annealing, and a finish by exact best responses."""

import itertools
from collections.abc import Callable

import numpy as np

from mbopt.methods.run import Run
from mbopt.methods.search import annealing, leading
from mbopt.methods.search.best_response import best_response
from mbopt.methods.search.log_multipliers import Space
from mbopt.model.numbers import Array
from mbopt.model.realisability.short_decimals import short_bids
from mbopt.runtime.clock import clock

SLICE = 5_000_000  # Cell visits between two looks at the clock.
_COLDEST = 0.02  # Temperatures are shares of the mean stake, |value − rate × cost|.
_REACH = 12.0
_MAX_LEADING_VISITS = 30_000_000  # A sweep cannot be cut short.
_RATES = (0.5, 20)  # How far a learned rate may be from the knapsack's.


class Rounds:
    """One thread's rounds. Each offers its outcome to the run, and returns its logs."""

    def __init__(self, run: Run, space: Space, stream: int = 0) -> None:
        self.run, self.space = run, space
        self.random = run.random(1, stream)
        instance, layout = run.instance, space.layout
        self.visits = len(layout.values) + 30 * len(layout.low)  # The work of one sweep.
        self.rate = instance.break_rate
        self.budget = float(instance.budget) * (1 + 1e-12)
        self.is_grid = len(instance.shape) == 2 and not instance.limits
        self.visit_seconds, self.finish_seconds = 1e-8, 1e-7 * self.visits  # Until they are measured.
        self._widths = np.ones(len(layout.low))
        self._options = annealing.Options.allocate(layout)
        self._state = self.random.integers(1, 2**63, size=1).astype(np.uint64)

    @property
    def leading(self) -> leading.Leading | None:
        """The grid with one dimension set to lead, if the instance suits that."""
        if not self.is_grid or self.run.instance.has_steps or not self.budget:
            return None
        return self.space.leading if self.space.leading.visits <= _MAX_LEADING_VISITS else None

    def fresh(self, spread: float = 1.3) -> Array:
        """Return a start. Annealing is slow to change how widely multipliers spread, so the trend tells it."""
        if self.space.limited:
            return self.space.neutral()
        trend = self.run.instance.trend
        logs = trend.prices + spread * trend.returns
        margins, costs = self.space.margins(logs), self.run.instance.costs.floats
        # A histogram finds the shift that meets the budget without sorting the cells.
        spends, edges = np.histogram(-margins, 4096, (-margins.max() - 1e-3, 1e-3 - margins.min()), weights=costs)
        logs[: self.space.offsets[1]] += edges[np.searchsorted(np.cumsum(spends), self.budget / (1 + 1e-9))]
        return logs

    def granted(self, wishes: Array, logs: Array) -> Array:
        """Move a grid's logs to win the cells with a positive wish and lose the others, as far as possible."""
        graph = self.space.rounder.graph
        logs = self.space.rounder.round(wishes, self.space.potentials(logs, graph, 0))
        logs[graph.row_count :] *= -1
        return logs

    def anneal(self, sweeps: int, start: Array, heat: float = 1.0, edge: float = 0.1) -> Array:
        """Anneal one label at a time."""
        logs, stake = start.copy(), self._stake()
        totals, best_logs = np.array([*self.figures(logs), self.rate, -1.0]), logs.copy()
        stiffness = self.rate / max(self.budget, stake / self.rate)
        chain = annealing.Chain(logs, best_logs, totals, self._widths, self._state)

        def run_part(temperatures: Array) -> None:
            annealing.anneal(self.space.layout, chain, self._options, temperatures, self.budget, stiffness, edge)

        self._cool(run_part, stake, heat, sweeps, self.visits)
        annealed = clock()
        value, spend, rate, best_value = totals
        self.learn(rate)
        if best_value >= 0 and (self.space.limited or best_value >= value - rate * (spend - self.budget)):
            logs = best_logs
        if self.run.remaining > 0 or self.run.value <= 0:
            logs = self.polish(logs)
        self.offer(best_logs)
        self.finish_seconds = max(clock() - annealed, 0.9 * self.finish_seconds)
        return logs

    def lead(self, sweeps: int, start: Array, heat: float) -> Array:
        """Anneal the leaders, with the followers answering every move."""
        assert self.leading is not None
        grid, axis, logs = self.leading.grid, self.leading.axis, start.copy()
        leaders = self.space.split(logs)[axis]
        lines, walk = self.leading.start(leaders, self.rate, self._state)

        def run_part(temperatures: Array) -> None:
            leading.lead(grid, lines, walk, temperatures, self.budget, _REACH)

        self._cool(run_part, self._stake(), heat, sweeps, self.leading.visits)
        self.learn(walk.totals[leading.RATE])
        # The rate makes the best logs of a small grid a matter of luck, so the last ones get their turn too.
        leaders[:] = walk.logs if self.random.random() < 0.5 else walk.best_logs
        annealed = clock()
        logs = self.polish(logs, 1 - axis) if self.run.remaining > 0 else start
        self.finish_seconds = max(clock() - annealed, 0.9 * self.finish_seconds)
        return logs

    def polish(self, logs: Array, first_axis: int | None = None) -> Array:
        """Take best responses, dimension after dimension, until the value stops rising."""
        axes = (
            np.argsort(-np.diff(self.space.offsets), kind="stable")
            if first_axis is None
            else [first_axis, 1 - first_axis]
        )
        best, idle = -1.0, 0
        for count, axis in zip(range(4 * len(axes)), itertools.cycle(axes)):
            if count >= len(axes) and (best < self.run.value or self.visits > 200_000):
                break
            candidate = best_response(self.space, logs, axis)
            value, spend = self.figures(candidate)
            idle += 1
            if spend <= self.budget and value >= best:
                logs, idle, best = candidate, 0 if value > best else idle, value
            if idle >= len(axes) - 1 > 0 or self.run.finished:
                break
        self.offer(logs)
        return logs

    def offer(self, logs: Array) -> None:
        """Round logs to bids and offer them, if they promise an improvement."""
        run, space = self.run, self.space
        value, spend = self.figures(logs)
        if spend > self.budget or value < float(run.target) * (1 - 1e-12):
            return
        if run.value > 0 and run.is_late:
            return
        if not space.limited:
            run.offer(short_bids(run.instance, space.margins(logs) >= 0, space.split(logs)))
            return
        for digits in (3, 5, 8, 13):
            if float(run.value) < value * (1 - 1e-12):
                run.offer(space.limited_bids(logs, digits))

    def figures(self, logs: Array) -> tuple[float, float]:
        """Return the value and the spend, in floats."""
        won = self.space.margins(logs) >= 0
        return float((self.run.instance.values.floats * won).sum()), float((self.run.instance.costs.floats * won).sum())

    def learn(self, rate: float, trust: float = 0.5) -> None:
        """Move the rate. Bids cannot pick cells one by one, so it may be far above the knapsack's."""
        lowest, highest = (share * self.run.instance.break_rate for share in _RATES)
        self.rate = min(max(self.rate ** (1 - trust) * rate**trust, lowest), highest)

    def stakes(self) -> Array:
        """Return what each cell gains or loses at the present rate."""
        return np.abs(self.run.instance.values.floats - self.rate * self.run.instance.costs.floats)

    def _stake(self) -> float:
        """Return the typical stake of one bid. Those of its price steps add up like the steps of a random walk."""
        instance, stakes = self.run.instance, self.stakes()
        if instance.has_steps:
            stakes = np.hypot.reduceat((stakes * instance.affordable)[instance.steps.cells], instance.steps.starts[:-1])
        else:
            stakes = stakes[instance.affordable]
        return max(float(stakes.mean()) if len(stakes) else 0.0, 0.05 * float(instance.values.floats.mean()), 1e-200)

    def _cool(self, run_part: Callable[[Array], None], stake: float, heat: float, sweeps: int, visits: int) -> None:
        coldest = _COLDEST * (3 if visits > 200_000 else 1)  # Large labels freeze sooner.
        temperatures = stake * np.geomspace(heat, min(coldest, heat), sweeps + 1)[1:]
        began, done = clock(), 0
        for part in np.array_split(temperatures, min(sweeps, 1 + sweeps * visits // SLICE)):
            run_part(part)
            done += len(part)
            if self.run.finished:
                break
        self.visit_seconds = (clock() - began) / (done * visits) or self.visit_seconds  # The clock can stand still.
