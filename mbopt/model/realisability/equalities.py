"""Products of multipliers that limits pin down exactly, as a price at the cap does, and decimals that meet them."""

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from mbopt.model.numbers import Array

_FREE_FACTORS = (2, 5)  # A decimal may be divided by these, and by no others.
_HIGHEST_POWER = 3000  # 5^3000 is still within the digits that a multiplier may have.


class Equalities:
    """Equations "these variables multiply to that number", kept solved in whole exponents.

    All solutions are ``exponents`` (one of them, by factor) times any powers along the columns of ``directions``.
    """

    def __init__(self, size: int) -> None:
        self.directions = np.eye(size, dtype=np.int64)
        self.exponents: dict[int, Array] = {}
        self.involved = np.zeros(size, dtype=bool)
        self.needs_roots = False

    def fixes(self, members: Array) -> Array:
        """Tell for each row of variables, padded with their number, whether the equations settle its product."""
        padded = np.vstack([self.directions, np.zeros(self.directions.shape[1], dtype=np.int64)])
        return ~padded[members].sum(axis=1).any(axis=1)

    def add(self, variables: Array, powers: Counter[int]) -> None:
        """Add an equation that does not contradict the others."""
        self.involved[variables] = True
        while len(moving := np.flatnonzero(effects := self.directions[variables].sum(axis=0))) > 1:
            least = moving[np.abs(effects[moving]).argmin()]  # Euclid's algorithm, on the directions.
            for other in moving[moving != least]:
                self.directions[:, other] -= effects[other] // effects[least] * self.directions[:, least]
        for last in moving:
            for factor in powers.keys() | self.exponents.keys():
                own = self.exponents.setdefault(factor, np.zeros(len(self.involved), dtype=np.int64))
                steps, rest = divmod(powers[factor] - int(own[variables].sum()), int(effects[last]))
                own += steps * self.directions[:, last]
                self.needs_roots |= bool(rest)
            self.directions = np.delete(self.directions, last, axis=1)

    def decimals(self, logs: Array, room: Callable[[Array, Array], tuple[float, float]]) -> dict[int, Fraction] | None:
        """Give the involved variables decimals that meet the equations, or ``None`` if none are found.

        ``logs`` is a solution in real numbers. ``room(logs, direction)`` says how far it may move either way.
        """
        directions = self.directions[:, self.directions[self.involved].any(axis=0)]
        exponents = {
            factor: _without_negatives(own, directions) if factor not in _FREE_FACTORS else own
            for factor, own in self.exponents.items()
        }
        if self.needs_roots or any(own is None for own in exponents.values()):
            return None
        numbers: Array = np.full(len(logs), Fraction(1), dtype=object)
        for factor, own in exponents.items():
            numbers *= np.array([Fraction(factor) ** int(power) for power in own])  # type: ignore[union-attr]
        offsets = logs - [math.log(number.numerator) - math.log(number.denominator) for number in numbers]
        distances = np.linalg.lstsq(directions, offsets * self.involved, rcond=None)[0] if directions.size else ()
        for direction, distance in zip(directions.T, distances, strict=True):
            back, forth = room(logs, direction)
            if (powers := _twos_and_fives(distance + back, distance + forth)) is None:
                return None
            logs = logs + (np.dot(powers, np.log(_FREE_FACTORS)) - distance) * direction
            numbers *= [(Fraction(2) ** powers[0] * Fraction(5) ** powers[1]) ** int(times) for times in direction]
        return {int(at): numbers[at] for at in np.flatnonzero(self.involved)}


def _without_negatives(exponents: Array, directions: Array) -> Array | None:
    """Move one factor along the directions until no variable is divided by it."""
    if (exponents >= 0).all() or not directions.size:
        return exponents if (exponents >= 0).all() else None
    from scipy.optimize import Bounds, LinearConstraint, milp  # It is slow to load, and seldom needed.

    rows, whole = LinearConstraint(directions, -exponents), np.ones(directions.shape[1])
    steps = milp(directions.sum(axis=0), constraints=rows, integrality=whole, bounds=Bounds(-100, 100)).x
    return None if steps is None else exponents + directions @ np.rint(steps).astype(np.int64)


def _twos_and_fives(low: float, high: float) -> tuple[int, int] | None:
    """Find the shortest decimal 2^a × 5^b whose logarithm lies in a range."""
    twos = np.arange(-_HIGHEST_POWER, _HIGHEST_POWER + 1)
    twos = twos[np.argsort(np.abs(twos), kind="stable")]
    logs, ten = twos * math.log(2), math.log(10)
    first, last = np.ceil((low - 1e-13 - logs) / ten), np.floor((high + 1e-13 - logs) / ten)
    for at in np.flatnonzero(first <= last)[:1]:
        tens = int(np.clip(np.rint(-logs[at] / ten), first[at], last[at]))
        return int(twos[at]) + tens, tens
    return None
