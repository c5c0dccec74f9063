"""An objective and rules, as exact linear sums over cells and log-multipliers. The budget is one such rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from mbopt.methods.scoreboard import Goal
from mbopt.model.bids import Bids, Outcome, logarithms
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, Rationals
from mbopt.model.realisability.splits import Factor

# Both are for each unit of the coefficients of the logs.
RULE_TOLERANCE = Fraction(1, 10**7)
OBJECTIVE_TOLERANCE = Fraction(1, 10**4)
_LOG_GRAIN = Fraction(1, 10**12)


@dataclass(frozen=True)
class Linear:
    """A constant, a coefficient for each of some cells if it is won, and one for each of some logs."""

    cells: dict[int, Fraction]
    logs: dict[Factor, Fraction] = field(default_factory=dict)
    constant: Fraction = Fraction(0)

    @classmethod
    def of(cls, numbers: Rationals, constant: Fraction = Fraction(0)) -> "Linear":
        """Sum some numbers over the cells that are won."""
        cells = numbers.numerators.nonzero()[0].tolist()
        return cls({cell: numbers[cell] for cell in cells}, constant=constant)

    def __neg__(self) -> "Linear":
        cells = {cell: -each for cell, each in self.cells.items()}
        logs = {factor: -each for factor, each in self.logs.items()}
        return Linear(cells, logs, -self.constant)

    @property
    def step(self) -> Fraction:
        """The largest number of which all coefficients of cells are multiples."""
        numerator = math.gcd(*(each.numerator for each in self.cells.values()))
        return Fraction(numerator or 1, math.lcm(*(each.denominator for each in self.cells.values())))

    @property
    def log_weight(self) -> Fraction:
        """The sum of the sizes of the coefficients of logs."""
        return sum(map(abs, self.logs.values()), Fraction(0))

    def on_cells(self, won: Array) -> Fraction:
        """Add up the constant and the terms of the cells."""
        return sum((each for cell, each in self.cells.items() if won[cell]), self.constant)

    def least(self, instance: Instance) -> Fraction:
        """Return a number that the sum cannot fall below."""
        total = sum((each for each in self.cells.values() if each < 0), self.constant)
        for (axis, _), coefficient in self.logs.items():
            domain = instance.domains[axis]
            total += min(coefficient * Fraction(math.log(end)) for end in (domain.low, domain.high) if end)
        return total

    def cover(self, won: Array) -> list[int]:
        """List the literals of a set that raise the sum. It is no lower on any set that has them all."""
        return [2 * cell + int(won[cell]) for cell, each in self.cells.items() if (each > 0) == won[cell]]


class Rules(Goal):
    """Maximise an objective while each of some sums is at most 0. A score is the objective less its least value."""

    def __init__(self, instance: Instance, objective: Linear | None = None, rules: Sequence[Linear] = ()) -> None:
        super().__init__(instance)
        self.instance = instance
        self.objective = objective or Linear.of(instance.values)
        self.rules = tuple(rules)
        self.least = self.objective.least(instance)
        self.most = -(-self.objective).least(instance) - self.least
        self.step = self.objective.step
        if self.objective.logs:
            self.step = _LOG_GRAIN * self.objective.log_weight
            self.tolerance = OBJECTIVE_TOLERANCE * self.objective.log_weight
        # These labels are not switched off, since 0 has no log.
        self.named = sorted({factor for each in (self.objective, *self.rules) for factor in each.logs})

    @property
    def on_cells(self) -> list[Linear]:
        """The budget, and the rules without logs."""
        budget = Linear.of(self.instance.costs, -self.instance.budget)
        return [budget, *(rule for rule in self.rules if not rule.logs)]

    @property
    def on_logs(self) -> list[Linear]:
        """The other rules."""
        return [rule for rule in self.rules if rule.logs]

    def score(self, bids: Bids, outcome: Outcome) -> Fraction | None:
        factors = bids.aligned(self.instance)
        multipliers = [factors[axis][label] for axis, label in self.named]
        if not all(multipliers):
            return None
        logs = dict(zip(self.named, map(Fraction, logarithms(multipliers).tolist()), strict=True))

        def total(terms: Linear) -> Fraction:
            return sum((each * logs[factor] for factor, each in terms.logs.items()), terms.on_cells(outcome.won))

        if any(total(rule) > RULE_TOLERANCE * rule.log_weight for rule in self.rules):
            return None
        return max(Fraction(0), total(self.objective) - self.least)
