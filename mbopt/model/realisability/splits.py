"""Case splits on the base bid and the multipliers, as the tree makes them and a certificate states them."""

from fractions import Fraction
from typing import Any, NamedTuple

from mbopt.model.instance import Instance
from mbopt.model.limits import Domain
from mbopt.model.numbers import spell

Factor = tuple[int, int]  # A dimension, counted from 1, and one of its labels.
BASE_BID: Factor = (0, 0)
BELOW, AT_LEAST = range(2)  # The sides of a split.


class Split(NamedTuple):
    """A factor, or its ratio to another, is below a number or at least that number."""

    factor: Factor
    over: Factor | None
    at: Fraction

    def entry(self) -> dict[str, Any]:
        """State it as the checker reads it."""
        entry: dict[str, Any] = {"factor": list(self.factor), "at": spell(self.at)}
        if self.over is not None:
            entry["over"] = list(self.over)
        return entry


class Assumption(NamedTuple):
    """One side of a split."""

    split: Split
    side: int

    def entry(self) -> dict[str, Any]:
        """State it as the checker reads it."""
        return self.split.entry() | {"side": self.side}


def ranges_of(instance: Instance) -> list[Domain]:
    """Return the domains without their steps, and without the highest useful bid, which is no limit."""
    if not instance.limits.step:
        return instance.domains
    names = [dimension.name for dimension in instance.dimensions]
    return instance.limits.without_steps().domains(names, Fraction(1))
