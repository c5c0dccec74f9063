"""The hard instances of Section 2, and three more. All but those for Lemmas 2.1 and 2.2 are mbopt's own."""

import math
from typing import Any

import numpy as np

from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals


def lemma_2_1(n: int) -> Instance:
    """Equal prices, value only on the diagonal, and a budget for just the diagonal."""
    return Instance.from_grid(np.ones((n, n), dtype=int), np.eye(n, dtype=int), n, name=f"lemma-2.1-{n}")


def supply(n: int, volume: int) -> Instance:
    """Lemma 2.1's grid, in which a cell off the diagonal costs its price times a volume."""
    if volume < 1:
        raise InputError(f"the volume must be at least 1, not {volume}")
    costs = Rationals.of([volume, 1]).take(np.eye(n, dtype=int).ravel())
    return lemma_2_1(n).replace(costs=costs, name=f"supply-{n}-volume-{volume}")


def cube(n: int, dimensions: int, seed: int) -> Instance:
    """Equal prices, the value 1 in ⌈√(n^(d + 1) · ln n)⌉ random cells, and a budget for just those."""
    cells = n**dimensions
    budget = max(1, math.ceil(math.sqrt(n * cells * math.log(n))))
    values = (np.random.default_rng([seed, n, dimensions]).permutation(cells) < budget).astype(int)
    labels = {f"side {axis}": line.ravel() for axis, line in enumerate(np.indices([n] * dimensions), 1)}
    name = f"cube-{'x'.join([str(n)] * dimensions)}-seed-{seed}"
    return Instance.from_cells(labels, np.ones(cells, dtype=int), values, budget, name=name)


def lemma_2_3(n: int, order: int) -> Instance:
    """For n = t^(2c − 1): prices 1/t, 1 and t^(c − 1) above, on and below the antidiagonal. c = 2 is Lemma 2.2."""
    t = root_of(n, order)
    side = np.sign(np.add.outer(np.arange(n), np.arange(n)) - (n - 1)) + 1
    name = f"lemma-2.2-{n}" if order == 2 else f"lemma-2.3-{n}-order-{order}"
    grid = Instance.from_grid(np.ones((n, n), dtype=int), (side > 0).astype(int), n, name=name)
    prices = Rationals(np.array([1, t, t**order])[side.ravel()], t)
    return grid.replace(prices=prices, costs=prices)


def root_of(n: int, order: int) -> int:
    """Return the t of n = t^(2c − 1), or refuse n."""
    if order < 1:
        raise InputError(f"the order c must be at least 1, not {order}")
    t = round(n ** (1 / (2 * order - 1)))
    if not is_power(n, order):
        raise InputError(
            f"n must be t^{2 * order - 1} for a whole t, and {n} is not: the nearest is {t ** (2 * order - 1)}"
        )
    return t


def is_power(n: int, order: int) -> bool:
    """Tell whether n suits the construction of this order."""
    return order >= 1 and round(n ** (1 / (2 * order - 1))) ** (2 * order - 1) == n


def strips(count: int) -> Instance:
    """Multiplicative prices and monotone values: each strip has twice the rows of the last, at half the price."""
    prices = 2 ** np.arange(count)[::-1]
    values, heights = np.triu(np.tile(prices, (count, 1))), prices[::-1]
    budget = count * 2 ** (count - 1)
    grids = (np.repeat(grid, heights, axis=0) for grid in (np.outer(prices, np.ones(count, dtype=int)), values))
    return Instance.from_grid(next(grids), next(grids), budget, name=f"strips-{count}")


def lemma_2_4(graph: Any, budget: int) -> Instance:
    """The optimum is max{|S| : |S| + edges(S) ≤ B}, which is B iff the graph has an independent set of that size."""
    import networkx

    if not len(graph) or networkx.number_of_selfloops(graph):
        raise InputError("the graph must have a vertex, and no edge from a vertex to itself")
    adjacent = networkx.to_numpy_array(networkx.Graph(graph), weight=None, dtype=int)
    diagonal, labels = np.eye(len(graph), dtype=int), list(graph)
    return Instance.from_grid(
        2 - adjacent - diagonal, diagonal, budget, rows=labels, columns=labels, name=f"lemma-2.4-{len(graph)}"
    )


def greedy_independent_set_size(graph: Any) -> int:
    """Return the size of an independent set that takes the vertices of low degree first."""
    chosen: set[Any] = set()
    for vertex in sorted(graph, key=graph.degree):
        if chosen.isdisjoint(graph[vertex]):
            chosen.add(vertex)
    return len(chosen)
