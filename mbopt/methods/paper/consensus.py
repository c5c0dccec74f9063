"""Algorithm 3: one order of the rows from the partial orders of the columns, and its quality (Section 6.3.2)."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mbopt.model.errors import InputError, Unsuitable, unknown
from mbopt.model.given.arguments import public
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import grouped

MAX_ITEMS = 5000  # The votes are a square matrix.


@public
def consensus_order(orders: Iterable[Sequence[Any]], seed: int = 0) -> list[Any]:
    """Aggregate partial orders, each a list of items from lowest to highest, into one list of all the items.

    A set or a list in place of an item stands for items that tie.

    Parameters
    ----------
    orders
        The partial orders.
    seed
        For the algorithm's random choices.

    Examples
    --------
    >>> mbopt.consensus_order([["a", "b"], ["b", "c"], ["a", "c"]])
    ['a', 'b', 'c']
    """
    items, votes = _tally(orders)
    return [items[at] for at in np.argsort(votes.order(np.random.default_rng(seed)))]


@public
def order_quality(order: Sequence[Any], orders: Iterable[Sequence[Any]], ties: str = "agree") -> float:
    """Return the share of the pairs in ``orders`` on which ``order`` agrees.

    A tied pair fits either way, so it counts as agreeing; ``ties="ignore"`` leaves such pairs out.

    Parameters
    ----------
    order
        All items, from lowest to highest.
    orders
        Partial orders, as for ``consensus_order``.
    ties
        ``"agree"`` or ``"ignore"``.

    Examples
    --------
    >>> mbopt.order_quality(["a", "b", "c"], [["a", "b"], ["c", "b"]])
    0.5
    """
    items, votes = _tally(orders)
    places = {item: place for place, item in enumerate(order)}
    if missing := [item for item in items if item not in places]:
        raise InputError(f"the order lacks {missing[0]!r}")
    return votes.quality(np.array([places[item] for item in items], dtype=int), ties)


class Votes:
    """``below[i, k]`` counts the lines that rank ``i`` strictly below ``k``. A line that ties them abstains."""

    def __init__(self, own: Array, shared: Array, ranks: Array, size: int, most: int = MAX_ITEMS) -> None:
        if size > most:
            raise Unsuitable(f"a consensus order takes up to {most:,} labels, not {size:,}; try --method search")
        self.below = np.zeros((size, size), dtype=np.int32)
        order, starts = grouped(shared, int(shared.max(initial=0)) + 1)
        self.pairs = int((np.diff(starts) * (np.diff(starts) - 1) // 2).sum())
        for line in np.split(order, starts[1:-1]):
            if 3 * len(line) > size:  # Whole rows of the matrix are much faster than a scattered update.
                dense = np.full(size, np.nan)
                dense[own[line]] = ranks[line]
                self.below += dense[:, None] < dense
            elif len(line) > 1:
                self.below[np.ix_(own[line], own[line])] += ranks[line, None] < ranks[line]

    def order(self, random: np.random.Generator) -> Array:
        """Run Algorithm 3, and return each item's place from 0 for the lowest."""
        edges = (self.below >= self.below.T) & (self.below > 0)
        less = np.zeros_like(edges)  # The partial order, kept transitively closed.
        for pivot in random.permutation(len(edges)):
            parents = edges[:, pivot] & ~less[pivot] & ~less[:, pivot]
            above = less[pivot].copy()
            above[pivot] = True
            less[(parents | less[:, parents].any(axis=1)) & ~less[:, pivot]] |= above

            children = edges[pivot] & ~less[pivot] & ~less[:, pivot]
            if children.any():
                below = less[:, pivot].copy()
                below[pivot] = True
                less[below] |= children | less[children].any(axis=0)
        # In a closed order, an item has more items below it than any of those has.
        return np.argsort(np.argsort(less.sum(axis=0), kind="stable"))

    def quality(self, places: Array, ties: str = "agree") -> float:
        """Return the paper's quality of an order, which is 1 if there are no pairs to compare."""
        if ties not in ("agree", "ignore"):
            raise unknown("rule for ties", ties, ["agree", "ignore"])
        pairs = self.pairs if ties == "agree" else int(self.below.sum())
        return 1 - int(self.below[places[:, None] > places].sum()) / pairs if pairs else 1.0


def _tally(orders: Iterable[Sequence[Any]]) -> tuple[list[Any], Votes]:
    numbers: dict[Any, int] = {}
    entries = [
        (numbers.setdefault(item, len(numbers)), line, rank)
        for line, order in enumerate(orders)
        for rank, tied in enumerate(order)
        for item in (sorted(tied, key=repr) if isinstance(tied, set | frozenset | list) else [tied])
    ]
    if len({entry[:2] for entry in entries}) < len(entries):
        raise InputError("an order lists the same item twice")
    own, shared, ranks = np.array(entries, dtype=int).reshape(-1, 3).T
    return list(numbers), Votes(own, shared, ranks, len(numbers))
