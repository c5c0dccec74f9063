"""Recommend without some periods, and score on those at equal spend."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
from scipy.special import stdtrit

from mbopt.forecast.bidding.choice import Solver, choose_bids
from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.bidding.terms import Terms
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.estimates.landscapes import landscapes_of
from mbopt.forecast.recommendation import HeldOut
from mbopt.forecast.trust.outlook import Z, as_share, difference, levelled
from mbopt.model.numbers import Array

FOLDS = 4


def hold_out(whole: Estimate, terms: Terms, share: float, rivals: dict[str, Array], solver: Solver) -> HeldOut | None:
    """Leave out each of a few blocks of periods in turn. All bids spend ``share`` of a block's cost."""
    history, periods, prices = whole.history.only(whole.history.settled), whole.history.periods, whole.landscapes.prices
    assert periods is not None
    count = periods[history.costs > 0].max() + 1
    blocks, folds = periods * min(FOLDS, count) // count, []
    for block in range(min(FOLDS, count)):
        fitting, test = history.only(blocks != block), history.only(blocks == block)
        if not (fitting.values.any() and test.costs.any()):
            continue
        goals = [Goal("budget", Fraction(share * each.costs.sum())) for each in (fitting, test)]
        estimate = Estimate.of(fitting, whole.now, prices, whole.event)
        bids = choose_bids(estimate, dataclasses.replace(terms, goal=goals[0]), solver)
        seen = landscapes_of(test, prices, test.by_cell(test.values))
        if bids and (ours := levelled(seen, history.cell_logs(bids), goals[1])) is not None:
            others = [each for logs in rivals.values() if (each := levelled(seen, logs, goals[1])) is not None]
            if len(others) == len(rivals):
                folds.append([difference(whole, seen, ours, each) for each in others])
    if len(folds) < 2:
        return None
    gains = {}
    for name, (gain, variance, theirs) in zip(rivals, np.transpose(folds, (1, 2, 0)), strict=True):
        if not theirs.sum():
            return None
        between = (gain - theirs * gain.sum() / theirs.sum()).std(ddof=1) * math.sqrt(len(folds))
        margin = max(Z * math.sqrt(variance.sum()), stdtrit(len(folds) - 1, 0.95) * between)
        gains[name] = as_share(float(gain.sum()), float(margin), float(theirs.sum()))
    return HeldOut(len(folds), gains)
