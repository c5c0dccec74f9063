"""What a history says of prices. Within a cell they are log-normal, and it shows those below the bid in force.

The lower the average price against that bid, the more of the cell the bid has won, and the less room is left.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtri

from mbopt.forecast.past.history import History
from mbopt.forecast.past.in_force import InForce
from mbopt.model.errors import InputError, quoted
from mbopt.model.numbers import Array
from mbopt.model.spelling import BLANKS, read_share

SPREAD, IMPRESSION_SLOPE = 0.8, 0.5  # ``python -m benchmarks replay`` measures both on real auctions.
_SPREADS = np.linspace(0.3, 1.6, 27).round(2)
_DEPTHS = np.linspace(-1, 8, 901)  # Lower down, an average says little, and would promise more than the replay finds.
# Standard deviations: of the spread's log, and of the depth around 0 or around what an impression share says.
_SPREAD_DOUBT, _DEPTH_DOUBT, _SHARE_DOUBT = 0.3, 1.0, 0.1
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

    @property
    def headroom(self) -> Array:
        """By cell, the rise of the log-bid after which nearly nothing is left to win."""
        return self.spread * (_NEARLY_ALL + self.spread - self.depths).clip(0)


def fit_prices(history: History, now: InForce, spread: float | None, slope: float | None, notes: list[str]) -> Prices:
    """Take the ``spread`` and the ``slope`` as given, or from an impression share and a log's rows, or as usual."""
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

    least = _depths_by_share(history, notes)
    if spread is None:
        spread = SPREAD if now.is_assumed else _likeliest_spread(paid, least, costs)
    depths = np.maximum(_depths(paid, spread), least)
    if is_complete := history.is_log and now.is_assumed and offered.sum() > _FAR_ABOVE * costs.sum():
        depths[:] = 2 * _DEPTHS[-1]
    return Prices(spread, slope, history.cell_logs(now.anchors), depths, paid, row_logs.clip(max=0), is_complete)


def _likeliest_spread(paid: Array, by_share: Array, costs: Array) -> float:
    """Low prices against the bid mean that it wins most auctions, or that prices vary much. Weigh the two."""
    usual, doubt, shown = 0.0, _DEPTH_DOUBT, np.isfinite(by_share)
    if shown.any():
        usual, doubt, costs = np.average(by_share[shown], weights=costs[shown]), _SHARE_DOUBT, costs * shown
    depths = np.array([_depths(np.average(paid, weights=costs), each) for each in _SPREADS])
    return float(_SPREADS[np.hypot(np.log(_SPREADS / SPREAD) / _SPREAD_DOUBT, (depths - usual) / doubt).argmin()])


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


def _depths_by_share(history: History, notes: list[str]) -> Array:
    """Return the depth at which each cell's impression share is won, or −∞. `< 10%` counts as 10%."""
    unknown = np.full(len(history.coordinates), -np.inf)
    if not (names := history.settings("impression share")):
        return unknown
    name, texts, codes = history.column(names[0])
    try:
        read = [0 if each in BLANKS else read_share(each.lstrip("<> "), f"column {quoted(name)}") for each in texts]
    except InputError as error:
        notes.append(f"the impression share is not used: {error}")
        return unknown
    shares = np.array(read, dtype=float)[codes]
    if shares.max() > 1:
        shares /= 100
    won = history.volumes * (shares > 0)
    notes.append(f"read {quoted(name)} for the room to grow")
    return ndtri((history.by_cell(won) / history.by_cell(won / shares.clip(1e-9)).clip(1e-300)).clip(0, 0.999))
