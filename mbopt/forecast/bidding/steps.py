"""Landscapes as an ordinary instance, with price steps that are finest around some bids."""

import math
from fractions import Fraction

import numpy as np

from mbopt.forecast.estimates.landscapes import Landscapes
from mbopt.model.instance import Dimension, Instance
from mbopt.model.numbers import Array, Rationals, integers

_OFFSETS = np.array([0.07, 0.15, 0.25, 0.37, 0.52, 0.72, 1.0, 1.4])  # Of the steps' ends from the log-bid.
_MAX_STEPS = 200_000
_TOTAL_DIGITS = 9
_PRICE_DIGITS, _NARROWEST = 5, 0.001


def stepped_instance(
    landscapes: Landscapes,
    log_bids: Array,
    dimensions: tuple[Dimension, ...],
    coordinates: Array,
    budget: Fraction,
    log_units: Array | float = 0.0,
) -> Instance:
    """Build the instance, on which ``log_bids`` win just what they win on the landscapes.

    So do the bids in force. A step's price is its middle, in units of each cell's own.
    """
    stride = math.ceil(2 * len(_OFFSETS) * len(log_bids) / _MAX_STEPS)
    upper = _OFFSETS[stride - 1 :: stride] if stride <= len(_OFFSETS) else _OFFSETS[3:4]
    ceilings = landscapes.prices.ceilings
    centres = np.where(np.isfinite(log_bids), log_bids, ceilings)
    ends = centres + np.concatenate([[-np.inf], -upper[::-1], [0], upper])[:, None]
    ends = np.sort([*ends, np.where(np.abs(ceilings - centres) > _NARROWEST, ceilings, centres)], axis=0)
    (value_units, value_step), (cost_units, cost_step) = map(_in_units, landscapes.won(ends))
    # The empty step above a bid is kept, since limits take the top price for the highest bid that can be needed.
    kept = (value_units > 0) | (cost_units > 0) | ((ends[:-1] == centres) & (ends[1:] > centres)).T
    ends[0] = ends[1] - 1
    prices = _short(((ends[1:] + ends[:-1]) / 2 - log_units).T[kept])
    amounts = (_times(cost_units[kept], cost_step), _times(value_units[kept], value_step))
    return Instance(dimensions, coordinates[np.nonzero(kept)[0]], prices, *amounts, budget)


def _in_units(sums: Array) -> tuple[Array, int]:
    """Round running sums down, so that no bid spends more than on the landscapes. Return the steps by cell."""
    power = math.ceil(math.log10(sums[-1].sum())) - _TOTAL_DIGITS
    whole = np.maximum.accumulate(np.floor(sums / 10.0**power), axis=0)
    return np.diff(whole, axis=0).T.astype(np.int64), power


def _short(logs: Array) -> Rationals:
    powers = np.floor(logs / math.log(10)).astype(int) + 1 - _PRICE_DIGITS
    digits, least = np.rint(np.exp(logs - powers * math.log(10))).astype(np.int64), int(powers.min())
    shifts = powers - least
    return _times(digits * 10 ** (shifts if shifts.max() < 14 else shifts.astype(object)), least)


def _times(units: Array, power: int) -> Rationals:
    return Rationals(integers(units.astype(object) * 10**power if power > 0 else units), 10 ** max(0, -power))
