"""Exact comparison of price products in compiled code, for the cycles that floats cannot call."""

import numpy as np

from mbopt.model.numbers import CLOSE, Array, Rationals
from mbopt.runtime.arrays import (
    Indices,
    IntegerTable,
    Limbs,
)
from mbopt.runtime.kernels import inner_kernel

_BITS = 28  # A product of two digits, with its carries, fits 63 bits.
_MASK = 2**_BITS - 1
_WON, _LOST, _NEXT = range(3)  # The lines of a workspace: each side's product, and the one being multiplied.


def as_limbs(prices: Rationals) -> Array:
    """Split each price into digits of base 2^28: ``[cell, 0]`` for the denominator, ``[cell, 1]`` for the numerator."""
    parts = np.stack([prices.denominators, prices.numerators], axis=1)
    count = -(-int(parts.max(initial=1)).bit_length() // _BITS)
    return np.stack([((parts >> (_BITS * limb)) & _MASK).astype(np.int32) for limb in range(count)], axis=2)


def workspace(limbs: Array, longest: int) -> Array:
    """Allocate what ``compare_products`` needs for some number of literals."""
    return np.zeros((3, limbs.shape[2] * (longest + 1) + 2), dtype=np.int64)


@inner_kernel
def blocks(limbs: Limbs, literals: Indices, length: float, work: IntegerTable) -> bool:
    """Tell whether a cycle blocks, given its won log-prices less its lost ones."""
    return length > 0 if abs(length) > CLOSE else compare_products(limbs, literals, len(literals), work) >= 0


@inner_kernel
def compare_products(limbs: Limbs, literals: Indices, count: int, work: IntegerTable) -> int:
    """Return the sign of (product of won prices) − (product of lost prices)."""
    width = limbs.shape[2]
    for side in range(2):
        product, size = work[side], 1
        product[0] = 1
        for at in range(count):
            factor = limbs[literals[at] >> 1, (literals[at] & 1) ^ side]
            for digit in range(size + width):
                work[_NEXT, digit] = 0
            for shift in range(width):
                carry = 0
                for digit in range(size):
                    carry += work[_NEXT, digit + shift] + product[digit] * factor[shift]
                    work[_NEXT, digit + shift] = carry & _MASK
                    carry >>= _BITS
                work[_NEXT, size + shift] = carry
            size += width
            for digit in range(size):
                product[digit] = work[_NEXT, digit]
    for digit in range(count * width, -1, -1):
        if work[_WON, digit] != work[_LOST, digit]:
            return 1 if work[_WON, digit] > work[_LOST, digit] else -1
    return 0
