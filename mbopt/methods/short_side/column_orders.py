"""Branch and bound over the orders of a short side (``docs/methods.md``, "Column orders").

Call its labels the columns. With multiplicative prices they win nested sets (Lemma 5.1), so for one order each row
takes a prefix. Identical rows, which would make a tree over cells repeat itself, are counted once in the cheap bound.
"""

import heapq
import math
from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.multiple_choice import choose
from mbopt.methods.paper.price_fit import exact_factors
from mbopt.methods.record import KNAPSACK_WORK, Case, Weights
from mbopt.methods.run import Run
from mbopt.methods.short_side.matrices import Matrices
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.traits import Traits

PROOF = "column orders"
_MAX_COLUMNS = 16  # The orders grow as the factorial of this.
_MAX_KINDS = 200  # Of row. The cheap bound takes time for each.
_LEAST_COPIES = 3  # The mean number of rows of one kind. With fewer, the tree does not repeat itself much.
_DUALS = 2 ** (np.arange(-32, 33) / 8)  # Times the knapsack's dual.
_EFFORT = 300_000  # For each knapsack. One that needs more still gives a bound.
Order = tuple[int, ...]


def suits_shape(traits: Traits) -> bool:
    """Tell whether an instance without its limits has a short side whose orders could be searched."""
    return traits.dimensions == 2 and not traits.has_price_steps and min(traits.shape) <= _MAX_COLUMNS


def suits_numbers(instance: Instance) -> bool:
    """Tell whether the search over orders is exact on such an instance, and likely to beat the tree."""
    most_kinds = min(_MAX_KINDS, max(instance.shape) / _LEAST_COPIES)
    matrices = Matrices(instance)
    kinds = set()
    for values, costs in zip(matrices.of(instance.values.floats), matrices.of(instance.costs.floats), strict=True):
        kinds.add((values.tobytes(), costs.tobytes()))
        if len(kinds) > most_kinds:
            return False
    return exact_factors(instance) is not None


def search_column_orders(run: Run) -> None:
    """Prove the optimum of a grid with multiplicative prices, or narrow it for as long as there is time."""
    rows = _Rows(run)
    root = Case(Weights(math.inf))
    waiting: list[tuple[Fraction, int, Order, Case]] = [(-run.board.bound, 0, (), root)]
    unsettled = Fraction(0)  # The most that an order may be worth whose knapsack ran out of effort.
    rows.offer_good_order()
    while waiting and -waiting[0][0] >= run.board.bar.target and not run.finished:
        inherited, _, start, case = heapq.heappop(waiting)
        run.monitor.count_open_nodes(len(waiting))
        run.monitor.count(nodes=1)
        own, rate = rows.solve(start)
        bound = min(-inherited, own)
        if own < case.weights.bound:
            case.weights = Weights(float(own), rate, is_knapsack=True)
        if bound >= run.board.bar.target and len(start) == rows.width:
            unsettled = max(unsettled, bound)
        elif bound >= run.board.bar.target:
            rest = [column for column in range(rows.width) if column not in start]
            case.split = {"first": [rows.full_row[column] for column in rest if rows.full_row]}
            for longer in ((*start, column) for column in rest):
                quick, rate = rows.quick_bound(longer)
                child = Case(Weights(quick, rate, is_knapsack=True) if quick < case.weights.bound else case.weights)
                if run.proof.is_kept:
                    case.children.append(child)
                if (own := min(bound, Fraction(quick))) >= run.board.bar.target:
                    heapq.heappush(waiting, (-own, -len(longer), longer, child))
            run.proof.expect(root, run.monitor.counts["nodes"] * rows.width * len(run.instance) * KNAPSACK_WORK)
    bound = max([run.board.bar.short_of_target, unsettled, *(-each[0] for each in waiting[:1])])
    if rows.full_row:
        run.proof.keep(bound, root)
    run.board.tighten(bound, PROOF)


class _Rows:
    """The grid as matrices, in which a missing cell costs nothing and is worth nothing."""

    def __init__(self, run: Run) -> None:
        self.run, instance = run, run.instance
        matrices = Matrices(instance)
        self.width, self.places = matrices.shape[1], matrices.places
        self.values, self.costs = matrices.of(instance.values.units), matrices.of(instance.costs.units)
        cells = matrices.cells
        self.full_row = cells[(cells >= 0).all(axis=1)][:1].ravel().tolist()  # A certificate compares columns by it.
        floats = np.hstack([matrices.of(instance.values.floats), matrices.of(instance.costs.floats)])
        kinds, self.copies = np.unique(floats, axis=0, return_counts=True)
        values, costs = kinds[:, : self.width], kinds[:, self.width :]
        self.duals = duals = instance.break_rate * _DUALS
        self.gains = values.T[:, None] - duals[:, None] * costs.T[:, None]  # [column, dual, kind of row]
        rounding = 1e-12 * (self.copies @ values.sum(axis=1) + duals * (self.copies @ costs.sum(axis=1)))
        self.allowances = duals * float(instance.budget) * (1 + 1e-12) + rounding

    def quick_bound(self, start: Order) -> tuple[float, float]:
        """Bound all orders with this start, by charging for the budget at the best of some duals. Return that too."""
        rest = np.delete(self.gains, start, axis=0).clip(0).sum(axis=0, keepdims=True)
        best = np.concatenate([self.gains[list(start)], rest]).cumsum(axis=0).max(axis=0).clip(0)
        bounds = best @ self.copies + self.allowances
        return float(bounds.min()), float(self.duals[bounds.argmin()])

    def solve(self, start: Order) -> tuple[Fraction, float]:
        """Return the knapsack's bound and its dual, and offer its cells if they fit one order."""
        instance = self.run.instance
        costs, values = self._prefixes(self.costs, start, 1), self._prefixes(self.values, start, -1)
        starts = (self.width + 1) * np.arange(len(self.costs) + 1)
        choice = choose(starts, costs, values, instance.capacity, _EFFORT)
        lengths = choice.options - starts[:-1]
        if (
            lengths.max() <= len(start)
            and int(values[choice.options].sum()) * instance.values.step > self.run.board.value
        ):
            ranks = np.full(self.width, self.width)
            ranks[list(start)] = np.arange(len(start))
            self.run.board.offer_cells((ranks < lengths[:, None])[self.places])
        return choice.bound * instance.values.step, float(choice.rate * instance.values.step / instance.costs.step)

    def offer_good_order(self) -> None:
        """Climb by moving one column at a time, so that the search starts with an incumbent that prunes."""
        order = tuple(range(self.width))
        while self.run.deadline.remaining > 0:
            rests = {column: [each for each in order if each != column] for column in order}
            moves = [(*rest[:to], column, *rest[to:]) for column, rest in rests.items() for to in range(self.width)]
            if self.quick_bound(better := max(moves, key=self.quick_bound))[0] <= self.quick_bound(order)[0]:
                break
            order = better
        self.solve(order)

    @staticmethod
    def _prefixes(matrix: Array, start: Order, direction: int) -> Array:
        """Add up each row along the start, and then along its own other columns, least or greatest first."""
        rest = np.sort(np.delete(matrix, start, axis=1), axis=1)[:, ::direction]
        return np.cumsum(np.hstack([np.zeros_like(matrix[:, :1]), matrix[:, list(start)], rest]), axis=1).ravel()
