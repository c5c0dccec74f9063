"""Pseudo-costs (``docs/methods.md``, "Branching") of the two kinds of decision: on a cell, and on a ratio."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.ladders import best_rungs, build_ladders, rung_count, shorter_side
from mbopt.methods.parameters import TreeParameters
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph

_LOST, _WON = range(2)  # The sides of a decision.
_CHANGE, _DISTANCE = range(2)
_LEAST_MAGNITUDE = 1e-3  # Of the mean, so that a cell without value or cost can still be branched on.


class Decision(NamedTuple):
    """Side 1 wins ``cell``. With a ``partner``, it makes the ratio of their bids at least that of their prices."""

    cell: int
    partner: int = -1
    graph: int = 0
    key: int = -1  # The row of the pseudo-costs.
    distances: tuple[float, float] = (1.0, 1.0)  # How far each side moves the point, weighted by magnitudes.


class Branching:
    """Bound change over distance, by ladder and by cell. Threads share them; a lost update does no harm."""

    def __init__(self, instance: Instance, graphs: list[Graph], parameters: TreeParameters) -> None:
        self._parameters = parameters
        magnitudes = instance.values.floats + instance.break_rate * instance.costs.floats
        self._magnitudes = magnitudes / (magnitudes.mean() or 1.0) + _LEAST_MAGNITUDE
        self._ladders = []
        for number, graph in enumerate(graphs):
            own, shared = shorter_side(graph)
            if 0 < rung_count(shared) <= parameters.max_rungs:
                self._ladders.append((number, build_ladders(instance, own, shared, exact=False)))
        self._offsets = np.cumsum([0, *(len(ladders.starts) - 1 for _, ladders in self._ladders)])
        keys = self._offsets[-1] + len(instance)
        self._changes, self._distances = np.zeros((2, keys, 2))
        self._observations = np.zeros(keys)
        self._totals = np.full((2, 2), 1e-9)  # Change and distance, for ratios and for cells.

    def candidates(self, x: Array, with_ratios: bool) -> list[tuple[Decision, Array]]:
        """Return the most promising decisions, each with the estimated bound change on either side."""
        first_cell = self._offsets[-1]
        distances, rungs = np.zeros((len(self._observations), 2)), np.zeros(first_cell, dtype=np.int64)
        if with_ratios:
            for at, (_, ladders) in enumerate(self._ladders):
                span = slice(self._offsets[at], self._offsets[at + 1])
                best_rungs(ladders, x, self._magnitudes, rungs[span], distances[span])
        distances[first_cell:, _LOST] = x * self._magnitudes
        distances[first_cell:, _WON] = (1 - x) * self._magnitudes
        keys = np.flatnonzero(distances[:, _LOST] * distances[:, _WON] > 1e-13)
        noise = 1e-7 * self._magnitudes[np.maximum(keys - first_cell, 0)]
        keys = keys[np.minimum(distances[keys, _LOST], distances[keys, _WON]) > noise]
        changes = self._estimated_changes(keys, distances[keys])
        best = np.argsort(-changes[:, _LOST] * changes[:, _WON])[: self._parameters.candidates]
        return [(self._decision(int(keys[at]), rungs, distances[keys[at]]), changes[at]) for at in best]

    def is_reliable(self, decision: Decision) -> bool:
        """Tell whether the estimate rests on enough observations to go without strong branching."""
        return bool(self._observations[decision.key] >= self._parameters.reliability)

    def learn(self, decision: Decision, side: int, change: float) -> None:
        """Record the bound change on one side."""
        if decision.key >= 0:
            self._changes[decision.key, side] += change
            self._distances[decision.key, side] += decision.distances[side]
            self._observations[decision.key] += 1
            self._totals[int(decision.partner < 0)] += (change, decision.distances[side])

    def _estimated_changes(self, keys: Array, distances: Array) -> Array:
        """The mean pseudo-cost of a decision's kind counts as half an observation of its own."""
        means = (self._totals[:, _CHANGE] / self._totals[:, _DISTANCE]).take(keys >= self._offsets[-1])[:, None]
        return distances * (self._changes[keys] + means * distances / 2) / (self._distances[keys] + distances / 2)

    def _decision(self, key: int, rungs: Array, distances: Array) -> Decision:
        sides, first_cell = (distances[_LOST], distances[_WON]), int(self._offsets[-1])
        if key >= first_cell:
            return Decision(key - first_cell, key=key, distances=sides)
        graph, ladders = self._ladders[int(np.searchsorted(self._offsets, key, side="right")) - 1]
        return Decision(int(ladders.first[rungs[key]]), int(ladders.second[rungs[key]]), graph, key, sides)
