"""What a solve keeps for a certificate (``docs/certificates.md``): the best bound that it can give reasons for."""

import math
import timeit
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mbopt.methods.rows import NO_ROWS, Rows
from mbopt.methods.scoreboard import Scoreboard
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Conflict
from mbopt.model.realisability.splits import Split
from mbopt.model.traits import Traits

ROUNDING_ROOM = Fraction(1, 1000)  # In steps of value: a leaf keeps this much for the rounding of its duals.
_LEAST_SHARE = 0.1  # Of the time, for the solve, even if checking so many cells will take all of it.

# What writing and checking take, in turns of an empty loop.
CELL_WORK = 1300
CUT_WORK = 320  # For each literal of a cut that is new.
POWERS_WORK = 1500  # The same where it rests on limits or on splits,
CHAIN_WORK = 4500  # and on steps.
WEIGHT_WORK = 40  # For each literal of a cut that has a weight.
VISIT_WORK = 11  # For each cell, in each leaf.
KNAPSACK_WORK = 200  # The same where the leaf is a knapsack.
PREFIX_WORK = 300  # The same where its options are what an interval of the base bid allows.
OPTION_WORK = 150  # Where they follow from ratios: for each row, and each cell or option.
PUSH_WORK = 2500  # For each push of a no-good from the exact check.
STATE_WORK = 65  # For each state of its dynamic program.


def cut_work(traits: Traits, is_in_tree: bool) -> int:
    """Return the work for each literal of a new cut."""
    if is_in_tree and traits.has_coarse_steps:
        return CHAIN_WORK
    if traits.is_limited or (is_in_tree and traits.short_axis is not None):
        return POWERS_WORK
    return CUT_WORK


@dataclass(frozen=True)
class Weights:
    """A bound, and the duals that give it, in units of value."""

    bound: float
    rate: float = 0.0  # The budget's dual.
    cuts: Rows = NO_ROWS
    families: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int8))  # By cut, its place in ``FAMILIES``.
    duals: Array = field(default_factory=lambda: np.zeros(0))
    is_knapsack: bool = False  # Whether the bound rests on the order of cells and a dynamic program, and not on cuts.
    by: int = 0  # If the knapsack takes one option for each label of a dimension, that dimension.


@dataclass
class Case:
    """A node of a proof. A child that is ``None`` was never solved, and has these weights."""

    weights: Weights
    fixed: Array | None = None  # The literals that the weights make true below.
    split: Split | dict[str, list[int]] = field(default_factory=dict)  # Or the file's entry, with the solver's cells.
    children: list["Case | None"] = field(default_factory=list)


class ProofLog:
    """The log of a solve without a certificate. It keeps nothing, and asks for nothing."""

    is_kept = False
    room = Fraction(0)  # By how much a bound has to undercut the target.

    def wants(self, bound: Fraction | float) -> bool:
        """Tell whether a proof of this bound would be kept, and so is worth putting together."""
        return False

    def is_within(self, gap: float, board: Scoreboard) -> bool:
        """Tell whether nothing is missing from the proof that an incumbent is within a gap."""
        return True

    def seconds_to_write(self) -> float:
        """Return the time to keep back for writing and checking the proof as it stands."""
        return 0.0

    def work_in(self, seconds: float) -> float:
        """Return the work of writing and checking that fits in some time."""
        return 0.0

    def expect(self, root: Case, work: float) -> None:
        """Note the work that a proof would take as it stands."""

    def keep(self, bound: Fraction, root: Case) -> None:
        """Take a proof if it is better."""

    def note_conflict(self, conflict: Conflict) -> None:
        """Keep the reason for a no-good."""


NO_RECORD = ProofLog()


class Recorder(ProofLog):
    """The log that holds the best proof, of values that are multiples of ``step``."""

    is_kept = True

    def __init__(self, cells: int, step: Fraction, seconds: float) -> None:
        self.room = ROUNDING_ROOM * step
        self.bound: Fraction | float = math.inf
        self.root = Case(Weights(math.inf))
        self.conflicts: dict[frozenset[int], Conflict] = {}  # The reasons for no-goods, by their literals.
        self._seconds_a_turn = _seconds_a_turn()
        self._step = step
        self._most_seconds = (1 - _LEAST_SHARE) * seconds
        self._fixed_work = cells * CELL_WORK
        self._work = 0.0
        self._growing: Case | None = None  # The proof that is under way, which may become the best.
        self._growing_work = 0.0

    def wants(self, bound: Fraction | float) -> bool:
        return bound < self.bound

    def is_within(self, gap: float, board: Scoreboard) -> bool:
        return board.is_within(gap, self.bound)

    def seconds_to_write(self) -> float:
        work = self._fixed_work + max(self._work, self._growing_work)
        return min(self._most_seconds, self._seconds_a_turn * work)

    def work_in(self, seconds: float) -> float:
        return seconds / self._seconds_a_turn

    def expect(self, root: Case, work: float) -> None:
        self._growing = root
        self._growing_work = work
        if root is self.root:
            self._work = work

    def keep(self, bound: Fraction, root: Case) -> None:
        bound = math.floor(bound / self._step) * self._step
        if bound < self.bound:
            self.bound = bound
            self.root = root
            self._work = self._growing_work if root is self._growing else 0.0

    def note_conflict(self, conflict: Conflict) -> None:
        if conflict._powers or conflict._pushes:
            self.conflicts[frozenset(conflict.literals)] = conflict
            self._fixed_work += PUSH_WORK * sum(map(len, conflict._pushes))


def _seconds_a_turn(turns: int = 10_000) -> float:
    """Time Python on this machine."""
    return min(timeit.repeat("for _ in turns: pass", number=1, repeat=5, globals={"turns": range(turns)})) / turns
