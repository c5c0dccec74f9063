"""Node selection (``docs/methods.md``, "The tree"): best bound first, with a dive from each node taken.

Threads share the open nodes, and each dives by itself.
"""

import heapq
import itertools
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from mbopt.methods.branch_cut.branching import Branching
from mbopt.methods.branch_cut.dual.lagrangian import LagrangianDual
from mbopt.methods.branch_cut.node import NodeSolver, Parent
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree_record import TreeRecord
from mbopt.methods.record import Case
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher

_NODES_A_REPORT = 64  # Of a dive's bound, which takes the lock.
_FIRST_STREAM = 100  # Of random numbers for the tree's own searchers, apart from those of the search.


@dataclass
class _Node:
    """One side of a parent's decision, not yet solved."""

    bound: float
    number: int
    parent: Parent
    side: int
    above: Case | None

    def __lt__(self, other: "_Node") -> bool:
        """The best bound comes first, and of equal ones the newest."""
        return (self.bound, self.number) > (other.bound, other.number)


class Tree:
    """Branch and cut on one run."""

    def __init__(self, run: Run, shared: Shared, searchers: Sequence[Searcher] = ()) -> None:
        self.run, self.shared = run, shared
        self._record = TreeRecord(run.recorder) if run.recorder else None
        self._parameters = run.parameters.tree
        self._searchers = list(searchers)
        self._threads = min(run.threads, 2 + len(run.instance) // self._parameters.cells_a_thread)
        self._branching = Branching(run.instance, shared.graphs, self._parameters)
        self._open: list[_Node] = []  # A heap.
        self._dives: dict[int, tuple[float, int]] = {}  # For each busy thread, the bound and the number of its nodes.
        self._bytes = 0
        self._numbers = itertools.count()
        self._changed = threading.Condition()

    def explore(self, dual: LagrangianDual | None = None) -> None:
        """Search until the run is finished, from the cuts and the point of a dual if there is one."""
        with self.run.monitor.phase("tree"):
            solver = self._solver(0)
            if dual:
                solver.relaxation.start_from(dual.cycles_with_duals, dual.budget_dual, dual.x)
            self.shared.root_bound = bound = solver.solve(is_root=True)
            self._release(0, self._children(solver, bound, None))
            self.run.close_root("root solved")
            if self._open and not self.run.finished:
                others = [partial(self._work, thread) for thread in range(1, self._threads)]
                self.run.in_parallel([partial(self._work, 0, solver), *others])

    def _solver(self, thread: int) -> NodeSolver:
        if thread < len(self._searchers):
            searcher = self._searchers[thread]
        else:
            searcher = Searcher(self.run, self.shared.space, _FIRST_STREAM + thread)
        return NodeSolver(self.run, self.shared, self._branching, searcher)

    def _work(self, thread: int, solver: NodeSolver | None = None) -> None:
        solver = solver or self._solver(thread)
        while node := self._take_best(thread):
            self._release(thread, self._dive(thread, solver, node))

    def _dive(self, thread: int, solver: NodeSolver, start: _Node) -> list[_Node]:
        """Search depth first below a node for a while. Return the nodes that are left open."""
        stack, solved = [start], 0
        while True:
            solver.take_up_incumbent()
            while stack and stack[-1].bound < solver.cutoff:
                stack.pop()
            if not stack or self.run.finished or (solved and self._should_surface(stack, solver.cutoff)):
                return stack
            node = stack.pop()
            bound = solver.solve_child(node.parent, node.side, node.bound)
            stack += self._children(solver, bound, node)
            solved += 1
            if solved % _NODES_A_REPORT == 0:
                self._report_dive(thread, stack)

    def _children(self, solver: NodeSolver, bound: float, node: _Node | None) -> list[_Node]:
        """Branch on a solved node, unless it is pruned. The side to dive into comes last."""
        case = None
        if self._record:
            case = self._record.solved(node.above if node else None, node.side if node else 0, solver, bound)
        if node:
            bound = min(bound, node.bound)
        if bound < solver.cutoff:
            return []
        parent = solver.branch(bound)
        if case:
            TreeRecord.branched(case, parent.decision)
        sides = (1 - parent.first_side, parent.first_side)
        return [_Node(bound, next(self._numbers), parent, side, case) for side in sides]

    def _should_surface(self, stack: list[_Node], cutoff: float) -> bool:
        if self._bytes > self._parameters.open_bytes:
            return False
        has_work_for_idle_thread = len(self._dives) < self._threads and not self._open and len(stack) > 1
        best_bound = max(stack[0].bound, *(node.bound for node in self._open[:1]), cutoff)
        is_unpromising = stack[-1].bound - cutoff < self._parameters.dive_gap * (best_bound - cutoff)
        return has_work_for_idle_thread or is_unpromising

    def _take_best(self, thread: int) -> _Node | None:
        """Return the best open node, having waited while other threads may still open one."""
        with self._changed:
            while not self.run.finished and (self._open or self._dives):
                if self._open:
                    node = heapq.heappop(self._open)
                    self._bytes -= node.parent.snapshot.nbytes
                    self._dives[thread] = node.bound, 1
                    return node
                self._changed.wait(0.05)
            return None

    def _release(self, thread: int, nodes: list[_Node]) -> None:
        with self._changed:
            for node in nodes:
                node.parent.snapshot.inverse = None
                self._bytes += node.parent.snapshot.nbytes
                heapq.heappush(self._open, node)
            self._dives.pop(thread, None)
            self._report_bound()
            self._changed.notify_all()

    def _report_dive(self, thread: int, stack: list[_Node]) -> None:
        with self._changed:
            self._dives[thread] = max((node.bound for node in stack), default=-math.inf), len(stack)
            self._report_bound()

    def _report_bound(self) -> None:
        """Tighten the run's bound to the best that any open, closed or undecided node could hold."""
        run = self.run
        run.monitor.open_nodes = len(self._open) + sum(count for _, count in self._dives.values())
        bounds = [*(bound for bound, _ in self._dives.values()), *(node.bound for node in self._open[:1])]
        if math.inf not in bounds:
            still_open = (Fraction(bound) for bound in bounds if bound > -math.inf)
            bound = max([run.short_of_target, *still_open, *self.shared.undecided])
            if self._record:
                self._record.estimate(bound)
            run.tighten(bound, "branch-cut", self._record.root if self._record else None)
