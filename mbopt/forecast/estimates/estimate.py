"""The estimates together."""

import dataclasses
from dataclasses import dataclass

from mbopt.forecast.estimates.events import event_size
from mbopt.forecast.estimates.lag import settled_rows
from mbopt.forecast.estimates.landscapes import Landscapes, landscapes_of
from mbopt.forecast.estimates.prices import Prices
from mbopt.forecast.estimates.rates import Rates, fit_rates
from mbopt.forecast.past.history import History
from mbopt.forecast.past.in_force import InForce
from mbopt.model.errors import InputError

_LEAST_EVENTS = 15


@dataclass(frozen=True)
class Estimate:
    """What is expected of a period like the history's."""

    history: History
    now: InForce
    event: float  # The value that varies like one conversion.
    rates: Rates
    landscapes: Landscapes

    @classmethod
    def of(cls, history: History, now: InForce, prices: Prices, event: float) -> "Estimate":
        """Estimate from rows that have some value."""
        rates = fit_rates(history, now, prices, event)
        return cls(history, now, event, rates, landscapes_of(history, prices, rates.values, event))

    @property
    def events(self) -> float:
        """How many conversions the evidence is worth."""
        return float(self.rates.seen[0].sum())


def estimate(history: History, now: InForce, prices: Prices) -> Estimate:
    """Refuse too little data, set aside days whose conversions are not all in, and estimate."""
    total = history.values.sum()
    event = event_size(history) if total else 1.0
    if total < _LEAST_EVENTS * event:
        worth = f", which is as noisy as {total / event:.0f} conversions" if event > 1.5 else ""
        raise InputError(
            f"too little data to recommend bids: the total of {history.words['value']!r} is {total:g}{worth}, and it "
            f"takes at least {_LEAST_EVENTS}. Keep the bids in force, export a longer period, or choose another --value"
        )
    return Estimate.of(dataclasses.replace(history, settled=settled_rows(history, event)), now, prices, event)
