"""Branch and bound with a knapsack in each node (``docs/methods.md``, "Knapsack trees"). It can leave a record."""

import heapq
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Generic, Protocol, TypeVar

from mbopt.methods.record import Case, Weights
from mbopt.methods.run import Run
from mbopt.methods.short_side.knapsacks.places import Pick, Places
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided
from mbopt.model.realisability.splits import AT_LEAST, BELOW, Assumption, Split

Box = TypeVar("Box")


class Boxes(Protocol[Box]):
    """What a box of the short factors allows each column to win."""

    places: Places

    def pick(self, box: Box, cutoff: Fraction) -> Pick:
        """Solve the knapsack over what the columns can win somewhere in a box. It may miss values below the cutoff."""

    def split(self, box: Box, ends: Array) -> Split | None:
        """Find a split between what the columns ask for, unless one point of the box serves them all."""

    def side(self, box: Box, assumption: Assumption) -> Box:
        """Return the box on one side of such a split."""


class KnapsackTree(Generic[Box]):
    """Best bound first. It looks only for values from ``target`` on, or from the run's own target if that is higher."""

    def __init__(self, run: Run, boxes: Boxes[Box], box: Box, target: Fraction = Fraction(0)) -> None:
        self.root = Case(Weights(math.inf))
        self.leaves = 1
        self.options = 0  # Those of all knapsacks so far.
        self._run = run
        self._boxes = boxes
        self._target = target
        self._numbers = itertools.count()
        self._open: list[tuple[Fraction | float, int, Box, Case]] = [(-math.inf, 0, box, self.root)]
        self._closed: Fraction | float = -math.inf  # The highest bound of a leaf that needs no more work.

    @property
    def bound(self) -> Fraction | float:
        """The most that bids in the first box can win."""
        return max(self._closed, -self._open[0][0]) if self._open else self._closed

    def nodes(self) -> Iterator[None]:
        """Solve one node in each turn, for as long as that can lower the bound."""
        while self._open and -self._open[0][0] > self._closed and self.bound >= self._cutoff:
            if self._run.deadline.remaining <= 0:
                return
            inherited, _, box, case = heapq.heappop(self._open)
            self._solve(box, case, -inherited)
            yield

    @property
    def _cutoff(self) -> Fraction:
        return max(self._target, self._run.board.bar.target)

    def _solve(self, box: Box, case: Case, inherited: Fraction | float) -> None:
        self._run.monitor.count(nodes=1)
        places = self._boxes.places
        pick = self._boxes.pick(box, self._cutoff)
        self.options += pick.options
        bound = min(pick.bound, inherited)
        if pick.bound < inherited:
            case.weights = Weights(float(bound), pick.rate, is_knapsack=True, by=places.column_axis + 1)
        split = None
        if pick.ends is not None and bound >= self._cutoff:
            split = self._boxes.split(box, pick.ends)
            if split is None:
                self._offer(pick.ends)
        if split is None:
            self._closed = max(self._closed, bound)
            return
        self.leaves += 1
        case.split = split
        for side in (BELOW, AT_LEAST):
            child = Case(case.weights)
            case.children.append(child)
            entry = (-bound, -next(self._numbers) - 1, self._boxes.side(box, Assumption(split, side)), child)
            heapq.heappush(self._open, entry)

    def _offer(self, ends: Array) -> None:
        try:
            self._run.board.offer_cells(self._boxes.places.won(ends), deadline=self._run.deadline)
        except Undecided:
            return  # The set's value stays in the bound.
