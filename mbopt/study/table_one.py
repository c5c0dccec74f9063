"""The columns of Table I: which instances belong to each, and what the paper proves for them."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.knapsack.greedy import ratio_ranks
from mbopt.methods.paper.price_fit import exact_factors
from mbopt.methods.paper.staircase import monotone_order
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array


class Column(NamedTuple):
    """One column of Table I. ``hardness`` is the paper's, and ``hardness_here`` what ``docs/arguments.md`` adds."""

    title: str
    hardness: str
    guarantee: str
    source: str
    method: str
    hardness_here: str | None = None


TABLE_ONE = {
    "general": Column("General", "Ω(√n)", "O(√n)", "Theorem 3.3", "sqrt"),
    "monotone-ratio": Column("Monotone value-over-price", "1", "1", "Corollary 4.3", "ratio-greedy"),
    "monotone": Column("Monotone prices and values", "Ω(n^(1/2−ε))", "O(√n)", "Theorem 3.3", "sqrt", "Ω(√(n/log n))"),
    "multiplicative": Column("Multiplicative prices", "Ω(√n)", "O(√n)", "Theorem 3.3", "sqrt"),
    "multiplicative-monotone": Column(
        "Multiplicative prices and monotone values", "1", "O(log m)", "Theorem 5.6", "towers", "Ω(√log m)"
    ),
}
# The paper's conclusion asks about two more. Its general algorithm covers them.
CLASSES = TABLE_ONE | {
    "multiplicative-values": Column("Multiplicative values", "open", "O(√n)", "Theorem 3.3", "sqrt", "1"),
    "correlated": Column("Values that rise with prices", "open", "O(√n)", "Theorem 3.3", "sqrt", "Ω(√(n/log n))"),
}


def classes_of(instance: Instance) -> list[str]:
    """List the columns whose conditions a plain grid meets exactly, the paper's best guarantee first."""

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
        "multiplicative-values": _has_multiplicative_values(instance),
        "correlated": _rises_with(values, instance.prices.ranks()),
    }
    return [name for name, held in holds.items() if held]


def _has_multiplicative_values(instance: Instance) -> bool:
    """A value of 0 needs a factor of 0, so it must not stand where both labels have other values."""
    valued = instance.values.numerators > 0
    both_valued = np.all([np.isin(labels, labels[valued]) for labels in instance.coordinates.T], axis=0)
    values = instance.values.take(valued)
    as_prices = instance.replace(coordinates=instance.coordinates[valued], prices=values, costs=values, values=values)
    return np.array_equal(valued, both_valued) and (not valued.any() or exact_factors(as_prices) is not None)


def _rises_with(values: Array, prices: Array) -> bool:
    order = np.lexsort((values, prices))
    rises = np.diff(values[order])
    return bool((rises >= 0).all() and not rises[np.diff(prices[order]) == 0].any())
