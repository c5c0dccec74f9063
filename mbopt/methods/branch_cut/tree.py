"""The search tree: best bound first, with a dive from each node taken. Threads share the open nodes."""

import heapq
import itertools
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, Protocol

from mbopt.methods.branch_cut.bound.ascent import Ascent
from mbopt.methods.branch_cut.branching import Branching, Split
from mbopt.methods.branch_cut.node import NodeSolver, Parent
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher

_DIVE_NODES = 200
_DIVE_DEPTH = 0.1  # A dive ends when its gap is below this share of the best open node's.
_CELLS_A_THREAD = 100  # Small nodes spend much of their time in Python, where threads only wait for each other.
_OPEN_BYTES = 600_000_000  # Past this, dives run to their end, which opens no more nodes.


class Recorder(Protocol):
    """Listens to the tree, to write it down."""

    def solved(self, above: Any, split: Split | None, side: int, solver: NodeSolver, bound: float) -> Any:
        """Take note of a node, and return what its children will be given as ``above``."""


@dataclass(order=True)
class _Open:
    priority: float  # Minus the bound.
    tick: int
    parent: Parent = field(compare=False)
    side: int = field(compare=False)
    above: Any = field(compare=False)


class Tree:
    """Branch and cut on one run. With a recorder, no variable is fixed except by branching."""

    def __init__(
        self, run: Run, shared: Shared, recorder: Recorder | None = None, searchers: Sequence[Searcher] = ()
    ) -> None:
        self.run, self.shared, self.recorder = run, shared, recorder
        self._searchers = dict(enumerate(searchers))
        self._threads = min(run.threads, 2 + len(run.instance) // _CELLS_A_THREAD)
        self._branching = Branching(run.instance, shared.graphs)
        self._open: list[_Open] = []
        self._diving: dict[int, float] = {}  # For each busy thread, a bound on all the nodes that it holds.
        self._bytes = 0
        self._ticks = itertools.count()
        self._changed = threading.Condition()

    def explore(self, ascent: Ascent | None = None) -> None:
        """Search until the run is finished, from where an ascent has ended if there was one."""
        first = self._solver(0)
        if ascent:
            first.relaxation.start_from(ascent.weighted_cycles, ascent.rate, ascent.x)
        self.shared.root_bound = bound = first.solve(root=True)
        self._release(0, self._children(first, bound, None))
        if self._open and not self._is_over:
            others = [
                lambda number=number: self._work(number, self._solver(number)) for number in range(1, self._threads)
            ]
            self.run.in_parallel([partial(self._work, 0, first), *others])

    @property
    def _is_over(self) -> bool:
        # A certificate needs every leaf closed, also those that a proof by other means has made moot.
        return self.run.remaining <= 0 if self.recorder else self.run.finished

    def _solver(self, number: int) -> NodeSolver:
        return NodeSolver(self.run, self.shared, self._branching, self._searcher(number), self.recorder is None)

    def _searcher(self, number: int) -> Searcher:
        if number not in self._searchers:
            self._searchers[number] = Searcher(self.run, self.shared.space, number + 100)
        return self._searchers[number]

    def _work(self, number: int, solver: NodeSolver) -> None:
        while node := self._take(number):
            stack = [node]
            for count in itertools.count():
                solver.refresh()
                while stack and -stack[-1].priority < solver.target:
                    stack.pop()
                if not stack or self._is_over or (count and self._dive_is_over(stack, count, solver.target)):
                    break
                node = stack[-1]
                solver.enter(node.parent, node.side)
                bound = solver.solve()
                solver.learn(node.parent.split, node.side, -node.priority, bound)
                stack[-1:] = self._children(solver, bound, node)
                if count % 64 == 63:
                    with self._changed:
                        self._diving[number] = max((-each.priority for each in stack), default=-math.inf)
                        self._report()
            self._release(number, stack)

    def _children(self, solver: NodeSolver, bound: float, node: _Open | None) -> list[_Open]:
        record = None
        if self.recorder:
            above, split, side = (node.above, node.parent.split, node.side) if node else (None, None, 0)
            record = self.recorder.solved(above, split, side, solver, bound)
        bound = min(bound, -node.priority) if node else bound
        if bound < solver.target:
            return []
        parent = solver.split(bound)
        sides = (1 - parent.first_side, parent.first_side)
        return [_Open(-bound, -next(self._ticks), parent, side, record) for side in sides]

    def _dive_is_over(self, stack: list[_Open], count: int, target: float) -> bool:
        if self._bytes > _OPEN_BYTES:
            return False
        idle_thread = len(self._diving) < self._threads and not self._open and len(stack) > 1
        best = max(-stack[0].priority, *(-node.priority for node in self._open[:1]), target)
        return idle_thread or count >= _DIVE_NODES or -stack[-1].priority - target < _DIVE_DEPTH * (best - target)

    def _take(self, number: int) -> _Open | None:
        with self._changed:
            while not self._is_over and (self._open or self._diving):
                if self._open:
                    node = heapq.heappop(self._open)
                    self._bytes -= node.parent.snapshot.nbytes
                    self._diving[number] = -node.priority
                    return node
                self._changed.wait(0.05)
            return None

    def _release(self, number: int, stack: list[_Open]) -> None:
        with self._changed:
            for node in stack:
                node.parent.snapshot.inverse = None
                self._bytes += node.parent.snapshot.nbytes
                heapq.heappush(self._open, node)
            self._diving.pop(number, None)
            self._report()
            self._changed.notify_all()

    def _report(self) -> None:
        """Tighten the run's bound to the best that any open, closed or undecided node could hold."""
        run = self.run
        bounds = [*self._diving.values(), *(-node.priority for node in self._open[:1])]
        if math.inf not in bounds:
            still_open = (Fraction(bound) for bound in bounds if bound > -math.inf)
            run.tighten(max([run.short_of_target, *still_open, *self.shared.undecided]), "branch-cut")
