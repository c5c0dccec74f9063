"""Node selection (``docs/methods.md``, "The tree"): best bound first, with a dive from each node taken.

Threads share the open nodes, and each dives by itself.
"""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from mbopt.methods.branch_cut.branching.choice import Branching
from mbopt.methods.branch_cut.heuristics import Heuristics
from mbopt.methods.branch_cut.node import NodeSolver, Parent
from mbopt.methods.branch_cut.relaxation.relaxation import Relaxation
from mbopt.methods.branch_cut.root import PROVER
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree_record import TreeLog, TreeRecord
from mbopt.methods.record import Case
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher

_NODES_A_REPORT = 64  # Of a dive's bound, which takes the lock.


@dataclass
class _Node:
    """One side of a parent's cell, not yet solved."""

    bound: float
    number: int
    parent: Parent
    side: int
    above: Case

    def __lt__(self, other: "_Node") -> bool:
        """The best bound comes first, and of equal ones the newest."""
        return (self.bound, self.number) > (other.bound, other.number)


class Tree:
    """Branch and cut on one run. ``searchers`` gives so many threads' searches, for the primal heuristics."""

    def __init__(self, run: Run, shared: Shared, searchers: Callable[[int], list[Searcher]]) -> None:
        self.run = run
        self.shared = shared
        self._log = TreeRecord(run.proof) if run.proof.is_kept else TreeLog(run.proof)
        self._parameters = run.settings.parameters.tree
        self._searchers = searchers
        self._threads = min(run.settings.threads, 2 + len(run.instance) // self._parameters.cells_a_thread)
        self._branching = Branching(shared, self._parameters)
        self._open: list[_Node] = []  # A heap.
        self._dives: dict[int, tuple[float, int]] = {}  # For each busy thread, the bound and the number of its nodes.
        self._bytes = 0
        self._numbers = itertools.count()
        self._changed = threading.Condition()

    def explore(self, root: Relaxation | None = None) -> None:
        """Search until the run is finished, from a relaxation that the dual has worked on if there is one."""
        root = root or Relaxation(self.run.instance)
        root.open()
        solver = self._solver(root, self._searchers(1)[0])
        self._release(0, self._children(solver, solver.solve(is_root=True), None))
        self.run.monitor.close_root("root solved")
        if self._open and not self.run.finished:
            solvers = [solver]
            for searcher in self._searchers(self._threads)[1:]:
                solvers.append(self._solver(Relaxation(self.run.instance), searcher))
            self.run.deadline.in_parallel([partial(self._work, *each) for each in enumerate(solvers)])

    def _solver(self, relaxation: Relaxation, searcher: Searcher) -> NodeSolver:
        return NodeSolver(self.run, self.shared, relaxation, self._branching, Heuristics(searcher))

    def _work(self, thread: int, solver: NodeSolver) -> None:
        while node := self._take_best(thread):
            self._release(thread, self._dive(thread, solver, node))

    def _dive(self, thread: int, solver: NodeSolver, start: _Node) -> list[_Node]:
        """Search depth first below a node for a while. Return the nodes that are left open."""
        stack = [start]
        solved = 0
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
        if node is None:
            case = self._log.solved(None, 0, solver, bound)
        else:
            case = self._log.solved(node.above, node.side, solver, bound)
            bound = min(bound, node.bound)
        if bound < solver.cutoff:
            return []
        parent = solver.branch(bound)
        self._log.branched(case, parent.candidate.decision)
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
        run.monitor.count_open_nodes(len(self._open) + sum(count for _, count in self._dives.values()))
        bounds = [*(bound for bound, _ in self._dives.values()), *(node.bound for node in self._open[:1])]
        highest = max(bounds, default=-math.inf)
        if highest == math.inf:
            return
        still_open = [Fraction(highest)] if highest > -math.inf else []
        bound = max([run.board.bar.short_of_target, *still_open, *self.shared.undecided.copy().values()])
        self._log.report(bound)
        run.board.tighten(bound, PROVER)
