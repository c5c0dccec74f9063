"""The states of a path in a network with devices: for each device, the path's lost cells less its won ones."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array, frozen

_MOST = 3  # The sum of the counts' sizes. With 2, proofs take twice as long.
BALANCED = 0  # The state in which all counts are 0.
NO_MOVE = 0  # That of an arc without a device. The others are 1 + 2 · device, plus 1 if the cell is won.


class States(NamedTuple):
    """All the states for some number of devices."""

    counts: Array  # [state, device]
    following: Array  # [state, move]: the next state, or −1 if there is none.


@functools.cache
def states_of(devices: int) -> States:
    """List the states, the balanced one first."""
    changes = [np.zeros(devices, int)]
    for unit in np.eye(devices, dtype=int):
        changes += [unit, -unit]
    numbers = {tuple(changes[NO_MOVE]): BALANCED}
    for moves in itertools.combinations_with_replacement(changes, _MOST):
        counts = np.sum(moves, axis=0)
        if abs(counts.sum()) < _MOST:  # Won and lost cells take turns, except at the hubs.
            numbers.setdefault(tuple(counts), len(numbers))
    table = np.array(list(numbers), dtype=int).reshape(len(numbers), devices)
    following = [[numbers.get(tuple(counts + change), -1) for change in changes] for counts in table]
    return States(frozen(table), np.array(following, dtype=np.int32))
