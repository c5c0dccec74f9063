"""Small grids of one class of Table I, in a form that can be drawn, mutated and shrunk."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

_LARGEST_NUMBER = 99


@dataclass(frozen=True)
class Genes:
    """Whole numbers from which a grid of the class is built, so that no mutation can leave the class."""

    kind: str
    prices: Array
    values: Array
    budget: int

    def instance(self) -> Instance:
        prices, values = self.prices, self.values
        if self.kind.startswith("multiplicative"):  # The first column and the last row hold the factors.
            prices = np.outer(prices[:, 0], np.append(prices[:, 0].min(), prices[-1, 1:]))
        if self.kind == "monotone":
            prices, values = (np.sort(np.sort(grid, axis=0), axis=1) for grid in (prices, values))
        elif self.kind in ("monotone-ratio", "multiplicative-monotone"):
            values = np.sort(values, axis=0) * (prices if self.kind == "monotone-ratio" else 1)
        price_unit, value_unit = int(np.gcd.reduce(prices.ravel())), max(1, int(np.gcd.reduce(values.ravel())))
        return Instance.from_grid(prices // price_unit, values // value_unit, self.budget // price_unit)


def fresh(kind: str, shape: tuple[int, int], random: np.random.Generator) -> Genes:
    """Draw genes at random."""
    prices = random.integers(1, random.choice([2, 4, 10]), shape) * random.choice([1, 4, 8])
    values = random.integers(4, 10, shape) * (random.random(shape) < random.choice([0.25, 0.5, 1]))
    if random.random() < 0.5:  # The paper's hard grids have their value on a diagonal.
        values = np.eye(*shape, dtype=int)[:, random.permutation(shape[1])] * random.integers(
            random.choice([6, 9]), 10, shape
        )
    return _with_tight_budget(Genes(kind, prices, values, 1), random.uniform(0.15, 0.5))


def _with_tight_budget(genes: Genes, share: float) -> Genes:
    """Set the budget to just what the best cells for a share of the total cost spend."""
    grid = genes.instance()
    unit = _total_cost(genes) // int(grid.costs.total())
    return replace(
        genes, budget=max(1, int(individual_optimum(grid.replace(budget=f"{100 * share:.3f}%")).spend)) * unit
    )


def _total_cost(genes: Genes) -> int:
    prices = genes.prices
    if genes.kind.startswith("multiplicative"):
        return int(prices[:, 0].sum() * (prices[:, 0].min() + prices[-1, 1:].sum()))
    return int(prices.sum())


def mutated(genes: Genes, random: np.random.Generator) -> Genes:
    """Change a few numbers."""
    grids, budget = {"prices": genes.prices.copy(), "values": genes.values.copy()}, genes.budget
    for _ in range(random.geometric(0.55)):
        factor = math.exp(random.normal(0, random.choice([0.1, 0.7])))
        if random.random() < 0.15:
            budget = max(1, round(budget * factor**0.3) + int(random.integers(-1, 2)))
            continue
        kind = str(random.choice(["prices", "values"]))
        grid, (i, j) = grids[kind], random.integers(genes.prices.shape)
        if kind == "prices" and genes.kind.startswith("multiplicative"):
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
