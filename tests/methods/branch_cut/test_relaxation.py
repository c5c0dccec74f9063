"""The safe bound against exact arithmetic, and the proximal method against HiGHS."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import mbopt
from mbopt.methods.branch_cut.relaxation.program import DUAL, LIMIT
from mbopt.methods.branch_cut.relaxation.proximal import Sweeps
from mbopt.methods.branch_cut.relaxation.relaxation import Relaxation
from mbopt.methods.branch_cut.relaxation.solver import Task
from mbopt.methods.branch_cut.root import Dual
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import Rows
from mbopt.methods.run import Run
from tests.support import random_cells

SIZE = 24


def task(sweeps, may_fix=False):
    return Task(Sweeps(sweeps, 4, 0.0, 0.1, 1.25), cut_age=100, undecided=0.1, may_fix=may_fix)


def drawn(seed, largest=200):
    """Return an instance, and random rows with their matrix. One whole point keeps them and the budget."""
    random = np.random.default_rng(seed)
    values, costs = 10 ** random.uniform(-(seed % 4), 1, (2, 1, SIZE))
    inside = random.integers(0, 2, SIZE)
    instance = mbopt.Instance.from_grid(costs, values, float(costs[0] @ inside + costs.max()))
    rows = []
    for _ in range(20):
        cells = random.choice(SIZE, random.integers(2, 7), replace=False)
        coefficients = random.choice([-1, 1, 1, 2, largest], len(cells))
        rows.append((cells, coefficients, int(coefficients @ inside[cells])))
    return instance, Rows.of(rows), inside


def dense(rows, size):
    matrix = np.zeros((rows.size, size))
    np.add.at(matrix, (np.repeat(np.arange(rows.size), np.diff(rows.starts)), rows.variables), rows.coefficients)
    return matrix


def exact_lagrangian(instance, weights, lower, upper):
    rate = Fraction(weights.rate)
    duals = list(map(Fraction, weights.duals))
    total = rate * min(instance.capacity * instance.costs.step, instance.costs.total(instance.affordable))
    total += sum(dual * int(limit) for dual, limit in zip(duals, weights.cuts.limits, strict=True))
    for cell, column in enumerate(dense(weights.cuts, len(instance)).T):
        reduced = instance.values[cell] - rate * instance.costs[cell]
        reduced -= sum(dual * int(coefficient) for dual, coefficient in zip(duals, column, strict=True))
        total += max(reduced * int(lower[cell]), reduced * int(upper[cell]))
    return total


@pytest.mark.parametrize("seed", range(30))
def test_the_safe_bound_holds_for_any_duals_and_fixes_nothing_of_worth(seed):
    instance, rows, _ = drawn(seed)
    random = np.random.default_rng(seed)
    relaxation = Relaxation(instance)
    program = relaxation.program
    duals = random.choice([-1, 0, 1, 1], rows.size) * 10 ** random.uniform(-9, 3 * (seed % 5), rows.size)
    relaxation.add(0, rows, duals)
    program.budget[DUAL] *= 10 ** random.uniform(-3, 3)
    relaxation.fix(2 * np.arange(3) + random.integers(0, 2, 3))
    lower, upper = program.lower.copy(), program.upper.copy()
    bound = relaxation.solve(task(0), -math.inf).bound
    weights = relaxation.weights(bound)
    exact = exact_lagrangian(instance, weights, lower, upper)
    sizes = 1 + 200 * weights.duals.sum() + weights.rate * program.budget[LIMIT]
    assert exact <= Fraction(bound) <= exact + 1e-10 * sizes

    cutoff = bound - np.median(np.abs(relaxation.reduced_values(relaxation.free_cells())))
    relaxation.solve(task(0, may_fix=True), cutoff)
    fixed = np.flatnonzero(program.upper - program.lower < upper - lower)
    assert len(fixed)
    for cell in fixed:
        flipped = [np.where(np.arange(SIZE) == cell, 1 - program.lower, each) for each in (lower, upper)]
        assert exact_lagrangian(instance, weights, *flipped) < cutoff


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_with_price_steps_in_order_is_that_of_its_weights(seed):
    instance = random_cells(seed, (3, 3), steps=20)
    dual = Dual(Run.start(instance), Shared(instance))
    for _ in range(8):
        bound = dual.round()
        exact = exact_lagrangian(instance, dual.relaxation.weights(bound), [0] * len(instance), instance.affordable)
        assert exact <= Fraction(bound) <= exact * (1 + 1e-9) + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_sweeps_approach_the_value_of_the_linear_program(seed):
    instance, rows, inside = drawn(seed, largest=3)
    relaxation = Relaxation(instance)
    relaxation.add(0, rows)
    relaxation.fix(2 * np.arange(3) + inside[:3])
    matrix = np.vstack([instance.costs.floats, dense(rows, SIZE)])
    ranges = np.column_stack([relaxation.program.lower, relaxation.program.upper])
    value = -linprog(-instance.values.floats, matrix, [float(instance.budget), *rows.limits], bounds=ranges).fun
    first, last = (relaxation.solve(task(sweeps), -math.inf).bound for sweeps in (0, 40_000))
    assert value * (1 - 1e-9) <= last < value * 1.002 < first


def test_a_node_whose_fixed_cells_break_a_cut_is_pruned():
    relaxation = Relaxation(mbopt.Instance.from_grid([[1, 1, 1]], [[5, 4, 3]], 3))
    relaxation.add(0, Rows.of([([0, 1], [1, 1], 1)]))
    relaxation.fix(np.array([1, 3]))
    assert relaxation.solve(task(32), 1.0).bound < 1


def test_a_snapshot_keeps_coefficients_and_families_in_another_relaxation():
    instance = mbopt.Instance.from_grid([[1, 1, 1]], [[5, 4, 3]], 3)
    first, second = Relaxation(instance), Relaxation(instance)
    first.add(3, Rows.of([([0, 1], [200, 30_000], 30_000)]), 1.0)
    second.restore(first.save())
    weights = second.weights(0.0)
    assert (weights.cuts.coefficients.tolist(), weights.families.tolist()) == ([200, 30_000], [3])


@pytest.mark.parametrize("row", [([0], [0.5], 1), ([0], [1], 0.5), ([0], [2**15], 1), ([0, 1], [1], 1)])
def test_a_row_that_the_pool_cannot_hold_is_refused(row):
    with pytest.raises(ValueError, match="a cut"):
        Rows.of([row])
