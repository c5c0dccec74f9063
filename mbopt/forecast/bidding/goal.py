"""What the advertiser asks for: a budget, a cost per conversion, or a return on spend."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import Number
from mbopt.model.spelling import read_amount, read_share

MOST_OF_COST = 0.9  # The last tenth of a history's cost takes ever higher bids, about which it says nothing.
_LEVELS = (-60.0, 60.0)
_DESCENT = 0.2


@dataclass(frozen=True)
class Goal:
    """``kind`` is ``budget``, ``target_cpa`` or ``target_roas``."""

    kind: str
    amount: Fraction

    @classmethod
    def of(cls, total_cost: Fraction, **given: Number | None) -> "Goal":
        """Read the one that is given."""
        chosen = {kind: number for kind, number in given.items() if number is not None}
        if len(chosen) != 1:
            raise InputError(f"give {'only ' * bool(chosen)}one of --budget, --target-cpa and --target-roas")
        ((kind, number),) = chosen.items()
        flag, is_share = "--" + kind.replace("_", "-"), str(number).strip().endswith("%")
        if kind == "target_roas" or (kind == "budget" and is_share):
            amount = read_share(number, flag) * (total_cost if kind == "budget" else 1)
        else:
            amount = read_amount(number, flag)
        if amount <= 0:
            raise InputError(f"{flag} must be above 0, not {quoted(number)}")
        return cls(kind, amount)

    def level(self, totals: Callable[[float], tuple[float, float]], total_cost: float) -> float | None:
        """Return the highest log-level of bids whose value and spend meet the goal and win something, if any."""
        most = min(MOST_OF_COST * total_cost, float(self.amount) if self.kind == "budget" else math.inf)
        level = _last(lambda each: totals(each)[1] <= most, *_LEVELS)
        if self.kind != "budget" and not self._returns_enough(*totals(level)):
            # Cost per value need not rise with the bid where little is won, so come from above.
            while level > _LEVELS[0] and not self._returns_enough(*totals(level)):
                level -= _DESCENT
            level = _last(lambda each: self._returns_enough(*totals(each)), level, level + _DESCENT)
        value, spend = totals(level)
        return level if 0 < spend <= most and self._returns_enough(value, spend) else None

    def _returns_enough(self, value: float, spend: float) -> bool:
        amount = float(self.amount)
        return {"budget": True, "target_cpa": spend <= amount * value, "target_roas": value >= amount * spend}[
            self.kind
        ]


def _last(holds: Callable[[float], bool], low: float, high: float) -> float:
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
