"""Candidates that need no luck: the smallest grids, with every order of their prices, near and far apart."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np

from mbopt.methods.solvers.enumeration import realisable_sets
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.study.hunt.candidates import Genes, prices_of, values_of

_PRICES = (1, 2, 4, 1000, 2000)  # Enough levels for every order of four prices, and for ties between their products.
_VALUES = (0, 1, 2, 1000)


def smallest(kind: str, shape: tuple[int, int], share: Fraction | None, for_method: bool) -> Iterator[Genes]:
    """Yield what is worth judging up to 2 × 2, within a shape."""
    if min(shape) > 1:
        yield _worst_square(kind, share)
    if for_method:
        lines = [line for line in ((1, 2), (2, 1)) if line[0] <= shape[0] and line[1] <= shape[1]]
        for line, prices, values in itertools.product(lines, _grids((1, 2, 1000), 2), _grids(_VALUES, 2)):
            for budget in sorted(set(prices_of(kind, prices.reshape(line)).ravel().tolist())):
                yield Genes(kind, prices.reshape(line), values.reshape(line), budget, share)
    if for_method and min(shape) > 1:
        # A method takes a solve for each grid, so each order of prices gets a few draws of the rest.
        random, ranks = np.random.default_rng(0), _grids((0, 1, 2, 3), 4)
        for order, _ in itertools.product((each for each in ranks if each.max() < len(set(each))), range(3)):
            prices = np.take(_PRICES, order).reshape(2, 2)
            budget = prices_of(kind, prices).ravel() @ random.permutation(np.arange(4) <= random.integers(3))
            yield Genes(kind, prices, random.choice(_VALUES, (2, 2)), int(budget), share)


def _grids(levels: tuple[int, ...], cells: int) -> Array:
    return np.array(list(itertools.product(levels, repeat=cells)))


@cache
def _worst_square(kind: str, share: Fraction | None) -> Genes:
    """Find the largest loss factor over all prices and values of some levels, and all budgets that matter."""
    value_genes, subsets = _grids(_VALUES, 4).reshape(-1, 2, 2), np.arange(16)[:, None] >> np.arange(4) & 1
    by_prices = {prices_of(kind, genes).tobytes(): genes for genes in _grids(_PRICES, 4).reshape(-1, 2, 2)[::-1]}
    worst = (0.0, Genes(kind, np.ones((2, 2), dtype=int), value_genes[-1], 1, share))
    for genes in reversed(by_prices.values()):
        prices = prices_of(kind, genes)
        costs, worth = subsets @ prices.ravel(), values_of(kind, prices, value_genes).reshape(-1, 4) @ subsets.T
        can_be_won = np.isin(np.arange(16), list(realisable_sets(Instance.from_grid(prices, prices, 1))))
        budgets = np.unique(costs[costs >= (prices.max() / share if share else 1)])
        if can_be_won.all() or not len(budgets):
            continue
        affordable = worth[:, None, :] * (costs <= budgets[:, None])  # [values, budget, set]
        factors = affordable.max(axis=2) / np.maximum(1, affordable[:, :, can_be_won].max(axis=2))
        if factors.max() > worst[0]:
            values, budget = np.unravel_index(factors.argmax(), factors.shape)
            worst = (factors.max(), Genes(kind, genes, value_genes[values], int(budgets[budget]), share))
    return worst[1]
