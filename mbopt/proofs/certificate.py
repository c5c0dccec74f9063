"""Write a solve's record down as a certificate, and check it.

Column orders without a full row, CP-SAT, ``mip`` and ``enumerate`` leave no record, so the dual and the tree go on from
their answer. A bound from ratio boxes is certified by cuts, or else by a knapsack tree unless checking that would take
over 20 s. The checker's dynamic program is far slower than the solver's, and may run out of effort on a hard knapsack.
In all these cases a warning gives both bounds.
"""

from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any

import numpy as np

import mbopt
from mbopt.methods.box import Box
from mbopt.methods.branch_cut.cuts.families import FAMILIES
from mbopt.methods.branch_cut.cuts.family import Cut
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.record import STATE_WORK, Case, Recorder, Weights
from mbopt.methods.run import Run
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, spell
from mbopt.model.realisability.splits import AT_LEAST, BELOW, Assumption, Split
from mbopt.proofs import checker
from mbopt.proofs.verification import checker_problem
from mbopt.runtime.clock import clock

_SCALE = 10**7  # Weights are whole multiples of the values' step over this.
_ENTRY_BYTES = 8  # Of a variable and its coefficient.
_VALUE_BITS = 80  # With more in the total value, as sums of rates have, weights count in a larger unit.
_STATES = (10**5, checker.MAX_EFFORT)  # The least and the most that the checker's dynamic programs are allowed.
_Key = tuple[int, bytes, int]  # Of a cut: its family, its entries and its limit.


def write_certificate(run: Run, recorder: Recorder, original: Instance) -> dict[str, Any]:
    """Return a checked certificate for the run's answer. Its instance is ``original`` with equal prices merged."""
    assert run.board.incumbent is not None
    problem = checker_problem(original)
    aim = max(run.board.value, Fraction(recorder.bound))
    writer = _Writer(run.instance, recorder)
    base, *lists = (list(map(str, numbers)) for numbers in run.board.incumbent.bids.aligned(original))
    certificate: dict[str, Any] = {
        "format": "mbopt-certificate",
        "version": checker.VERSION,
        "mbopt_version": mbopt.__version__,
        "instance": problem.fingerprint(),
        "budget": spell(original.budget),
        **({"limits": original.limits.to_dict()} if original.limits else {}),
        "value": spell(run.board.value),
        "bound": None,
        "base_bid": base[0],
        **({"rows": lists[0], "columns": lists[1]} if len(lists) == 2 else {"multipliers": lists}),
        "scale": _SCALE,
        **({"shift": writer.shift} if writer.shift else {}),
        "tree": writer.nodes(float(aim + run.instance.values.step - recorder.room)),
        "cuts": writer.cuts,
    }
    if any("knapsack" in node for node in certificate["tree"]):
        states = recorder.work_in(run.deadline.end - clock()) / STATE_WORK
        certificate["effort"] = int(np.clip(states, *_STATES)) + len(run.instance)  # Each cell has one at least.
    checker.check_bids(problem, certificate, run.board.value)
    bound, _ = checker.proved_bound(problem, certificate, aim)
    run.board.tighten(bound, "certificate")
    if bound > run.board.value and bound.denominator > 10**20:  # A short decimal claims next to nothing less.
        bound = Fraction(Context(prec=16, rounding=ROUND_CEILING).divide(bound.numerator, bound.denominator))
    return certificate | {"bound": spell(bound)}


class _Writer:
    """Turns cases into the file's nodes, numbering each distinct cut once."""

    def __init__(self, instance: Instance, recorder: Recorder) -> None:
        self.instance = instance
        self.recorder = recorder
        order = np.lexsort((instance.prices.ranks(), *instance.coordinates.T[::-1]))
        self.places = np.argsort(order)
        self.shift = max(0, int(instance.values.units.sum()).bit_length() - _VALUE_BITS)
        self.cuts: list[dict[str, Any]] = []
        self._shared = Shared(_reordered(instance, order))
        self._place_list = self.places.tolist()
        self._unit = instance.values.step * 2**self.shift / _SCALE
        self._numbers: dict[_Key, int] = {}
        self._assumed: dict[int, list[Assumption]] = {}  # By cut, what it needs of a leaf's box.

    def nodes(self, target: float) -> list[dict[str, Any]]:
        """List the cases in preorder, down to those whose bound is below the target."""
        nodes = []
        stack = [(self.recorder.root, self._shared.box)]
        while stack:
            case, box = stack.pop()
            if case.weights.bound < target or not any(case.children):
                nodes.append(self._leaf(case.weights, box))
                continue
            if case.fixed is not None:
                cells = self.places[case.fixed >> 1]
                sides = case.fixed & 1
                nodes.append(
                    self._leaf(case.weights, box) | {"fix": [cells[sides == side].tolist() for side in (0, 1)]}
                )
            if isinstance(case.split, Split):
                nodes.append(case.split.entry())
                boxes = [box.assuming(Assumption(case.split, side)) for side in (BELOW, AT_LEAST)]
            else:
                nodes.append({kind: self.places[cells].tolist() for kind, cells in case.split.items()})
                boxes = [box] * len(case.children)
            children = [child or Case(case.weights) for child in case.children]
            stack += reversed(list(zip(children, boxes, strict=True)))
        return nodes

    def _leaf(self, leaf: Weights, box: Box) -> dict[str, Any]:
        rate = Fraction(leaf.rate) * self.instance.costs.step / self._unit
        node = {"budget_weight": str(Context(prec=24).divide(rate.numerator, rate.denominator))}
        if leaf.is_knapsack:
            return node | {"knapsack": True} | ({"by": leaf.by} if leaf.by else {})
        weights = np.rint(leaf.duals / float(self._unit))
        rows = np.flatnonzero(weights).tolist()
        entries = np.column_stack([leaf.cuts.variables, leaf.cuts.coefficients]).astype(np.int32).tobytes()
        starts = (_ENTRY_BYTES * leaf.cuts.starts).tolist()
        families = leaf.families.tolist()
        limits = leaf.cuts.limits.tolist()
        assumed = set(map(id, box.assumptions))  # A fraction is slow to hash.
        numbers = []
        for row in rows:
            key = (families[row], entries[starts[row] : starts[row + 1]], limits[row])
            number = self._numbers.get(key)
            if number is None or not assumed.issuperset(map(id, self._assumed.get(number, ()))):
                number = self._add_cut(key, box)
            numbers.append(number)
        return node | {"cuts": numbers, "weights": list(map(int, weights[rows].tolist()))}

    def _add_cut(self, key: _Key, box: Box) -> int:
        """Let a cut's family state it, with the certificate's numbers of cells. Return its number."""
        family, entries, limit = key
        numbers = memoryview(entries).cast("i").tolist()
        cells = numbers[::2]
        coefficients = numbers[1::2]
        places = [self._place_list[cell] for cell in cells]
        reason = self._reason(cells, coefficients)
        entry = FAMILIES[family].entry(Cut(places, coefficients, limit, self._shared, box, reason))
        number = len(self.cuts)
        if assumptions := entry.pop("assumes", None):
            self._assumed[number] = assumptions
            entry["assumes"] = [each.entry() for each in assumptions]
        self._numbers[key] = number
        self.cuts.append(entry)
        return number

    def _reason(self, cells: list[int], coefficients: list[int]) -> dict[str, Any]:
        """Return the fields that the exact check gave for a no-good, if it gave any."""
        if not self.recorder.conflicts:
            return {}
        pairs = zip(cells, coefficients, strict=True)
        literals = frozenset(2 * cell + 1 if coefficient > 0 else 2 * cell for cell, coefficient in pairs)
        conflict = self.recorder.conflicts.get(literals)
        if conflict is None:
            return {}
        places = self._place_list
        if conflict._pushes:
            nodes = [
                each.entry() if isinstance(each, Split) else [places[at] for at in each] for each in conflict._pushes
            ]
            return {"pushes": nodes}
        powers = []
        for kind, *where, power in conflict._powers:
            powers.append([kind, *where, power] if kind == "multiplier" else [kind, places[where[0]], power])
        return {"powers": powers}


def _reordered(instance: Instance, order: Array) -> Instance:
    """Put the cells into another order."""
    numbers = {kind: getattr(instance, kind).take(order) for kind in ("prices", "costs", "values")}
    return instance.replace(coordinates=instance.coordinates[order], **numbers)
