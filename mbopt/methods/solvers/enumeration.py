"""Exhaustive methods for tiny grids: all staircases, or all realisable capture sets."""

import itertools
import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np

from mbopt.methods.knapsack.multiple_choice import choose_prefixes
from mbopt.methods.paper.price_fit import exact_factors
from mbopt.methods.run import Run
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import FIXED_POINT_MARGIN, Graph, fixed_point_logs

_SETS_A_SECOND = 40_000  # Budget and bound prune nearly all of them.
_ORDERS_A_SECOND = 3000


def enumerate_exactly(run: Run) -> None:
    """Enumerate staircases where that is exact (Lemma 5.1), else capture sets. Refuse what would take too long."""
    instance = run.instance
    instance.require_plain("the method enumerate", steps=True)
    seconds = min(max(run.deadline.remaining, 60), 86_400)
    sizes = [len(np.unique(labels)) for labels in instance.coordinates.T]
    sets = 2 ** len(instance)
    if not instance.has_steps and sum(sizes) <= 40:
        sets = min(sets, forest_count(*sizes))
    if exact_factors(instance):
        orders = math.factorial(min(sizes))
        if orders * (1 + len(instance) // 1000) > _ORDERS_A_SECOND * seconds:
            raise _too_many(orders, "orders of rows")
        _staircases(run, int(np.argmin(sizes)))  # It falls short of a proof only if its knapsacks had to round.
    elif sets > _SETS_A_SECOND * seconds:
        raise _too_many(sets, "capture sets")
    if not run.finished and sets <= _SETS_A_SECOND * seconds:
        _capture_sets(run)


def realisable_sets(instance: Instance, is_hopeless: Callable[[int, int], bool] = lambda *_: False) -> Iterator[int]:
    """Yield each realisable capture set once, as a number whose bit ``k`` is cell ``k``.

    A matrix of longest paths grows by one arc a cell. ``is_hopeless(set, cells decided)`` cuts a branch off.
    """
    graph, cells = Graph.of(instance), len(instance)
    nodes, ends = np.unique(np.concatenate([graph.rows, graph.columns]), return_inverse=True)
    # Two products of prices that differ at all differ by more than the margin at this precision.
    height = max(int(instance.prices.numerators.max(initial=1)), int(instance.prices.denominators.max(initial=1)))
    logs = fixed_point_logs([instance.prices[cell] for cell in range(cells)], len(nodes) * len(str(height)) + 4)
    no_path = -4 * (sum(map(abs, logs)) + FIXED_POINT_MARGIN * (cells + 1)) * (cells + 1)
    paths = np.full((len(nodes), len(nodes)), no_path, dtype=object)
    np.fill_diagonal(paths, 0)
    stack = [(0, 0, paths)]
    while stack:
        won, cell, paths = stack.pop()
        if is_hopeless(won, cell):
            continue
        if cell == cells:
            yield won
            continue
        row, column = ends[cell], ends[cells + cell]
        for bit, tail, head, length in ((0, row, column, -logs[cell]), (1, column, row, logs[cell])):
            length += FIXED_POINT_MARGIN
            if paths[head, tail] + length <= 0:
                longer = np.maximum(paths, paths[:, tail, None] + (length + paths[head]))
                stack.append((won | bit << cell, cell + 1, longer))


@cache
def forest_count(m: int, n: int) -> int:
    """Count the forests of the complete bipartite graph: the realisable sets of a full grid with generic prices."""
    if not m or not n:
        return 1
    total = forest_count(m - 1, n)  # The first row is alone, or in a tree of i rows and j columns.
    for i, j in itertools.product(range(1, m + 1), range(1, n + 1)):
        total += math.comb(m - 1, i - 1) * math.comb(n, j) * i ** (j - 1) * j ** (i - 1) * forest_count(m - i, n - j)
    return total


def _too_many(count: int, things: str) -> Unsuitable:
    spelled = f"{count:,}" if count < 10**15 else f"{Decimal(count):.2e}"
    return Unsuitable(f"enumerate would face up to {spelled} {things}, too many to finish: use --method branch-cut")


def _staircases(run: Run, axis: int) -> None:
    """For each order of the shorter side, every line of the other side takes a prefix."""
    instance = run.instance
    labels, own = np.unique(instance.coordinates[:, axis], return_inverse=True)
    lines, anywhere = instance.coordinates[:, 1 - axis], np.ones(len(instance), dtype=bool)
    most = Fraction(0)
    for places in itertools.permutations(range(len(labels))):
        if run.finished:
            return
        run.monitor.count(nodes=1)
        place = np.array(places)[own]
        cells = np.lexsort((place, lines))
        if instance.has_steps:  # Steps at one price are won together.
            anywhere = (np.diff(lines[cells], append=-1) != 0) | (np.diff(place[cells], append=-1) != 0)
        won, bound = choose_prefixes(cells, lines[cells], anywhere, instance.costs, instance.values, instance.budget)
        most = max(most, bound)
        if instance.values.total(won) > run.board.value:
            run.board.offer_cells(won)
    run.board.tighten(most, "enumeration")


def _capture_sets(run: Run) -> None:
    instance = run.instance
    values, costs = instance.values.units.tolist(), instance.costs.units.tolist()
    capacity, best = instance.capacity, int(run.board.value / instance.values.step)
    nodes = 0
    still_open: Array = np.append(np.cumsum(instance.values.units[::-1])[::-1], 0)

    def total(numbers: list[int], won: int) -> int:
        return sum(number for cell, number in enumerate(numbers) if won >> cell & 1)

    def is_hopeless(won: int, decided: int) -> bool:
        nonlocal nodes
        nodes += 1
        return (
            total(costs, won) > capacity
            or total(values, won) + still_open[decided] <= best
            or run.deadline.remaining <= 0
        )

    for won in realisable_sets(instance, is_hopeless):
        best = total(values, won)
        run.board.offer_cells(np.array([bool(won >> cell & 1) for cell in range(len(instance))]))
    run.monitor.count(nodes=nodes)
    if run.deadline.remaining > 0:
        run.board.tighten(best * instance.values.step, "enumeration")
