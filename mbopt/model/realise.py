"""The realisability test: multipliers for a capture set, or the cycle that forbids it."""

from collections.abc import Iterable
from decimal import Decimal, localcontext
from typing import Any

import numpy as np

from mbopt.model.bids import Bids, evaluate
from mbopt.model.conflict import Conflict
from mbopt.model.graph import Graph, is_blocking, raise_potentials
from mbopt.model.instance import Instance
from mbopt.model.linear import realise_linear
from mbopt.model.numbers import Array
from mbopt.model.rounding import short_bids

_WIDEST_MARGIN = 0.05
_FINEST_FLOAT_MARGIN = 1e-11


def realise(instance: Instance, cells: Iterable[Any] | Array) -> Bids | Conflict:
    """Return bids that win exactly these cells, or the ``Conflict`` that forbids it. The budget plays no part.

    Cells are a truth matrix, one truth value a cell, or tuples of labels or of positions. Limits on ranges and
    products are respected; steps are refused.
    """
    won = instance.mask(cells)
    return _realise_grid(instance, won) if len(instance.shape) == 2 and not instance.limits else realise_linear(instance, won)


def _realise_grid(instance: Instance, won: Array) -> Bids | Conflict:
    """Find short multipliers that win exactly the masked cells, or a blocking cycle.

    Every arc is lengthened by a margin, which makes the answer robust to rounding. A positive cycle then either
    blocks the set, which rationals decide, or shows how much smaller the margin has to be.
    """
    graph = Graph.of(instance)
    winning = np.zeros(graph.size, dtype=bool)
    winning[graph.rows[won]] = winning[graph.columns[won]] = True
    cells = np.flatnonzero(winning[graph.rows] & winning[graph.columns])  # The other labels can bid 0.
    rows, columns, is_won = graph.rows[cells], graph.columns[cells], won[cells]
    tails, heads = np.where(is_won, columns, rows), np.where(is_won, rows, columns)
    literals = 2 * cells + is_won

    lengths = np.where(is_won, 1.0, -1.0) * instance.log_prices[cells]
    start = np.zeros(graph.size)
    start[: graph.row_count] = instance.log_prices[cells].mean() if len(cells) else 0.0
    margin = _WIDEST_MARGIN
    while margin > _FINEST_FLOAT_MARGIN:
        raised, lowered = start.copy(), -start
        cycle = raise_potentials(tails, heads, lengths + margin, raised)
        if not len(cycle):
            cycle = raise_potentials(heads, tails, lengths + margin, lowered)
        if len(cycle):
            if is_blocking(instance, literals[cycle].tolist()):
                return Conflict.of_literals(instance, literals[cycle].tolist())
            margin = min(margin, -lengths[cycle].mean()) / 2
            continue
        middle = (raised - lowered) / 2
        bids = short_bids(instance, won, [middle[: graph.row_count], -middle[graph.row_count :]])
        if _wins(instance, bids, won):
            return bids
        break

    digits = 20
    while True:
        answer = _realise_precisely(instance, graph, winning, tails, heads, literals, digits)
        if isinstance(answer, Conflict) or (answer is not None and _wins(instance, answer, won)):
            return answer
        digits *= 2


def _realise_precisely(
    instance: Instance, graph: Graph, winning: Array, tails: Array, heads: Array, literals: Array, digits: int
) -> Bids | Conflict | None:
    """Repeat the test in fixed point, with a margin of 10^−digits. ``None`` means that this is still too wide."""
    guard = 10**4
    scale = guard * 10**digits
    with localcontext(prec=digits + 14) as context:
        prices = [instance.prices[literal >> 1] for literal in literals]
        logs = {price: int((Decimal(price.numerator) / price.denominator).ln() * scale) for price in set(prices)}
        signed = zip(prices, literals.tolist(), strict=True)
        lengths = np.array([logs[price] * (1 if literal & 1 else -1) + guard for price, literal in signed], object)
        potentials = np.zeros(graph.size, dtype=object)
        cycle = literals[raise_potentials(tails, heads, lengths, potentials)].tolist()
        if cycle:
            return Conflict.of_literals(instance, cycle) if is_blocking(instance, cycle) else None
        potentials[graph.row_count :] *= -1
        exponents = [Decimal(potential) / scale for potential in potentials]
        context.prec = digits + 3
        numbers = [exponent.exp() if on else 0 for exponent, on in zip(exponents, winning, strict=True)]
    return Bids.of(instance, numbers[: graph.row_count], numbers[graph.row_count :])


def _wins(instance: Instance, bids: Bids, won: Array) -> bool:
    return np.array_equal(evaluate(instance, bids).won, won)
