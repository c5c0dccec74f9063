"""The estimates together, and the one assumption that a report needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbopt.forecast.estimates.landscapes import Landscapes, by_band, logged_bands, pooled, spread_bands
from mbopt.forecast.estimates.rates import Rates, fit_rates
from mbopt.forecast.past.history import History
from mbopt.model.numbers import Array

# ``python -m benchmarks replay`` measures both on real auctions.
SPREAD = 0.8
IMPRESSION_SLOPE = 0.5


class Assumption(NamedTuple):
    """What a report's average hides: log-prices vary by ``spread``, and value per volume as price ** ``slope``."""

    spread: float
    slope: float

    def landscapes(self, history: History, values: Array) -> Landscapes:
        """Spread the cells of a report, which are worth ``values``."""
        bands = spread_bands(history, self.spread)
        shares = bands.volumes * np.exp(self.slope * bands.middles)
        return Landscapes(bands, shares * (values / shares.sum(axis=1).clip(1e-300))[:, None])


@dataclass(frozen=True)
class Estimate:
    """What is expected of a period like the history's."""

    history: History
    assumption: Assumption
    event: float  # The value that varies like one conversion.
    rates: Rates
    landscapes: Landscapes


def estimate(history: History, assumption: Assumption, event: float) -> Estimate:
    """Estimate from a log or a report, which must have some value."""
    if history.is_log:
        bands, rows = logged_bands(history)
        rates, bands = fit_rates(history, event, rows, bands.middles), pooled(history, bands)
        landscapes = Landscapes(bands, bands.volumes * rates.table)
    else:
        rates = fit_rates(history, event, 0 * history.cells, np.zeros(1))
        landscapes = assumption.landscapes(history, history.by_cell(history.volumes) * rates.table[:, 0])
    return Estimate(history, assumption, event, rates, landscapes)


def observed(history: History, assumption: Assumption) -> Landscapes:
    """Return the landscapes with values as they fell, for testing."""
    if not history.is_log:
        return assumption.landscapes(history, history.by_cell(history.values))
    bands, rows = logged_bands(history)
    return Landscapes(bands, by_band(history, rows, history.values))
