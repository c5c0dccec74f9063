"""The exact optimum of the strips, by branch and bound over the orders of their few columns.

With multiplicative prices the columns win nested sets (Lemma 5.1). So for an order of the columns each row takes a
prefix, which is a multiple-choice knapsack. Where only the start of the order is fixed, letting each strip go on with
its own best columns gives a bound. The rows of a strip are alike, so one row a strip gives the cheap Lagrangian one.
"""

import heapq
from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.multiple_choice import choose
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.study.families.constructions import strip_classes

PROOF = "column orders"
_RATE_UNIT = 64  # Rates are whole multiples of 1 over this, so that the bounds are exact.
_EFFORT = 300_000


def search_column_orders(run: Run) -> None:
    """Prove the optimum of ``constructions.strips``, or narrow it for as long as there is time."""
    strips = _Strips(run)
    waiting: list[tuple[int, int, tuple[int, ...]]] = [(-int(run.bound), 0, ())]
    unsettled = 0  # The most that an order may be worth whose knapsack ran out of effort.
    strips.offer_good_orders()
    while waiting and -waiting[0][0] > run.value and not run.finished:
        inherited, _, start = heapq.heappop(waiting)
        bound = min(-inherited, strips.solve(start))
        if bound > run.value and len(start) == strips.count:
            unsettled = max(unsettled, bound)
        elif bound > run.value:
            for longer in ((*start, column) for column in range(strips.count) if column not in start):
                if (own := min(bound, strips.quick_bound(longer))) > run.value:
                    heapq.heappush(waiting, (-own, -len(longer), longer))
    run.tighten(max(run.value, Fraction(unsettled), *(Fraction(-each[0]) for each in waiting[:1])), PROOF)


class _Strips:
    def __init__(self, run: Run) -> None:
        self.run, self.count, self.budget = run, run.instance.shape[1], int(run.instance.budget)
        prices, self.values, self.heights = strip_classes(self.count)
        self.costs = np.outer(prices, np.arange(self.count + 1))  # [strip, length of the prefix]

    def quick_bound(self, start: tuple[int, ...]) -> int:
        """Bound all orders with this start, by charging for the budget at the best of some rates."""
        rates = np.arange(_RATE_UNIT + 1)
        gains = (_RATE_UNIT * self._prefix_values(start) - rates[:, None, None] * self.costs).max(axis=2)
        return int((gains @ self.heights + rates * self.budget).min()) // _RATE_UNIT

    def solve(self, start: tuple[int, ...]) -> int:
        """Return the knapsack's bound, and offer its cells if they fit one order."""
        costs, values = (np.repeat(each, self.heights, axis=0) for each in (self.costs, self._prefix_values(start)))
        starts = (self.count + 1) * np.arange(len(costs) + 1)
        choice = choose(starts, costs.ravel(), values.ravel(), self.budget, _EFFORT)
        lengths = choice.options - starts[:-1]
        if lengths.max() <= len(start) and values.ravel()[choice.options].sum() > self.run.value:
            places = np.full(self.count, self.count)
            places[list(start)] = np.arange(len(start))
            self.run.offer_cells((places < lengths[:, None]).ravel())
        return choice.bound

    def offer_good_orders(self) -> None:
        """Climb by moving one column at a time, so that the search starts with an answer that prunes."""
        order = tuple(range(self.count))
        while self.run.remaining > 0:
            rests = {column: [each for each in order if each != column] for column in order}
            moves = [(*rest[:to], column, *rest[to:]) for column, rest in rests.items() for to in range(self.count)]
            if self.quick_bound(better := max(moves, key=self.quick_bound)) <= self.quick_bound(order):
                break
            order = better
        self.solve(order)

    def _prefix_values(self, start: tuple[int, ...]) -> Array:
        rest = np.sort(np.delete(self.values, start, axis=1), axis=1)[:, ::-1]
        return np.cumsum(np.column_stack([np.zeros(self.count, dtype=int), self.values[:, list(start)], rest]), axis=1)
