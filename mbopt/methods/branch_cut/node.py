"""One thread's work on a node: solve, cut, check integral points exactly, and choose the split."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.branching import Branching, Split
from mbopt.methods.branch_cut.cuts.separation import Separator
from mbopt.methods.branch_cut.lp import simplex
from mbopt.methods.branch_cut.lp.relaxation import MAX_RATIOS, Relaxation, Snapshot
from mbopt.methods.branch_cut.primal import Primal
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher
from mbopt.model.numbers import Array

NO_RATIOS = np.zeros((0, 4), dtype=np.int32)
ROUNDING_ROOM = 1e-3  # In steps of value: a leaf of a certificate keeps this much for the rounding of its weights.
_ROUNDS, _ROOT_ROUNDS = 8, 160
_TAILING_OFF = 0.25  # A round of cuts must close this share of the node's gap to earn another.
_CANDIDATES = 4


@dataclass
class Parent:
    """A solved node that had to be split."""

    snapshot: Snapshot
    ratios: Array
    x: Array
    split: Split
    first_side: int


class NodeSolver:
    """Owns a relaxation, and moves it from node to node."""

    def __init__(self, run: Run, shared: Shared, branching: Branching, searcher: Searcher, fixing: bool) -> None:
        self.run, self.branching, self.fixing = run, branching, fixing
        self.relaxation = Relaxation(run.instance, run.random(3), run.target - run.value)
        self.separator = Separator(run, shared, self.relaxation, searcher.random)
        self.primal = Primal(run, shared, searcher)
        self.ratios = NO_RATIOS
        self.target = -math.inf
        self._best: object = self
        self.refresh()

    def refresh(self) -> None:
        """Take up a better answer, if any thread has found one."""
        if self.run.best is not self._best:
            self._best = self.run.best
            target = self.run.target - (0 if self.fixing else Fraction(ROUNDING_ROOM) * self.run.instance.values.step)
            self.target = float(target) if Fraction(float(target)) <= target else math.nextafter(target, -math.inf)
            self.separator.cycles.aim(self.primal.best_logs(), self.ratios)

    def enter(self, parent: Parent, side: int, split: Split | None = None) -> None:
        """Move to one child of a parent."""
        split, relaxation = split or parent.split, self.relaxation
        relaxation.restore(parent.snapshot)
        self.ratios = parent.ratios
        if split.partner < 0:
            relaxation.fix(2 * split.cell + side)
        else:
            relaxation.fix(2 * (relaxation.cells + len(parent.ratios)) + side)
            self.ratios = np.vstack([parent.ratios, np.array([split.graph, split.cell, split.partner, side], np.int32)])
        self.separator.cycles.assume(self.ratios)
        if split.partner >= 0:
            self.separator.cut(parent.x)  # The ratio bites only through the cycles that it closes.

    def solve(self, root: bool = False) -> float:
        """Return the node's bound after cutting, or −∞ if the node is a single point that has been dealt with."""
        relaxation, previous, rounds = self.relaxation, math.inf, 0
        while True:
            self.refresh()
            status = relaxation.solve(self.target)
            bound = relaxation.bound(self.target, self.fixing)
            if root and bound < math.inf and not self.separator.shared.undecided:
                self.run.tighten(max(Fraction(bound), self.run.short_of_target), "branch-cut")
            if bound < self.target or self.run.remaining <= 0:
                return bound
            if status == simplex.UNFINISHED and not relaxation.is_stalling():
                continue
            rounds += 1
            integral = np.abs(relaxation.x - 0.5).min() > 0.5 - 1e-7
            patience = 100 if root else 1
            stalled = rounds > (_ROOT_ROUNDS if root else _ROUNDS) or previous - bound < _TAILING_OFF / patience * (
                bound - self.target
            )
            previous = bound
            relaxation.purge()
            if (
                status == simplex.OPTIMAL
                and (integral or not stalled)
                and self.separator.cut(relaxation.x, is_root=root)
            ):
                continue
            if status == simplex.OPTIMAL and not integral:
                if not root and rounds <= _ROUNDS and self.separator.cut(relaxation.x, "last resort"):
                    previous = math.inf
                    continue
                self.primal.consider(relaxation.x, relaxation.work)
                if self.run.best is self._best:
                    return bound
                continue
            if not relaxation.free_cells().size:
                relaxation.x[:] = relaxation.lp.lower[: relaxation.cells]
            elif status != simplex.OPTIMAL:
                return bound
            violated = self.separator.check(relaxation.x > 0.5)
            if violated and status == simplex.OPTIMAL or self.run.best is not self._best:
                continue
            return bound if relaxation.free_cells().size else -math.inf

    def split(self, bound: float) -> Parent:
        """Choose how to split the solved node, trying out the candidates whose estimates are not yet reliable."""
        relaxation = self.relaxation
        x = np.clip(relaxation.x, relaxation.lp.lower[: relaxation.cells], relaxation.lp.upper[: relaxation.cells])
        candidates = self.branching.candidates(x, _CANDIDATES, len(self.ratios) < MAX_RATIOS)
        if not candidates:
            free = relaxation.free_cells()
            cell = int(free[np.argmax(relaxation.values[free] + np.minimum(x, 1 - x)[free] * 1e9)]) if free.size else 0
            return Parent(relaxation.save(), self.ratios, x, Split(cell), int(x[cell] < 0.5))
        parent, best = Parent(relaxation.save(), self.ratios, x, candidates[0][0], 0), -1.0
        for split, falls in candidates:
            if not self.branching.is_reliable(split) and self.run.remaining > 0:
                falls = np.array([self._try(parent, split, side, bound) for side in (0, 1)])
            if falls[0] * falls[1] > best:
                parent.split, parent.first_side, best = split, int(falls[1] < falls[0]), falls[0] * falls[1]
        return parent

    def learn(self, split: Split, side: int, before: float, after: float) -> float:
        """Record and return the fall of the bound. One that ends the node counts as a little more than was needed."""
        fall = max(before - after if after >= self.target else 1.3 * (before - self.target), 1e-12 * abs(before))
        if math.isfinite(fall):
            self.branching.learn(split, side, fall)
        return fall

    def _try(self, parent: Parent, split: Split, side: int, bound: float) -> float:
        relaxation = self.relaxation
        self.enter(parent, side, split)
        relaxation.solve(self.target, is_trial=True)
        after = relaxation.bound(self.target, False)
        return self.learn(split, side, bound, after)
