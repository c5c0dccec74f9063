"""Exact comparison of price products in compiled code, for the cycles that floats cannot call."""

from fractions import Fraction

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


def limbs_of_bound(price: Fraction, role: int, width: int) -> list[list[int]]:
    """Split the price of a cell that has only one role. One that is too long is written so that no tie blocks."""
    parts = [price.denominator, price.numerator]
    if max(parts).bit_length() > _BITS * width:
        parts = [1, 1]
        parts[role] = 0
    return [[part >> (_BITS * limb) & _MASK for limb in range(width)] for part in parts]


def workspace(limbs: Array, longest: int) -> Array:
    """Allocate what ``blocks`` needs for some number of literals."""
    return np.zeros((3, limbs.shape[2] * (longest + 1) + 2), dtype=np.int64)


@inner_kernel
def blocks(limbs: Limbs, literals: Indices, real_cells: int, length: float, work: IntegerTable) -> bool:
    """Tell whether a cycle blocks, given its won log-prices less its lost ones. A tie does if a real cell is lost."""
    if abs(length) > CLOSE:
        return length > 0
    size = max(_multiply(limbs, literals, _WON, work), _multiply(limbs, literals, _LOST, work))
    for digit in range(size - 1, -1, -1):
        if work[_WON, digit] != work[_LOST, digit]:
            return bool(work[_WON, digit] > work[_LOST, digit])
    is_strict = False
    for literal in literals:
        is_strict |= literal < 2 * real_cells and not literal & 1
    return is_strict


@inner_kernel
def _multiply(limbs: Limbs, literals: Indices, side: int, work: IntegerTable) -> int:
    """Multiply one side's numerators and the other side's denominators. Return the number of digits."""
    product = work[side]
    for digit in range(len(literals) * limbs.shape[2] + 1):
        product[digit] = 0
    product[0] = 1
    size = 1
    for literal in literals:
        factor = limbs[literal >> 1, (literal & 1) ^ side]
        width = len(factor)
        while width > 1 and not factor[width - 1]:
            width -= 1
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
    return size
