"""Pseudo-costs (``docs/methods.md``, "Branching") of the two kinds of decision: on a cell, and on a ratio."""

import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.ladders import Ladders, best_rung, build_ladders, joined, rung_count, shorter_side
from mbopt.methods.branch_cut.lp.basis import Program
from mbopt.methods.parameters import TreeParameters
from mbopt.model.instance import Instance
from mbopt.model.realisability.graph import Graph
from mbopt.runtime.arrays import Floats, FloatTable
from mbopt.runtime.kernels import kernel

_CHANGE, _DISTANCE = 0, 2  # The columns of sums and of candidates: each is followed by that of side 1.
_KEY, _RUNG, _SCORE = range(4, 7)  # The other columns of candidates.
_LEAST_MAGNITUDE = 1e-3  # Of the mean, so that a cell without value or cost can still be branched on.


class Decision(NamedTuple):
    """Side 1 wins ``cell``. With a ``partner``, it makes the ratio of their bids at least that of their prices."""

    cell: int
    partner: int = -1
    graph: int = 0
    key: int = -1  # The row of the pseudo-costs.
    distances: Sequence[float] = (1.0, 1.0)  # How far each side moves the point, weighted by magnitudes.


class Branching:
    """Bound change over distance, by ladder and by cell. Threads share them; a lost update does no harm."""

    def __init__(self, instance: Instance, graphs: list[Graph], parameters: TreeParameters) -> None:
        self._parameters = parameters
        magnitudes = instance.values.floats + instance.break_rate * instance.costs.floats
        self._magnitudes = magnitudes / (magnitudes.mean() or 1.0) + _LEAST_MAGNITUDE
        parts, self._graph_ends = [], []
        for graph in graphs:
            own, shared = shorter_side(graph)
            if 0 < rung_count(shared) <= parameters.max_rungs:
                parts.append(build_ladders(instance, own, shared, exact=False))
            self._graph_ends.append(sum(len(each.starts) - 1 for each in parts))
        self._ladders = joined(parts)
        self._sums = np.zeros((self._graph_ends[-1] + len(instance), 4))
        self._observations = [0] * len(self._sums)
        self._totals = np.full((2, 4), 1e-9)  # For ratios and for cells, without regard to the side.

    def candidates(self, lp: Program, with_ratios: bool) -> list[tuple[Decision, list[float]]]:
        """Return the most promising decisions, each with the estimated bound change on either side."""
        best = np.zeros((self._parameters.candidates + 1, _SCORE + 1))
        point = lp.x, lp.lower, lp.upper
        score_decisions(self._ladders, self._magnitudes, self._sums, self._totals, *point, with_ratios, best)
        return [(self._decision(each), each[_CHANGE:_DISTANCE]) for each in best[:-1].tolist() if each[_SCORE] > 0]

    def is_reliable(self, decision: Decision) -> bool:
        """Tell whether the estimate rests on enough observations to go without strong branching."""
        return self._observations[decision.key] >= self._parameters.reliability

    def learn(self, decision: Decision, side: int, change: float) -> None:
        """Record the bound change on one side."""
        key, kind, distance = decision.key, int(decision.partner < 0), decision.distances[side]
        if key >= 0:
            self._sums[key, _CHANGE + side] += change
            self._sums[key, _DISTANCE + side] += distance
            self._totals[kind, _CHANGE] += change
            self._totals[kind, _DISTANCE] += distance
            self._observations[key] += 1

    def _decision(self, candidate: list[float]) -> Decision:
        key, rung, distances = int(candidate[_KEY]), int(candidate[_RUNG]), candidate[_DISTANCE:_KEY]
        if key >= self._graph_ends[-1]:
            return Decision(key - self._graph_ends[-1], -1, 0, key, distances)
        cell, partner = self._ladders.first.item(rung), self._ladders.second.item(rung)
        return Decision(cell, partner, bisect.bisect(self._graph_ends, key), key, distances)


@kernel
def score_decisions(
    ladders: Ladders,
    magnitudes: Floats,
    sums: FloatTable,
    totals: FloatTable,
    x: Floats,
    lower: Floats,
    upper: Floats,
    with_ratios: bool,
    best: FloatTable,
) -> None:
    """Hold the point to its bounds, and list the best decisions first. The last line of ``best`` is scratch.

    The mean pseudo-cost of a decision's kind counts as half an observation of its own.
    """
    first_cell, new = len(ladders.starts) - 1, best[len(best) - 1]
    for cell in range(len(magnitudes)):
        x[cell] = min(max(x[cell], lower[cell]), upper[cell])
    for key in range(0 if with_ratios else first_cell, len(sums)):
        kind, cell = int(key >= first_cell), max(key - first_cell, 0)
        rung, down, up = 0, x[cell] * magnitudes[cell], (1 - x[cell]) * magnitudes[cell]
        if not kind:
            rung, down, up = best_rung(ladders, key, x, magnitudes)
        if down * up <= 1e-13 or min(down, up) <= 1e-7 * magnitudes[cell]:
            continue
        mean = totals[kind, _CHANGE] / totals[kind, _DISTANCE]
        for side in range(2):
            distance = new[_DISTANCE + side] = up if side else down
            pseudo_cost = (sums[key, _CHANGE + side] + mean * distance / 2) / (
                sums[key, _DISTANCE + side] + distance / 2
            )
            new[_CHANGE + side] = distance * pseudo_cost
        new[_KEY], new[_RUNG], new[_SCORE] = key, rung, max(new[_CHANGE] * new[_CHANGE + 1], 1e-300)
        place = len(best) - 1
        while place and best[place, _SCORE] > best[place - 1, _SCORE]:
            for column in range(_SCORE + 1):
                best[place, column], best[place - 1, column] = best[place - 1, column], best[place, column]
            place -= 1
