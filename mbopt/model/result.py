"""What a solve returns, and what it reports on the way."""

import copy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import mbopt
from mbopt.model.bids import Bids, Outcome, cell_logs, logarithms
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


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    """Bids, with figures worked out from them.

    ``status`` is ``"optimal"`` when the bound leaves no room for a better value, and otherwise ``"feasible"``.
    ``value``, ``spend`` and ``bound`` are plain numbers; ``outcome`` and ``exact_bound`` hold the rationals.
    ``statistics`` says what the solve did. Where cells are price steps, ``combination_bound`` is the most that one
    bid for each combination of labels could win, so its distance from ``value`` is what multipliers cost.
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
    def gap(self) -> int | float:
        """(bound − value) / bound."""
        return plain(1 - self.outcome.value / self.exact_bound) if self.exact_bound else 0

    def __repr__(self) -> str:
        bound = "" if self.status == "optimal" else f", bound {self.bound:.10g}"
        spend = f"spend {self.spend:.10g} of {float(self.instance.budget):.10g}"
        return f"<Result of {self.method}: {self.status}, value {self.value:.10g}{bound}, {spend}>"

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
