"""How near prices are to row factor × column factor (Section 6.3.1), and whether they are so exactly."""

import math
from dataclasses import dataclass

import numpy as np

from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, Rationals, integers
from mbopt.model.realisability.graph import Graph, grouped


@dataclass(frozen=True, eq=False)
class PriceFit:
    """Least squares on log-prices: a factor for each label of each dimension, each cell's fitted price, and R²."""

    factors: tuple[Array, ...]
    fitted: Array
    r_squared: float


@public
def fit_prices(instance: Instance) -> PriceFit:
    """Fit log price ≈ log row factor + log column factor over the cells that exist. Equal prices have R² = 1.

    Parameters
    ----------
    instance
        The problem.

    Examples
    --------
    >>> round(mbopt.fit_prices(mbopt.generate("product-6x6")).r_squared, 6)
    1.0
    """
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsqr

    offsets, logs = np.cumsum([0, *instance.shape]), instance.log_prices
    if not len(instance):
        return PriceFit(tuple(np.ones(size) for size in instance.shape), np.zeros(0), 1.0)
    labels = (instance.coordinates + offsets[:-1]).ravel()
    scales = 1 / np.sqrt(np.maximum(1, np.bincount(labels, minlength=offsets[-1])))  # They speed up convergence.
    starts = len(instance.shape) * np.arange(len(instance) + 1)
    design = csr_array((scales[labels], labels, starts), shape=(len(instance), offsets[-1]))
    centred = logs - logs.mean()
    solution = lsqr(design, centred, atol=1e-13, btol=1e-13, iter_lim=max(200, 4 * offsets[-1]))[0]
    explained = design @ solution
    r_squared = 1 - ((centred - explained) ** 2).sum() / (centred @ centred) if np.ptp(logs) else 1.0
    effects = np.split(solution * scales, offsets[1:-1])
    effects[0] = effects[0] + logs.mean()
    factors = tuple(np.exp(np.clip(effect, -700, 700)) for effect in effects)
    return PriceFit(factors, np.exp(explained + logs.mean()), float(r_squared))


def exact_factors(instance: Instance) -> tuple[Rationals, Rationals] | None:
    """Return row and column factors whose products are exactly the prices of a grid, if there are any."""
    graph = Graph.of(instance)
    order, starts = grouped(np.concatenate([graph.rows, graph.columns]), graph.size)
    others = np.concatenate([graph.columns, graph.rows])[order].tolist()
    price_tops = np.tile(instance.prices.numerators, 2)[order].tolist()
    price_bottoms = np.tile(instance.prices.denominators, 2)[order].tolist()
    ends = starts.tolist()
    tops = [0] * graph.size  # Of the factors. A node that has not been reached has 0.
    bottoms = [1] * graph.size
    for root in range(graph.size):
        queue = [] if tops[root] else [root]
        tops[root] = tops[root] or 1
        for node in queue:
            for at in range(ends[node], ends[node + 1]):
                if not tops[other := others[at]]:
                    top = price_tops[at] * bottoms[node]
                    bottom = price_bottoms[at] * tops[node]
                    shared = math.gcd(top, bottom)
                    tops[other] = top // shared
                    bottoms[other] = bottom // shared
                    queue.append(other)
    both = Rationals(integers(tops), integers(bottoms))
    for sample in (slice(None, None, 1 + len(instance) // 1000), slice(None)):  # The sample refutes most grids early.
        cells = np.arange(len(instance))[sample]
        if both.take(graph.rows[cells]) * both.take(graph.columns[cells]) != instance.prices.take(cells):
            return None
    is_row = np.arange(graph.size) < graph.row_count
    return both.take(is_row), both.take(~is_row)
