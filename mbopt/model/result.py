"""What a solve returns, and what it reports on the way."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from mbopt.model.bids import Bids, Outcome
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain, spell


class Progress(NamedTuple):
    """The best value and bound at one moment of a solve."""

    seconds: float
    value: float
    bound: float

    @property
    def gap(self) -> float:
        """(bound − value) / bound."""
        return (self.bound - self.value) / self.bound if self.bound else 0.0


@dataclass(frozen=True, eq=False)
class Result:
    """Bids, with figures worked out from them.

    ``status`` is ``"optimal"`` when the bound leaves no room for a better value, and otherwise ``"feasible"``.
    ``value``, ``spend`` and ``bound`` are plain numbers; ``outcome`` and ``exact_bound`` hold the rationals.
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
            "instance": self.instance.name,
            "method": self.method,
            "status": self.status,
            "proof": self.proof,
            **{name: plain(number) for name, number in exact.items()},
            "gap": self.gap,
            "individual_bound": self.individual_bound,
            **(limited if self.instance.limits else {}),
            "seconds": round(self.seconds, 4),
            **self.bids.to_dict(),
            "exact": {name: spell(number) for name, number in exact.items()},
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. ``result`` holds the best answer so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
