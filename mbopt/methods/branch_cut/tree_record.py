"""The tree as a proof: each node's duals, the cells that they fix, and its split."""

import math
import threading
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.node import NodeSolver
from mbopt.methods.branch_cut.relaxation.relaxation import NO_GOOD
from mbopt.methods.record import VISIT_WORK, WEIGHT_WORK, Case, ProofLog, Weights, cut_work
from mbopt.model.numbers import Array
from mbopt.model.realisability.splits import Split

_LEAST_FIXED = 0.05  # Of the free cells. Fixing fewer is not worth the checker's visit to the node.
_NEW_CUTS = 0.1  # About this share of the cuts in a leaf are in no earlier one.


class TreeLog:
    """The log of a tree without a certificate. It keeps nothing."""

    def __init__(self, proof: ProofLog) -> None:
        self.root = Case(Weights(math.inf))
        self._proof = proof

    def solved(self, above: Case | None, side: int, solver: NodeSolver, bound: float) -> Case:
        """Take note of a node, below the case of its parent. Return its own case."""
        return self.root

    def branched(self, case: Case, decision: int | Split) -> None:
        """Take note of the decision on which a node is split."""

    def report(self, bound: Fraction) -> None:
        """Hand the proof log the tree as it stands, which proves a bound."""


class TreeRecord(TreeLog):
    """The cases of one tree. Threads share it. A node that stays open has its cells fixed by their reduced values."""

    def __init__(self, proof: ProofLog) -> None:
        super().__init__(proof)
        self._works: list[tuple[float, float]] = []  # For each use of weights, the bound under which it is needed.
        self._counted = 0
        self._lock = threading.Lock()

    def solved(self, above: Case | None, side: int, solver: NodeSolver, bound: float) -> Case:
        case = self.root
        inherited = (above or case).weights
        if above:
            case = Case(inherited)
            above.children[side] = case
        if bound < inherited.bound:
            case.weights = _weights(solver, bound)
            if bound >= solver.cutoff:
                case.fixed = _fix(solver, bound)
        work_a_literal = WEIGHT_WORK + cut_work(solver.run.instance.traits, is_in_tree=True) * (
            _NEW_CUTS if above else 1
        )
        work = work_a_literal * len(case.weights.cuts.variables) + VISIT_WORK * solver.relaxation.cells
        if case.fixed is None:  # Then an inner node is not written, but leaves one more leaf.
            work /= 2
        with self._lock:
            self._works.append((inherited.bound, work))
        return case

    def branched(self, case: Case, decision: int | Split) -> None:
        case.split = decision if isinstance(decision, Split) else {"split": [decision]}
        case.children = [None, None]

    def report(self, bound: Fraction) -> None:
        if len(self._works) > 1.02 * self._counted:  # The proof leaves out all below a node that meets the bound.
            with self._lock:
                above, works = np.array(self._works).T
            self._counted = len(works)
            self._proof.expect(self.root, float(works[0] + works[above >= float(bound)].sum()))
        self._proof.keep(bound, self.root)


def _weights(solver: NodeSolver, bound: float) -> Weights:
    if bound > -math.inf:
        return solver.relaxation.weights(bound)
    if solver.last_no_good is None:
        return Weights(bound)
    # Every cell is fixed, and that set is forbidden. Its no-good outweighs all value.
    weight = 2 * solver.run.instance.values.floats.sum(keepdims=True)
    return Weights(bound, 0.0, solver.last_no_good, np.array([NO_GOOD], np.int8), weight)


def _fix(solver: NodeSolver, bound: float) -> Array | None:
    """Fix the cells whose other value would be pruned, and return their literals. Leave one to branch on."""
    relaxation = solver.relaxation
    free = relaxation.free_cells()
    reduced = relaxation.reduced_values(free)
    literals = np.where(reduced > 0, 2 * free + 1, 2 * free)
    literals = literals[bound - np.abs(reduced) < solver.cutoff][: len(free) - 1]
    if len(literals) <= _LEAST_FIXED * len(free):
        return None
    relaxation.fix(literals)
    return literals
