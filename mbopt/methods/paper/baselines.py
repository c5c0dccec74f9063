"""Bids with fixed adjustments: the paper's uniform bid, and the rule that advertisers use."""

from fractions import Fraction

import numpy as np

from mbopt.methods.base_bid import scaled_to_budget
from mbopt.methods.run import Run
from mbopt.model.bids import evaluate
from mbopt.model.errors import Unsuitable

_DAMPING = 0.1  # Every label is lent this share of an average label's cost, at the campaign's return.
_WIDEST_ADJUSTMENT = 0.4


def uniform(run: Run) -> None:
    """Place the largest single bid that stays within the budget (Section 6.1.3)."""
    _offer_scaled(run, [[Fraction(1)] * size for size in run.instance.shape])


def per_dimension(run: Run) -> None:
    """Set each label to its value per cost over the campaign's, damped and held to ±40 %; then scale to the budget."""
    instance = run.instance
    values, costs = instance.values.floats, instance.costs.floats
    adjustments = []
    for labels, size in zip(instance.coordinates.T, instance.shape, strict=True):
        value_shares = np.bincount(labels, values, size) / values.sum() if values.any() else np.full(size, 1 / size)
        cost_shares = np.bincount(labels, costs, size) / costs.sum() if values.any() and costs.any() else value_shares
        ratios = (value_shares + _DAMPING / size) / (cost_shares + _DAMPING / size)
        percents = np.rint(100 * np.clip(ratios, 1 - _WIDEST_ADJUSTMENT, 1 + _WIDEST_ADJUSTMENT))
        adjustments.append([Fraction(int(percent), 100) for percent in percents])
    _offer_scaled(run, adjustments)


def _offer_scaled(run: Run, adjustments: list[list[Fraction]]) -> None:
    bids = scaled_to_budget(run.instance, adjustments)
    if broken := evaluate(run.instance, bids).broken_limit:
        raise Unsuitable(f"this rule breaks a limit ({broken}): use --method auto")
    run.board.offer(bids)
