"""A rate as a product of factors, each pulled towards 1 as far as its counts are thin.

Counts are Poisson, and a term's factors are Gamma with mean 1. Its *strength* is the count that this prior is worth.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array

_SPREADS = (0.01, 2.0)  # The range of a term's standard deviation.
_USUAL_SPREAD = 0.5  # The scale of the prior on it, which matters where a term has few groups.
_LEAST_EVIDENCE = 1.0  # The log-likelihood that a term must add, as in Akaike's criterion.


class Fit(NamedTuple):
    """The predicted counts by unit, and the factors by term and group."""

    means: Array
    factors: list[Array]


def fit_factors(terms: Sequence[Array], seen: Array, expected: Array, strength: float | None, sweeps: int) -> Fit:
    """Fit one term after the other (backfitting).

    A term gives each unit's group. Without a ``strength``, each gets its own by empirical Bayes.
    """
    totals = [np.bincount(groups, seen) for groups in terms]
    factors = [np.ones(len(each)) for each in totals]
    for _ in range(sweeps):
        for groups, total, factor in zip(terms, totals, factors, strict=True):
            expected = expected / factor[groups]
            others = np.bincount(groups, expected)
            own = strength or likeliest_strength(total, others)
            factor[:] = (total + own) / (others + own) if own < math.inf else 1
            expected *= factor[groups]
    return Fit(expected, factors)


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
