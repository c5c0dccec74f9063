"""The realisability test: multipliers for a capture set, or the cycle that forbids it."""

from decimal import Decimal, localcontext
from typing import Any

import numpy as np

from mbopt.model.bids import Bids, evaluate
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import CLOSE, Array
from mbopt.model.realisability.conflict import Conflict
from mbopt.model.realisability.graph import FIXED_POINT_MARGIN, Graph, fixed_point_logs, is_blocking, raise_potentials
from mbopt.model.realisability.short_decimals import short_bids
from mbopt.runtime.deadline import NEVER, Deadline

_WIDEST_MARGIN = 0.05
_FINEST_FLOAT_MARGIN = 1e-11


@public
def realise(instance: Instance, cells: Any) -> Bids | Conflict:
    """Return bids that win exactly these cells, or the ``Conflict`` that forbids it. The budget plays no part.

    Parameters
    ----------
    instance
        The problem. The bids keep to its limits.
    cells
        A truth matrix, one truth value a cell, or tuples of labels or of positions.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> mbopt.evaluate(instance, mbopt.realise(instance, [(0, 0)])).won.tolist()
    [True, False, False, False]
    >>> isinstance(mbopt.realise(instance, [(0, 0), (1, 1)]), mbopt.Conflict)
    True
    """
    return realise_by(instance, instance.mask(cells), NEVER)


def realise_by(instance: Instance, won: Array, deadline: Deadline) -> Bids | Conflict:
    """Realise a mask. Under limits or beyond two dimensions, raise ``Undecided`` at the deadline."""
    if not instance.traits.is_graph:
        from mbopt.model.realisability.linear_system import realise_linear  # A plain grid does without.

        return realise_linear(instance, won, deadline)
    arcs = _Arcs(instance, won)
    answer, digits = arcs.in_floats(), 20
    while answer is None or (isinstance(answer, Bids) and not np.array_equal(evaluate(instance, answer).won, won)):
        answer, digits = arcs.in_fixed_point(digits), 2 * digits
    return answer


def is_fragile(instance: Instance, won: Array) -> bool:
    """Tell whether a realisable set of a grid would stop being so if its prices moved by a billionth."""
    arcs = _Arcs(instance, won)
    return bool(len(raise_potentials(arcs.tails, arcs.heads, arcs.lengths + CLOSE, np.zeros(arcs.graph.size))))


class _Arcs:
    """A capture set's arcs, among the labels that win something. The other labels can bid 0.

    Every arc is lengthened by a margin, which makes the answer robust to rounding. A positive cycle then either
    blocks the set, which rationals decide, or shows that the margin has to be smaller.
    """

    def __init__(self, instance: Instance, won: Array) -> None:
        self.instance, self.won = instance, won
        self.graph = graph = Graph.of(instance)
        self.winning = np.zeros(graph.size, dtype=bool)
        self.winning[graph.rows[won]] = self.winning[graph.columns[won]] = True
        cells = np.flatnonzero(self.winning[graph.rows] & self.winning[graph.columns])
        rows, columns, is_won = graph.rows[cells], graph.columns[cells], won[cells]
        self.tails, self.heads = np.where(is_won, columns, rows), np.where(is_won, rows, columns)
        self.literals = 2 * cells + is_won
        self.lengths = np.where(is_won, 1.0, -1.0) * instance.log_prices[cells]

    def in_floats(self) -> Bids | Conflict | None:
        rows, start = self.graph.row_count, np.zeros(self.graph.size)
        start[:rows] = self.instance.log_prices[self.literals >> 1].mean() if len(self.literals) else 0.0
        margin = _WIDEST_MARGIN
        while margin > _FINEST_FLOAT_MARGIN:
            # Halfway between the least solution above the start and the greatest below it, multipliers stay near 1.
            raised, lowered = start.copy(), -start
            cycle = raise_potentials(self.tails, self.heads, self.lengths + margin, raised)
            if not len(cycle):
                cycle = raise_potentials(self.heads, self.tails, self.lengths + margin, lowered)
            if not len(cycle):
                middle = (raised - lowered) / 2
                logs = (
                    [middle[:rows], -middle[rows:]] if len(self.instance.shape) == 2 else [middle[:rows] - middle[-1]]
                )
                return short_bids(self.instance, self.won, logs)
            if conflict := self._conflict(cycle):
                return conflict
            margin = min(margin, -self.lengths[cycle].mean()) / 2
        return None

    def in_fixed_point(self, digits: int) -> Bids | Conflict | None:
        literals, rows = self.literals.tolist(), self.graph.row_count
        logs = fixed_point_logs([self.instance.prices[literal >> 1] for literal in literals], digits)
        lengths = [(log if each & 1 else -log) + FIXED_POINT_MARGIN for log, each in zip(logs, literals, strict=True)]
        potentials = np.zeros(self.graph.size, dtype=object)
        cycle = raise_potentials(self.tails, self.heads, np.array(lengths, dtype=object), potentials)
        if len(cycle):
            return self._conflict(cycle)
        potentials -= potentials[-1]
        potentials[rows:] *= -1
        with localcontext(prec=digits + 14) as context:
            exponents = [Decimal(potential) / (FIXED_POINT_MARGIN * 10**digits) for potential in potentials]
            context.prec = digits + 3
            numbers = [exponent.exp() if on else 0 for exponent, on in zip(exponents, self.winning, strict=True)]
        return Bids.of(self.instance, *[numbers[:rows], numbers[rows:]][: len(self.instance.shape)])

    def _conflict(self, cycle: Array) -> Conflict | None:
        literals = self.literals[cycle].tolist()
        return Conflict.of_literals(self.instance, literals) if is_blocking(self.instance, literals) else None
