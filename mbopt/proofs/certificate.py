"""Write a solve's record down as a certificate, and check it."""

from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any

import numpy as np

import mbopt
from mbopt.methods.branch_cut.node import ROUNDING_ROOM
from mbopt.methods.record import FENCE, MIRRORED_FENCE, STATE_WORK, Case, Recorder, Weights
from mbopt.methods.run import Run
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, spell
from mbopt.proofs import checker
from mbopt.proofs.verification import checker_problem
from mbopt.runtime.clock import clock

_SCALE = 10**7  # Weights are whole multiples of the values' step over this.
_VALUE_BITS = 80  # With more in the total value, as sums of rates have, weights count in a larger unit.
_STATES = (10**5, checker.MAX_EFFORT)  # The least and the most that the checker's dynamic programs are allowed.


def write_certificate(run: Run, recorder: Recorder, original: Instance) -> dict[str, Any]:
    """Return a checked certificate for the run's answer. Its instance is ``original`` with equal prices merged."""
    assert run.incumbent is not None
    problem, step = checker_problem(original), run.instance.values.step
    aim = max(run.value, Fraction(recorder.bound))
    writer = _Writer(run.instance, recorder)
    base, *lists = (list(map(str, numbers)) for numbers in run.incumbent.bids.aligned(original))
    certificate: dict[str, Any] = {
        "format": "mbopt-certificate",
        "version": checker.VERSION,
        "mbopt_version": mbopt.__version__,
        "instance": problem.fingerprint(),
        "budget": spell(original.budget),
        **({"limits": original.limits.to_dict()} if original.limits else {}),
        "value": spell(run.value),
        "bound": None,
        "base_bid": base[0],
        **({"rows": lists[0], "columns": lists[1]} if len(lists) == 2 else {"multipliers": lists}),
        "scale": _SCALE,
        **({"shift": writer.shift} if writer.shift else {}),
        "tree": writer.nodes(float(aim + step * (1 - Fraction(ROUNDING_ROOM)))),
        "cuts": writer.cuts,
    }
    if any("knapsack" in node for node in certificate["tree"]):
        states = (recorder.end - clock()) / recorder.seconds_a_turn / STATE_WORK
        certificate["effort"] = int(np.clip(states, *_STATES)) + len(run.instance)  # Each cell has one at least.
    checker.check_bids(problem, certificate, run.value)
    bound, _ = checker.proved_bound(problem, certificate, aim)
    run.tighten(bound, "certificate")
    if bound > run.value and bound.denominator > 10**20:  # A short decimal claims next to nothing less.
        bound = Fraction(Context(prec=16, rounding=ROUND_CEILING).divide(bound.numerator, bound.denominator))
    return certificate | {"bound": spell(bound)}


class _Writer:
    """Turns cases into the file's nodes, numbering each distinct cut once."""

    def __init__(self, instance: Instance, recorder: Recorder) -> None:
        self.instance, self.recorder = instance, recorder
        self.places = np.argsort(np.lexsort((instance.prices.ranks(), *instance.coordinates.T[::-1])))
        self.shift = max(0, int(instance.values.units.sum()).bit_length() - _VALUE_BITS)
        self.cuts: list[dict[str, Any]] = []
        self._place_list = self.places.tolist()
        self._unit = instance.values.step * 2**self.shift / _SCALE
        self._numbers: dict[Any, int] = {}

    def nodes(self, target: float) -> list[dict[str, Any]]:
        """List the cases in preorder, down to those whose bound is below the target."""
        nodes, stack = [], [self.recorder.root]
        while stack:
            case = stack.pop()
            if case.weights.bound < target or not any(case.children):
                nodes.append(self._leaf(case.weights))
                continue
            if case.fixed is not None:
                cells, sides = self.places[case.fixed >> 1], case.fixed & 1
                nodes.append(self._leaf(case.weights) | {"fix": [cells[sides == side].tolist() for side in (0, 1)]})
            nodes.append({kind: self.places[cells].tolist() for kind, cells in case.split.items()})
            stack += [child or Case(case.weights) for child in reversed(case.children)]
        return nodes

    def _leaf(self, leaf: Weights) -> dict[str, Any]:
        rate = Fraction(leaf.rate) * self.instance.costs.step / self._unit
        node = {"budget_weight": str(Context(prec=24).divide(rate.numerator, rate.denominator))}
        if leaf.is_knapsack:
            return node | {"knapsack": True}
        weights = np.rint(leaf.duals / float(self._unit))
        rows = np.flatnonzero(weights).tolist()
        raw, starts, alphas = leaf.literals.tobytes(), (4 * leaf.starts).tolist(), leaf.alphas.tolist()
        keys: list[Any] = [raw[starts[row] : starts[row + 1]] for row in rows]
        is_special = leaf.alphas != 0
        if rows and len(leaf.ratios):
            is_special |= np.maximum.reduceat(leaf.literals, leaf.starts[:-1]) >= 2 * len(self.places)
        for at in np.flatnonzero(is_special[rows]).tolist():
            keys[at] = (keys[at], alphas[rows[at]], self._ratios(keys[at], leaf.ratios))
        for key in keys:
            if key not in self._numbers:
                self._numbers[key] = len(self.cuts)
                self.cuts.append(self._cut(*key) if isinstance(key, tuple) else self._cut(key))
        return node | {
            "cuts": list(map(self._numbers.__getitem__, keys)),
            "weights": list(map(int, weights[rows].tolist())),
        }

    def _ratios(self, raw: bytes, ratios: Array) -> tuple[tuple[int, ...], ...]:
        """List the decisions that a cut assumes. Its literals name them only by their depth."""
        first = 2 * len(self.places)
        return tuple(
            tuple(ratios[(each - first) >> 1, 1:].tolist()) for each in memoryview(raw).cast("i") if each >= first
        )

    def _cut(self, raw: bytes, alpha: int = 0, ratios: tuple[tuple[int, ...], ...] = ()) -> dict[str, Any]:
        places, literals = self._place_list, memoryview(raw).cast("i").tolist()
        if alpha in (FENCE, MIRRORED_FENCE):
            a, ab, ac, ba, b, bc, ca, cb, c = [places[each >> 1] for each in literals]
            fence = {"clique": [a, b, c], "alpha": 1, "crossing": [[ab, ba], [ac, ca], [bc, cb]]}
            return fence | {"mirrored": True} if alpha == MIRRORED_FENCE else fence
        on_cells = [each for each in literals if each >> 1 < len(places)] if ratios else literals
        won = [places[each >> 1] for each in on_cells if each & 1]
        lost = [places[each >> 1] for each in on_cells if not each & 1]
        if alpha:
            return {"clique": won, "alpha": alpha, "crossing": [lost[at : at + 2] for at in range(0, len(lost), 2)]}
        cut: dict[str, Any] = {"won": won, "lost": lost}
        if ratios:
            cut["ratios"] = [[places[a], places[b], side] for a, b, side in ratios]
        elif self.recorder.conflicts and (powers := self.recorder.conflicts.get(frozenset(literals))):
            cut["powers"] = [
                [kind, *where, power] if kind == "multiplier" else [kind, places[where[0]], power]
                for kind, *where, power in powers
            ]
        return cut
