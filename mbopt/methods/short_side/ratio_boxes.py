"""Branch and bound over the ratios of a short side (``docs/methods.md``, "A short side"), in ``box_bound``'s terms.

- Each box has a range of the budget's dual, and takes the best of 32 points in it. The range shrinks to where the bound
  is within the gap of its least.
- A column whose best set is the same in all of the box and of that range leaves the subtree, as a constant.
- The box with the best bound goes first. The pair with the most losses is split at their median, and ranges are
  narrowed to what the others imply, and to what can reach the cutoff.
- When no column contends, the knapsack is solved in integers and checked exactly. A conflict names the comparison to
  branch on.

It takes grids that have at least six columns for each set of rows. From six rows on, the tree is as quick. It hands
over after a minute, or once the knapsacks prove to be the hard part.
"""

import heapq
import itertools
import math
from fractions import Fraction

import numpy as np

from mbopt.methods.run import Run
from mbopt.methods.short_side.box_bound import DUAL_HIGH, DUAL_LOW, HIGH, LOW, bound_box
from mbopt.methods.short_side.short_grid import ShortGrid, ranked_ratios
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Conflict
from mbopt.model.traits import Traits

PROOF = "ratio boxes"
_MAX_ROWS = 5  # The boxes grow as a power of this, and a mask has a bit for each set of rows.
_COLUMNS_A_SET = 6  # With fewer, single columns decide the optimum, which suits the tree over cells.
_MAX_LEAVES = 60  # Then it is the knapsacks that decide, and not the ratios. The tree over cells is better at that.
_ZOOM = 8  # When the range of λ shrinks by this much, the box is bounded again at a finer one.
_TRIAL_GROWTH = 8  # Of the nodes between two trials of a box's best ratios. Each takes a pass over all columns.


def suits_shape(traits: Traits) -> bool:
    """Tell whether the search over boxes is exact on an instance without its limits, and likely to beat the tree."""
    rows = min(traits.shape)
    if traits.dimensions != 2 or traits.has_price_steps or not 2 <= rows <= _MAX_ROWS:
        return False
    return max(traits.shape) >= _COLUMNS_A_SET * 2**rows


def search_ratio_boxes(run: Run) -> None:
    """Prove the optimum of a grid with a short side, or narrow it for as long as there is time."""
    ladders = []
    for ladder in ranked_ratios(run.instance):
        if run.finished:
            return
        ladders.append(ladder)
    _Search(run, ShortGrid(run.instance, ladders)).explore()


class _Search:
    """Best bound first. A node is (−bound, −number, box, state, active columns), and siblings share the last two."""

    def __init__(self, run: Run, grid: ShortGrid) -> None:
        self.run = run
        self.grid = grid
        self._open: list[tuple[float, int, Array, Array, Array]] = []
        self._leaves = 0
        self._numbers = itertools.count()
        self._unsettled = Fraction(0)  # The most that a box may hold whose knapsack ran out of effort.

    def explore(self) -> None:
        run, grid = self.run, self.grid
        state = np.zeros(4)
        state[DUAL_HIGH] = run.instance.break_rate * run.settings.parameters.search.dual_range[1]
        self._push(math.inf, grid.whole_box(), state, np.arange(len(grid.cells), dtype=np.int32))
        if not run.finished:
            self._solve_knapsack(grid.box_at(grid.fitted_logs()))
        nodes, next_trial = 0, _TRIAL_GROWTH
        while self._open and not run.finished and self._leaves < _MAX_LEAVES and self._unsettled < run.board.bar.target:
            inherited, _, box, state, active = heapq.heappop(self._open)
            nodes += 1
            if self._branch(-inherited, box, state.copy(), active.copy()) and nodes >= next_trial:
                next_trial = _TRIAL_GROWTH * nodes
                self._solve_knapsack(grid.box_at(grid.best_logs()))
            self._report()
            if nodes == 1:
                run.monitor.close_root("root solved")

    def _branch(self, inherited: float, box: Array, state: Array, active: Array) -> bool:
        """Bound a box, and open its halves. Tell whether it could reach the cutoff."""
        run, grid = self.run, self.grid
        run.monitor.count(nodes=1)
        bound, width = math.inf, math.inf
        while bound >= run.board.bar.cutoff and state[DUAL_HIGH] - state[DUAL_LOW] < width / _ZOOM:
            width = state[DUAL_HIGH] - state[DUAL_LOW]
            bound, count, pair, slot = bound_box(grid.columns, grid.work, box, state, active, run.board.bar.cutoff)
            active = active[:count]
        if bound < run.board.bar.cutoff:
            return False
        if pair >= 0:
            self._split(box, pair, slot, np.minimum(grid.work.side_bounds, inherited).tolist(), state, active)
            return True
        self._leaves += 1
        knapsack_bound, conflict = self._solve_knapsack(box)
        if not conflict:
            self._unsettled = max(self._unsettled, knapsack_bound)
        elif split := grid.undecided(box, [*conflict.won, *conflict.lost]):  # Else no ratios lie in the box.
            self._split(box, *split, [min(inherited, bound)] * 2, state, active)
        return True

    def _split(self, box: Array, pair: int, slot: int, bounds: list[float], state: Array, active: Array) -> None:
        lower, upper, active = box.copy(), box.copy(), active.copy()
        lower[pair, HIGH], upper[pair, LOW] = slot - 1, slot
        self._push(bounds[LOW], lower, state, active)
        self._push(bounds[HIGH], upper, state, active)

    def _push(self, bound: float, box: Array, state: Array, active: Array) -> None:
        heapq.heappush(self._open, (-bound, -next(self._numbers), box, state, active))

    def _solve_knapsack(self, box: Array) -> tuple[Fraction, Conflict | None]:
        """Let each column choose among the sets open to it in a box, and offer that if it is better."""
        won, bound = self.grid.choose(box)
        is_better = self.run.instance.values.total(won) >= self.run.board.bar.target
        return bound, self.run.board.offer_cells(won) if is_better else None

    def _report(self) -> None:
        run = self.run
        run.monitor.count_open_nodes(len(self._open))
        highest = -self._open[0][0] if self._open else 0.0
        if highest < math.inf:
            run.board.tighten(max(run.board.bar.short_of_target, self._unsettled, Fraction(highest)), PROOF)
