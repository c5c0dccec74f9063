"""A linear program over logarithms, exactly: for the sets that floating point cannot call.

Every number is factored over a coprime basis, and each factor's logarithm is rounded once, to an integer. Products
that tie then have logarithms that tie. A near tie may still get the wrong sign, so the caller checks the outcome in
rationals and asks for more digits if it fails.
"""

import math
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided
from mbopt.runtime.deadline import Deadline

_SMALL_PRIMES = [number for number in range(2, 200) if all(number % divisor for divisor in range(2, number))]


class Solution(NamedTuple):
    """The widest margin, a point that has it, and the weights of the rows that allow no more."""

    margin: Fraction
    point: list[Fraction]
    weights: dict[int, int]


def factorised(numbers: Iterable[Fraction]) -> dict[Fraction, Counter[int]]:
    """Write each number as powers of factors that are coprime, across all the numbers."""
    numbers = set(numbers)
    basis, pending = set(_SMALL_PRIMES), list({part for number in numbers for part in number.as_integer_ratio()})
    while pending:
        number = pending.pop()
        for factor in basis:
            while number % factor == 0:
                number //= factor
            if (common := math.gcd(number, factor)) > 1:
                basis.remove(factor)
                pending += [factor // common, number // common, common]
                break
        else:
            basis |= {number} - {1}

    def powers(number: Fraction) -> Counter[int]:
        exponents: Counter[int] = Counter()
        for part, sign in ((number.numerator, 1), (number.denominator, -1)):
            for factor in basis:
                while part % factor == 0:
                    part //= factor
                    exponents[factor] += sign
        return exponents

    return {number: powers(number) for number in numbers}


def whole_logs(powers: list[Counter[int]], digits: int) -> Array:
    """Return the logarithms of factorised numbers, in units of 10^−digits."""
    with localcontext(prec=digits + 10):
        logs = {factor: int(Decimal(factor).ln().scaleb(digits)) for factor in set().union(*powers)}
    return np.array([sum(logs[factor] * power for factor, power in each.items()) for each in powers], dtype=object)


def widest_margin(
    members: Array, signs: Array, limits: Array, with_margin: Array, size: int, most: int, deadline: Deadline
) -> Solution:
    """Maximise t ≤ ``most`` such that sign × (sum of members) ≥ limit + t in the rows with a margin, and ≥ limit else.

    ``members`` is padded with ``size``. The rows without a margin must have a solution. This is the dual simplex
    method in integers: ``inverse / determinant`` inverts the tight rows, which start as "this variable is 0".
    """
    inverse, determinant = np.diag([1] * size + [-1]).astype(object), 1
    point = np.array([0] * size + [most], dtype=object)  # Times the determinant.
    tight: list[int | None] = [None] * size + [len(signs)]
    margins, signs, stalled = with_margin.astype(int).astype(object), signs.astype(object), 0
    while True:
        if deadline.remaining <= 0:
            raise Undecided("the time ran out before these cells were decided")
        shortfalls = (
            limits * determinant + margins * point[size] - signs * np.append(point[:size], 0)[members].sum(axis=1)
        )
        violated = np.flatnonzero(shortfalls > 0)
        if not len(violated):
            break
        row = int(violated[0] if stalled > 3 * size else violated[shortfalls[violated].argmax()])  # Bland's rule ends.
        shares = signs[row] * inverse[members[row][members[row] < size]].sum(axis=0) - margins[row] * inverse[size]
        free = [slot for slot, held in enumerate(tight) if held is None and shares[slot]]
        slot = (
            free[0]
            if free
            else min(
                np.flatnonzero(shares > 0).tolist(),
                key=lambda at: (Fraction(-inverse[size, at], shares[at]), tight[at]),
            )
        )
        stalled = 0 if free or inverse[size, slot] else stalled + 1
        pivot, column, sign = shares[slot], inverse[:, slot].copy(), 1 if shares[slot] > 0 else -1
        point = sign * (pivot * point + shortfalls[row] * column) // determinant
        changed = np.flatnonzero(shares) if pivot == determinant else slice(None)
        inverse[:, changed] = sign * (pivot * inverse[:, changed] - np.outer(column, shares[changed])) // determinant
        inverse[:, slot], determinant, tight[slot] = sign * column, abs(pivot), row
    weights = {row: -weight for row, weight in zip(tight, inverse[size], strict=True) if weight and row is not None}
    *logs, margin = (Fraction(each, determinant) for each in point)
    return Solution(margin, logs, {row: weight for row, weight in weights.items() if row < len(signs)})
