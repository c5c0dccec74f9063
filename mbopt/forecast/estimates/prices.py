"""What a history says of prices. Within a cell they are log-normal, and it shows those below the bid in force.

The lower the average price against that bid, the more of the cell the bid has won, and the less room is left.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr

from mbopt.forecast.past.history import History
from mbopt.forecast.past.in_force import InForce
from mbopt.model.errors import InputError, quoted
from mbopt.model.given.spelling import BLANKS, read_share
from mbopt.model.numbers import Array

SPREAD, IMPRESSION_SLOPE = 0.8, 0.5  # ``python -m benchmarks replay`` measures both on real auctions.
_SPREADS = np.linspace(0.3, 1.6, 27).round(2)
_DEPTHS = np.linspace(-1, 8, 901)  # Lower down, an average says little, and would promise more than the replay finds.
_SPREAD_DOUBT = 0.3  # The standard deviation of its log. That of the depth is 1, around 0.
_MOST_LOST = 0.9  # Google writes `> 90%` beyond it.
_NEARLY_ALL, _FAR_ABOVE = 2.0, 3  # In standard deviations; and a top price over the average.


@dataclass(frozen=True)
class Prices:
    """Log-prices vary by ``spread`` within a cell, and value per volume rises as price ** ``slope``."""

    spread: float
    slope: float
    ceilings: Array  # By cell, the log of the bid in force.
    depths: Array  # How many spreads that lies above the median price.
    paid: Array  # The average price over the bid.
    row_logs: Array  # In a log, each row's price over its bid.
    is_complete: bool  # Whether it is a log without bids whose prices thin out, as if it held all auctions.
    served: Array  # By cell, the share of the auctions that a daily budget let through.

    @property
    def headroom(self) -> Array:
        """By cell, the rise of the log-bid after which nearly nothing is left to win."""
        return self.spread * (_NEARLY_ALL + self.spread - self.depths).clip(0)


def fit_prices(history: History, now: InForce, spread: float | None, slope: float | None, notes: list[str]) -> Prices:
    """Take the ``spread`` and the ``slope`` as given, or from a log's rows, or as usual."""
    if history.is_log and (spread, slope) != (None, None):
        raise InputError("--spread and --slope are for reports: with --keep-rows the prices are those of the rows")
    for flag, number, low, high in (("--spread", spread, 0.01, 3), ("--slope", slope, 0, 0.9)):
        if number is not None and not (isinstance(number, int | float) and low <= number <= high):
            raise InputError(f"{flag} must be a number from {low} to {high}, not {number!r}")
    costs, offered = history.by_cell(history.costs), history.by_cell(history.volumes * now.by_row)
    paid, row_logs = costs / offered, np.zeros(0)
    if history.is_log:
        row_logs = np.log(history.costs / history.volumes / now.by_row)
        if now.is_below_prices:  # The bids are in another unit, so take the top price for them.
            paid, row_logs = paid / np.exp(row_logs.max()), row_logs - row_logs.max()
        slope = _fitted_slope(history, row_logs)
    elif slope is None:
        slope = 0 if history.counts_clicks else IMPRESSION_SLOPE

    if spread is None:
        spread = SPREAD if now.is_assumed else _likeliest_spread(np.average(paid, weights=costs))
    depths = _depths(paid, spread)
    if is_complete := history.is_log and now.is_assumed and offered.sum() > _FAR_ABOVE * costs.sum():
        depths[:] = 2 * _DEPTHS[-1]
    served = costs / history.by_cell(history.costs / (1 - _lost_to_the_budget(history, notes)))
    ceilings = history.cell_logs(now.anchors)
    return Prices(spread, slope, ceilings, depths, paid, row_logs.clip(max=0), is_complete, served)


def _likeliest_spread(paid: Any) -> float:
    """Low prices against the bid mean that it wins most auctions, or that prices vary much. Weigh the two."""
    return float(min(_SPREADS, key=lambda each: np.hypot(np.log(each / SPREAD) / _SPREAD_DOUBT, _depths(paid, each))))


def _depths(paid: Array, spread: float) -> Array:
    """Invert the mean price below a bid, over that bid. Far out all is won, and its log is linear."""
    logs = spread**2 / 2 - spread * _DEPTHS + log_ndtr(_DEPTHS - spread) - log_ndtr(_DEPTHS)
    return np.interp(-np.log(paid), -logs, _DEPTHS) + (logs[-1] - np.log(paid)).clip(0) / spread


def _fitted_slope(history: History, row_logs: Array) -> float:
    """Maximise the likelihood of where in each cell its value fell."""
    values = history.by_cell(history.values)

    def loss(slope: float) -> float:
        return values @ np.log(history.by_cell(history.volumes * np.exp(slope * row_logs))) - slope * gathered

    gathered = history.values @ row_logs
    return float(minimize_scalar(loss, bounds=(0, 0.9), options={"xatol": 0.01}).x)


def _lost_to_the_budget(history: History, notes: list[str]) -> Array | float:
    """Return the share of each row's auctions that a daily budget dropped, as far as a column tells."""
    for name, texts, codes in map(history.column, history.settings("lost to the budget")):
        read = [0 if text in BLANKS else read_share(text.lstrip("<> "), f"column {quoted(name)}") for text in texts]
        shares = np.array(read, dtype=float) / (100 if max(read) > 1 else 1)
        if shares.any():
            notes.append(f"read {quoted(name)}: forecasts are for all auctions, as if no daily budget dropped any")
            return shares.clip(0, _MOST_LOST)[codes]
    return 0.0
