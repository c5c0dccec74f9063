"""Moving logs into the limits, so that a search can start from them."""

import numpy as np

from mbopt.methods.search.best_response import allowed_ranges
from mbopt.methods.search.log_multipliers import OFF, REACH, Space
from mbopt.model.numbers import Array

_FARTHEST = 3.0  # In logs, of a dimension's usual multipliers from 1.


def shifted_into_limits(space: Space, by_factor: list[Array], random: np.random.Generator) -> Array:
    """Shift each dimension of some unlimited logs into its range, at a random place. The bids make up for it."""
    layout = space.layout
    parts = space.split(space.joined(by_factor))
    firsts = space.offsets[:-1]
    adjusting = [axis for axis, first in enumerate(firsts) if layout.is_adjustment[first]]
    carrier = next(axis for axis in range(len(parts)) if axis not in adjusting)
    floor = layout.min_product / max(1, len(adjusting))
    cap = layout.max_product / max(1, len(adjusting))
    for axis in adjusting:
        low = max(layout.low[firsts[axis]], floor)
        high = min(layout.high[firsts[axis]], cap)
        bottom, top = np.quantile(parts[axis], [0.1, 0.9])
        ends = np.clip([low - bottom, high - top], -_FARTHEST - bottom, _FARTHEST - top)
        shift = ends[0] + random.random() * (ends[1] - ends[0])
        parts[axis] = np.clip(parts[axis] + shift, low, max(low, high))
        parts[carrier] -= shift
    base = np.clip(parts[-1], layout.low[-1], layout.high[-1])
    parts[0 if carrier == len(parts) - 1 else carrier] += parts[-1] - base
    parts[-1] = base
    return within_limits(space, np.concatenate(parts))


def within_limits(space: Space, logs: Array) -> Array:
    """Move each log to an allowed one nearby. A label that wins nothing is switched off where it may be."""
    layout = space.layout
    wins = np.bincount(space.labels[space.margins(logs) >= 0].ravel(), minlength=len(logs)) > 0
    logs = space.snapped(np.where(layout.may_be_off & ~wins, OFF, logs))
    if layout.min_product == -np.inf and layout.max_product == np.inf:
        return logs
    for axis in np.argsort(-np.diff(space.offsets), kind="stable").tolist():
        low, high = allowed_ranges(space, logs, axis)
        own = space.split(logs)[axis]
        step = layout.step[space.offsets[axis]]
        if step:
            low = np.log(np.ceil(np.exp(low) / step) * step)
            high = np.log(np.maximum(np.floor(np.exp(high) / step), 1) * step)
        own[:] = np.where(own > -REACH, np.clip(own, low, np.maximum(low, high)), OFF)
        logs = space.snapped(logs)
        if (low <= high)[own > -REACH].all() and layout.is_adjustment[space.offsets[axis]]:
            return logs
    return space.neutral()
