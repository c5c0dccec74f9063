"""Small grids of one class, in a form that can be drawn, mutated and shrunk."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

_LARGEST_NUMBER = 9999
_PRODUCT_PRICES = ("multiplicative", "multiplicative-monotone")


@dataclass(frozen=True)
class Genes:
    """Whole numbers from which a grid of the class is built, so that no mutation can leave the class.

    With a ``share``, the budget is raised until no price is above that share of it.
    """

    kind: str
    prices: Array
    values: Array
    budget: int
    share: Fraction | None = None

    def instance(self) -> Instance:
        """Build the grid, in its least whole numbers."""
        prices = prices_of(self.kind, self.prices)
        values = values_of(self.kind, prices, self.values)
        price_unit, value_unit = int(np.gcd.reduce(prices.ravel())), max(1, int(np.gcd.reduce(values.ravel())))
        least = math.ceil(int(prices.max()) // price_unit / self.share) if self.share else 0
        return Instance.from_grid(prices // price_unit, values // value_unit, max(least, self.budget // price_unit))


def prices_of(kind: str, genes: Array) -> Array:
    """Turn any positive numbers into prices of the class."""
    if kind in _PRODUCT_PRICES:  # The first column and the last row hold the factors.
        return np.outer(genes[:, 0], np.append(genes[:, 0].min(), genes[-1, 1:]))
    return np.sort(np.sort(genes, axis=0), axis=1) if kind == "monotone" else genes


def values_of(kind: str, prices: Array, genes: Array) -> Array:
    """Turn any numbers into values of the class. ``genes`` may be a stack of grids."""
    if kind == "multiplicative-values":
        rows = genes[..., :1]
        return rows * np.concatenate([rows.max(axis=-2, keepdims=True), genes[..., -1:, 1:]], axis=-1)
    if kind == "correlated":
        return np.sort(genes.reshape(*genes.shape[:-2], -1))[
            ..., np.searchsorted(np.sort(prices.ravel()), prices, "right") - 1
        ]
    if kind == "monotone":
        return np.sort(np.sort(genes, axis=-2), axis=-1)
    if kind in ("monotone-ratio", "multiplicative-monotone"):
        return np.sort(genes, axis=-2) * (prices if kind == "monotone-ratio" else 1)
    return genes


def fresh(kind: str, shape: tuple[int, int], share: Fraction | None, random: np.random.Generator) -> Genes:
    """Draw genes at random."""
    prices = random.integers(1, random.choice([2, 4, 10]), shape) * random.choice([1, 4, 8])
    if random.random() < 0.2:  # Prices of very different sizes.
        prices = random.choice([1, 2, 30, 1000], shape)
    values = random.integers(4, 10, shape) * (random.random(shape) < random.choice([0.25, 0.5, 1]))
    if kind == "multiplicative-values":  # A factor of 0 would empty its whole line.
        values = random.integers(1, random.choice([3, 10]), shape)
    elif random.random() < 0.5:  # The paper's hard grids have their value on a diagonal.
        values = np.eye(*shape, dtype=int)[:, random.permutation(shape[1])] * random.integers(
            random.choice([6, 9]), 10, shape
        )
    return _with_tight_budget(Genes(kind, prices, values, 1, share), random.uniform(0.15, 0.5))


def _with_tight_budget(genes: Genes, share: float) -> Genes:
    """Set the budget to just what the best cells for a share of the total cost spend."""
    grid = genes.instance()
    unit = _total_cost(genes) // int(grid.costs.total())
    spend = individual_optimum(grid.replace(budget=f"{100 * share:.3f}%")).spend
    return replace(genes, budget=max(1, int(spend)) * unit)


def _total_cost(genes: Genes) -> int:
    return int(prices_of(genes.kind, genes.prices).sum())


def mutated(genes: Genes, random: np.random.Generator) -> Genes:
    """Change a few numbers."""
    grids, budget = {"prices": genes.prices.copy(), "values": genes.values.copy()}, genes.budget
    for _ in range(random.geometric(0.55)):
        factor = math.exp(random.normal(0, random.choice([0.1, 0.1, 0.7, 0.7, 3])))
        if random.random() < 0.05:  # Only at the cost of some set of cells does the budget change anything.
            prices = prices_of(genes.kind, grids["prices"])
            budget = max(1, int(prices[random.random(prices.shape) < budget / prices.sum()].sum()))
            continue
        if random.random() < 0.15:
            budget = max(1, round(budget * factor**0.3) + int(random.integers(-1, 2)))
            continue
        kind = str(random.choice(["prices", "values"]))
        grid, (i, j) = grids[kind], random.integers(genes.prices.shape)
        if kind == "prices" and genes.kind in _PRODUCT_PRICES:
            i, j = (i, 0) if random.random() < 0.5 else (-1, j)
        moves = [round(grid[i, j] * factor) + random.integers(-1, 2)] * 2 + [0, random.choice(grid.ravel())]
        grid[i, j] = np.clip(random.choice(moves), int(kind == "prices"), _LARGEST_NUMBER)
    mutant = replace(genes, budget=budget, prices=grids["prices"], values=grids["values"])
    return (
        _with_tight_budget(mutant, min(1.0, 1.15 * budget / _total_cost(mutant))) if random.random() < 0.3 else mutant
    )


def smaller(genes: Genes) -> Iterator[Genes]:
    """Yield the genes with a row or column fewer, and then with smaller numbers."""
    for axis, size in enumerate(genes.prices.shape):
        for line in range(size if size > 1 else 0):
            yield replace(genes, prices=np.delete(genes.prices, line, axis), values=np.delete(genes.values, line, axis))
    for kind, least in (("values", 0), ("prices", 1)):
        grid = getattr(genes, kind)
        for place in zip(*np.nonzero(grid > least), strict=True):
            for number in dict.fromkeys([least, max(least, grid[place] // 2), grid[place] - 1]):
                lowered = grid.copy()
                lowered[place] = number
                yield replace(genes, values=lowered) if kind == "values" else replace(genes, prices=lowered)
    for power in reversed(range((genes.budget - 1).bit_length())):
        yield replace(genes, budget=genes.budget - 2**power)


def magnified(genes: Genes, threshold: int, factor: int) -> Genes:
    """Multiply the numbers from a threshold up. The budget stays the cost of the cells that the knapsack takes."""
    prices, values = (np.where(grid >= threshold, grid * factor, grid) for grid in (genes.prices, genes.values))
    taken = individual_optimum(genes.instance()).won.reshape(prices.shape)
    return replace(genes, prices=prices, values=values, budget=max(1, int(prices_of(genes.kind, prices)[taken].sum())))
