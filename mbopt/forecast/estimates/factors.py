"""A rate as a product of factors, each pulled towards 1 as far as its counts are thin.

Counts are Poisson, and a term's factors are Gamma with mean 1. Its *strength* is the count that this prior is worth.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array

Strength = float | Callable[[Array, Array], float]
_SPREADS = (0.01, 2.0)  # The range of a term's standard deviation.
_USUAL_SPREAD = 0.5  # The scale of the prior on it, which matters where a term has few groups.
_LEAST_EVIDENCE = 1.0  # The log-likelihood that a term must add, as in Akaike's criterion.
_FIRM, _LEAST_GROUPS = 16, 5  # The most strength that leaving out a group may give, and the others that it takes.


class Fit(NamedTuple):
    """The predicted counts by unit, and the factors by term and group."""

    means: Array
    factors: list[Array]


def fit_factors(terms: Sequence[Array], seen: Array, expected: Array, strength: Strength, sweeps: int) -> Fit:
    """Fit the terms in turn (backfitting). A term gives each unit's group, and a function gives it its own strength."""
    totals = [np.bincount(groups, seen) for groups in terms]
    factors = [np.ones(len(each)) for each in totals]
    for _ in range(sweeps):
        for groups, total, factor in zip(terms, totals, factors, strict=True):
            expected = expected / factor[groups]
            others = np.bincount(groups, expected)
            own = strength(total, others) if callable(strength) else strength
            factor[:] = (total + own) / (others + own) if own < math.inf else 1
            expected *= factor[groups]
    return Fit(expected, factors)


def robust_strength(seen: Array, expected: Array) -> float:
    """Leave out the group that is furthest above the rest. A brand would make thin groups swing from month to month."""
    strength = likeliest_strength(seen, expected)
    rest = np.arange(len(seen)) != np.argmax(seen - expected)
    if strength >= _FIRM or np.count_nonzero(seen[rest]) < _LEAST_GROUPS:
        return strength
    rest_strength = likeliest_strength(seen[rest], expected[rest] * seen[rest].sum() / expected[rest].sum())
    return float(np.clip(rest_strength, strength, _FIRM))


def likeliest_strength(seen: Array, expected: Array) -> float:
    """Maximise the negative binomial likelihood of the groups' counts, or return ∞ if chance explains them."""
    from scipy.optimize import minimize_scalar  # A quarter of a second, which a plain solve does without.
    from scipy.special import gammaln

    some = seen[seen > 0]

    def loss(log_spread: float) -> float:
        strength = math.exp(-2 * log_spread)
        rising = (gammaln(some + strength) - math.lgamma(strength) - some * math.log(strength)).sum()
        over_poisson = rising + (expected - (seen + strength) * np.log1p(expected / strength)).sum()
        return math.exp(log_spread) / _USUAL_SPREAD - over_poisson

    best = minimize_scalar(loss, bounds=np.log(_SPREADS), options={"xatol": 0.05})
    return math.exp(-2 * best.x) if -best.fun > _LEAST_EVIDENCE else math.inf
