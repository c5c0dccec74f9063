"""The formulation as a relaxation, with numbers that a solver can be trusted with, for the loop of checks and cuts.

The solvers work to tolerances near 1e-6, and CBC and SCIP have called a wrong answer optimal on numbers of 10⁸. So
rules on cells are rounded down to 17 bits before the point and 8 after, and the objective is scaled to 22 bits. If that
leaves a gap, branch and cut takes over. A ``Model`` instead cuts off each set that is no better than its incumbent, and
solves again. Under rules on logs, a lost cell within 1e-7 of its price counts as won.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mbopt.methods.mip.backends import Point, Request, pulp_name, run_solver, title_of
from mbopt.methods.mip.fixed_cells import FixedCells
from mbopt.methods.mip.formulation import Formulation
from mbopt.methods.mip.ranges import log_ranges
from mbopt.methods.mip.rules import Linear, Rules
from mbopt.methods.run import Run
from mbopt.methods.solvers.check_and_cut import Relaxation, check_and_cut
from mbopt.model.instance import Dimension, Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array

GIVE = 1e-5  # Both sides of a price give this much, far more than rounding takes, so no realisable set is lost.
_ROW_GIVE = 0.25  # A set that just fits is then clear of tolerances. With whole numbers it admits nothing more.
# The solvers work to tolerances of 1e-6 on a row and 1e-7 on the objective. One unit must stand clear of those.
_ROW_BITS = 17
_OBJECTIVE_BITS = 22
_OBJECTIVE_TOLERANCE = 1e-7
_FRACTION_BITS = 8  # Without, the roundings add up to a budget that buys more, and each such set takes a solve.
_LARGEST_M = 50_000  # With a binary off by 1e-6, a larger one lets a bid miss its price by over 5 %.


def solve_mip(run: Run, cuts: Sequence[list[int]] = (), every_square: bool = False) -> bool:
    """Check and cut in this process, from some cuts. Return whether rounding prevents a proof."""
    relaxation = MipRelaxation(run, cuts, every_square=every_square)
    run.monitor.count_cuts("cycle", len(cuts))
    return check_and_cut(run, relaxation)


def add_rounded_rule(model: Formulation, rule: Linear) -> None:
    """Add a rule on cells as a knapsack over literals, whose weights are rounded down to a limited size."""
    step = rule.step
    weights = {cell: int(abs(each) / step) for cell, each in rule.cells.items()}
    capacity = min(-rule.least(model.instance) // step, sum(weights.values()))
    if capacity < 0:
        model.forbid([])
        return
    shift = max(0, capacity.bit_length() - _ROW_BITS - _FRACTION_BITS)
    unit = 2 ** max(0, (capacity >> shift).bit_length() - _ROW_BITS)
    limit = (capacity >> shift) / unit + _ROW_GIVE
    terms = []
    for cell, weight in weights.items():
        size = (weight >> shift if weight <= capacity else (capacity >> shift) + unit) / unit
        if rule.cells[cell] < 0:
            size = -size
            limit += size
        terms.append((model.won[cell], size))
    model.at_most("rule", terms, limit)


class MipRelaxation(Relaxation):
    """It minimises minus the objective, because CBC misreads a start for a maximisation."""

    def __init__(self, run: Run, cuts: Sequence[list[int]], margin: float = -GIVE, every_square: bool = False) -> None:
        super().__init__()
        instance = run.instance
        goal = run.board.goal
        self.can_hand_over = not isinstance(goal, Rules)
        self.rules = goal if isinstance(goal, Rules) else Rules(instance)
        self.cuts: list[list[int]] = []
        self._name = pulp_name(run.settings.solver)
        self._fixed_cells: FixedCells | None = None
        self._left_out = -self.rules.step  # The best score of the sets that were cut off for being no better.

        self.model = Formulation(instance)
        self.model.margin.bounds(margin, margin)
        self.model.surplus.bounds(-GIVE, -GIVE)
        ranges = log_ranges(instance, must_prove=True)
        if ranges.width <= _LARGEST_M or len(instance.shape) <= 2:
            self.model.add_bids(instance, ranges)
        else:
            for axis in range(len(instance.shape)):
                grid = _flattened(instance, axis)
                self.model.add_bids(grid, log_ranges(grid), f"log{axis}")
        if instance.traits.has_coarse_steps:  # Fine ones rule out few sets, which the exact check finds.
            self.model.add_coarse_steps()
        self.model.add_ties(every_square)
        self.model.keep_on(self.rules.named)
        self._on_cells = self.rules.on_cells
        for rule in self._on_cells:
            add_rounded_rule(self.model, rule)
        for rule in self.rules.on_logs:
            weight = rule.log_weight
            self.model.at_most("rule", self.model.terms(rule, weight), float(-rule.constant / weight) + GIVE / 100)
        self._set_objective(instance)
        for literals in cuts:
            self.forbid(literals)

    def _set_objective(self, instance: Instance) -> None:
        objective = self.rules.objective
        cells = {cell: each for cell, each in objective.cells.items() if instance.affordable[cell]}
        affordable = Linear(cells, objective.logs)
        size = abs(affordable.least(instance)) + abs((-affordable).least(instance)) + objective.log_weight
        step = self.rules.step
        self._unit = step * 2 ** max(0, int(size / step).bit_length() - _OBJECTIVE_BITS)
        self._hidden = 1e-3 + _OBJECTIVE_TOLERANCE * float(size / self._unit)  # By the solver's tolerances.
        self.model.minimise(self.model.terms(-affordable, self._unit))

    def forbid(self, literals: list[int]) -> None:
        self.cuts.append(literals)
        self.model.forbid(literals)

    def solve(self, run: Run) -> tuple[Array | None, bool]:
        best = run.board.incumbent
        request = Request(
            start=self.model.start(best.bids, best.outcome.won) if best else {},
            is_start_good=self.can_hand_over and best is not None,
            # Scores are multiples of a step, which HiGHS does not use to prune against a given start.
            absolute_gap=max(0.0, 0.99 * float(self.rules.step / self._unit) - 2 * self._hidden),
            relative_gap=0.99 * run.settings.gap,
            on_solution=lambda point: self.check_on_the_way(run, self._captured(point)),
        )
        answer = run_solver(run, self._name, self.model.problem, request)
        if answer.least == math.inf:
            run.board.tighten(self._left_out, title_of(self._name))
        elif math.isfinite(answer.least):
            most = Fraction(self._hidden - answer.least) * self._unit + self.rules.objective.constant
            run.board.tighten(max(most - self.rules.least, self._left_out), title_of(self._name))
        if not answer.has_point:
            return None, False
        return self._captured(lambda variable: variable.varValue or 0), answer.is_optimal

    def check(self, run: Run, won: Array) -> list[int] | None:
        for rule in self._on_cells:
            if rule.on_cells(won) > 0:
                return rule.cover(won)
        cut = super().check(run, won)
        if cut is not None or not self.rules.named:
            return cut
        self._fixed_cells = self._fixed_cells or FixedCells(self.rules)
        return self._fixed_cells.check(run, won)

    def ask_for_more(self, won: Array) -> list[int] | None:
        objective = self.rules.objective
        if self.can_hand_over or objective.logs:
            return None
        self._left_out = max(self._left_out, objective.on_cells(won) - self.rules.least)
        return (-objective).cover(won)

    def _captured(self, point: Point) -> Array:
        return np.array([point(variable) > 0.5 for variable in self.model.won])


def _flattened(instance: Instance, axis: int) -> Instance:
    """Make a grid without limits of one dimension against each combination of the others' labels."""
    columns = instance.groups(other for other in range(len(instance.shape)) if other != axis)
    sides = (
        Dimension("row", instance.dimensions[axis].labels),
        Dimension("column", tuple(map(str, range(columns.max() + 1)))),
    )
    coordinates = np.column_stack([instance.coordinates[:, axis], columns])
    return instance.replace(dimensions=sides, coordinates=coordinates, limits=Limits())
