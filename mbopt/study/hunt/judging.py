"""A candidate's ratio, from exact optima, and the values that make it worst."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.knapsack.individual import greedy_optimum, individual_optimum
from mbopt.methods.run import Run, Settings
from mbopt.methods.search.searcher import Searcher
from mbopt.model.bids import Outcome
from mbopt.model.errors import Overstepped, Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.model.result import Result
from mbopt.runtime.clock import clock
from mbopt.solving.algorithms import Method, seeded
from mbopt.solving.solve import solve
from mbopt.study.hunt.candidates import Genes
from mbopt.study.hunt.finding import Finding
from mbopt.study.ratio import ratio

SUSPICIOUS = 20  # Above this, a ratio on so small a grid probably comes from the size of its numbers, or from bad luck.
_CONFIRMING_RUNS = 3
_RUNS_IF_SUSPICIOUS = 100
_REPEATS_IF_RANDOM = 20
_METHOD_SECONDS = (1, 60)  # The least and the most that one of mbopt's own methods gets.
_GRAIN = 60  # It has many divisors, so most vertices of the linear programs round without loss.


class OutOfTime(Exception):
    """The deadline came before a candidate was judged."""


class _Trial(NamedTuple):
    value: Fraction
    seed: int
    result: Result | None = None
    fault: str | None = None


class Judge:
    """Works out ratios before a ``deadline``. A method that may be random is averaged over runs on ever new seeds."""

    def __init__(self, method: Method | None, against: str, repeats: int, seed: int) -> None:
        self.method = method
        self.against = against
        self.repeats = repeats
        self.deadline = math.inf
        self._may_vary = callable(method) or (method is not None and repeats > 1)
        self._seeds = np.random.default_rng([seed % 2**64, 1])

    def glance(self, instance: Instance, to_beat: float = 0.0, must_end: bool = False) -> Finding:
        """Work out the ratio, or give 0 as soon as it is clear that it stays below ``to_beat``.

        Raise ``OutOfTime`` at the deadline, unless this ``must_end``.
        """
        deadline = math.inf if must_end else self.deadline
        _require_time(deadline)
        best = (greedy_optimum if self.against == "greedy" else individual_optimum)(instance).value
        if self.method is None:
            if to_beat and _a_line_wins(instance, float(best) / to_beat):
                return Finding(instance, 0.0, 0, 0)
            achieved = _optimum(instance, deadline).value
            return Finding(instance, ratio(best, achieved), plain(best), plain(achieved))
        try:
            trials = [self._trial(instance, deadline)]
            while len(trials) < self.repeats and ratio(best, _mean(trials)) >= to_beat:
                trials.append(self._trial(instance, deadline))
        except Unsuitable:
            return Finding(instance, 0.0, 0, 0)
        if self.against == "multiplicative" and ratio(best, _mean(trials)) >= to_beat:
            best = _optimum(instance, deadline).value
        return self._finding(instance, best, trials)

    def confirmed(self, finding: Finding, must_end: bool = False) -> Finding:
        """Measure again on new seeds, since the worst of many candidates is also the unluckiest.

        A method whose answers turn out to vary is repeated from then on.
        """
        if not self._may_vary or finding.exact_best is None:
            return finding
        trials: list[_Trial] = []
        try:
            while len(trials) < self._runs_needed(finding.exact_best, trials):
                is_due = must_end and len(trials) < self.repeats
                trials.append(self._trial(finding.instance, math.inf if is_due else self.deadline))
                if self.repeats == 1 and plain(trials[-1].value) != finding.achieved:
                    self.repeats = _REPEATS_IF_RANDOM
        except OutOfTime:
            if len(trials) < self.repeats:
                raise
        except Unsuitable:
            return Finding(finding.instance, 0.0, 0, 0)
        return self._finding(finding.instance, finding.exact_best, trials)

    def _runs_needed(self, best: Fraction, trials: list[_Trial]) -> int:
        is_suspicious = bool(trials) and ratio(best, _mean(trials)) > SUSPICIOUS
        return max(self.repeats, _RUNS_IF_SUSPICIOUS if is_suspicious else _CONFIRMING_RUNS)

    def _trial(self, instance: Instance, deadline: float) -> _Trial:
        assert self.method is not None
        _require_time(deadline)
        seed = int(self._seeds.integers(2**32)) if self._may_vary else 0
        seconds = float(np.clip(self.deadline - clock(), *_METHOD_SECONDS))
        try:
            with seeded(seed):
                result = solve(instance, self.method, seconds, 1, seed)
        except Overstepped as error:
            return _Trial(Fraction(0), seed, fault=str(error))
        if isinstance(self.method, str):
            _require_time(deadline)  # It may have been cut short.
        return _Trial(result.outcome.value, seed, result)

    def _finding(self, instance: Instance, best: Fraction, trials: list[_Trial]) -> Finding:
        achieved = _mean(trials)
        typical = min(trials, key=lambda trial: abs(trial.value - achieved))
        return Finding(
            instance,
            ratio(best, achieved),
            plain(best),
            plain(achieved),
            result=typical.result,
            fault=next((trial.fault for trial in trials if trial.fault), None),
            repeats=len(trials) if self.repeats > 1 else 1,
            method_seed=typical.seed,
            exact_best=best,
        )


def _mean(trials: list[_Trial]) -> Fraction:
    return Fraction(sum(trial.value for trial in trials), len(trials))


def _require_time(deadline: float) -> None:
    if clock() >= deadline:
        raise OutOfTime


def _optimum(instance: Instance, deadline: float) -> Outcome:
    """Solve by the tree alone, which on such small grids is quicker than starting the search."""
    run = Run.start(instance, Settings(time_limit=max(0.0, deadline - clock())))
    shared = Shared(instance)
    Tree(run, shared, lambda _: [Searcher(run, shared.space)]).explore()
    if not (run.board.incumbent and run.board.proved):
        raise OutOfTime
    return run.board.incumbent.outcome


def with_worst_values(genes: Genes, deadline: float) -> Genes:
    """Keep prices and budget, and give the knapsack's cells the most value such that no bids win more than 1.

    Each round adds the set that the best bids win as a constraint of the linear program.
    """
    from scipy.optimize import linprog

    instance = genes.instance()
    target, cells = individual_optimum(instance).won, np.eye(len(instance)).reshape(*instance.shape, -1)
    axes = {"monotone": (0, 1), "multiplicative-monotone": (0,)}.get(genes.kind, ())
    rows = [row for axis in axes for row in -np.diff(cells, axis=axis).reshape(-1, len(instance))]
    limits = [0] * len(rows)
    for _ in range(20):
        values = linprog(1e-4 - target, rows or None, limits or None, bounds=(0, 1)).x
        genes = replace(genes, values=np.rint(_GRAIN * values).astype(int).reshape(instance.shape))
        won = _optimum(genes.instance(), deadline).won
        if values @ won < 1.01:
            break
        rows.append(won)
        limits.append(1)
    return genes


def _a_line_wins(instance: Instance, value: float) -> bool:
    """Tell whether one row or column, in which any cells can be won, holds more than a value within the budget."""
    costs, values = (numbers.floats.reshape(instance.shape) for numbers in (instance.costs, instance.values))
    for line_costs, line_values in ((costs, values), (costs.T, values.T)):
        width = line_costs.shape[1]
        subsets = np.arange(2**width) >> np.arange(width)[:, None] & 1
        if ((line_values @ subsets > value * (1 + 1e-9)) & (line_costs @ subsets <= instance.budget.numerator)).any():
            return True
    return False
