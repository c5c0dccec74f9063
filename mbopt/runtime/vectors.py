"""Small kernels that many others call."""

import numpy as np

from mbopt.runtime.arrays import Floats, RandomState
from mbopt.runtime.kernels import inner_kernel, vector_kernel


@vector_kernel
def dot(left: Floats, right: Floats, size: int) -> float:
    """Return the inner product of two arrays' first entries, summed in any order."""
    total = 0.0
    for at in range(size):
        total += left[at] * right[at]
    return total


@inner_kernel
def uniform(state: RandomState) -> float:
    """Draw from [0, 1) with the xorshift generator whose state is the one word in ``state``."""
    word = state[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    state[0] = word
    return np.int64(word >> np.uint64(11)) * 2.0**-53
