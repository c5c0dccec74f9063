"""Costs or values with thousands of denominators, such as exact rates. Every exact sum of them takes a second.

A solve therefore works on a relaxation with short numbers, and only its answer is scored on the instance itself.
"""

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from mbopt.methods.scoreboard import RELATIVE_TOLERANCE
from mbopt.model.bids import evaluate
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals, integers
from mbopt.model.result import Interrupted, Result
from mbopt.runtime.clock import clock

_BITS = 46  # Of a rounded number. A float's own error is a small part of the last of them.


def has_long_fractions(instance: Instance) -> bool:
    """Tell whether exact sums of the costs or the values are slow."""
    return instance.costs.is_long or instance.values.is_long


def solve_rounded(instance: Instance, seconds: float, solve: Callable[[Instance, float], Result]) -> Result:
    """Solve with values rounded up and costs rounded down, which keeps every bound true."""
    began = clock()
    relaxation = instance.replace(costs=_rounded(instance.costs, -1), values=_rounded(instance.values, 1))
    if instance.costs.is_long:
        relaxation = relaxation.replace(budget=Fraction(math.nextafter(float(instance.budget), math.inf)))
    try:
        result = _scored(instance, solve(relaxation, max(0.0, began + seconds - clock())), began)
    except Interrupted as interruption:
        result = _scored(instance, interruption.result, began)
        raise Interrupted(result) if result.outcome.within_budget else KeyboardInterrupt from None
    if not result.outcome.within_budget:  # It takes a spend within 1e-13 of the budget, and above it.
        return solve(instance, max(0.0, began + seconds - clock()))
    return result


def _rounded(numbers: Rationals, direction: int) -> Rationals:
    if not numbers.is_long:
        return numbers
    mantissas, exponents = np.frexp(numbers.floats)
    digits = np.rint(np.ldexp(mantissas, _BITS)).astype(np.int64)
    digits[digits > 0] += direction
    least = min(int(exponents.min()), _BITS)
    shifted = digits.astype(object) << (exponents - least).astype(object)
    return Rationals(integers(shifted), 2 ** (_BITS - least))


def _scored(instance: Instance, result: Result, began: float) -> Result:
    outcome = evaluate(instance, result.bids)
    scored = dataclasses.replace(result, instance=instance, outcome=outcome, seconds=clock() - began)
    if result.exact_bound > outcome.value * (1 + RELATIVE_TOLERANCE):
        return dataclasses.replace(scored, status="feasible", proof=None)
    return scored
