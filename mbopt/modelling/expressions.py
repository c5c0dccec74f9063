"""PuLP's expressions, with arithmetic that stays exact. In floats, 3 × 0.1 would exceed a cap of 0.3."""

import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import pulp

from mbopt.model.errors import InputError
from mbopt.model.numbers import exact


def fraction_of(number: Any) -> Fraction:
    """Return the rational behind a coefficient. A plain float means its decimal spelling."""
    if isinstance(number, ExactFloat):
        return number.fraction
    return exact(number, "a number in a rule")


def _exactly(operation: Callable[[Fraction, Fraction], Fraction]) -> Callable[[Any, Any], Any]:
    def method(self: "ExactFloat", other: Any) -> Any:
        if not isinstance(other, Real | Decimal):
            return NotImplemented
        return ExactFloat(operation(self.fraction, fraction_of(other)))

    return method


class ExactFloat(float):
    """A float to PuLP and its solvers, which remembers the rational that it stands for."""

    __array_ufunc__ = None  # NumPy's numbers then leave the arithmetic to this class.
    fraction: Fraction

    def __new__(cls, fraction: Fraction | float = 0) -> "ExactFloat":
        number = super().__new__(cls, fraction)
        number.fraction = Fraction(fraction)
        return number

    __add__ = _exactly(operator.add)
    __radd__ = __add__
    __mul__ = _exactly(operator.mul)
    __rmul__ = __mul__
    __sub__ = _exactly(operator.sub)
    __rsub__ = _exactly(lambda own, other: other - own)
    __truediv__ = _exactly(operator.truediv)

    def __neg__(self) -> "ExactFloat":
        return ExactFloat(-self.fraction)


class Sum(pulp.LpAffineExpression):
    """An expression whose comparisons cannot be chained. Python would keep only the second half of ``a <= x <= b``."""

    def emptyCopy(self) -> "Sum":
        return Sum(constant=ExactFloat())

    def copy(self) -> "Sum":
        return Sum(self)

    def __le__(self, other: Any) -> Any:
        return _Rule(self - other, pulp.LpConstraintLE)

    def __ge__(self, other: Any) -> Any:
        return _Rule(self - other, pulp.LpConstraintGE)

    def __eq__(self, other: Any) -> Any:
        return _Rule(self - other, pulp.LpConstraintEQ)

    def addInPlace(self, other: Any, sign: int = 1) -> Any:
        if isinstance(other, str | Real | Decimal):  # PuLP would take a string for a list, without end.
            other = ExactFloat(fraction_of(other))
        return super().addInPlace(other, sign)


class _Rule(pulp.LpConstraint):
    def __bool__(self) -> bool:
        raise InputError("a rule is neither true nor false: write a <= x <= b as two rules, and add each")
