"""The incumbent and its bounds. Nothing is taken on trust: bids are scored exactly, and so refute a wrong bound."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from mbopt.methods.monitor import Monitor
from mbopt.model.bids import Bids, Outcome, evaluate
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Conflict
from mbopt.model.realisability.realise import realise_by
from mbopt.model.result import relative_gap
from mbopt.runtime.deadline import NEVER, Deadline

RELATIVE_TOLERANCE = Fraction(1, 10**9)  # What "optimal" allows when values have no usable common step.
_AIM = RELATIVE_TOLERANCE * Fraction(9, 10)  # This leaves room for rounding, as in a certificate.


def rounded_down(number: Fraction) -> float:
    """Return the highest float that is not above a number."""
    nearest = float(number)
    if nearest <= number:
        return nearest
    return math.nextafter(nearest, -math.inf)


class Goal:
    """What a solve maximises, as a score from 0 to ``most`` in multiples of ``step``. Here it is the value."""

    least = Fraction(0)  # What a score of 0 stands for.
    tolerance = Fraction(0)  # By how much a bound may exceed an optimal score, if scores are continuous.

    def __init__(self, instance: Instance) -> None:
        self.most = instance.values.total()
        self.step = instance.values.step

    def score(self, bids: Bids, outcome: Outcome) -> Fraction | None:
        """Score bids that keep to the budget and the limits. Those that break a further rule get ``None``."""
        return outcome.value


def is_coarse(goal: Goal) -> bool:
    """Tell whether scores are so far apart that "optimal" needs no tolerance."""
    return goal.step.denominator <= 10**6 or goal.most / goal.step <= 10**10


@dataclass(frozen=True)
class Incumbent:
    """Bids that have been checked, and what they win."""

    bids: Bids
    outcome: Outcome


@dataclass(frozen=True)
class Bar:
    """What an incumbent's value asks of other bids, and of a proof."""

    value: Fraction
    target: Fraction  # The least value that would count as better.
    cutoff: float  # The target as a float that is no higher. Whatever has a bound below it can be pruned.
    short_of_target: Fraction  # The most that a set can be worth without counting as better.
    tolerated: Fraction  # The highest bound that makes the value optimal.

    @classmethod
    def at(cls, value: Fraction, step: Fraction, is_coarse: bool, tolerance: Fraction = Fraction(0)) -> "Bar":
        """Set the bar for values that are multiples of ``step``. Only those that are not coarse have a tolerance."""
        target = value + step
        tolerated = value
        if not is_coarse:
            target = max(target, value * (1 + _AIM))
            tolerated = max(value, value * (1 + RELATIVE_TOLERANCE))
        short_of_target = (math.ceil(target / step) - 1) * step
        return cls(value, target, rounded_down(target), short_of_target, tolerated + tolerance)

    def is_closed_by(self, bound: Fraction | float) -> bool:
        """Tell whether a bound makes the value optimal."""
        return bound < self.target or bound <= self.tolerated


class Scoreboard:
    """Methods offer it bids and tighten its bound. Threads may share one.

    ``on_change`` is called with the board and, after a gain, with what found it.
    """

    def __init__(
        self,
        instance: Instance,
        monitor: Monitor,
        on_change: Callable[["Scoreboard", str | None], None],
        goal: Goal | None = None,
    ) -> None:
        self.goal = goal or Goal(instance)
        self.incumbent: Incumbent | None = None
        self.bound = self.goal.most
        self.prover = "total value"
        self.proved = False
        self._instance = instance
        self._step = self.goal.step
        self._is_coarse = is_coarse(self.goal)
        self.bar = Bar.at(-self._step, self._step, self._is_coarse)  # Without an incumbent, even 0 is a gain.
        self._bounds = {self.prover: self.bound}
        self._discredited: set[str] = set()
        self._monitor = monitor
        self._on_change = on_change
        self._lock = threading.RLock()

    @property
    def value(self) -> Fraction:
        """The best value so far, or one step below 0 while there is no incumbent."""
        return self.bar.value

    def is_within(self, gap: float, bound: Fraction | float) -> bool:
        """Tell whether a bound makes the incumbent optimal, or leaves at most some relative gap."""
        if gap and self.incumbent and bound < math.inf:
            least = self.goal.least
            if relative_gap(self.value + least, Fraction(bound) + least) <= gap:
                return True
        return self.bar.is_closed_by(bound)

    def offer(self, bids: Bids, source: str | None = None, wins_ties: bool = False) -> bool:
        """Keep bids if they are within the budget and the limits, and win more than the incumbent or spend less.

        ``source`` says what found them, if the name of the phase does not.
        """
        outcome = evaluate(self._instance, bids)
        if not outcome.within_budget or outcome.broken_limit:
            return False
        score = self.goal.score(bids, outcome)
        if score is None:
            return False
        with self._lock:
            has_gained = score > self.value
            if self.incumbent and not has_gained:
                saving = self.incumbent.outcome.spend - outcome.spend
                if score < self.value or saving < 0 or (saving == 0 and not wins_ties):
                    return False
            self.bar = Bar.at(score, self._step, self._is_coarse, self.goal.tolerance)
            self.incumbent = Incumbent(bids, outcome)
            self._update((source or self._monitor.stage) if has_gained else None)
        return True

    def offer_cells(self, won: Array, source: str | None = None, deadline: Deadline = NEVER) -> Conflict | None:
        """Offer the bids that win a capture set, or return the conflict that forbids it."""
        realised = realise_by(self._instance, won, deadline)
        if isinstance(realised, Conflict):
            return realised
        self.offer(realised, source)
        return None

    def tighten(self, bound: Fraction, prover: str) -> None:
        """Record that no bids win more than ``bound``, on the word of ``prover``."""
        bound = math.floor(bound / self._step) * self._step
        with self._lock:
            if prover not in self._discredited and bound < self._bounds.get(prover, math.inf):
                self._bounds[prover] = bound
                self._update(None)

    def _update(self, source: str | None) -> None:
        for prover, bound in list(self._bounds.items()):
            if self.incumbent and bound < self.value:
                self._monitor.warn(f"the bound from {prover} is below a checked answer, so it is wrong and was dropped")
                del self._bounds[prover]
                self._discredited.add(prover)
        self.prover, self.bound = min(self._bounds.items(), key=lambda item: item[1])
        self.proved = self.bar.is_closed_by(self.bound)
        self._on_change(self, source)
