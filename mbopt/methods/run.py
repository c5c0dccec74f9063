"""What every method takes: an instance, the settings, a scoreboard, a deadline and a proof log."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mbopt.methods.monitor import Monitor
from mbopt.methods.parameters import DEFAULTS, Parameters
from mbopt.methods.record import NO_RECORD, ProofLog
from mbopt.methods.scoreboard import Goal, Scoreboard
from mbopt.model.bids import evaluate
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, plain
from mbopt.model.result import Progress, Result
from mbopt.runtime.clock import clock
from mbopt.runtime.deadline import NEVER, Deadline


@dataclass(frozen=True)
class Settings:
    """What the caller has asked for."""

    method: str = "auto"
    time_limit: float = math.inf
    threads: int = 1
    seed: int = 0
    solver: str | None = None
    parameters: Parameters = DEFAULTS
    gap: float = 0.0

    def random(self, *stream: int) -> np.random.Generator:
        """Return a generator that depends only on the seed and the stream's numbers."""
        return np.random.default_rng([self.seed % 2**64, *stream])


@dataclass(frozen=True)
class Run:
    """One solve in progress, as one piece of work sees it. Threads may share one."""

    instance: Instance
    settings: Settings
    board: Scoreboard
    deadline: Deadline
    monitor: Monitor
    proof: ProofLog = NO_RECORD

    @classmethod
    def start(
        cls,
        instance: Instance,
        settings: Settings | None = None,
        monitor: Monitor | None = None,
        goal: Goal | None = None,
    ) -> "Run":
        """Start a run, whose time counts from that of the monitor."""
        settings = settings or Settings()
        monitor = monitor or Monitor()
        deadline = Deadline(clock() - monitor.seconds + settings.time_limit)

        def report(board: Scoreboard, source: str | None) -> None:
            monitor.report(board.value, board.bound, source)

        return cls(instance, settings, Scoreboard(instance, monitor, report, goal), deadline, monitor)

    @property
    def is_satisfied(self) -> bool:
        """Whether the incumbent is proved, or within the gap that was asked for."""
        if self.board.proved or not self.settings.gap:
            return self.board.proved
        return self.board.is_within(self.settings.gap, self.board.bound)

    @property
    def finished(self) -> bool:
        """Whether the time is up, or the run is satisfied: also by the proof log, if that keeps a record."""
        if self.deadline.remaining <= 0:
            return True
        return self.is_satisfied and self.proof.is_within(self.settings.gap, self.board)

    def within(self, seconds: float) -> "Run":
        """Return the run with a deadline that leaves at most so many seconds from now."""
        return replace(self, deadline=self.deadline.within(seconds))

    def relaxed(
        self, instance: Instance, bound: Fraction, on_change: Callable[[Scoreboard, str | None], None]
    ) -> "Run":
        """Start a run with a scoreboard of its own, on the same cells under fewer limits, from the knapsack's bound."""
        board = Scoreboard(instance, self.monitor, on_change)
        board.tighten(bound, "knapsack")
        if self.board.incumbent:
            board.offer(self.board.incumbent.bids)
        return replace(self, instance=instance, board=board)

    def offer_checked(self, won: Array, source: str | None = None, deadline: Deadline = NEVER) -> list[int] | None:
        """Offer a relaxation's capture set. Return the literals of a no-good if it overspends or cannot be won."""
        if self.instance.costs.total(won) > self.instance.budget:
            return cover(self.instance, won)
        conflict = self.board.offer_cells(won, source, deadline)
        if conflict is None:
            return None
        self.proof.note_conflict(conflict)
        return conflict.literals

    def result(self, individual_bound: Fraction, instance: Instance | None = None, **fields: Any) -> Result:
        """Close a run that has an incumbent, with figures worked out afresh: on an equivalent instance, if given."""
        board = self.board
        assert board.incumbent is not None
        instance = self.instance if instance is None else instance
        outcome = evaluate(instance, board.incumbent.bids)
        seconds = self.monitor.seconds
        result = Result(
            instance=instance,
            method=self.settings.method,
            status="optimal" if board.proved else "feasible",
            bids=board.incumbent.bids,
            outcome=outcome,
            exact_bound=board.bound,
            individual_bound=plain(individual_bound),
            seconds=seconds,
            proof=board.prover if board.proved else None,
            notes=tuple(self.monitor.notes),
            warnings=tuple(self.monitor.warnings),
            history=(*self.monitor.history, Progress(seconds, float(board.value), float(board.bound))),
            statistics=self.monitor.statistics(),
        )
        return replace(result, **fields)


def cover(instance: Instance, won: Array) -> list[int]:
    """Return the literals of the no-good of a set that overspends."""
    return (2 * np.flatnonzero(won & (instance.costs.floats > 0)) + 1).tolist()
