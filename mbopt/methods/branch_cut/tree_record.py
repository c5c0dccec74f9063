"""The tree as a proof: each node's duals, the cells that they fix, and its split."""

import math
import threading
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.branching import Decision
from mbopt.methods.branch_cut.lp.basis import ROWS
from mbopt.methods.branch_cut.node import NodeSolver
from mbopt.methods.record import CUT_WORK, VISIT_WORK, WEIGHT_WORK, Case, Recorder, Weights
from mbopt.model.numbers import Array

_LEAST_FIXED = 0.05  # Of the free cells. Fixing fewer is not worth the checker's visit to the node.
_NEW_CUTS = 0.1  # About this share of the cuts in a leaf are in no earlier one.


class TreeRecord:
    """The cases of one tree. Threads share it."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self.root = Case(Weights(math.inf))
        self._works: list[tuple[float, float]] = []  # For each use of weights, the bound under which it is needed.
        self._counted = 0
        self._lock = threading.Lock()

    def solved(self, above: Case | None, side: int, solver: NodeSolver, bound: float) -> Case:
        """Take note of a node. If it stays open, fix its cells by their reduced values."""
        case = self.root
        inherited = (above or case).weights
        if above:
            case = above.children[side] = Case(inherited)
        if bound < inherited.bound:
            case.weights = _weights(solver, bound)
            case.fixed = _fix(solver, bound) if bound >= solver.cutoff else None
        work_a_literal = WEIGHT_WORK + CUT_WORK * (_NEW_CUTS if above else 1)
        work = work_a_literal * len(case.weights.literals) + VISIT_WORK * solver.relaxation.cells
        with self._lock:  # Unfixed, an inner node is not written, but leaves one more leaf.
            self._works.append((inherited.bound, work if case.fixed is not None else work / 2))
        return case

    @staticmethod
    def branched(case: Case, decision: Decision) -> None:
        """Take note of a node's split."""
        case.split = {"split": [cell for cell in (decision.cell, decision.partner) if cell >= 0]}
        case.children = [None, None]

    def estimate(self, bound: Fraction) -> None:
        """Tell the recorder what the proof of a bound would take. It leaves out all below a node that meets it."""
        if len(self._works) > 1.02 * self._counted:
            with self._lock:
                above, works = np.array(self._works).T
            self._counted = len(works)
            self._recorder.expect(self.root, float(works[0] + works[above >= float(bound)].sum()))


def _weights(solver: NodeSolver, bound: float) -> Weights:
    relaxation, lp = solver.relaxation, solver.relaxation.lp
    if bound == -math.inf:  # Every cell is fixed. If that set is forbidden, its no-good outweighs all value.
        if solver.separator.last_no_good is None:
            return Weights(bound)
        literals = np.array(solver.separator.last_no_good, dtype=np.int32)
        weight = 2 * solver.run.instance.values.floats.sum(keepdims=True)
        return Weights(bound, 0.0, weight, np.array([0, len(literals)]), literals, np.zeros(1, dtype=int))
    rows = 1 + np.flatnonzero(lp.dual[1 : lp.counts[ROWS]] > 0)
    lengths = lp.starts[rows + 1] - lp.starts[rows]
    starts = np.append(0, np.cumsum(lengths))
    entries = np.repeat(lp.starts[rows] - starts[:-1], lengths) + np.arange(starts[-1])
    literals = (2 * lp.variable[entries] + (lp.coefficient[entries] > 0)).astype(np.int32)
    positives = np.add.reduceat(lp.coefficient[entries].clip(0), starts[:-1]) if len(rows) else 0
    alphas = np.where(lp.rhs[rows] == positives - 1, 0, lp.coefficient[lp.starts[rows]]).astype(np.int32)
    rate = max(0.0, lp.dual[0]) * relaxation.value_scale / relaxation.cost_scale
    return Weights(bound, rate, lp.dual[rows] * relaxation.value_scale, starts, literals, alphas, solver.ratios)


def _fix(solver: NodeSolver, bound: float) -> Array | None:
    """Fix the cells whose other value would be pruned, and return their literals. Leave one to branch on."""
    relaxation = solver.relaxation
    free = relaxation.free_cells()
    reduced = relaxation.work.alpha[free] * relaxation.value_scale  # As the safe bound left them.
    literals = (2 * free + (reduced > 0))[bound - np.abs(reduced) < solver.cutoff][: len(free) - 1]
    if len(literals) <= _LEAST_FIXED * len(free):
        return None
    relaxation.fix(literals)
    return literals
