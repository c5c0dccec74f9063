"""What a solve returns, and what it reports on the way."""

import copy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import mbopt
from mbopt.model.bids import Bids, Outcome, cell_logs, logarithms
from mbopt.model.errors import counted
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain, spell
from mbopt.model.shown import Tabular, frame_of
from mbopt.model.statistics import Statistics


class Progress(NamedTuple):
    """The best value and bound at one moment of a solve."""

    seconds: float
    value: float
    bound: float

    @property
    def gap(self) -> float:
        """(bound − value) / bound."""
        return (self.bound - self.value) / self.bound if self.bound else 0.0

    def describe(self) -> str:
        """Give value, bound and gap in a few words."""
        return f"value {self.value:.12g}, bound {self.bound:.12g}, gap {100 * self.gap:.3g}%"


class Objective(NamedTuple):
    """What a model with rules has reached, and what no bids that keep the rules can beat."""

    sense: str
    reached: Fraction
    bound: Fraction


def relative_gap(reached: Fraction, bound: Fraction) -> Fraction:
    """Divide the distance between two figures by the larger of their sizes."""
    if reached == bound:
        return Fraction(0)
    return abs(bound - reached) / max(abs(bound), abs(reached))


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    """Bids, with figures worked out from them.

    ``status`` is ``"optimal"`` when the bound leaves no room for a better value, and otherwise ``"feasible"``.
    ``value``, ``spend`` and ``bound`` are plain numbers; ``outcome`` and ``exact_bound`` hold the rationals.
    ``statistics`` says what the solve did. Where cells are price steps, ``combination_bound`` is the most that one
    bid for each combination of labels could win, so its distance from ``value`` is what multipliers cost.

    The result of a ``Model`` names its ``rules``, and its ``status`` and ``gap`` are about ``objective`` and
    ``objective_bound``. For any other result, those two are the value and the bound.
    """

    instance: Instance
    method: str
    status: str
    bids: Bids = field(repr=False)
    outcome: Outcome
    exact_bound: Fraction
    individual_bound: int | float
    seconds: float
    proof: str | None = None
    unlimited_bound: int | float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    history: tuple[Progress, ...] = field(default=(), repr=False)
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    statistics: Statistics = field(default=Statistics(), kw_only=True, repr=False)
    combination_bound: int | float | None = field(default=None, kw_only=True)
    rules: tuple[str, ...] = field(default=(), kw_only=True)
    _objective: Objective | None = field(default=None, kw_only=True)

    @property
    def value(self) -> int | float:
        """The value of the cells won."""
        return plain(self.outcome.value)

    @property
    def spend(self) -> int | float:
        """The cost of the cells won."""
        return plain(self.outcome.spend)

    @property
    def bound(self) -> int | float:
        """No bids within the budget win more than this."""
        return plain(self.exact_bound)

    @property
    def objective(self) -> int | float:
        """The objective of these bids."""
        return plain(self._objective.reached) if self._objective else self.value

    @property
    def objective_bound(self) -> int | float:
        """No bids that keep the rules have a better objective than this."""
        return plain(self._objective.bound) if self._objective else self.bound

    @property
    def gap(self) -> int | float:
        """(bound − value) / bound, or the like for the objective of a model."""
        if self._objective:
            return plain(relative_gap(self._objective.reached, self._objective.bound))
        return plain(relative_gap(self.outcome.value, self.exact_bound))

    def __repr__(self) -> str:
        method = f"{self.method} under {counted(len(self.rules), 'rule')}" if self.rules else self.method
        figures = [f"value {self.value:.10g}", f"spend {self.spend:.10g} of {float(self.instance.budget):.10g}"]
        if (self.objective, self.objective_bound) != (self.value, self.bound):
            figures.insert(0, f"objective {self.objective:.10g}")
        if self.status != "optimal":
            figures.insert(1, f"bound {self.objective_bound:.10g}, gap {100 * self.gap:.3g}%")
        return f"<Result of {method}: {self.status}, {', '.join(figures)}>"

    def to_frame(self) -> Any:
        """Return the instance's frame with two more columns: each cell's ``bid``, and whether it is ``won``."""
        logs = cell_logs(self.instance, [logarithms(numbers) for numbers in self.bids.aligned(self.instance)])
        with np.errstate(over="ignore"):
            bids = [float(f"{each:.12g}") for each in np.exp(logs).tolist()]
        return frame_of(self.instance._columns(bid=np.array(bids), won=self.outcome.won))

    def to_dict(self) -> dict[str, Any]:
        """Return the content of the result file."""
        exact = {
            "value": self.outcome.value,
            "spend": self.outcome.spend,
            "budget": self.instance.budget,
            "bound": self.exact_bound,
        }
        limited = {"limits": self.instance.limits.to_dict(), "unlimited_bound": self.unlimited_bound}
        ruled = {}
        if self._objective:
            exact |= {"objective": self._objective.reached, "objective_bound": self._objective.bound}
            ruled = {"rules": list(self.rules), "sense": self._objective.sense}
        return {
            "format": "mbopt-result",
            "version": 1,
            "mbopt_version": mbopt.__version__,
            "instance": self.instance.name,
            "method": self.method,
            "status": self.status,
            "proof": self.proof,
            **{name: plain(number) for name, number in exact.items()},
            "gap": self.gap,
            **ruled,
            "individual_bound": self.individual_bound,
            **({} if self.combination_bound is None else {"combination_bound": self.combination_bound}),
            **(limited if self.instance.limits else {}),
            "seconds": round(self.seconds, 4),
            **self.bids.to_dict(),
            "exact": {name: spell(number) for name, number in exact.items()},
            "statistics": copy.deepcopy(dict(self.statistics)),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. ``result`` holds the best answer so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,), self.__dict__
