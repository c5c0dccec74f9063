"""What the advertiser asks for: a budget, a cost per conversion, or a return on spend."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from mbopt.forecast.past.history import History
from mbopt.model.errors import InputError, quoted
from mbopt.model.given.spelling import read_amount, read_share
from mbopt.model.numbers import Number

_LOWEST_LEVEL, _DESCENT = -30.0, 0.2
_NEXT_TO_NOTHING = 1e-6  # Of the value. A log-normal has some auctions at any price.
_NOISE = 1e-12  # So that the bids in force fit a budget of what they cost.


@dataclass(frozen=True)
class Goal:
    """``kind`` is ``budget``, ``target_cpa`` or ``target_roas``."""

    kind: str
    amount: Fraction
    flag: str = ""  # As it was given, for messages.
    own: float = 0.0  # The report's own figure of this kind.

    @classmethod
    def of(cls, history: History, **given: Number | None) -> "Goal":
        """Read the one that is given."""
        chosen = {kind: number for kind, number in given.items() if number is not None}
        if len(chosen) != 1:
            raise InputError(f"give {'only one' if chosen else 'one'} of --budget, --target-cpa and --target-roas")
        ((kind, number),) = chosen.items()
        flag, is_share = "--" + kind.replace("_", "-"), str(number).strip().endswith("%")
        if kind == "target_roas" or (kind == "budget" and is_share):
            amount = read_share(number, flag) * (history.total_cost if kind == "budget" else 1)
        else:
            amount = read_amount(number, flag)
        if amount <= 0:
            raise InputError(f"{flag} must be above 0, not {quoted(number)}")
        rate = max(history.values.sum(), 1e-300) / history.costs.sum()
        own = {"budget": history.costs.sum(), "target_cpa": 1 / rate, "target_roas": rate}[kind]
        return cls(kind, amount, f"{flag} {float(amount):g}", own)

    def level(self, totals: Callable[[float], tuple[float, float]], highest: float) -> float | None:
        """Return the highest log-level of bids whose value and spend meet the goal and win something, if any."""
        low = high = highest
        # Cost per value need not rise with the bid where little is won, so come from above.
        while not self._is_met(*totals(low)):
            if low < _LOWEST_LEVEL:
                return None
            low, high = low - max(_DESCENT, (highest - low) / 4), low
        while high - low > 1e-5:
            middle = (low + high) / 2
            low, high = (middle, high) if self._is_met(*totals(middle)) else (low, middle)
        return low if totals(low)[0] >= _NEXT_TO_NOTHING * totals(highest)[0] > 0 else None

    def _is_met(self, value: float, spend: float) -> bool:
        amount = float(self.amount)
        most = {"budget": amount, "target_cpa": amount * value, "target_roas": value / amount}[self.kind]
        return spend <= most * (1 + _NOISE)
