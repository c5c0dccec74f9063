"""A leader's move is judged after every follower's best answer."""

import numpy as np
import pytest

import mbopt
from mbopt.methods.search import leading


def followed_gain(instance, axis, logs, rate):
    """Try, for each follower, every log at which it just wins a cell."""
    leaders, followers = instance.coordinates.T[[axis, 1 - axis]]
    keys, gains = instance.log_prices - logs[leaders], instance.values.floats - rate * instance.costs.floats
    lines = [followers == follower for follower in set(followers)]
    return sum(max(0, *(gains[line & (keys <= key)].sum() for key in keys[line])) for line in lines)


@pytest.mark.parametrize("seed", range(8))
def test_a_cold_sweep_never_loses_and_mostly_gains(seed):
    instance = mbopt.generate("sparse-6x14" if seed % 2 else "random-9x4", seed=seed)
    grid, random = leading.Leading(instance), np.random.default_rng(seed)
    lines, walk = grid.start(
        random.normal(size=instance.shape[grid.axis]), instance.break_rate, np.array([seed + 9], np.uint64)
    )
    first = followed_gain(instance, grid.axis, walk.logs, instance.break_rate)
    for _ in range(10):
        before = followed_gain(instance, grid.axis, walk.logs, instance.break_rate)
        walk.totals[leading.RATE] = instance.break_rate
        leading.lead(grid.grid, lines, walk, np.array([1e-9]), float(instance.budget), 8.0)
        assert followed_gain(instance, grid.axis, walk.logs, instance.break_rate) >= before - 1e-6
    assert followed_gain(instance, grid.axis, walk.logs, instance.break_rate) > first
