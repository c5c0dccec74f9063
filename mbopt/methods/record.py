"""What a solve keeps for a certificate (``docs/certificates.md``): the best bound that it can give reasons for."""

import math
import timeit
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Power
from mbopt.runtime.clock import clock

FENCE, MIRRORED_FENCE = -1, -2  # In place of a clique's α.
_LEAST_SHARE = 0.1  # Of the time, for the solve, even if checking so many cells will take all of it.

# What writing and checking take, in turns of an empty loop.
CELL_WORK = 1300
CUT_WORK = 320  # For each literal of a cut that is new.
WEIGHT_WORK = 40  # For each literal of a cut that has a weight.
VISIT_WORK = 11  # For each cell, in each leaf.
KNAPSACK_WORK = 200  # The same where the leaf is a knapsack.
STATE_WORK = 65  # For each state of its dynamic program.


@dataclass(frozen=True)
class Weights:
    """A bound, and the duals that give it, in units of value. Cut ``k`` has ``literals[starts[k]:starts[k + 1]]``."""

    bound: float
    rate: float = 0.0  # The budget's.
    duals: Array = field(default_factory=lambda: np.zeros(0))
    starts: Array = field(default_factory=lambda: np.zeros(1, dtype=int))
    literals: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    alphas: Array = field(default_factory=lambda: np.zeros(0, dtype=int))  # 0 for a no-good.
    ratios: Array = field(default_factory=lambda: np.zeros((0, 4), dtype=np.int32))  # For literals past the cells'.
    is_knapsack: bool = False  # Whether the bound rests on the order of cells and a dynamic program, and not on cuts.


@dataclass
class Case:
    """A node of a proof. A child that is ``None`` was never solved, and has these weights."""

    weights: Weights
    fixed: Array | None = None  # The literals that the weights make true below.
    split: dict[str, list[int]] = field(default_factory=dict)  # The file's entry, with the solver's numbers of cells.
    children: list["Case | None"] = field(default_factory=list)


class Recorder:
    """Holds the best proof, and stops the solve in time to write it down and check it."""

    def __init__(self, cells: int, seconds: float) -> None:
        self.bound: Fraction | float = math.inf
        self.root = Case(Weights(math.inf))
        self.conflicts: dict[frozenset[int], tuple[Power, ...]] = {}  # The reasons for no-goods, by their literals.
        self.insists = False  # Whether to pass over the methods that leave no record.
        self.end = clock() + seconds
        self._earliest = clock() + _LEAST_SHARE * seconds
        self.seconds_a_turn = _seconds_a_turn()
        self._fixed_work = cells * CELL_WORK
        self._work = 0.0
        self._growing: tuple[Case | None, float] = None, 0.0

    @property
    def deadline(self) -> float:
        """When the solve has to stop."""
        work = self._fixed_work + max(self._work, self._growing[1])
        return max(self._earliest, self.end - self.seconds_a_turn * work)

    def expect(self, root: Case, work: float) -> None:
        """Note the work that a proof would take as it stands."""
        self._growing = root, work
        if root is self.root:
            self._work = work

    def keep(self, bound: Fraction, root: Case) -> None:
        """Take a proof if it is better."""
        if bound < self.bound:
            self.bound, self.root = bound, root
            self._work = self._growing[1] if root is self._growing[0] else 0.0


def _seconds_a_turn(turns: int = 10_000) -> float:
    """Time Python on this machine."""
    return min(timeit.repeat("for _ in turns: pass", number=1, repeat=5, globals={"turns": range(turns)})) / turns
