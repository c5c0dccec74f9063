"""An outer label's move is judged after every inner label's best response."""

import numpy as np
import pytest

import mbopt
from mbopt.methods.search import collapsed


def collapsed_gain(instance, axis, logs, budget_dual):
    """Try, for each inner label, every log at which it just wins a cell."""
    outers, inners = instance.coordinates.T[[axis, 1 - axis]]
    keys, gains = instance.log_prices - logs[outers], instance.values.floats - budget_dual * instance.costs.floats
    lines = [inners == inner for inner in set(inners)]
    return sum(max(0, *(gains[line & (keys <= key)].sum() for key in keys[line])) for line in lines)


@pytest.mark.parametrize("seed", range(8))
def test_a_cold_sweep_never_loses_and_mostly_gains(seed):
    instance = mbopt.generate("sparse-6x14" if seed % 2 else "random-9x4", seed=seed)
    grid, random = collapsed.Collapsed(instance), np.random.default_rng(seed)
    lines, walk = grid.start(
        random.normal(size=instance.shape[grid.axis]), instance.break_rate, np.array([seed + 9], np.uint64)
    )
    first = collapsed_gain(instance, grid.axis, walk.logs, instance.break_rate)
    for _ in range(10):
        before = collapsed_gain(instance, grid.axis, walk.logs, instance.break_rate)
        walk.totals[collapsed.DUAL] = instance.break_rate
        collapsed.anneal(grid.grid, lines, walk, np.array([1e-9]), float(instance.budget), 8.0)
        assert collapsed_gain(instance, grid.axis, walk.logs, instance.break_rate) >= before - 1e-6
    assert collapsed_gain(instance, grid.axis, walk.logs, instance.break_rate) > first
