"""Why a cycle through hubs or devices blocks, for a certificate: the limits and the splits that balance its cells."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from typing import Any

from mbopt.methods.box import FIRST, ONE, Box, Least, Limit
from mbopt.model.instance import Instance
from mbopt.model.realisability.splits import AT_LEAST, Assumption, Factor, ranges_of


def explain_cycle(box: Box, cells: list[int], signs: list[int]) -> dict[str, Any]:
    """Return the fields that a no-good needs beside its cells. Won cells have the sign 1, and witnesses come last."""
    instance = box.instance
    labels = instance.coordinates[cells].tolist()
    box = box.with_devices_on(_devices_shown_on(instance, labels, signs))
    for length in range(len(cells), 0, -1):
        exponents: Counter[Factor] = Counter()
        for own, sign in zip(labels[:length], signs, strict=False):
            for factor in enumerate([0, *own]):
                exponents[factor] += sign
        bounds = _balancing_bounds(box, exponents)
        if _contradict(instance, cells[:length], signs[:length], bounds):
            is_plain_cycle = not bounds and length == len(cells)
            return {} if is_plain_cycle else _fields(cells[:length], signs[:length], bounds)
    raise AssertionError("a cycle has no reason to block")


def _devices_shown_on(instance: Instance, labels: list[list[int]], signs: list[int]) -> tuple[int, ...]:
    axis = instance.traits.short_axis
    if axis is None or not instance.domains[1 + axis].off or not instance.domains[1 + axis].low:
        return ()
    return tuple(sorted({own[axis] for own, sign in zip(labels, signs, strict=True) if sign > 0}))


def _balancing_bounds(box: Box, exponents: Counter[Factor]) -> list[Least]:
    """List lower bounds whose factors cancel those of the cells."""
    bounds = []
    for factor, exponent in exponents.items():
        if exponent and factor[0] not in box.tables:
            bounds += [_end_of_range(box.instance, factor, is_lower=exponent < 0)] * abs(exponent)
    for dimension, table in box.tables.items():
        too_few = []
        too_many = []
        for label in range(len(table) - FIRST):
            exponent = exponents[dimension, label]
            too_few += [FIRST + label] * -exponent
            too_many += [FIRST + label] * exponent
        for above, below in itertools.zip_longest(too_few, too_many, fillvalue=ONE):
            bounds.append(table[above][below])
    return bounds


def _end_of_range(instance: Instance, factor: Factor, is_lower: bool) -> Least:
    allowed = ranges_of(instance)[factor[0]]
    if is_lower:
        return Least(allowed.low, 0.0, (Limit(factor, 1),))
    return Least(1 / allowed.high if allowed.high else Fraction(0), 0.0, (Limit(factor, -1),))


def _contradict(instance: Instance, cells: list[int], signs: list[int], bounds: list[Least]) -> bool:
    numbers = [bound.number.as_integer_ratio() for bound in bounds]
    for cell, sign in zip(cells, signs, strict=True):
        numerator = instance.prices.numerators.item(cell)
        denominator = instance.prices.denominators.item(cell)
        numbers.append((numerator, denominator) if sign > 0 else (denominator, numerator))
    top, bottom = map(math.prod, zip(*numbers, strict=True))
    return bool(top > bottom or (top == bottom and min(signs) < 0))


def _fields(cells: list[int], signs: list[int], bounds: list[Least]) -> dict[str, Any]:
    powers: list[list[Any]] = [["price", cell, sign] for cell, sign in zip(cells, signs, strict=True)]
    assumed: list[Assumption] = []
    for bound in bounds:
        for reason in bound.reasons:
            if isinstance(reason, Limit):
                powers.append(["multiplier", *reason.factor, reason.power])
            else:
                powers.append(["assumed", len(assumed), 1 if reason.side == AT_LEAST else -1])
                assumed.append(reason)
    return {"powers": powers, "assumes": assumed}
