"""Cut each day into no more intervals than a platform takes, losing as little as possible."""

import math

import numpy as np

from mbopt.model.errors import InputError
from mbopt.model.numbers import Array

_WORTH = 1e-9  # What one more interval must gain, so that labels which want the same share one.


def best_intervals(
    runs: list[list[int]], wanted: Array, weights: Array, low: Array, high: Array, most: int
) -> list[list[int]]:
    """Split a day's runs of labels. An interval has one multiplier, within the ranges of all its labels.

    A log-multiplier that misses the ``wanted`` one loses about the square of that, times the label's weight.
    A dynamic program finds the least total. Labels that are off stand alone, and need no interval.
    """
    labels = [label for run in runs for label in run]
    starts = {run[0] for run in runs}
    best: list[dict[int, tuple[float, list[list[int]]]]] = [{0: (0.0, [])}, *({} for _ in labels)]  # By their number.
    for end in range(1, len(labels) + 1):
        for start in range(end - 1, -1, -1):
            part = labels[start:end]
            floor, ceiling = low[part].max(), high[part].min()
            if floor > ceiling + 1e-9:
                break
            loss = 0.0
            if is_on := bool(ceiling):
                level = np.clip(np.average(wanted[part], weights=weights[part]), math.log(floor), math.log(ceiling))
                loss = weights[part] @ (wanted[part] - level) ** 2 + _WORTH * weights[labels].sum()
            for count, (before, parts) in best[start].items():
                if count + is_on <= most and before + loss < best[end].get(count + is_on, (math.inf,))[0]:
                    best[end][count + is_on] = (before + loss, [*parts, part])
            if labels[start] in starts:
                break
    if not best[-1]:
        raise InputError(
            f"a day does not fit into {most} intervals: its hours have too many gaps, or current adjustments that "
            "--max-change keeps apart"
        )
    return min(best[-1].values())[1]
