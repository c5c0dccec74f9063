"""Conversion lag: the last days of a report, whose conversions are not all in yet."""

import numpy as np

from mbopt.forecast.past.history import History
from mbopt.model.numbers import Array

_LONGEST = 30  # Days.
_LEAST_SHORTFALL, _SURE = 0.15, 3.0  # As a share of the expected value, and in standard errors.


def settled_rows(history: History, event: float) -> Array | bool:
    """Find the last dates that fall most clearly short of the same weekdays before them, and tell the others' rows."""
    if history.dates is None:
        return True
    dates, periods = np.unique(history.dates, return_inverse=True)
    values, volumes = np.bincount(periods, history.values), np.bincount(periods, history.volumes)
    clearest, first = 0.0, len(dates)
    for start in range(max(2, (len(dates) + 1) // 2, np.searchsorted(dates, dates[-1] - _LONGEST)), len(dates)):
        before, usual = values[:start], volumes[:start] * values[:start].sum() / volumes[:start].sum().clip(1e-300)
        alike = (dates[start:, None] % 7 == dates[:start] % 7) & (usual > 0)
        alike[~alike.any(axis=1)] = usual > 0
        weights = (volumes[start:] / (alike @ volumes[:start]).clip(1e-300)) @ alike
        expected = weights @ before
        noise = max(event, ((before - usual) ** 2 / usual.clip(1e-300)).sum() / (start - 1))
        shortfall, error = expected - values[start:].sum(), np.sqrt(noise * (expected + weights**2 @ before))
        # Lag sets in gently, so a day joins the stretch if it lacks a quarter of what the later ones do.
        if shortfall > max(_SURE * error, _LEAST_SHORTFALL * expected) and shortfall / expected**0.25 > clearest:
            clearest, first = shortfall / expected**0.25, start
    return periods < first
