"""``boxes`` (``docs/arguments.md``, "Boxes"): a ratio of O(√N) in any number of dimensions.

The largest dimension is the rows. A *box* is a range of labels in each of the others, and N counts their combinations.
"""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.knapsack.individual import individual_bids
from mbopt.methods.run import Run
from mbopt.model.bids import Bids
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

_EFFORT = 10_000_000  # For the knapsack. One that needs more gives its best choice so far, which is next to optimal.
_DIGITS = 17  # Of a bid, unless it takes more to tell a price from the next. Most prices are spelled exactly.


class Box(NamedTuple):
    """The labels of each dimension, of which the rows' are all. With them, what the box's bids win."""

    sides: tuple[range, ...]
    won: Array


def boxes(run: Run) -> None:
    """Take the best box that fits the budget."""
    instance = run.instance
    if instance.limits:
        raise Unsuitable("the method boxes does not handle limits on bids")
    ranks = instance.prices.ranks()
    chosen = individual_bids(instance, _EFFORT)[0]
    run.board.offer(
        _bids(instance, ranks, max(fitting(instance, ranks, chosen), key=lambda box: instance.values.total(box.won)))
    )


def fitting(instance: Instance, ranks: Array, chosen: Array) -> Iterator[Box]:
    """Halve the longest side of each box that overspends, and yield the others. Together they win all chosen cells.

    In a box, each row bids its highest price among the chosen cells. ``ranks`` are those of the prices.
    """
    axis = int(np.argmax(instance.shape))
    rows, others = instance.coordinates[:, axis], [other for other in range(len(instance.shape)) if other != axis]
    bids = np.full(instance.shape[axis], -1)
    waiting = [(tuple(map(range, instance.shape)), np.arange(len(instance)))]
    while waiting:
        sides, cells = waiting.pop()
        own = cells[chosen[cells]]
        np.maximum.at(bids, rows[own], ranks[own])
        won = cells[ranks[cells] <= bids[rows[cells]]]
        bids[rows[own]] = -1
        if instance.costs.total(won) <= instance.budget:
            yield Box(sides, won)
            continue
        longest = max(others, key=lambda other: len(sides[other]))
        side, labels = sides[longest], instance.coordinates[cells, longest]
        for half in (side[len(side) // 2 :], side[: len(side) // 2]):
            inside = (labels >= half.start) & (labels < half.stop)
            waiting.append(((*sides[:longest], half, *sides[longest + 1 :]), cells[inside]))


def _bids(instance: Instance, ranks: Array, box: Box) -> Bids:
    """Bid 1 on the box's labels and 0 on the rest, and on each row the highest price that it wins."""
    axis = int(np.argmax(instance.shape))
    highest = np.full(instance.shape[axis], -1)
    np.maximum.at(highest, instance.coordinates[box.won, axis], ranks[box.won])
    cell_of = np.zeros(ranks.max() + 1, dtype=int)
    cell_of[ranks] = np.arange(len(ranks))
    spelled = {-1: Decimal(0)}
    for rank in np.unique(highest[highest >= 0]).tolist():
        price = instance.prices[cell_of[rank]]
        spelled[rank] = _decimal_from(
            price, instance.prices[cell_of[rank + 1]] if rank + 1 < len(cell_of) else 2 * price
        )
    lines: list[list[object]] = [
        [int(label in side) for label in range(size)] for side, size in zip(box.sides, instance.shape, strict=True)
    ]
    lines[axis] = [spelled[rank] for rank in highest.tolist()]
    return Bids.of(instance, *lines)


def _decimal_from(price: Fraction, next_price: Fraction) -> Decimal:
    digits = _DIGITS
    while (bid := Context(digits, ROUND_CEILING).divide(price.numerator, price.denominator)) >= next_price:
        digits *= 2
    return bid
