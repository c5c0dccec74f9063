"""The simplex method against HiGHS, safe bounds against exact arithmetic, and the proximal method against the LP."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import mbopt
from mbopt.methods.branch_cut.dual.lagrangian import LagrangianDual
from mbopt.methods.branch_cut.dual.relax_and_cut import RelaxAndCut
from mbopt.methods.branch_cut.lp import basis, simplex
from mbopt.methods.branch_cut.lp import safe_bound as bounding
from mbopt.methods.branch_cut.lp.relaxation import Relaxation
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.parameters import DEFAULTS
from mbopt.methods.run import Run
from mbopt.runtime.kernels import kernel

# Only kernels call these, so they get entry points here.
solve, safe_bound, purge = (kernel(each.py_func) for each in (simplex.solve, bounding.safe_bound, basis.purge))

KINDS = ("plain", "degenerate", "badly scaled", "infeasible", "ill-posed")
SIZE, CUTOFF = 24, -1e3


class Drawn:
    """A random program in the simplex method's arrays, and beside them as a dense matrix."""

    def __init__(self, kind, seed):
        self.kind, self.random = kind, np.random.default_rng([KINDS.index(kind), seed])
        self.lp = lp = basis.Program.allocate(SIZE, 200, 200 * SIZE, SIZE + 2)
        self.work = simplex.Work.allocate(2 * SIZE + 200)
        self.rows = []
        self.inside = self.random.integers(0, 2, SIZE).astype(float)  # A point that every row allows.
        lp.upper[:] = 1
        lp.objective[:], costs = self.numbers(), self.numbers()
        lp.counts[basis.ROWS] = 0
        self.append(np.arange(SIZE), costs, costs @ self.inside)
        self.add_rows(20)

    def numbers(self, size=SIZE):
        if self.kind == "degenerate":
            return np.ones(size)
        if self.kind in ("badly scaled", "ill-posed"):
            return 10 ** self.random.uniform(-5, 1, size)
        return self.random.random(size)

    def append(self, variables, coefficients, rhs):
        lp, row = self.lp, len(self.rows)
        lp.starts[row + 1] = lp.starts[row] + len(variables)
        span = slice(lp.starts[row], lp.starts[row + 1])
        lp.variable[span], lp.coefficient[span], lp.rhs[row], lp.dual[row] = variables, coefficients, rhs, 0
        lp.counts[basis.ROWS] += 1
        purge(lp, basis.KEEP_ALL)
        self.rows.append(np.bincount(variables, coefficients, SIZE))

    def add_rows(self, count):
        for _ in range(count):
            variables = self.random.choice(SIZE, self.random.integers(2, 7), replace=False)
            coefficients = self.random.choice([-1, 1, 1], len(variables)) * self.numbers(len(variables))
            room = {"plain": 0.1, "badly scaled": 0.1, "infeasible": -0.12, "ill-posed": 1e-14}.get(self.kind, 0)
            slack = room * self.random.random() * np.abs(coefficients).sum()
            self.append(variables, coefficients, coefficients @ self.inside[variables] + slack)

    def assert_solved(self):
        """Return whether it was feasible."""
        lp, matrix = self.lp, np.array(self.rows)
        rhs, bounds = lp.rhs[: len(matrix)], np.column_stack([lp.lower, lp.upper])
        exact = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        theirs = linprog(-lp.objective, matrix, rhs, bounds=bounds, options=exact | {"presolve": False})
        status = solve(lp, self.work, CUTOFF, 5000, 1e-12)
        bound = safe_bound(lp, lp.objective, CUTOFF, False, self.work.alpha)
        if theirs.status == 2:
            assert status == simplex.CUT_OFF and bound < CUTOFF
            return False
        assert (theirs.status, status) == (0, simplex.OPTIMAL)
        assert lp.objective @ lp.x == pytest.approx(-theirs.fun, rel=1e-6) == bound
        assert (matrix @ lp.x <= rhs + 1e-7).all() and (
            np.clip(lp.x, lp.lower, lp.upper) == pytest.approx(lp.x, abs=1e-8)
        )
        return True


@pytest.mark.parametrize("kind", KINDS[:4])
def test_the_simplex_method_agrees_with_highs(kind):
    feasible = [Drawn(kind, seed).assert_solved() for seed in range(60)]
    assert sum(feasible) < 45 if kind == "infeasible" else all(feasible)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_warm_starts_after_new_rows_changed_bounds_and_inversion(kind):
    for seed in range(20):
        program = Drawn(kind, seed)
        lp, random = program.lp, program.random
        for turn in range(9):
            if not program.assert_solved():
                break
            if turn % 3 == 0:
                program.add_rows(4)
            elif turn % 3 == 1:
                fixed = np.argmin(np.abs(lp.x - 0.5))
                lp.lower[fixed] = lp.upper[fixed] = random.integers(2) if seed % 2 else program.inside[fixed]
            else:
                size = lp.counts[basis.BASIC]
                basis.invert(lp, lp.tight[:size].copy(), lp.basic[:size].copy(), program.work.alpha)
        assert turn >= 2


def test_where_rounding_defeats_the_simplex_method_the_bound_still_holds():
    for seed in range(100):
        program = Drawn("ill-posed", seed)
        lp = program.lp
        solve(lp, program.work, CUTOFF, 5000, 1e-12)
        assert safe_bound(lp, lp.objective, CUTOFF, False, program.work.alpha) >= lp.objective @ program.inside - 1e-9


def exact_lagrangian(values, rows, rhs, duals, lower, upper):
    duals = [max(Fraction(each), 0) for each in duals]
    total = sum(dual * Fraction(each) for dual, each in zip(duals, rhs, strict=True))
    for value, column, low, high in zip(values, zip(*rows, strict=True), lower, upper, strict=True):
        reduced = Fraction(value) - sum(dual * Fraction(each) for dual, each in zip(duals, column, strict=True))
        total += max(reduced * int(low), reduced * int(high))
    return total


@pytest.mark.parametrize("seed", range(30))
def test_the_safe_bound_holds_for_any_duals_and_fixes_nothing_of_worth(seed):
    program = Drawn(KINDS[seed % 3], seed)
    lp, random, count = program.lp, program.random, len(program.rows)
    lp.dual[:count] = random.choice([-1, 0, 1, 1], count) * 10 ** random.uniform(-9, 3 * (seed % 5), count)
    lp.lower[:3] = lp.upper[:3] = random.integers(0, 2, 3)
    lower, upper = lp.lower.copy(), lp.upper.copy()

    def exact(lower, upper):
        return exact_lagrangian(lp.objective, program.rows, lp.rhs[:count], lp.dual[:count], lower, upper)

    cutoff = float(exact(lower, upper)) - 0.2
    bound = safe_bound(lp, lp.objective, cutoff, True, program.work.alpha)
    assert exact(lower, upper) <= Fraction(bound) <= exact(lower, upper) + 1e-11 * (1 + np.abs(lp.dual).sum())
    fixed = np.flatnonzero(lp.upper - lp.lower < upper - lower)
    assert len(fixed)
    for variable in fixed:
        is_flipped = np.arange(SIZE) == variable
        assert exact(*(np.where(is_flipped, 1 - lp.lower, each) for each in (lower, upper))) < cutoff


def program_of_cycles(seed):
    """Return a run, and the cycles that its dual keeps as (starts, literals) and as rows with the budget first."""
    instance = mbopt.generate("random-9x9" if seed % 2 else "noisy-12x12", seed=seed)
    dual_phase = RelaxAndCut(Run(instance), Shared(instance))
    for _ in range(30):
        dual_phase.round()
    starts, literals, _ = dual_phase.dual.cycles_with_duals
    cuts = np.split(literals, starts[1:-1])
    rows = [instance.costs.floats, *(np.bincount(cut >> 1, 2 * (cut & 1) - 1, len(instance)) for cut in cuts)]
    return instance, (starts, literals), rows, [float(instance.budget), *(int((cut & 1).sum()) - 1 for cut in cuts)]


@pytest.mark.parametrize("seed", range(6))
def test_the_dual_s_bound_holds_for_any_duals(seed):
    instance, cycles, rows, rhs = program_of_cycles(seed)
    dual, random = LagrangianDual(Run(instance)), np.random.default_rng(seed)
    dual.add("cycle", *cycles)
    dual.pool.duals[:] = 10 ** random.uniform(-9, 2 * seed, len(dual.pool.duals))
    dual.budget_dual *= 10 ** random.uniform(-3, 3)
    duals, ones = [dual.budget_dual, *dual.pool.duals], np.ones(len(instance))
    exact = exact_lagrangian(instance.values.floats, rows, rhs, duals, 0 * ones, ones)
    assert instance.affordable.all() and exact <= Fraction(dual.safe_bound()) <= exact * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_the_proximal_method_approaches_the_value_of_the_lp(seed):
    instance, cycles, rows, rhs = program_of_cycles(seed)
    value = -linprog(-instance.values.floats, np.array(rows), rhs, bounds=(0, 1)).fun
    dual, bounds = LagrangianDual(Run(instance)), []
    for _ in range(400):
        dual.add("cycle", *cycles)  # It drops those that are slack for the moment.
        bounds.append(dual.round())
    assert value <= min(bounds) < value * (1 + 1e-3) < bounds[0]

    relaxation = Relaxation(Run(instance, parameters=DEFAULTS.changed({"tree.sweep_accuracy": 0})))
    relaxation.add(*cycles)
    relaxation.sweep(0.0, 4000)
    bound = relaxation.value_scale * safe_bound(relaxation.lp, relaxation.values, 0.0, False, relaxation.work.alpha)
    assert value <= bound < value * (1 + 1e-4)
