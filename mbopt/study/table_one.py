"""The columns of Table I: which instances belong to each, and what the paper proves for them."""

from typing import NamedTuple

from mbopt.methods.knapsack.greedy import ratio_ranks
from mbopt.methods.paper.price_fit import exact_factors
from mbopt.methods.paper.staircase import monotone_order
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array


class Column(NamedTuple):
    """One column of Table I."""

    title: str
    hardness: str
    guarantee: str
    source: str
    method: str


TABLE_ONE = {
    "general": Column("General", "Ω(√n)", "O(√n)", "Theorem 3.3", "sqrt"),
    "monotone-ratio": Column("Monotone value-over-price", "1", "1", "Corollary 4.3", "ratio-greedy"),
    "monotone": Column("Monotone prices and values", "Ω(n^(1/2−ε))", "O(√n)", "Theorem 3.3", "sqrt"),
    "multiplicative": Column("Multiplicative prices", "Ω(√n)", "O(√n)", "Theorem 3.3", "sqrt"),
    "multiplicative-monotone": Column(
        "Multiplicative prices and monotone values", "1", "O(log n)", "Theorem 5.6", "towers"
    ),
}


def classes_of(instance: Instance) -> list[str]:
    """List the columns whose conditions a plain grid meets exactly, the one with the best guarantee first."""

    def monotone(*rankings: Array) -> list[bool]:
        sides = [
            (instance.coordinates[:, axis], instance.coordinates[:, 1 - axis], instance.shape[axis]) for axis in (0, 1)
        ]
        return [monotone_order(*side, *rankings) is not None for side in sides]

    values = instance.values.ranks()
    multiplicative, by_values = exact_factors(instance) is not None, monotone(values)
    holds = {
        "monotone-ratio": any(monotone(ratio_ranks(instance.values, instance.costs))),
        "multiplicative-monotone": multiplicative and any(by_values),
        "monotone": all(by_values) and all(monotone(values, instance.prices.ranks())),
        "multiplicative": multiplicative,
        "general": True,
    }
    return [name for name, held in holds.items() if held]
