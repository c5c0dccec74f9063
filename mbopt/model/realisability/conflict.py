"""Why a capture set cannot be realised."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.numbers import spell
from mbopt.model.realisability.splits import Split

# One bound in a product that contradicts itself, as a certificate has it: ("price", cell, power), ("product", cell,
# power) or ("multiplier", dimension, label, power). A lower bound has a positive power, and an upper one a negative.
Power = tuple[Any, ...]
Pushes = tuple[Split | tuple[int, ...], ...]  # A tree of splits in preorder. Its leaves are chains of cells.


class Undecided(InputError):
    """A set for which neither bids nor a conflict were found. It may need multipliers such as 2/3, or more time."""


@dataclass(frozen=True)
class Conflict:
    """Cells, by position, that no bids can win and lose as listed. ``str`` explains why."""

    instance: Instance = field(repr=False)
    won: tuple[int, ...]
    lost: tuple[int, ...]
    _powers: tuple[Power, ...] = field(default=(), repr=False, compare=False)  # Where the reason is no cycle.
    _pushes: Pushes = field(default=(), repr=False, compare=False)  # Where the reason is the steps.

    @classmethod
    def of_literals(
        cls, instance: Instance, literals: list[int], powers: tuple[Power, ...] = (), pushes: Pushes = ()
    ) -> "Conflict":
        """Build from literals, as ``mbopt.model.realisability.graph`` defines them."""
        won = tuple(literal >> 1 for literal in literals if literal & 1)
        return cls(instance, won, tuple(literal >> 1 for literal in literals if not literal & 1), powers, pushes)

    @property
    def literals(self) -> list[int]:
        """The literals that cannot all hold."""
        return [2 * cell + 1 for cell in self.won] + [2 * cell for cell in self.lost]

    def __str__(self) -> str:
        def listed(cells: tuple[int, ...]) -> str:
            return " and ".join(self.instance.describe(cell) for cell in cells) or "nothing"

        def product(cells: tuple[int, ...]) -> str:
            prices = [self.instance.prices[cell] for cell in cells]
            total = spell(math.prod(prices, start=Fraction(1)))
            return " × ".join(map(spell, prices)) + f" = {total}" if len(prices) > 1 else total

        if self.instance.limits:
            return f"No bids within the limits win {listed(self.won)} and lose {listed(self.lost)}."
        return (
            f"Winning {listed(self.won)} needs bids whose product is at least {product(self.won)}. "
            f"Losing {listed(self.lost)} needs bids whose product is below {product(self.lost)}. "
            "Both products are made of the same multipliers, so they are equal, and no bids do both."
        )
