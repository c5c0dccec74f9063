"""What to branch on: a cell, or the ratio of two multipliers. Pseudo-costs estimate what either would gain."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.ladders import best_splits, build_ladders, rung_count, shorter_side
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph

_MAX_RUNGS = 300_000
_RELIABLE = 2
_LOST, _WON = range(2)  # The sides of a split.
_GAIN, _MASS = range(2)


class Split(NamedTuple):
    """Side 1 wins ``cell``. With a ``partner``, it makes the ratio of their bids at least that of their prices."""

    cell: int
    partner: int = -1
    graph: int = 0
    key: int = -1  # The row of the pseudo-costs.
    masses: tuple[float, float] = (1.0, 1.0)  # How much of the point each side contradicts.


class Branching:
    """Pseudo-costs by ladder and by cell. Threads share them; a lost update does no harm."""

    def __init__(self, instance: Instance, graphs: list[Graph]) -> None:
        stakes = instance.values.floats + instance.break_rate * instance.costs.floats
        self._stakes = stakes / (stakes.mean() or 1.0) + 1e-3
        self._ladders = []
        for number, graph in enumerate(graphs):
            own, shared = shorter_side(graph)
            if 0 < rung_count(shared) <= _MAX_RUNGS:
                self._ladders.append((number, build_ladders(instance, own, shared, exact=False)))
        self._offsets = np.cumsum([0, *(len(ladders.starts) - 1 for _, ladders in self._ladders)])
        keys = self._offsets[-1] + len(instance)
        self._gains, self._masses, self._trials = np.zeros((keys, 2)), np.zeros((keys, 2)), np.zeros(keys)
        self._totals = np.full((2, 2), 1e-9)  # Gain and mass, for ratios and for cells.

    def candidates(self, x: Array, count: int, ratios: bool) -> list[tuple[Split, Array]]:
        """Return the most promising splits, each with the estimated fall of the bound on either side."""
        first_cell = self._offsets[-1]
        masses, rungs = np.zeros((len(self._trials), 2)), np.zeros(first_cell, dtype=np.int64)
        for at, (_, ladders) in enumerate(self._ladders if ratios else ()):
            span = slice(self._offsets[at], self._offsets[at + 1])
            best_splits(ladders, x, self._stakes, rungs[span], masses[span])
        masses[first_cell:, _LOST], masses[first_cell:, _WON] = x * self._stakes, (1 - x) * self._stakes
        keys = np.flatnonzero(masses[:, _LOST] * masses[:, _WON] > 1e-13)
        keys = keys[
            np.minimum(masses[keys, _LOST], masses[keys, _WON]) > 1e-7 * self._stakes[np.maximum(keys - first_cell, 0)]
        ]
        mass = masses[keys]
        usual = (self._totals[:, _GAIN] / self._totals[:, _MASS]).take(keys >= first_cell)[:, None]
        falls = mass * (self._gains[keys] + usual * mass / 2) / (self._masses[keys] + mass / 2)
        chosen = []
        for at in np.argsort(-falls[:, _LOST] * falls[:, _WON])[:count]:
            key, sides = int(keys[at]), (mass[at, _LOST], mass[at, _WON])
            if key >= first_cell:
                chosen.append((Split(key - int(first_cell), key=key, masses=sides), falls[at]))
            else:
                graph, ladders = self._ladders[int(np.searchsorted(self._offsets, key, side="right")) - 1]
                cell, partner = int(ladders.first[rungs[key]]), int(ladders.second[rungs[key]])
                chosen.append((Split(cell, partner, graph, key, sides), falls[at]))
        return chosen

    def is_reliable(self, split: Split) -> bool:
        """Tell whether the estimate rests on enough trials to go without another."""
        return bool(self._trials[split.key] >= 2 * _RELIABLE)

    def learn(self, split: Split, side: int, fall: float) -> None:
        """Record how far the bound fell on one side."""
        if split.key >= 0:
            self._gains[split.key, side] += fall
            self._masses[split.key, side] += split.masses[side]
            self._trials[split.key] += 1
            self._totals[int(split.partner < 0)] += (fall, split.masses[side])
