"""How noisy a report's values are: the size of one event, so that revenue can be counted like conversions."""

import numpy as np
from scipy.optimize import nnls

from mbopt.forecast.estimates.factors import fit_factors
from mbopt.forecast.past.history import History
from mbopt.reports.labels import first_seen

_LEAST_FREEDOM = 20
_CLICKS_A_SALE = 10  # Assumed for money where there are too few rows to tell.


def event_size(history: History) -> float:
    """Return s such that a row of mean m varies by s × m by chance. For counts that is about 1.

    With periods, it is how much a cell varies between them. Otherwise squared residuals are regressed on m and m²,
    where the second term takes up the cells' real differences.
    """
    values, rate = history.values, history.values.sum() / history.volumes.sum()
    expected, labels = rate * history.volumes, list(history.coordinates[history.cells].T)
    step = min(history.value_step, 1)  # Counts may share a divisor by chance.
    means = fit_factors(labels, values, expected, step, 5).means.clip(1e-9 * expected.mean())
    # Where a row that should have some value has none, the smallest value is about one event.
    one = 1.0 if history.counts_clicks and (values <= history.volumes).all() else np.inf
    size = least = max(step, min(one, values[values > 0].min(), means[values == 0].max(initial=0)))
    freedom = len(values) - sum(len(np.unique(each)) - 1 for each in labels) - 1
    if between_periods := _between_periods(history):
        return max(least, between_periods)
    if freedom < _LEAST_FREEDOM:
        return float(max(least, _CLICKS_A_SALE * rate if rate > 1 and history.counts_clicks else 1))
    squares, real = (values - means) ** 2 * len(values) / freedom, 0.0
    for _ in range(4):
        noise = np.sqrt(size**3 * means + 2 * (size * means + real * means**2) ** 2)
        size, real = nnls(np.column_stack([means, means**2]) / noise[:, None], squares / noise)[0]
        size = max(size, least)
    return float(size)


def _between_periods(history: History) -> float | None:
    if history.periods is None:
        return None
    units, firsts = first_seen([history.cells, history.periods])
    values, volumes = np.bincount(units, history.values), np.bincount(units, history.volumes)
    cells = history.cells[firsts]
    expected = fit_factors([cells, history.periods[firsts]], values, volumes, 1e-9 * values.sum(), 5).means
    shares = expected / np.bincount(cells, expected)[cells]  # A swing of the whole account is no noise between cells.
    means = shares * np.bincount(cells, values)[cells]
    if np.count_nonzero(means) - np.count_nonzero(np.bincount(cells, values)) < _LEAST_FREEDOM:
        return None
    return float(((values - means) ** 2).sum() / (means @ (1 - shares)))
