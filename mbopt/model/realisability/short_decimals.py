"""Turn log-multipliers into short decimals near 1 that win the same cells."""

import math
from decimal import Decimal

import numpy as np

from mbopt.model.bids import Bids, cell_logs, logarithms
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

_LOG_TEN = math.log(10)
_DIGITS = np.repeat(np.arange(2, 15), 2)  # The lengths to try, each rounded up and then down.
_SCALES, _UPWARDS = 10.0 ** (_DIGITS - 1), np.arange(len(_DIGITS)) % 2 == 0
_TRIES = (slice(4), slice(4, None))  # The first few serve nearly every label.


def short_bids(instance: Instance, won: Array, logs: list[Array]) -> Bids:
    """Round each dimension's log-multipliers in turn, each within the room that the others leave it.

    A label that wins nothing gets 0, and one without cells gets 1. The caller checks the outcome exactly.
    """
    coordinates, shape = instance.coordinates, instance.shape
    winning = [np.bincount(coordinates[won, axis], minlength=size) > 0 for axis, size in enumerate(shape)]
    medians = [float(np.median(log[on])) if on.any() else 0.0 for log, on in zip(logs, winning, strict=True)]
    base = decimals(np.array([sum(medians)]), np.array([3]))
    current = [logarithms(base)]
    current += [np.where(on, log - mid, -np.inf) for log, on, mid in zip(logs, winning, medians, strict=True)]
    current[1] += sum(medians) - current[0][0]

    multipliers: list[list[Decimal]] = [[] for _ in shape]
    # The first pass takes only half of a label's room, so that the dimensions after it keep some.
    for reach in (0.5, 0.9):
        for axis, size in enumerate(shape):
            labels, on = coordinates[:, axis], winning[axis]
            margins = cell_logs(instance, current) - instance.log_prices
            below, above = np.full(size, np.inf), np.full(size, np.inf)
            np.minimum.at(below, labels[won], margins[won])
            np.minimum.at(above, labels[~won], -margins[~won])
            here = current[axis + 1][on]
            chosen = shortest(here - reach * below[on], here, here + reach * above[on])
            current[axis + 1][on] = logarithms(chosen)
            numbers = np.where(np.bincount(labels, minlength=size) > 0, Decimal(0), Decimal(1))  # type: ignore[call-overload]
            numbers[on] = chosen
            multipliers[axis] = numbers.tolist()
    return Bids.of(instance, *multipliers, base_bid=base[0])


def shortest(low: Array, here: Array, high: Array) -> list[Decimal]:
    """Choose in each interval of logs a decimal with few digits, and among those one near 1."""
    low, high = np.minimum(low, here), np.maximum(high, here)
    target = np.clip(0.0, low, high)
    exponents = np.floor(target / _LOG_TEN)
    mantissas, chosen, digits = np.exp(target - exponents * _LOG_TEN), here.copy(), np.full(len(here), 17)
    waiting = np.arange(len(here))
    for tries in _TRIES:
        scaled, scales = mantissas[waiting, None] * _SCALES[tries], _SCALES[tries]
        rounded = np.where(_UPWARDS[tries], np.ceil(scaled - 1e-9), np.floor(scaled + 1e-9))
        candidates = np.log(rounded / scales) + (exponents[waiting] * _LOG_TEN)[:, None]
        fits = (low[waiting, None] - 1e-15 <= candidates) & (candidates <= high[waiting, None] + 1e-15)
        first, found = fits.argmax(axis=1), fits.any(axis=1)
        chosen[waiting[found]], digits[waiting[found]] = candidates[found, first[found]], _DIGITS[tries][first[found]]
        if not len(waiting := waiting[~found]):
            break
    return decimals(chosen, digits)


def decimals(logs: Array, digits: Array) -> list[Decimal]:
    """Spell each e^log with so many digits."""
    exponents = np.floor(logs / _LOG_TEN)
    mantissas = np.rint(np.exp(logs - exponents * _LOG_TEN) * 10.0 ** (digits - 1))
    # A complex number holds both parts, so that each distinct decimal is made once.
    distinct, places = np.unique(mantissas + 1j * (exponents - digits + 1), return_inverse=True)
    numbers = [Decimal(f"{int(each.real)}e{int(each.imag)}") for each in distinct.tolist()]
    return list(map(numbers.__getitem__, places.tolist()))
