"""Write the proof down: run the tree once more without shortcuts, and keep each leaf's weights for the checker."""

import itertools
import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any

import numpy as np

from mbopt.methods.branch_cut.branching import Decision
from mbopt.methods.branch_cut.cuts.cycles import NO_RATIOS
from mbopt.methods.branch_cut.dual.relax_and_cut import RelaxAndCut
from mbopt.methods.branch_cut.lp.basis import ROWS
from mbopt.methods.branch_cut.node import ROUNDING_ROOM, NodeSolver
from mbopt.methods.branch_cut.phases import needs_dual
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.run import Run
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, spell
from mbopt.proofs import checker
from mbopt.proofs.verification import checker_cells

_SCALE = 10**7  # Weights are whole multiples of the values' step over this.
_VALUE_BITS = 80  # With more in the total value, as sums of rates have, weights count in a larger unit.
_TREE_SHARE = 0.6  # Of the time left; writing and checking take the rest.


def certify(run: Run) -> dict[str, Any]:
    """Return a checked certificate for the run's answer, which this may improve, and for the best bound reached."""
    instance = run.instance
    proof = Run(instance, _TREE_SHARE * run.remaining, run.threads, run.seed, parameters=run.parameters)
    if run.incumbent:
        proof.offer(run.incumbent.bids)
    recorder = _Recorder()
    if not proof.proved:
        shared = Shared(instance)
        if not needs_dual(proof, shared):
            Tree(proof, shared, recorder).explore()
        else:
            dual_phase = RelaxAndCut(proof, shared)
            dual_phase.round()
            dual_phase.settle()
            recorder.take_dual(dual_phase)
            if dual_phase.suits_tree and not proof.finished:
                Tree(proof, shared, recorder).explore(dual_phase.dual)
    assert proof.incumbent is not None
    run.offer(proof.incumbent.bids)

    cells = checker_cells(instance)
    writer = _Writer(instance, np.argsort(sorted(range(len(cells)), key=cells.__getitem__)))
    base, rows, columns = proof.incumbent.bids.aligned(instance)
    certificate = {
        "format": "mbopt-certificate",
        "version": 1,
        "instance": checker.fingerprint(cells, instance.budget),
        "budget": spell(instance.budget),
        "value": spell(proof.value),
        "bound": None,
        "base_bid": str(base[0]),
        "rows": list(map(str, rows)),
        "columns": list(map(str, columns)),
        "scale": _SCALE,
        **({"shift": writer.shift} if writer.shift else {}),
        "tree": writer.nodes(recorder.root, float(proof.target) - ROUNDING_ROOM * float(instance.values.step)),
        "cuts": writer.cuts,
    }
    checker.check_bids(cells, instance.budget, certificate, proof.value)
    bound = checker.Tree(sorted(cells), instance.budget, certificate).bound()
    run.tighten(bound, "certificate")
    if bound > proof.value and bound.denominator > 10**20:  # A short decimal claims next to nothing less.
        bound = Fraction(Context(prec=16, rounding=ROUND_CEILING).divide(bound.numerator, bound.denominator))
    return certificate | {"bound": spell(bound)}


@dataclass
class _Weights:
    """A bound, and the weighted rows that give it, in units of value."""

    bound: float = math.inf
    rate: float = 0.0
    weights: Array = field(default_factory=lambda: np.zeros(0))
    starts: Array = field(default_factory=lambda: np.zeros(1, dtype=int))
    literals: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    cliques: dict[int, int] = field(default_factory=dict)  # α by row.
    ratios: Array = field(default_factory=lambda: NO_RATIOS)


@dataclass
class _Record:
    weights: _Weights
    split: Decision | None = None
    children: list["_Record | None"] = field(default_factory=lambda: [None, None])


class _Recorder:
    def __init__(self) -> None:
        self.root = _Record(_Weights())

    def take_dual(self, dual_phase: RelaxAndCut) -> None:
        starts, literals, weights = (each.copy() for each in dual_phase.dual.cycles_with_duals)
        self.root.weights = _Weights(dual_phase.bounds[-1], dual_phase.dual.budget_dual, weights, starts, literals)

    def solved(
        self, above: _Record | None, split: Decision | None, side: int, solver: NodeSolver, bound: float
    ) -> _Record:
        inherited = (above or self.root).weights
        weights = self._weights(solver, bound) if bound < inherited.bound else inherited
        if above is None:
            self.root.weights = weights
            return self.root
        above.split, above.children[side] = split, (record := _Record(weights))
        if all(above.children):
            above.weights = _Weights()
        return record

    @staticmethod
    def _weights(solver: NodeSolver, bound: float) -> _Weights:
        relaxation, lp = solver.relaxation, solver.relaxation.lp
        if bound == -math.inf:  # Every cell is fixed, so the bound needs no weights.
            return _Weights(bound)
        rows = 1 + np.flatnonzero(lp.dual[1 : lp.counts[ROWS]] > 0)
        lengths = lp.starts[rows + 1] - lp.starts[rows]
        starts = np.append(0, np.cumsum(lengths))
        entries = np.repeat(lp.starts[rows] - starts[:-1], lengths) + np.arange(starts[-1])
        literals = (2 * lp.variable[entries] + (lp.coefficient[entries] > 0)).astype(np.int32)
        positives = np.add.reduceat(lp.coefficient[entries].clip(0), starts[:-1]) if len(rows) else 0
        cliques = {
            int(at): int(lp.coefficient[lp.starts[rows[at]]]) for at in np.flatnonzero(lp.rhs[rows] != positives - 1)
        }
        rate = max(0.0, lp.dual[0]) * relaxation.value_scale / relaxation.cost_scale
        return _Weights(bound, rate, lp.dual[rows] * relaxation.value_scale, starts, literals, cliques, solver.ratios)


class _Writer:
    """Turns records into the file's nodes, numbering each distinct cut once."""

    def __init__(self, instance: Instance, places: Array) -> None:
        self.instance, self.places = instance, places.tolist()
        self.shift = max(0, int(instance.values.units.sum()).bit_length() - _VALUE_BITS)
        self.cuts: list[dict[str, Any]] = []
        self._numbers: dict[Any, int] = {}

    def nodes(self, root: _Record, target: float) -> list[dict[str, Any]]:
        nodes, stack = [], [root]
        while stack:
            record = stack.pop()
            if record.split is None or record.weights.bound < target:
                nodes.append(self._leaf(record.weights))
                continue
            nodes.append({"split": [self.places[cell] for cell in record.split[:2] if cell >= 0]})
            stack += [child or _Record(record.weights) for child in reversed(record.children)]
        return nodes

    def _leaf(self, leaf: _Weights) -> dict[str, Any]:
        unit = self.instance.values.step * 2**self.shift / _SCALE
        weights = [round(weight) for weight in (leaf.weights / float(unit)).tolist()]
        raw, first_ratio, cuts = leaf.literals.tobytes(), 2 * len(self.places), []
        assumes = np.maximum.reduceat(leaf.literals, leaf.starts[:-1]) >= first_ratio if weights else np.zeros(0)
        for row, ((start, end), local) in enumerate(
            zip(itertools.pairwise(leaf.starts.tolist()), assumes.tolist(), strict=True)
        ):
            if weights[row]:
                used = (
                    [(each - first_ratio) >> 1 for each in leaf.literals[start:end].tolist() if each >= first_ratio]
                    if local
                    else ()
                )
                key = (raw[4 * start : 4 * end], leaf.cliques.get(row), leaf.ratios[used].tobytes() if local else None)
                if key not in self._numbers:
                    self._numbers[key] = len(self.cuts)
                    self.cuts.append(self._cut(leaf.literals[start:end].tolist(), key[1], leaf.ratios))
                cuts.append(self._numbers[key])
        rate = Fraction(leaf.rate) * self.instance.costs.step / unit
        budget_weight = str(Context(prec=24).divide(rate.numerator, rate.denominator))
        return {"budget_weight": budget_weight, "cuts": cuts, "weights": [weight for weight in weights if weight]}

    def _cut(self, literals: list[int], alpha: int | None, ratios: Array) -> dict[str, Any]:
        places, first_ratio = self.places, 2 * len(self.places)
        won, lost = (
            [places[each >> 1] for each in literals if each < first_ratio and each & 1 == side] for side in (1, 0)
        )
        if alpha is not None:
            return {"clique": won, "alpha": alpha, "crossing": [lost[at : at + 2] for at in range(0, len(lost), 2)]}
        assumed = [ratios[(each - first_ratio) >> 1].tolist() for each in literals if each >= first_ratio]
        cut = {"won": won, "lost": lost}
        return cut | {"ratios": [[places[a], places[b], side] for _, a, b, side in assumed]} if assumed else cut
