"""The random families. A family and a seed must keep giving the same instance, so these never change."""

from functools import partial

import numpy as np

from mbopt.model.numbers import Array

Random = np.random.Generator
Grids = tuple[Array, Array, Array]  # Prices, costs and values. A NaN price is a missing cell.


def _field(random: Random, m: int, n: int, row: float, column: float, cell: float) -> Array:
    return np.exp(random.normal(0, row, (m, 1)) + random.normal(0, column, (1, n)) + random.normal(0, cell, (m, n)))


def uniform(random: Random, m: int, n: int) -> Grids:
    """Prices and values are uniform, and a cell costs its price."""
    prices = random.integers(10, 1000, (m, n))
    return prices, prices, random.integers(0, 1000, (m, n))


def product(random: Random, m: int, n: int) -> Grids:
    """Prices are row factor × column factor."""
    prices = random.integers(1, 40, (m, 1)) * random.integers(1, 40, (1, n))
    return prices, prices, random.integers(0, 1000, (m, n))


def clicked(kind: str, random: Random, m: int, n: int) -> Grids:
    """Log-normal prices and clicks. Values are ``smooth``, or counts that are ``noisy`` or also ``sparse``."""
    field = partial(_field, random, m, n)
    prices = np.maximum(1, np.rint(100 * field(0.45, 0.55, 0.18))).astype(int)
    clicks = np.ceil(np.exp(1 if kind == "smooth" else 2.5) * field(0.7, 0.7, 0.4)).astype(int)
    if kind == "smooth":
        return prices, prices * clicks, np.rint(100 * field(0.6, 0.6, 0.3) * clicks).astype(int)
    values = random.poisson(0.04 * field(0.5, 0.5, 0.3) * clicks)
    present = random.random((m, n)) < 0.5 if kind == "sparse" else True
    return np.where(present, prices, np.nan), prices * clicks, values


def monotone_ratio(random: Random, m: int, n: int) -> Grids:
    """Value over price rises along one order of the rows."""
    prices = random.integers(10, 100, (m, n))
    ratios = random.permutation(m * n).reshape(m, n)  # Distinct, so that the paper's OPT is unique.
    return prices, prices, prices * np.sort(ratios, axis=0)[random.permutation(m)]


def monotone(random: Random, m: int, n: int) -> Grids:
    """Prices and values rise along rows and columns."""
    prices, _, values = (np.sort(np.sort(grid, axis=0), axis=1) for grid in uniform(random, m, n))
    return prices, prices, values


def multiplicative_monotone(random: Random, m: int, n: int) -> Grids:
    """Prices are products, and values rise along one order of the rows."""
    prices, _, values = product(random, m, n)
    return prices, prices, np.sort(values, axis=0)[random.permutation(m)]


def advertiser(random: Random, m: int, n: int) -> Grids:
    """Locations × keywords, tuned to the statistics of Section 6: cost = price, and values count conversions."""
    present = random.random((m, n)) < 1 - np.exp(-random.uniform(0.02, 0.3) * _field(random, m, n, 1.0, 1.0, 0))
    present[random.integers(m, size=n), np.arange(n)] = present[np.arange(m), random.integers(n, size=m)] = True
    prices = np.maximum(1, np.rint(100 * _field(random, m, n, 0.45, 0.8, 0.265)))
    activity = np.exp(random.normal(-1.4, 2.0))  # Some advertisers have thousands of conversions, and some a handful.
    values = random.poisson(activity * np.sqrt(prices / 100) * _field(random, m, n, 1.0, 0.7, 0.3))
    return np.where(present, prices, np.nan), prices, values


def multiplicative_values(random: Random, m: int, n: int) -> Grids:
    """Values are row factor × column factor, and prices are uniform."""
    prices, _, _ = uniform(random, m, n)
    return prices, prices, product(random, m, n)[0]


def correlated(random: Random, m: int, n: int) -> Grids:
    """A cell's value is a random rising function of its price."""
    prices, _, _ = uniform(random, m, n)
    rises = np.rint(random.exponential(1, 1000) * np.repeat(random.lognormal(0, 1.5, 10), 100)).astype(int)
    return prices, prices, np.cumsum(rises)[prices]
