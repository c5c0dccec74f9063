"""The work on one box of a lattice: its bound, and then a split, a finer lattice or a knapsack tree."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.run import Run
from mbopt.methods.short_side.knapsacks.places import Places
from mbopt.methods.short_side.knapsacks.ratios import RatioBoxes
from mbopt.methods.short_side.knapsacks.tree import KnapsackTree
from mbopt.methods.short_side.lattice import messages
from mbopt.methods.short_side.lattice.messages import BEST, FIRST, HIGH, LAST, LOW, OFF, Node, Peaks, Scratch
from mbopt.methods.short_side.lattice.tables import WIDEST, Tables
from mbopt.model.numbers import CLOSE, Array
from mbopt.runtime.lanes import LANES

_STATES_A_KNAPSACK = 3000  # They take about as long.
_LEAF_NODES = 300  # Of one knapsack tree. One that needs more shows that the lattice does not suit the instance.


class Unsettled(Exception):
    """A box of the finest lattice could not be decided."""


class Box(NamedTuple):
    """Live states on the lattice of a level, with λ at some rung."""

    node: Node
    level: int
    rung: int


class Lattice:
    """What all threads read. The heaviest row has the log-multiplier 0."""

    def __init__(self, run: Run) -> None:
        instance = run.instance
        self.places = places = Places(instance)
        self.ratios = RatioBoxes(places)
        self.tables = Tables(places, instance.break_rate, run.settings.parameters.lattice.finest_level)
        peak_starts = np.searchsorted(places.places[places.has_value], np.arange(places.starts.size + 1))
        self.peaks = Peaks(peak_starts, self.tables.logs[places.has_value] / self.tables.span)

        values = np.bincount(places.places, instance.values.floats[places.cells], places.starts.size)
        values = values.reshape(places.starts.shape) / values.sum()
        shares = np.sqrt(values + 1 / peak_starts[-1]) * (places.stops > places.starts)
        self.shares = np.ascontiguousarray((shares / (shares.sum(axis=0) + CLOSE)).T)  # A row's sum to just under 1.
        by_row = values.sum(axis=0)
        self._heaviest = by_row.argmax()
        self.weights = np.sqrt(by_row / (np.sort(by_row)[-2] + CLOSE)).tolist()

    def root(self, rung: int) -> Box:
        """Rows that lie further apart than all prices can move together without a change in what is won."""
        places = self.places
        reach = places.rows - 1
        ends = np.tile([-reach, reach], (places.rows, 1))
        ends[self._heaviest] = 0
        states = np.append(OFF, np.arange(-reach - 1, reach + 3))
        node = self.allocate(ends, len(states) * places.columns)
        node.starts[:] = len(states) * np.arange(places.columns + 1)
        node.states[:] = np.tile(states, places.columns)
        node.messages[:] = 0
        return Box(node, 0, rung)

    def allocate(self, ends: Array, states: int) -> Node:
        """Make a node in which each row's states between two ends are live."""
        width = int((ends[:, 1] - ends[:, 0]).max()) + 1 + LANES
        return Node(
            messages.rows_between(ends),
            np.empty(self.places.columns + 1, np.int64),
            np.empty(states, np.int64),
            np.empty(self.places.starts.size * width, np.int32),
            width,
        )


class BoxSolver:
    """One thread's work in one pass, which looks for a value of at least ``target``."""

    def __init__(self, run: Run, lattice: Lattice, target: Fraction) -> None:
        self.boxes = 0
        self.states = 0  # Of all boxes, as a measure of the work.
        self.rungs: list[int] = []  # Those that boxes have chosen.
        self._run = run
        self._lattice = lattice
        self._target = target
        self._parameters = run.settings.parameters.lattice
        self._scratch = Scratch.allocate(lattice.places.rows, lattice.places.columns, 0)
        self._cutoff = 0
        self._next_trial = 0

    def solve(self, box: Box) -> list[Box]:
        """Return the boxes that are left of one, with the most promising last."""
        self.boxes += 1
        self.states += len(box.node.states)
        self._cutoff = int(max(float(self._target), self._run.board.bar.cutoff) * self._lattice.tables.scale) - 1
        if self._bound(box, self._parameters.sweeps) < self._cutoff:
            return []
        if box.level >= self._parameters.telling_level and self.boxes >= self._next_trial:
            self._next_trial = self.boxes + self._parameters.boxes_a_trial
            self._try_best_point(box)
        if box.level >= self._parameters.finest_level:
            self._settle(box)
            return []
        row = self._widest_row(box.node)
        if row is not None:
            return _halves(box, row)
        box = self._refined(box)
        return self._at_best_rung(box) if box.level >= self._parameters.telling_level else [box]

    def _bound(self, box: Box, sweeps: int) -> int:
        lattice = self._lattice
        states = box.node.starts[-1]
        if len(self._scratch.totals) < states:
            self._scratch = Scratch.allocate(lattice.places.rows, lattice.places.columns, 2 * states)
        table = lattice.tables.table(box.level, box.rung)
        return int(messages.tighten(table, lattice.shares, box.node, self._scratch, self._cutoff, sweeps))

    def _widest_row(self, node: Node) -> int | None:
        """Choose the row to split, unless all are narrow enough for a finer lattice. Light rows may stay wider."""
        scores = []
        for line, weight in zip(node.rows.tolist(), self._lattice.weights, strict=True):
            count = line[LAST] + 1 - line[FIRST]
            if 2 * count + 3 > WIDEST:
                weight = math.inf
            scores.append(count * weight if count > 2 else 0)
        return scores.index(max(scores)) if max(scores) > self._parameters.row_states else None

    def _refined(self, box: Box) -> Box:
        lattice = self._lattice
        fine = lattice.allocate(2 * _ends(box.node), 5 * box.node.starts[-1])
        messages.refine(box.node, fine, lattice.peaks, 2 ** (box.level + 1), self._scratch.sums)
        return Box(fine._replace(states=fine.states[: fine.starts[-1]]), box.level + 1, box.rung)

    def _at_best_rung(self, box: Box) -> list[Box]:
        """Move λ while the bound falls. That is safe only now, when no state has been dropped on this lattice."""
        least = self._bound(box, 0)
        start = box.rung
        for way in (1, -1):
            while least >= self._cutoff and (bound := self._bound(box._replace(rung=box.rung + way), 0)) < least:
                least = bound
                box = box._replace(rung=box.rung + way)
            if box.rung != start:
                break
        self.rungs.append(box.rung)
        return [box] if least >= self._cutoff else []

    def _try_best_point(self, box: Box) -> None:
        lattice = self._lattice
        board = self._run.board
        logs = box.node.rows[:, BEST] * lattice.tables.spacing(box.level)
        point = lattice.ratios.around(logs, logs, lattice.tables.rate(box.rung))
        pick = lattice.ratios.pick(point, board.bar.target)
        if pick.ends is not None and pick.bound >= board.bar.target:
            board.offer_cells(lattice.places.won(pick.ends))

    def _settle(self, box: Box) -> None:
        lattice = self._lattice
        lows, highs = lattice.tables.spacing(box.level) * _ends(box.node).T
        ratios = lattice.ratios.around(lows - CLOSE, highs + CLOSE, lattice.tables.rate(box.rung))
        tree = KnapsackTree(self._run, lattice.ratios, ratios, self._target)
        for _ in tree.nodes():
            self.states += _STATES_A_KNAPSACK
            if tree.leaves > _LEAF_NODES:
                break
        if tree.bound >= max(self._target, self._run.board.bar.target):
            raise Unsettled


def _ends(node: Node) -> Array:
    """Each row's real log-multiplier is in the box, and within a step of a live state."""
    rows = node.rows
    return np.column_stack([np.maximum(rows[:, LOW], rows[:, FIRST] - 1), np.minimum(rows[:, HIGH], rows[:, LAST] + 1)])


def _halves(box: Box, row: int) -> list[Box]:
    lower = box.node.copy()
    upper = box.node.copy()
    line = box.node.rows[row].tolist()
    middle = (line[FIRST] + line[LAST] + 1) // 2
    lower.rows[row, LAST] = lower.rows[row, HIGH] = middle
    upper.rows[row, FIRST] = upper.rows[row, LOW] = middle
    nodes = [upper, lower] if line[BEST] <= middle else [lower, upper]
    return [box._replace(node=node) for node in nodes]
