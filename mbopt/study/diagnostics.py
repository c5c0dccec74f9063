"""What kind of instance this is, and so which of the paper's guarantees applies."""

import math
from dataclasses import dataclass, field

import numpy as np

from mbopt.methods.knapsack.greedy import ratio_ranks
from mbopt.methods.paper.consensus import Votes
from mbopt.methods.paper.price_fit import fit_prices
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, plain
from mbopt.study.table_one import TABLE_ONE, classes_of

MAX_ORDERED = 1000  # A dimension with more labels is judged on a sample of this many.


@dataclass(frozen=True)
class Diagnosis:
    """The figures of ``mbopt inspect``. Qualities are by dimension, with ties counted as agreeing."""

    name: str
    shape: dict[str, int]
    cells: int
    density: float
    budget: float
    total_cost: float
    total_value: float
    largest_cost_share: float | None
    cost_is_price: bool
    price_r_squared: float
    value_monotonicity: dict[str, float]
    ratio_monotonicity: dict[str, float]
    table_one_column: str | None
    guarantee: str | None
    method: str | None
    notes: tuple[str, ...]
    # The same measures with the values dealt out to the cells at random. Ties alone can make them high.
    shuffled_value_monotonicity: dict[str, float] = field(default_factory=dict)
    shuffled_ratio_monotonicity: dict[str, float] = field(default_factory=dict)


@public
def inspect(instance: Instance, seed: int = 0) -> Diagnosis:
    """Measure size, price fit (Section 6.3.1) and monotonicity (6.3.2), and place the instance in Table I.

    Parameters
    ----------
    instance
        The problem.
    seed
        For the orders that measure monotonicity.

    Examples
    --------
    >>> mbopt.inspect(mbopt.generate("product-6x6")).table_one_column
    'Multiplicative prices'
    """
    names = [dimension.name for dimension in instance.dimensions]
    share = float(instance.costs.floats.max(initial=0)) / float(instance.budget) if instance.budget else None
    cost_is_price, notes = instance.costs == instance.prices, []
    places = len(np.unique(instance.groups(range(len(names)))))
    density = places / max(1, math.prod(instance.shape))

    column = applies = None
    if len(names) != 2 or instance.limits or instance.has_steps or not len(instance):
        notes.append("Table I covers two dimensions, with one price a cell and no limits on bids")
    else:
        classes = classes_of(instance)
        column = applies = TABLE_ONE[classes[0]]
        if not cost_is_price:
            applies = None
            notes.append("the paper's guarantees assume that a cell costs its price, and here costs differ")
        elif applies.method == "towers" and (density < 1 or share is None or share >= 1 / 4):
            applies = TABLE_ONE["general"]
            notes.append("Theorem 5.6 needs a full grid with every price below a quarter of the budget")
        if applies and (share is None or share > 0.1):
            notes.append(
                "guarantees are against the greedy OPT, which prices this large can put far below the knapsack"
            )
    shuffled = instance.values.take(np.random.default_rng(seed % 2**64).permutation(len(instance)))
    qualities = [
        {name: monotonicity(instance, ranks, axis, seed) for axis, name in enumerate(names) if not instance.has_steps}
        for values in (instance.values, shuffled)
        for ranks in (values.ranks(), ratio_ranks(values, instance.costs))
    ]
    if max(instance.shape) > MAX_ORDERED:
        notes.append(f"monotonicity is measured on a sample of {MAX_ORDERED:,} labels where there are more")
    return Diagnosis(
        name=instance.name,
        shape=dict(zip(names, instance.shape, strict=True)),
        cells=len(instance),
        density=density,
        budget=plain(instance.budget),
        total_cost=plain(instance.costs.total()),
        total_value=plain(instance.values.total()),
        largest_cost_share=share,
        cost_is_price=cost_is_price,
        price_r_squared=fit_prices(instance).r_squared,
        value_monotonicity=qualities[0],
        ratio_monotonicity=qualities[1],
        table_one_column=column.title if column else None,
        guarantee=f"{applies.guarantee}, {applies.source}" if applies else None,
        method=applies.method if applies else None,
        notes=tuple(notes),
        shuffled_value_monotonicity=qualities[2],
        shuffled_ratio_monotonicity=qualities[3],
    )


def monotonicity(instance: Instance, ranks: Array, axis: int, seed: int) -> float:
    """Return the quality of Algorithm 3's order of one dimension's labels."""
    random, size = np.random.default_rng(seed % 2**64), instance.shape[axis]
    own = instance.coordinates[:, axis]
    shared = instance.groups(other for other in range(len(instance.shape)) if other != axis)
    if size > MAX_ORDERED:
        own = random.permutation(size)[own]
    sampled = own < MAX_ORDERED
    votes = Votes(own[sampled], shared[sampled], ranks[sampled], min(size, MAX_ORDERED))
    return votes.quality(votes.order(random))
