"""Poisson regression with a ridge on each term, whose strength comes from the data (empirical Bayes)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbopt.forecast.estimates.factors import USUAL_SPREAD
from mbopt.model.numbers import Array

_ROUNDS = 25
_VARIANCES = (1e-6, 4)


class Term(NamedTuple):
    """Each unit's group. A group's effect on the log of the rate is multiplied by the unit's ``lever``."""

    groups: Array
    size: int
    lever: Array | float = 1.0


class Fit(NamedTuple):
    """By term and group, the effects and their variances; and by unit, the count that they predict."""

    effects: list[Array]
    variances: list[Array]
    means: Array


def regress(terms: Sequence[Term], seen: Array, expected: Array) -> Fit:
    """Alternate Newton steps, by conjugate gradients, with MacKay's update of each term's variance."""
    from scipy import sparse  # A quarter of a second, which a plain solve does without.
    from scipy.sparse.linalg import LinearOperator, cg

    units, sizes = np.arange(len(seen)), [1, *(term.size for term in terms)]
    blocks = [
        sparse.csr_array((term.lever * np.ones(len(units)), (units, term.groups)), (len(units), term.size))
        for term in (Term(0 * units, 1), *terms)
    ]
    design, owners = sparse.hstack(blocks, "csr"), np.repeat(np.arange(len(sizes)), sizes)
    sums, squares = design.T.tocsr(), design.power(2).T
    effects, priors = np.zeros(len(owners)), np.full(len(sizes), 0.1)
    for count in range(_ROUNDS):
        means, ridge = expected * np.exp(design @ effects), (owners > 0) / priors[owners]
        information, slope = squares @ means, sums @ (seen - means) - ridge * effects
        curvature = LinearOperator(
            (len(effects),) * 2, lambda x, m=means, r=ridge: sums @ (m * (design @ x)) + r * x, dtype=float
        )
        step = cg(curvature, slope, rtol=1e-3, maxiter=50, M=sparse.diags_array(1 / (information + ridge)))[0]
        effects += step / max(1, np.abs(step).max())
        if count > 1:
            learned = information / (information + ridge)
            freedom = np.bincount(owners, learned)
            freedom -= np.bincount(owners, learned**2) / freedom.clip(1e-300)  # The intercept takes their mean.
            freedom += np.sqrt(priors) / USUAL_SPREAD - 1  # A Gamma prior of shape 2 on the standard deviation.
            priors = (np.bincount(owners, effects**2) / freedom.clip(1e-3)).clip(*_VARIANCES)
    by_term = (np.split(each, np.cumsum(sizes))[1:-1] for each in (effects, 1 / (information + ridge)))
    return Fit(next(by_term), next(by_term), expected * np.exp(design @ effects))
