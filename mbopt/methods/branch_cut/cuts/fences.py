"""Fence inequalities (``docs/methods.md``, "Cuts"), separated on random trios of rows.

Three *posts* in different rows and columns are all won and the six cells that cross them lost, or the other way round.
Each two posts block with their crossing cells. A literal's *slack* is how far the point is from making it true.
"""

from typing import Any, NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts.family import Cut, Family, Point, Use
from mbopt.methods.branch_cut.cuts.parts import price_products
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import NO_ROWS, Rows
from mbopt.methods.run import Run
from mbopt.model.numbers import CLOSE, Array
from mbopt.model.realisability.graph import Graph, grouped
from mbopt.runtime.arrays import Floats, FloatTable, IndexTable, Indices, Integers, IntegerTable, Limbs, RandomState
from mbopt.runtime.kernels import inner_kernel, kernel
from mbopt.runtime.vectors import random_state, uniform

POSTS, LITERALS, FALSE_LITERALS = 3, 9, 2
_LEAST_DENSITY = 1 / 8  # Sparser grids have few fences, and their dense tables would waste memory.
_POST_SLACKS = (0.15, 0.85)  # Where the four-cycles hold, a violated fence has posts near one half.
_MAX_CROSSING_SLACK = 0.4  # For the two cells that cross a post. It keeps the shortlists to likely posts.
_MAX_PRICE_STEP_SLACK = 0.2  # Half of that: a price step with more would not be shortlisted.
_VIOLATED = 0.02  # A cut that is violated by less would lose its dual in the next round.
_SHORTLIST = 48  # Posts of each row. The work on a trio is the square of this.
_NEIGHBOURS = 0.3  # Rows are tried with those that the point wins about as much of: this share of all, on either side.
_SLOPE = 0.4  # What a longer arc to the third row is worth, in slack.
_EFFORT_A_TRIO = 100  # So that trios without posts use up the effort too.
SLACK, TO_NEXT, TO_LAST = range(3)  # Of a post: its column's slack, and its price against the two crossing cells'.


class _Grid(NamedTuple):
    """Dense tables of the cells that may cross, whose rows are the side with fewer labels."""

    cells: IndexTable
    log_prices: FloatTable
    crossing_slacks: FloatTable
    limbs: Limbs


class _Posts(NamedTuple):
    """The cells that may be posts, by row. Row ``k`` has ``starts[k]:starts[k + 1]``."""

    starts: Integers
    cells: Integers
    columns: Indices
    log_prices: Floats
    slacks: Floats
    violations: Floats  # Of the best fence so far that starts at this post.
    fences: IndexTable  # Its literals, row by row.


class _Trio(NamedTuple):
    """Three rows, and a shortlist of the posts of each."""

    rows: Integers
    counts: Integers
    posts: IntegerTable
    figures: FloatTable  # [3 × place of the row + figure, place on the shortlist]
    product_work: IntegerTable


class FenceFinder:
    """Samples the fences of one graph. Each thread needs its own."""

    def __init__(self, graph: Graph, log_prices: Array, limbs: Array, random: np.random.Generator, effort: int) -> None:
        self._effort = effort  # For each cell.
        (self._rows, height), (self._columns, width) = graph.sides()
        prices, slacks = np.full((2, height, width), np.inf)
        self._grid = _Grid(np.zeros((height, width), np.int32), prices, slacks, limbs)
        self._log_prices, self._random = log_prices, random
        places = self._rows * width + self._columns
        self._has_steps = bool(np.bincount(places).max() > 1)
        if self._has_steps:
            self._by_price = np.lexsort((log_prices, places))
            places, self._firsts, self._steps = np.unique(places[self._by_price], return_index=True, return_counts=True)
        self._places = places
        self._cross(self._by_price[self._firsts] if self._has_steps else np.arange(len(places), dtype=np.int32))
        rows, counts = np.zeros((2, POSTS), dtype=np.int64)
        shortlists = (np.zeros((POSTS, _SHORTLIST), dtype=np.int64), np.zeros((3 * POSTS, _SHORTLIST)))
        self._trio = _Trio(rows, counts, *shortlists, price_products.workspace(limbs, 4))
        self._state = random_state(random)

    @staticmethod
    def suits(graph: Graph) -> bool:
        """Tell whether a graph is dense enough to have many fences, and to be held as tables."""
        sides = (graph.row_count, graph.size - graph.row_count)
        return min(sides) >= POSTS and len(graph.rows) >= _LEAST_DENSITY * sides[0] * sides[1]

    def find(self, x: Array, may_be_post: Array, role: int) -> tuple[Array, Array]:
        """Return violated fences whose posts are won (role 1) or lost, as (starts, literals)."""
        height, slacks = len(self._grid.cells), np.abs(role - x)
        if self._has_steps:
            self._choose_steps(x, role)
        self._grid.crossing_slacks.ravel()[self._places] = 1 - slacks[self._crossing]
        cells = np.flatnonzero(may_be_post & (slacks > _POST_SLACKS[0]) & (slacks < _POST_SLACKS[1]))
        order, starts = grouped(self._rows[cells], height)
        cells = cells[order]
        found = (np.full(len(cells), _VIOLATED), np.zeros((len(cells), LITERALS), np.int32))
        posts = _Posts(starts, cells, self._columns[cells], self._log_prices[cells], slacks[cells], *found)
        ranking = np.argsort(np.bincount(self._rows, x, height) / np.bincount(self._rows, minlength=height).clip(1))
        sample_fences(self._grid, posts, self._trio, ranking, role, self._effort * len(x), self._state)
        fences = posts.fences[posts.violations > _VIOLATED]
        return LITERALS * np.arange(len(fences) + 1), fences.ravel()

    def _choose_steps(self, x: Array, role: int) -> None:
        """Of each place's price steps, let the last one cross whose slack is under a random level."""
        level = self._random.uniform(0, _MAX_PRICE_STEP_SLACK)
        won = np.add.reduceat(x[self._by_price] > (level if role else 1 - level), self._firsts)
        self._cross(self._by_price[self._firsts + np.clip(won - 1 + role, 0, self._steps - 1)])

    def _cross(self, cells: Array) -> None:
        self._crossing = self._grid.cells.ravel()[self._places] = cells
        self._grid.log_prices.ravel()[self._places] = self._log_prices[cells]


@kernel
def sample_fences(
    grid: _Grid, posts: _Posts, trio: _Trio, ranking: Integers, role: int, effort: int, random: RandomState
) -> None:
    """Try random trios of rows. Each post of the first gets the best partner in the second, and then in the third."""
    rows, reach = trio.rows, 2 + _NEIGHBOURS * len(ranking)
    while effort > 0:
        effort -= _EFFORT_A_TRIO
        centre, listed = uniform(random) * len(ranking), 0
        for place in range(POSTS):
            rank = abs(centre + (2 * uniform(random) - 1) * reach)
            rows[place] = ranking[max(0, min(int(rank), 2 * len(ranking) - 1 - int(rank)))]
        if rows[0] == rows[1] or rows[1] == rows[2] or rows[2] == rows[0]:
            continue
        while listed < POSTS and (listed == 0 or trio.counts[listed - 1]):
            effort -= _shortlist(grid, posts, trio, listed, 2 * role - 1, uniform(random))
            listed += 1
        if trio.counts[listed - 1]:
            effort -= trio.counts[0] * (trio.counts[1] + trio.counts[2]) // 2
            for first in range(trio.counts[0]):
                _complete(grid, posts, trio, first, role)


@inner_kernel
def _shortlist(grid: _Grid, posts: _Posts, trio: _Trio, place: int, sign: int, chance: float) -> int:
    """List one row's posts whose crossing cells have little slack, from a random one on. Return how many were seen."""
    row, following, last = trio.rows[place], trio.rows[(place + 1) % POSTS], trio.rows[(place + 2) % POSTS]
    first, total = posts.starts[row], posts.starts[row + 1] - posts.starts[row]
    one, other, shortlist = grid.crossing_slacks[following], grid.crossing_slacks[last], trio.posts[place]
    post, count, seen = first + int(chance * total), 0, 0
    while seen < total and count < _SHORTLIST:
        post = post + 1 if post + 1 < first + total else first
        column = np.uint32(posts.columns[np.uint64(post)])
        shortlist[np.uint64(count)] = post
        count, seen = count + (one[column] + other[column] < _MAX_CROSSING_SLACK), seen + 1
    for at in range(count):
        column = np.uint32(posts.columns[shortlist[at]])
        own = posts.log_prices[shortlist[at]]
        trio.figures[3 * place + SLACK, at] = posts.slacks[shortlist[at]] + one[column] + other[column]
        trio.figures[3 * place + TO_NEXT, at] = sign * (own - grid.log_prices[following, column])
        trio.figures[3 * place + TO_LAST, at] = sign * (own - grid.log_prices[last, column])
    trio.counts[place] = count
    return seen


@inner_kernel
def _complete(grid: _Grid, posts: _Posts, trio: _Trio, first: int, role: int) -> None:
    """Choose partners for a post of the first row, and keep the fence if it is that post's best."""
    figures, second, third, least = trio.figures, -1, -1, np.inf
    for at in range(trio.counts[1]):
        score = figures[3 + SLACK, at] - _SLOPE * figures[3 + TO_NEXT, at]
        is_better = (figures[3 + TO_LAST, at] + figures[TO_NEXT, first] > -CLOSE) & (score < least)
        second, least = at if is_better else second, score if is_better else least
    if second < 0:
        return
    post = trio.posts[0, first]
    least = room = FALSE_LITERALS - figures[SLACK, first] - figures[3 + SLACK, second] - posts.violations[post]
    if room <= 0:
        return
    for at in range(trio.counts[2]):
        is_better = (figures[6 + TO_NEXT, at] + figures[TO_LAST, first] > -CLOSE) & (figures[6 + SLACK, at] < least)
        is_better &= figures[6 + TO_LAST, at] + figures[3 + TO_NEXT, second] > -CLOSE
        third, least = at if is_better else third, figures[6 + SLACK, at] if is_better else least
    if third < 0:
        return
    chosen = (post, trio.posts[1, second], trio.posts[2, third])
    columns = (posts.columns[chosen[0]], posts.columns[chosen[1]], posts.columns[chosen[2]])
    fence, violation = posts.fences[post], posts.violations[post] + room - least
    posts.violations[post] = _VIOLATED
    for place in range(POSTS):
        other = (place + 1) % POSTS
        rows, cycle = (trio.rows[place], trio.rows[other]), fence[LITERALS - 4 :]
        length = posts.log_prices[chosen[place]] + posts.log_prices[chosen[other]]
        length -= grid.log_prices[rows[0], columns[other]] + grid.log_prices[rows[1], columns[place]]
        cycle[0], cycle[1] = 2 * posts.cells[chosen[place]] + role, 2 * posts.cells[chosen[other]] + role
        cycle[2] = 2 * grid.cells[rows[0], columns[other]] + 1 - role
        cycle[3] = 2 * grid.cells[rows[1], columns[place]] + 1 - role
        if columns[place] == columns[other] or not price_products.blocks(
            grid.limbs, cycle, len(grid.limbs), (2 * role - 1) * length, trio.product_work
        ):
            return
    for at in range(LITERALS):
        row, column = at // POSTS, at % POSTS
        cell = posts.cells[chosen[row]] if row == column else grid.cells[trio.rows[row], columns[column]]
        fence[at] = 2 * cell + (role ^ (row != column))
    posts.violations[post] = violation
    figures[3 + SLACK, second] += violation / 2  # So that the next posts choose other partners.
    figures[6 + SLACK, third] += violation / 2


class Fences(Family):
    """The family of fences. They pay only where no tree can follow."""

    name = "fence"
    kernels = (sample_fences,)

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        super().__init__(run, shared, use, random)
        effort = run.settings.parameters.dual.fence_effort
        graphs = [each.cell_graph for each in shared.flattenings if FenceFinder.suits(each.cell_graph)]
        self._finders = [FenceFinder(each, run.instance.log_prices, shared.limbs, random, effort) for each in graphs]

    @staticmethod
    def suits(shared: Shared, use: Use) -> bool:
        return use is Use.DEEP_DUAL and any(FenceFinder.suits(each.cell_graph) for each in shared.flattenings)

    def separate(self, point: Point) -> Rows:
        rows = NO_ROWS
        for finder in self._finders:
            for role in range(2):
                if not self.run.finished:
                    found = finder.find(point.x, point.roles[:, role], role)
                    rows = rows.joined(Rows.of_literals(*found, FALSE_LITERALS))
        return rows

    @staticmethod
    def entry(cut: Cut) -> dict[str, Any]:
        """A fence is a clique of three posts, and mirrored if those are lost."""
        a, ab, ac, ba, b, bc, ca, cb, c = cut.cells
        entry: dict[str, Any] = {"clique": [a, b, c], "alpha": 1, "crossing": [[ab, ba], [ac, ca], [bc, cb]]}
        if cut.coefficients[0] < 0:
            entry["mirrored"] = True
        return entry
