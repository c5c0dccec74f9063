"""Depth-first passes over the boxes of a lattice, each of which refutes a lower target than the one before.

A high target drops states early, which best bound first could not. Passes grow geometrically, so few are wasted.
"""

import math
import threading
from fractions import Fraction
from functools import partial
from statistics import fmean

from mbopt.methods.run import Run
from mbopt.methods.short_side.lattice.boxes import Box, BoxSolver, Lattice, Unsettled
from mbopt.methods.short_side.ratio_boxes import PROOF
from mbopt.model.instance import Instance
from mbopt.model.traits import Traits
from mbopt.runtime.clock import clock

_MAX_ROWS = 7
_MAX_PLACES = 4000  # The tables of each take some megabytes.
_MAX_SPAN = 50  # Of the log-prices. Ratios of multipliers then fit a float.
_NEXT_SHARE = 0.5  # Of the time left, at which a pass aims at most. One that does not end proves nothing.
# A pass has stalled if it takes some seconds' work, and many times that of all earlier ones.
_STALLED_STATES = 2e7
_STALLED_GROWTH = 30
_FEW_BOXES = 100  # So few say nothing of how the work grows.


def suits_shape(traits: Traits) -> bool:
    """Tell whether an instance without its limits is a grid with price steps and a short side."""
    is_small = 2 <= min(traits.shape) <= _MAX_ROWS and math.prod(traits.shape) <= _MAX_PLACES
    return traits.dimensions == 2 and traits.has_price_steps and is_small


def suits_numbers(instance: Instance) -> bool:
    """Tell whether there is value to win, and the prices are close enough for a lattice."""
    return instance.values.total() > 0 and instance.log_prices.max() - instance.log_prices.min() < _MAX_SPAN


def search_lattice(run: Run, bound: Fraction) -> None:
    """Lower a bound pass by pass. Give up unless it soon gets well below the run's own, which cuts may have given."""
    parameters = run.settings.parameters.lattice
    lattice = Lattice(run)
    board = run.board
    step = run.instance.values.step
    goal = (board.bound - (board.bound - board.value) / 3) // step * step
    trial_states = parameters.trial_states * float(1 - board.value / board.bound) ** 1.5  # Cuts close small gaps.
    states = 0
    rung = 0
    boxes = 1
    drop = 0.0
    while not run.finished:
        if boxes < _FEW_BOXES:
            drop = float(bound - board.value) / 4
        lower = max(bound - max(1, round(drop / step)) * step, board.bar.short_of_target)
        most_states = max(trial_states, _STALLED_STATES, _STALLED_GROWTH * states)
        if bound > goal:
            lower = max(lower, goal)
            most_states = trial_states - states
        this = _Pass(run, lattice, lower + step, most_states)
        began = clock()
        if not this.refutes(rung):
            return
        board.tighten(max(lower, board.bar.short_of_target), PROOF)

        states += this.states
        rung = round(fmean([each for solver in this.solvers for each in solver.rungs] or [rung]))
        growth = max(this.boxes / max(boxes, _FEW_BOXES), 1.01)
        affordable = _NEXT_SHARE * run.deadline.remaining / max(clock() - began, 1e-3)
        wanted = max(1, min(parameters.growth, affordable))
        drop = min(float(bound - lower) * math.log(wanted) / math.log(growth), 1.5 * drop)
        boxes = this.boxes
        bound = lower


class _Pass:
    """The threads share one stack of boxes."""

    def __init__(self, run: Run, lattice: Lattice, target: Fraction, most_states: float) -> None:
        self.solvers = [BoxSolver(run, lattice, target) for _ in range(run.settings.threads)]
        self._run = run
        self._lattice = lattice
        self._most_states = most_states
        self._stack: list[Box] = []
        self._open = 0  # The boxes on the stack, and those that threads have taken.
        self._has_failed = False
        self._changed = threading.Condition()

    @property
    def boxes(self) -> int:
        return sum(solver.boxes for solver in self.solvers)

    @property
    def states(self) -> int:
        return sum(solver.states for solver in self.solvers)

    def refutes(self, rung: int) -> bool:
        """Tell whether no bids reach the target, or else none beat the incumbent that this pass leaves."""
        self._stack.append(self._lattice.root(rung))
        self._open = 1
        self._run.deadline.in_parallel([partial(self._work, solver) for solver in self.solvers])
        self._run.monitor.count(nodes=self.boxes)
        return self._open == 0

    def _work(self, solver: BoxSolver) -> None:
        while box := self._take():
            try:
                boxes = solver.solve(box)
            except Unsettled:
                self._has_failed = True
                return
            with self._changed:
                self._stack += boxes
                self._open += len(boxes) - 1
                self._changed.notify_all()

    def _take(self) -> Box | None:
        with self._changed:
            while self._open and not (self._has_failed or self._run.finished or self.states > self._most_states):
                if self._stack:
                    return self._stack.pop()
                self._changed.wait(0.01)
        return None
