"""Realisability in any number of dimensions, and under limits: a linear system in logs, its answer checked exactly."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mbopt.model.bids import Bids, broken_limit, evaluate
from mbopt.model.conflict import Conflict, Undecided
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.rounding import short_bids

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def realise_linear(instance: Instance, won: Array) -> Bids | Conflict:
    """Maximise the margin by which the set is won. Its solution gives bids, and its dual a conflict."""
    if instance.limits.step:
        raise Unsuitable("the realisability test does not handle multipliers in steps")
    system = _System(instance, won)
    # Under limits a set may have no room around it, and then only the lost cells can have a margin.
    for with_margin in (system.literals >= 0, system.strict):
        solution = system.solve(with_margin)
        if solution.status == 0:
            for bids in system.candidates(solution.x[:-1]) if solution.x[-1] > 1e-13 else ():
                if np.array_equal(evaluate(instance, bids).won, won) and not broken_limit(instance, bids):
                    return bids
            if conflict := system.conflict(-solution.ineqlin.marginals):
                return conflict
    if conflict := system.conflict(-system.solve(np.ones_like(system.strict)).ineqlin.marginals):
        return conflict
    raise Undecided("floating point cannot tell whether bids win exactly these cells")


class _System:
    """Rows that say: sign × (sum of some logs − log of a number) ≥ 0, strictly for lost cells.

    Variable 0 is the base bid. A label that wins nothing and may be 0 is left out, with all its rows.
    """

    def __init__(self, instance: Instance, won: Array) -> None:
        self.instance, self.won = instance, won
        self.offsets = np.cumsum([0, 1, *instance.shape])
        members = np.column_stack([np.zeros(len(instance), dtype=int), instance.coordinates + self.offsets[1:-1]])
        self.domains = [
            domain for domain, size in zip(instance.domains, np.diff(self.offsets), strict=True) for _ in range(size)
        ]
        self.witness = np.full(self.offsets[-1], -1)  # A won cell that shows that a label is not 0.
        self.witness[members[won]] = np.flatnonzero(won)[:, None]
        self.on = (self.witness >= 0) | np.array([not domain.off for domain in self.domains])

        self.rows: list[tuple[list[int], int, Fraction]] = []
        cells = np.flatnonzero(self.on[members].all(axis=1))
        self.rows += [(members[cell].tolist(), 1 if won[cell] else -1, instance.prices[cell]) for cell in cells]
        ranges: list[tuple[list[int], Fraction | None, Fraction | None]]
        ranges = [([at], self.domains[at].low, self.domains[at].high) for at in np.flatnonzero(self.on).tolist()]
        ranges += [
            (members[cell, 1:].tolist(), instance.limits.min_product, instance.limits.max_product) for cell in cells
        ]
        self.rows += [
            (each, sign, end) for each, *ends in ranges for sign, end in zip((1, -1), ends, strict=True) if end
        ]
        self.literals = np.append(2 * cells + won[cells], np.full(len(self.rows) - len(cells), -1))
        self.strict = (self.literals >= 0) & (self.literals % 2 == 0)

    def solve(self, with_margin: Array) -> Any:
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        size = int(self.offsets[-1])
        entries = [(row, variable, -sign) for row, (members, sign, _) in enumerate(self.rows) for variable in members]
        entries += [(row, size, 1) for row in np.flatnonzero(with_margin).tolist()] + [(len(self.rows), size, 1)]
        rows, columns, signs = zip(*entries, strict=True)
        limits = [-sign * math.log(number) for _, sign, number in self.rows] + [0.05]
        matrix = coo_array((signs, (rows, columns)), shape=(len(limits), size + 1), dtype=float)
        objective = np.append(np.zeros(size), -1.0)
        return linprog(objective, matrix, limits, bounds=(None, None), method="highs-ds", options=_TOLERANCES)

    def candidates(self, logs: Array) -> list[Bids]:
        base, *by_dimension = np.split(logs, self.offsets[1:-1])
        if not self.instance.limits:
            return [short_bids(self.instance, self.won, [by_dimension[0] + base, *by_dimension[1:]])]
        candidates = []
        for digits in (2, 3, 5, 8, 11, 15):
            numbers = [
                domain.nearest_to_log(log, digits) if on else 0
                for domain, log, on in zip(self.domains, logs, self.on, strict=True)
            ]
            lists = [numbers[start:end] for start, end in zip(self.offsets[1:], self.offsets[2:], strict=False)]
            candidates.append(Bids.of(self.instance, *lists, base_bid=numbers[0]))
        return candidates

    def conflict(self, weights: Array | None) -> Conflict | None:
        """Round dual weights to whole numbers, and confirm in rationals that the rows contradict each other."""
        if weights is None or not len(used := np.flatnonzero(weights[:-1] > 1e-9)):
            return None
        shares = [Fraction(weight / weights[used].min()).limit_denominator(200) for weight in weights[used]]
        common = math.lcm(*(share.denominator for share in shares))
        if common * max(shares) > 10_000:
            return None
        balance, product, involved = np.zeros(self.offsets[-1], dtype=np.int64), Fraction(1), set()
        for row, share in zip(used, shares, strict=True):
            members, sign, number = self.rows[row]
            balance[members] += sign * int(share * common)
            product *= number ** (sign * int(share * common))
            involved.update(members)
        if balance.any() or product < 1 or (product == 1 and not self.strict[used].any()):
            return None
        literals = {int(literal) for literal in self.literals[used] if literal >= 0}
        shown = {
            variable
            for row in used
            if self.literals[row] % 2 and self.literals[row] > 0
            for variable in self.rows[row][0]
        }
        if self.instance.limits:
            literals |= {2 * int(self.witness[at]) + 1 for at in involved - shown if self.domains[at].off}
        return Conflict.of_literals(self.instance, sorted(literals))
