"""Single rounds of the search (``docs/methods.md``, "search"): a start, annealing, and a finish by best responses."""

import itertools
from collections.abc import Callable

import numpy as np

from mbopt.methods.box import Box
from mbopt.methods.run import Run
from mbopt.methods.search import collapsed, heat_bath
from mbopt.methods.search.best_response import best_response
from mbopt.methods.search.fitting import shifted_into_limits, within_limits
from mbopt.methods.search.log_multipliers import Space
from mbopt.model.numbers import Array
from mbopt.model.realisability.short_decimals import short_bids
from mbopt.runtime.clock import clock
from mbopt.runtime.vectors import random_state

SLICE = 5_000_000  # Cell visits between two looks at the clock.
_VISITS_A_LABEL = 30  # The measured work of a move, beside that of its cells.
_LARGE_SWEEP = 200_000  # Visits. From here labels freeze sooner, and a second pass of best responses costs too much.
_FIRST_SPREAD = 1.3  # Of the returns, in the one start that every solve makes.
_LEAST_GAIN = 0.05  # Of the mean value. Where value is nearly λ · cost everywhere, there must still be a temperature.


class Rounds:
    """One thread's rounds. Each offers its outcome to the run, and returns its logs."""

    def __init__(self, run: Run, space: Space, stream: int = 0) -> None:
        self.run, self.space = run, space
        self.random = run.settings.random(1, stream)
        self._parameters = run.settings.parameters.search
        instance, layout = run.instance, space.layout
        self.visits = len(layout.values) + _VISITS_A_LABEL * len(layout.low)  # The work of one sweep.
        self.budget_dual = instance.break_rate
        self.budget = float(instance.budget) * (1 + 1e-12)
        self.visit_seconds, self.finish_seconds = 1e-8, 1e-7 * self.visits  # Until they are measured.
        self._widths = np.ones(len(layout.low))
        self._options = heat_bath.Options.allocate(layout)
        self._state = random_state(self.random)

    @property
    def collapsed(self) -> collapsed.Collapsed | None:
        """The grid as collapsed moves need it, if the instance suits that."""
        if not self.run.instance.traits.is_plain or not self.budget:
            return None
        return self.space.collapsed if self.space.collapsed.visits <= self._parameters.max_collapsed_visits else None

    def fresh(self, spread: float = _FIRST_SPREAD) -> Array:
        """Return a start. Annealing is slow to change how widely multipliers spread, so the trend tells it."""
        instance = self.run.instance
        logs = instance.trend.prices + spread * instance.trend.returns
        margins = self.space.margins(np.append(logs, 0.0))
        # A histogram finds the shift that meets the budget without sorting the cells.
        ends = (-margins.max() - 1e-3, 1e-3 - margins.min())
        spends, edges = np.histogram(-margins, 4096, ends, weights=instance.costs.floats)
        logs[: self.space.offsets[1]] += edges[np.searchsorted(np.cumsum(spends), self.budget / (1 + 1e-9))]
        if not self.space.limited:
            return logs
        return shifted_into_limits(self.space, self.space.by_factor(np.append(logs, 0.0)), self.random)

    def rounded(self, preferences: Array, logs: Array, box: Box | None = None) -> Array:
        """Move logs into a box, and then to win the cells with a positive preference and lose the others."""
        space = self.space
        if space.instance.traits.dimensions < 2:
            return logs
        logs = space.joined(space.rounder.round(preferences, space.by_factor(logs), box or Box.of(space.instance)))
        return within_limits(space, logs) if space.limited else logs

    def anneal(self, sweeps: int, start: Array, heat: float = 1.0, inset: float = 0.1) -> Array:
        """Anneal by heat-bath moves."""
        logs, gain = start.copy(), self._typical_gain()
        totals, best_logs = np.array([*self.figures(logs), self.budget_dual, -1.0]), logs.copy()
        penalty = self.budget_dual / max(self.budget, gain / self.budget_dual)
        chain = heat_bath.Chain(logs, best_logs, totals, self._widths, self._state)

        def run_part(temperatures: Array) -> None:
            heat_bath.anneal(self.space.layout, chain, self._options, temperatures, self.budget, penalty, inset)

        self._cool(run_part, gain, heat, sweeps, self.visits)
        annealed = clock()
        value, spend, dual, best_value = totals
        self.learn(dual)
        if best_value >= 0 and (self.space.limited or best_value >= value - dual * (spend - self.budget)):
            logs = best_logs
        if self.run.deadline.remaining > 0 or self.run.board.value <= 0:
            logs = self.polish(logs, "heat bath")
        self.offer(best_logs, "heat bath")
        self.finish_seconds = max(clock() - annealed, 0.9 * self.finish_seconds)
        return logs

    def anneal_collapsed(self, sweeps: int, start: Array, heat: float) -> Array:
        """Anneal by collapsed moves."""
        assert self.collapsed is not None
        grid, axis, logs = self.collapsed.grid, self.collapsed.axis, start.copy()
        outer_logs = self.space.split(logs)[axis]
        lines, walk = self.collapsed.start(outer_logs, self.budget_dual, self._state)

        def run_part(temperatures: Array) -> None:
            collapsed.anneal(grid, lines, walk, temperatures, self.budget, self._parameters.reach)

        self._cool(run_part, self._typical_gain(), heat, sweeps, self.collapsed.visits)
        self.learn(walk.totals[collapsed.DUAL])
        # λ makes the best logs of a small grid a matter of luck, so the last ones get their turn too.
        outer_logs[:] = walk.logs if self.random.random() < 0.5 else walk.best_logs
        annealed = clock()
        logs = self.polish(logs, "collapsed", 1 - axis) if self.run.deadline.remaining > 0 else start
        self.finish_seconds = max(clock() - annealed, 0.9 * self.finish_seconds)
        return logs

    def polish(self, logs: Array, source: str, first_axis: int | None = None) -> Array:
        """Take best responses, dimension after dimension, until the value stops rising."""
        axes = list(np.argsort(-np.diff(self.space.offsets), kind="stable"))
        if first_axis is not None:
            axes = [first_axis, 1 - first_axis]
        best, idle = -1.0, 0
        for count, axis in zip(range(4 * len(axes)), itertools.cycle(axes)):
            if count >= len(axes) and (best < self.run.board.value or self.visits > _LARGE_SWEEP):
                break
            candidate = best_response(self.space, logs, axis)
            value, spend = self.figures(candidate)
            idle += 1
            if spend <= self.budget and value >= best:
                if value > best:
                    idle = 0
                logs, best = candidate, value
            if idle >= len(axes) - 1 > 0 or self.run.finished:
                break
        self.offer(logs, source)
        return logs

    def offer(self, logs: Array, source: str) -> None:
        """Round logs to bids and offer them, if they promise an improvement."""
        run, space = self.run, self.space
        value, spend = self.figures(logs)
        if spend > self.budget or value < float(run.board.bar.target) * (1 - 1e-12):
            return
        if run.board.value > 0 and run.deadline.is_late:
            return
        if not space.limited:
            run.board.offer(short_bids(run.instance, space.margins(logs) >= 0, space.split(logs)), source)
            return
        for digits in (3, 5, 8, 13):
            if float(run.board.value) < value * (1 - 1e-12):
                run.board.offer(space.limited_bids(logs, digits), source)

    def figures(self, logs: Array) -> tuple[float, float]:
        """Return the value and the spend, in floats."""
        won = self.space.margins(logs) >= 0
        return float((self.run.instance.values.floats * won).sum()), float((self.run.instance.costs.floats * won).sum())

    def learn(self, dual: float, trust: float = 0.5) -> None:
        """Move λ some of the way to another."""
        lowest, highest = (share * self.run.instance.break_rate for share in self._parameters.dual_range)
        self.budget_dual = min(max(self.budget_dual ** (1 - trust) * dual**trust, lowest), highest)

    def absolute_gains(self) -> Array:
        """Return what each cell gains or loses at the present λ."""
        return np.abs(self.run.instance.values.floats - self.budget_dual * self.run.instance.costs.floats)

    def _typical_gain(self) -> float:
        """Return what one bid typically gains or loses. Its price steps add up as in a random walk."""
        instance, absolute_gains = self.run.instance, self.absolute_gains()
        if instance.has_steps:
            absolute_gains = np.hypot.reduceat(
                (absolute_gains * instance.affordable)[instance.steps.cells], instance.steps.starts[:-1]
            )
        else:
            absolute_gains = absolute_gains[instance.affordable]
        return max(
            float(absolute_gains.mean()) if len(absolute_gains) else 0.0,
            _LEAST_GAIN * float(instance.values.floats.mean()),
            1e-200,
        )

    def _cool(self, run_part: Callable[[Array], None], gain: float, heat: float, sweeps: int, visits: int) -> None:
        coldest = self._parameters.coldest * (3 if visits > _LARGE_SWEEP else 1)
        temperatures = gain * np.geomspace(heat, min(coldest, heat), sweeps + 1)[1:]
        began, done = clock(), 0
        self.run.monitor.count(search_rounds=1)
        for part in np.array_split(temperatures, min(sweeps, 1 + sweeps * visits // SLICE)):
            run_part(part)
            done += len(part)
            if self.run.finished:
                break
        self.visit_seconds = (clock() - began) / (done * visits) or self.visit_seconds  # The clock can stand still.
