"""Small kernels that many others call."""

import math

import numpy as np

from mbopt.runtime.arrays import Floats, RandomState
from mbopt.runtime.kernels import inner_kernel, vector_kernel

_NEGLIGIBLE_EXPONENT = -12  # Such a choice has under one chance in 100,000, and is not worth an exponential.


@vector_kernel
def dot(left: Floats, right: Floats, size: int) -> float:
    """Return the inner product of two arrays' first entries, summed in any order."""
    total = 0.0
    for at in range(size):
        total += left[at] * right[at]
    return total


def random_state(random: np.random.Generator) -> RandomState:
    """Seed the kernels' generator."""
    return random.integers(1, 2**63, size=1).astype(np.uint64)


@inner_kernel
def uniform(state: RandomState) -> float:
    """Draw from [0, 1) with the xorshift generator whose state is the one word in ``state``."""
    word = state[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    state[0] = word
    return np.int64(word >> np.uint64(11)) * 2.0**-53


@inner_kernel
def boltzmann_draw(scores: Floats, count: int, top: float, temperature: float, chance: float) -> int:
    """Draw one of the first scores, of which ``top`` is the best, with odds e^(score / temperature). They are lost."""
    total = 0.0
    for at in range(count):
        exponent = (scores[at] - top) / temperature
        total += math.exp(exponent) if exponent > _NEGLIGIBLE_EXPONENT else 0.0
        scores[at] = total
    drawn = 0
    while scores[drawn] <= chance * total and drawn < count - 1:
        drawn += 1
    return drawn
