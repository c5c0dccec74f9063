"""The Lagrangian dual and its safe bound (``docs/methods.md``, "The Lagrangian dual"), in linear memory."""

from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.cuts.fences import POSTS
from mbopt.methods.branch_cut.cuts.roles import LOST, WON, mark_wanted
from mbopt.methods.branch_cut.dual.proximal import Cuts, proximal_weights, subtract_cuts, sweep_budget, sweep_cuts
from mbopt.methods.branch_cut.dual.step_order import StepOrder, pass_gains_down, pool_adjacent_violators
from mbopt.methods.record import CUT_WORK, FENCE, MIRRORED_FENCE, WEIGHT_WORK, Case, Weights
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.runtime.kernels import kernel

_SETTLED = 0.02  # A literal this near to false is in no cut that is violated by enough to matter.
_PENALTY = 100  # Times the largest magnitude: the negative value that keeps an unaffordable cell out.


class LagrangianDual:
    """The pool of cuts with their duals, the budget's dual λ, and a fractional point ``x`` from which to separate."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.rounds = 0
        self._parameters = run.parameters.dual
        instance, affordable = run.instance, run.instance.affordable
        self.costs = instance.costs.floats * affordable
        self.budget = float(instance.budget)
        self.budget_dual = instance.break_rate
        magnitudes = instance.values.floats * affordable + self.budget_dual * self.costs
        # Price steps move in chains, in which a small one must not rush ahead.
        self._weights = proximal_weights(magnitudes, least=1.0 if instance.has_steps else 1e-3)
        self.values = np.where(affordable, instance.values.floats, -_PENALTY * (magnitudes.max() + 1e-200))
        self._reduced = self.values - self.budget_dual * self.costs
        self.x = (self._reduced > 0).astype(float)
        none = np.zeros(0, np.int32)
        self.pool = Cuts(np.zeros(1, np.int32), none, none, np.zeros(0))
        self._order = StepOrder.of(instance) if instance.has_steps else None

    @property
    def roles(self) -> Array:
        """Whether each cell may be lost in a new cut, and won. Only a literal that the Lagrangian wants can cost."""
        roles, knapsack_dual = np.empty((len(self.x), 2), dtype=bool), self.run.instance.break_rate
        mark_wanted(self.values, self.costs, self.budget_dual, knapsack_dual, self._parameters.undecided, roles)
        roles[:, LOST] &= self.x < 1 - _SETTLED
        roles[:, WON] &= self.x > _SETTLED
        if self._order:
            self._order.narrow(self.x, roles[:, LOST], roles[:, WON])
        return roles

    @property
    def cycles_with_duals(self) -> tuple[Array, Array, Array]:
        """The starts, literals and duals of the cuts behind the last bound, which must all be no-goods."""
        pool = self._all_cuts()
        assert (pool.rhs == _won_literals(pool.starts, pool.literals) - 1).all()
        return pool.starts, pool.literals, pool.duals

    def add(self, family: str, starts: Array, literals: Array, falses: int = 1) -> None:
        """Add cuts that each make at least ``falses`` of their literals false, with a dual of 0."""
        self.pool = _joined(self.pool, starts, literals, np.zeros(len(starts) - 1), falses)
        self.run.monitor.count_cuts(family, len(starts) - 1)

    def round(self) -> float:
        """Improve the duals, drop the cuts whose dual is 0, and tighten the run's bound. Return this round's bound."""
        parameters = self._parameters
        self.rounds += 1
        inverse_weights = self.rounds**0.5 / (parameters.first_weight * self._weights)
        state = np.stack([self.x + self._reduced * inverse_weights, inverse_weights], axis=1)
        if self._order:
            self._order.shifts[:] = 0
            pool_adjacent_violators(self._order, state)
        for _ in range(parameters.sweeps):
            self._sweep(state)
            if self.run.finished:
                break
        kept = _move_active_to_front(self.pool)
        starts, literals, rhs, duals = self.pool
        self.pool = Cuts(starts[: kept + 1], literals[: starts[kept]], rhs[:kept], duals[:kept])
        bound = self.safe_bound()
        if np.isfinite(bound):
            self.run.tighten(Fraction(bound), "branch-cut", self._proof(bound))
        self.run.monitor.count(dual_rounds=1)
        return bound

    def safe_bound(self) -> float:
        """Return the Lagrangian at the present duals, with the most that rounding can have taken from it."""
        self._reduced = self.values - self.budget_dual * self.costs
        constant = subtract_cuts(self.pool, self._reduced) + self.budget_dual * self.budget
        reduced, duals = self._reduced.copy(), self.pool.duals
        if self._order:
            pass_gains_down(self._order, reduced)
        charges = self.budget_dual * (self.budget + self.costs.sum())
        all_terms = np.abs(self.values).sum() + charges + 2 * (duals * np.diff(self.pool.starts)).sum()
        roundings = 2 * len(reduced) + 2 * len(duals) + 16  # No term passes through more.
        return float(constant + np.maximum(reduced, 0).sum() + all_terms * roundings * 2.0**-52)

    def _all_cuts(self) -> Cuts:
        if not self._order:
            return self.pool
        pairs, duals = self._order.cuts()
        return _joined(self.pool, 2 * np.arange(len(pairs) + 1), pairs.ravel(), duals, falses=1)

    def _proof(self, bound: float) -> Case | None:
        """Copy the duals, if a certificate is wanted and they give the best bound yet."""
        recorder = self.run.recorder
        if not recorder or bound >= recorder.bound:
            return None
        starts, literals, rhs, duals = (each.copy() for each in self._all_cuts())
        won = _won_literals(starts, literals)
        alphas = np.where(rhs == won - 1, 0, np.where(won == POSTS, FENCE, MIRRORED_FENCE))
        proof = Case(Weights(bound, self.budget_dual, duals, starts, literals, alphas))
        recorder.expect(proof, len(literals) * (CUT_WORK + WEIGHT_WORK))
        return proof

    def _sweep(self, state: Array) -> None:
        over_relaxation = self._parameters.over_relaxation
        sweep_cuts(self.pool, state, over_relaxation)
        if self._order:
            pool_adjacent_violators(self._order, state)
        self.budget_dual = sweep_budget(state, self.x, self.costs, self.budget, self.budget_dual, over_relaxation)


def _won_literals(starts: Array, literals: Array) -> Array:
    return np.add.reduceat(literals & 1, starts[:-1], dtype=np.int32) if len(literals) else np.zeros(0, np.int32)


def _joined(pool: Cuts, starts: Array, literals: Array, duals: Array, falses: int) -> Cuts:
    return Cuts(
        np.concatenate([pool.starts, pool.starts[-1] + starts[1:]], dtype=np.int32),
        np.concatenate([pool.literals, literals], dtype=np.int32),
        np.concatenate([pool.rhs, _won_literals(starts, literals) - falses], dtype=np.int32),
        np.concatenate([pool.duals, duals]),
    )


@kernel
def _move_active_to_front(pool: Cuts) -> int:
    """Return the number of cuts with a positive dual."""
    starts, literals, rhs, duals = pool
    kept, first = 0, 0
    for cut in range(len(duals)):
        last = starts[cut + 1]
        if duals[cut] > 0:
            for at in range(last - first):
                literals[starts[kept] + at] = literals[first + at]
            starts[kept + 1], rhs[kept], duals[kept] = starts[kept] + last - first, rhs[cut], duals[cut]
            kept += 1
        first = last
    return kept
