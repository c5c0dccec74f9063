"""Multipliers in steps, exactly: each is a whole number of steps, and a cell's bid is their product."""

import itertools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mbopt.methods.base_bid import scaled_to_budget
from mbopt.methods.run import Run, cover
from mbopt.methods.solvers.cpsat import CaptureModel
from mbopt.model.bids import Bids
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.limits import Domain
from mbopt.model.numbers import Array


def solve_stepped(run: Run) -> None:
    """Solve in this process. Only costs or values too long for 64 bits can make a second round necessary."""
    instance, model = run.instance, SteppedModel(run.instance)
    while not run.finished:
        won, status = model.search(run, lambda solution: model.offer(run, solution))
        if won is None or status != cp_model.OPTIMAL:
            return
        if instance.costs.total(won) > instance.budget:
            model.forbid(cover(instance, won))
        else:
            model.forbid(model.ask_for_more(won))


class SteppedModel(CaptureModel):
    """The capture model, whose cycles prune early, with the multipliers themselves on top."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        base, *self.domains = instance.domains
        self.units = [domain.step or Fraction(1) for domain in self.domains]
        self.largest = math.prod(_most_steps(domain) for domain in self.domains)
        # CP-SAT also needs the ranges of all variables to add up to less than 2^63.
        threshold = _most_steps(base) * math.prod(
            int(each.low / unit) or 1 for each, unit in zip(self.domains, self.units, strict=True)
        )
        if (2 * self.largest + threshold) * len(instance) >= 2**61 or (not base.low and self.largest**2 >= 2**61):
            raise Unsuitable("the steps are too fine for an exact model in 64 bits")
        self.counts = [
            [self._count(domain) for _ in range(size)]
            for domain, size in zip(self.domains, instance.shape, strict=True)
        ]
        self.base_count: Any = self._count(base) if base.step else None
        self._left_out = -instance.values.step
        self._products: dict[tuple[int, ...], Any] = {}
        products = [self._add_cell(tuple(labels)) for labels in instance.coordinates.tolist()]
        if base.low:
            self._add_thresholds(products, base)
        else:
            self._add_comparisons(products)

    def offer(self, run: Run, solution: Any) -> None:
        """Offer a solution's multipliers, with the base bid that uses the budget if that is free."""
        lines = [
            [solution.value(count) * unit for count in line] for line, unit in zip(self.counts, self.units, strict=True)
        ]
        base = self.instance.domains[0]
        if not base.low:
            run.board.offer(scaled_to_budget(self.instance, lines))
            return
        bid = solution.value(self.base_count) * base.step if base.step else base.low
        run.board.offer(Bids.of(self.instance, *lines, base_bid=bid))

    def ask_for_more(self, won: Array) -> list[int]:
        """Require a valuable cell that this set lacks. It serves where rounding hides whether another set is better."""
        self._left_out = max(self._left_out, self.instance.values.total(won))
        return (2 * np.flatnonzero(~won & (self.instance.values.floats > 0))).tolist()

    def report_bound(self, run: Run, bound: int | None, solver: str) -> None:
        """Pass on a bound that also holds for the sets that ``ask_for_more`` removed."""
        run.board.tighten(self._left_out if bound is None else max(self._left_out, bound * self.knapsack.unit), solver)

    def _count(self, domain: Domain) -> Any:
        spans = [[0, 0]] * domain.off + [[int(domain.low / (domain.step or 1)), _most_steps(domain)]]
        return self.model.new_int_var_from_domain(cp_model.Domain.from_intervals(spans), "")

    def _times(self, left: Any, right: Any, largest: int) -> Any:
        product = self.model.new_int_var(0, largest, "")
        self.model.add_multiplication_equality(product, [left, right])
        return product

    def _add_cell(self, labels: tuple[int, ...]) -> Any:
        """Return the product of a cell's counts, having held the product of its adjustments to its range."""
        if labels not in self._products:
            limits, names = self.instance.limits, [dimension.name for dimension in self.instance.dimensions]
            product, largest, unit = 1, 1, Fraction(1)
            for axis in (axis for axis, name in enumerate(names) if name != limits.bid_dimension):
                largest, unit = largest * _most_steps(self.domains[axis]), unit * self.units[axis]
                product = self._times(product, self.counts[axis][labels[axis]], largest)
            low, high = (
                math.ceil((limits.min_product or 0) / unit),
                min(largest, (limits.max_product or largest * unit) // unit),
            )
            allowed = cp_model.Domain.from_intervals([[0, 0], [low, high]] if low <= high else [[0, 0]])
            self.model.add_linear_expression_in_domain(product, allowed)
            if limits.bid_dimension is not None:
                axis = names.index(limits.bid_dimension)
                product = self._times(product, self.counts[axis][labels[axis]], self.largest)
            self._products[labels] = product
        return self._products[labels]

    def _add_thresholds(self, products: list[Any], base: Domain) -> None:
        """With a fixed or stepped base bid, a cell is won when a whole number reaches a threshold."""
        unit = math.prod(self.units) * (base.step or base.low)
        largest = self.largest * (_most_steps(base) if base.step else 1)
        thresholds = [min(math.ceil(self.instance.prices[cell] / unit), largest + 1) for cell in range(len(products))]
        for won, product, threshold in zip(self.won, products, thresholds, strict=True):
            if not base.step:
                self.model.add(product >= threshold).only_enforce_if(won)
                self.model.add(product < threshold).only_enforce_if(~won)
                continue
            # The bid itself could pass 64 bits in the sum over cells. The largest product that loses cannot.
            losing = self.model.new_int_var(0, threshold, "")
            self.model.add_division_equality(losing, threshold - 1, self.base_count)
            self.model.add(product > losing).only_enforce_if(won)
            self.model.add(product <= losing).only_enforce_if(~won)

    def _add_comparisons(self, products: list[Any]) -> None:
        """A free base bid exists iff every won cell's product / price exceeds every lost cell's."""
        for won, product in zip(self.won, products, strict=True):
            self.model.add(product >= 1).only_enforce_if(won)
        for a, b in itertools.permutations(range(len(products)), 2):
            ratio = self.instance.prices[a] / self.instance.prices[b]
            # No ratio of two products lies strictly between this one and its nearest with such small terms.
            near = ratio.limit_denominator(self.largest) if ratio < 1 else (1 / ratio).limit_denominator(self.largest)
            top, bottom = near.as_integer_ratio() if ratio < 1 else near.as_integer_ratio()[::-1]
            case = [self.won[a], ~self.won[b]]
            least = 0 if top > ratio * bottom else 1
            self.model.add(products[a] * bottom - products[b] * top >= least).only_enforce_if(case)


def _most_steps(domain: Domain) -> int:
    return int((domain.high or 0) / (domain.step or 1))
