"""One solve in progress. Every method takes a ``Run``, offers it bids and tightens its bound."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mbopt.methods.monitor import Monitor
from mbopt.methods.parameters import DEFAULTS, Parameters
from mbopt.methods.record import Case, Recorder
from mbopt.model.bids import Bids, Outcome, evaluate
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, plain
from mbopt.model.realisability.conflict import Conflict
from mbopt.model.realisability.realise import realise
from mbopt.model.result import Progress, Result
from mbopt.runtime.clock import clock

RELATIVE_TOLERANCE = Fraction(1, 10**9)  # What "optimal" allows when values have no usable common step.
_AIM = RELATIVE_TOLERANCE * Fraction(9, 10)  # This leaves room for rounding, as in a certificate.
_GRACE = 0.05  # Seconds.


def cover(instance: Instance, won: Array) -> list[int]:
    """Return the literals of the cut against a set that overspends."""
    return (2 * np.flatnonzero(won & (instance.costs.floats > 0)) + 1).tolist()


def rounded_down(number: Fraction) -> float:
    """Return the highest float that is not above a number."""
    nearest = float(number)
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)


@dataclass(frozen=True)
class Incumbent:
    """Bids that have been checked, and what they win."""

    bids: Bids
    outcome: Outcome


class Run:
    """The instance, the settings, the incumbent and the best bound. Threads may share one."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float = math.inf,
        threads: int = 1,
        seed: int = 0,
        solver: str | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        parameters: Parameters = DEFAULTS,
        monitor: Monitor | None = None,
    ) -> None:
        self.parameters = parameters
        self.monitor = monitor or Monitor()
        self._is_part = monitor is not None  # Of another run, whose incumbent is the one that counts.
        self.instance = instance
        self.threads = threads
        self.seed = seed
        self.solver = solver
        self.time_limit = time_limit
        self.started = clock()
        self.deadline = self.started + time_limit
        self.incumbent: Incumbent | None = None
        self.bound = instance.values.total()
        self.prover = "total value"
        self.unlimited_bound: Fraction | None = None
        self.recorder: Recorder | None = None  # Only for a certificate.
        self.method = ""
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.history: list[Progress] = []
        self._bounds = {self.prover: self.bound}
        self._target: tuple[Incumbent | None, Fraction] = None, Fraction(0)
        self._discredited: set[str] = set()
        self._on_progress = on_progress
        self._lock = threading.RLock()
        step = instance.values.step
        self.has_coarse_values = step.denominator <= 10**6 or self.bound / step <= 10**10

    @property
    def value(self) -> Fraction:
        """The best value so far, or one step below 0 while there is no incumbent."""
        return self.incumbent.outcome.value if self.incumbent else -self.instance.values.step

    @property
    def target(self) -> Fraction:
        """The least value that would count as better."""
        known_for, target = self._target
        if known_for is not (incumbent := self.incumbent) or incumbent is None:  # Every node asks.
            value, step = self.value, self.instance.values.step
            target = value + (step if self.has_coarse_values else max(step, value * _AIM))
            self._target = incumbent, target
        return target

    @property
    def cutoff(self) -> float:
        """The target as a float that is no higher. Whatever has a bound below it can be pruned."""
        return rounded_down(self.target)

    @property
    def short_of_target(self) -> Fraction:
        """The most that a set can be worth without counting as better."""
        step = self.instance.values.step
        return (math.ceil(self.target / step) - 1) * step

    @property
    def proved(self) -> bool:
        """Whether the bound leaves no room for a better value."""
        return self.is_closed_by(self.bound)

    def is_closed_by(self, bound: Fraction) -> bool:
        """Tell whether a bound makes the incumbent optimal."""
        return bound < self.target or (not self.has_coarse_values and bound <= self.value * (1 + RELATIVE_TOLERANCE))

    @property
    def remaining(self) -> float:
        """The seconds left."""
        deadline = min(self.deadline, self.recorder.deadline) if self.recorder else self.deadline
        return max(0.0, deadline - clock())

    @property
    def unrecorded_seconds(self) -> float:
        """The time for a method that leaves no record, whose bound a certificate would have to prove again."""
        if not self.recorder:
            return math.inf
        return 0.0 if self.recorder.insists else self.remaining / 2

    @property
    def is_late(self) -> bool:
        """Whether the time has been up for so long that even a better incumbent is not worth the wait."""
        return clock() > self.deadline + _GRACE

    @property
    def finished(self) -> bool:
        """Whether the incumbent is proved or the time is up."""
        return self.remaining <= 0 or self.proved

    def part(self, instance: Instance, seconds: float, on_progress: Callable[[Progress], None]) -> "Run":
        """Start a run on a relaxation with the same cells, from this one's incumbent."""
        part = Run(instance, seconds, self.threads, self.seed, None, on_progress, self.parameters, self.monitor)
        part.recorder = self.recorder
        part.incumbent = self.incumbent
        return part

    def random(self, *stream: int) -> np.random.Generator:
        """Return a generator that depends only on the seed and the stream's numbers."""
        return np.random.default_rng([self.seed % 2**64, *stream])

    def offer(self, bids: Bids, source: str | None = None) -> bool:
        """Keep bids if they are within the budget and the limits, and better than the incumbent.

        ``source`` says what found them, if the name of the phase does not.
        """
        outcome = evaluate(self.instance, bids)
        if not outcome.within_budget or outcome.value < self.value or outcome.broken_limit:
            return False
        with self._lock:
            if self.incumbent and (outcome.value, -outcome.spend) <= (self.value, -self.incumbent.outcome.spend):
                return False
            has_gained = outcome.value > self.value
            self.incumbent = Incumbent(bids, outcome)
            self._report()
            if has_gained and not self._is_part:
                self._note_incumbent(source or self.monitor.stage)
        return True

    def offer_cells(self, won: Array, source: str | None = None) -> Conflict | None:
        """Offer the bids that win a capture set, or return the conflict that forbids it."""
        realised = realise(self.instance, won)
        if isinstance(realised, Conflict):
            return realised
        self.offer(realised, source)
        return None

    def offer_checked(self, won: Array, source: str | None = None) -> list[int] | None:
        """Offer a relaxation's capture set. Return the literals of a cut if it overspends or cannot be won."""
        if self.instance.costs.total(won) > self.instance.budget:
            return cover(self.instance, won)
        conflict = self.offer_cells(won, source)
        if conflict and conflict._powers and self.recorder:
            self.recorder.conflicts[frozenset(conflict.literals)] = conflict._powers
        return conflict.literals if conflict else None

    def tighten(self, bound: Fraction, prover: str, proof: Case | None = None) -> None:
        """Record that no bids win more than ``bound``, on the word of ``prover``, or by a proof for a certificate."""
        step = self.instance.values.step
        bound = math.floor(bound / step) * step
        with self._lock:
            if proof and self.recorder:
                self.recorder.keep(bound, proof)
            if prover not in self._discredited and bound < self._bounds.get(prover, math.inf):
                self._bounds[prover] = bound
                self._report()

    def close_root(self, event: str) -> None:
        """Note the bound before any branching."""
        self.monitor.facts.update(root_bound=plain(self.bound), root_seconds=round(clock() - self.started, 6))
        self.log(event)

    def log(self, event: str) -> None:
        """Write a row of the log, if there is one."""
        if self.monitor.log:
            self.monitor.log.row(event)

    def warn(self, message: str) -> None:
        """Add a warning to the result, once."""
        if message not in self.warnings:
            self.warnings.append(message)

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Bring the deadline forward for one phase. Only for use while no other thread shares the run."""
        deadline, self.deadline = self.deadline, min(self.deadline, clock() + seconds)
        try:
            yield
        finally:
            self.deadline = deadline

    @contextmanager
    def on(self, equivalent: Instance) -> Iterator[None]:
        """Work for one phase on an instance where any bids get the same value and spend."""
        original = self.instance
        try:
            self._move_to(equivalent)
            yield
        finally:
            self._move_to(original)

    def in_parallel(self, tasks: Sequence[Callable[[], Any]]) -> None:
        """Run tasks on a thread each. An error or Ctrl-C in one ends the time for all."""

        def guarded(task: Callable[[], Any]) -> None:
            try:
                task()
            except BaseException:
                self.deadline = -math.inf
                raise

        with ThreadPoolExecutor(len(tasks)) as pool:
            others = [pool.submit(guarded, task) for task in tasks[1:]]
            guarded(tasks[0])
            guarded(lambda: [other.result() for other in others])

    def result(self, individual_bound: Fraction, certificate: dict[str, Any] | None = None) -> Result:
        """Close the run, which must have an incumbent, with figures worked out afresh from its bids."""
        assert self.incumbent is not None
        certified = certificate is not None and self.is_closed_by(Fraction(certificate["bound"]))
        seconds = clock() - self.started
        if self.monitor.facts.get("root_bound") is None and not self.monitor.counts["nodes"]:
            self.monitor.facts.update(root_bound=plain(self.bound), root_seconds=round(seconds, 6))
        return Result(
            instance=self.instance,
            method=self.method,
            status="optimal" if self.proved else "feasible",
            bids=self.incumbent.bids,
            outcome=evaluate(self.instance, self.incumbent.bids),
            exact_bound=self.bound,
            individual_bound=plain(individual_bound),
            seconds=seconds,
            proof="certified" if certified else self.prover if self.proved else None,
            unlimited_bound=plain(self.unlimited_bound or individual_bound) if self.instance.limits else None,
            notes=tuple(self.notes),
            warnings=tuple(self.warnings),
            history=(*self.history, Progress(seconds, float(self.value), float(self.bound))),
            certificate=certificate,
            statistics=self.monitor.statistics(),
        )

    def _move_to(self, instance: Instance) -> None:
        if instance is not self.instance:
            moved = self.incumbent and Incumbent(self.incumbent.bids, evaluate(instance, self.incumbent.bids))
            self.instance, self.incumbent = instance, moved

    def _note_incumbent(self, source: str) -> None:
        self.monitor.facts.update(incumbent_source=source, incumbent_seconds=round(clock() - self.started, 6))
        self.log(f"incumbent by {source}")
        self.monitor.count(incumbents=1)

    def _report(self) -> None:
        for prover in [prover for prover, bound in self._bounds.items() if self.incumbent and bound < self.value]:
            self.warn(f"the bound from {prover} is below a checked answer, so it is wrong and was dropped")
            del self._bounds[prover]
            self._discredited.add(prover)
        self.prover, self.bound = min(self._bounds.items(), key=lambda item: item[1])
        progress = Progress(clock() - self.started, float(max(self.value, Fraction(0))), float(self.bound))
        if not self.history or progress[1:] != self.history[-1][1:]:
            self.history.append(progress)
            if self._on_progress:
                self._on_progress(progress)
