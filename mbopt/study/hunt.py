"""Search small grids of one class for the worst gap between the optima, or the worst ratio of a method."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mbopt.exact.knapsack import greedy_optimum, individual_optimum
from mbopt.exact.separation import Shared
from mbopt.exact.tree import Tree
from mbopt.model.compiled import clock
from mbopt.model.errors import InputError, Unsuitable, unknown
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, plain
from mbopt.model.run import Run
from mbopt.solve import METHODS, solve
from mbopt.study.classes import TABLE_ONE
from mbopt.study.families import parse_family
from mbopt.study.lemmas import ratio

BENCHMARKS = ("individual", "greedy", "multiplicative")
_LARGEST_NUMBER = 99
_LARGEST_SIDE = 8
_RESTART_AFTER = 800


@dataclass(frozen=True)
class Finding:
    """The worst instance found: ``ratio`` is ``best`` / ``achieved``, both exact optima or exact values."""

    instance: Instance
    ratio: float
    best: float
    achieved: float
    tried: int = 0
    interrupted: bool = False


@dataclass(frozen=True)
class _Genes:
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


def hunt(
    kind: str = "general",
    size: int | str | tuple[int, int] = 4,
    method: str | None = None,
    *,
    against: str | None = None,
    time_limit: float = 30,
    steps: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Finding], None] = lambda _: None,
) -> Finding:
    """Climb by random mutations, with restarts, and shrink the worst instance found.

    Parameters
    ----------
    kind
        A column of Table I: ``general``, ``monotone-ratio``, ``monotone``, ``multiplicative`` or
        ``multiplicative-monotone``.
    method
        The method to defeat. Without one, the multiplicative optimum is what is achieved.
    against
        The benchmark: ``individual`` (the knapsack; the default without a method), ``greedy`` (the paper's OPT) or
        ``multiplicative`` (the default with a method).
    steps
        Stop after this many instances. A hunt that ends this way repeats for the same seed. Ctrl-C ends it too.
    """
    against = against or ("multiplicative" if method else "individual")
    for what, name, choices in (
        ("class", kind, TABLE_ONE),
        ("method", method or "auto", METHODS),
        ("benchmark", against, BENCHMARKS),
    ):
        if name not in choices:
            raise unknown(what, name, choices)
    shape = parse_family(kind, size)[1] or (4, 4)
    if max(shape) > _LARGEST_SIDE:
        raise InputError(f"a hunt solves thousands of grids, so each side is at most {_LARGEST_SIDE}")
    if against == "multiplicative" and not method:
        raise InputError("the multiplicative optimum can be the benchmark only of a method: give --method")

    def judge(genes: _Genes, to_beat: float = 0.0) -> Finding:
        return _judge(genes.instance(), method, against, to_beat)

    random, deadline = np.random.default_rng(seed % 2**64), clock() + time_limit
    worst_genes = genes = _fresh(kind, shape, random)
    worst = current = judge(genes)
    tried, idle, interrupted = 0, 0, False
    try:
        while clock() < deadline and tried != steps and worst.ratio < math.inf:
            tried, idle = tried + 1, idle + 1
            restart = idle > (_RESTART_AFTER if current.ratio > 1 else 20)
            candidate = _fresh(kind, shape, random) if restart else _mutated(genes, random)
            threshold = 0.0 if restart else current.ratio * (1 - 0.004 * random.exponential())
            if (finding := judge(candidate, threshold)).ratio >= threshold:
                idle = 0 if restart or finding.ratio > max(current.ratio, 0.97 * worst.ratio) * 1.002 else idle
                genes, current = candidate, finding
                if finding.ratio > worst.ratio:
                    worst_genes, worst = genes, finding
                    on_progress(replace(worst, tried=tried))
    except KeyboardInterrupt:
        interrupted = True  # What has been found is still shrunk and returned.
    shrinking = True
    while shrinking:
        shrinking = False
        for candidate in _smaller(worst_genes):
            if (finding := judge(candidate, worst.ratio)).ratio >= worst.ratio:
                worst_genes, worst, shrinking = candidate, finding, True
                break
    name = f"hunt-{kind}-{method or 'gap'}-{shape[0]}x{shape[1]}"
    return replace(worst, instance=worst.instance.replace(name=name), tried=tried, interrupted=interrupted)


def _judge(instance: Instance, method: str | None, against: str, to_beat: float) -> Finding:
    """Work out the ratio, or give 0 as soon as it is clear that it stays below ``to_beat``."""
    best = (greedy_optimum if against == "greedy" else individual_optimum)(instance).value
    if method is None:
        run = Run(instance)
        run.tighten(best if against == "individual" else instance.values.total(), "knapsack")
        if to_beat and _a_line_wins(instance, float(best) / to_beat):
            return Finding(instance, 0.0, 0, 0)
        Tree(run, Shared(instance)).explore()
        achieved = run.value
    else:
        try:
            achieved = solve(instance, method, threads=1).outcome.value
        except Unsuitable:
            return Finding(instance, 0.0, 0, 0)
        if against == "multiplicative" and ratio(best, achieved) >= to_beat:
            best = solve(instance, time_limit=None, threads=1).outcome.value
    return Finding(instance, ratio(best, achieved), plain(best), plain(achieved))


def _a_line_wins(instance: Instance, value: float) -> bool:
    """Tell whether one row or column, in which any cells can be won, holds more than a value within the budget."""
    costs, values = (numbers.floats.reshape(instance.shape) for numbers in (instance.costs, instance.values))
    for line_costs, line_values in ((costs, values), (costs.T, values.T)):
        width = line_costs.shape[1]
        subsets = np.arange(2**width) >> np.arange(width)[:, None] & 1
        if ((line_values @ subsets > value * (1 + 1e-9)) & (line_costs @ subsets <= instance.budget.numerator)).any():
            return True
    return False


def _fresh(kind: str, shape: tuple[int, int], random: np.random.Generator) -> _Genes:
    prices = random.integers(1, random.choice([2, 4, 10]), shape) * random.choice([1, 4, 8])
    values = random.integers(4, 10, shape) * (random.random(shape) < random.choice([0.25, 0.5, 1]))
    if random.random() < 0.5:  # The paper's hard grids have their value on a diagonal.
        values = np.eye(*shape, dtype=int)[:, random.permutation(shape[1])] * random.integers(6, 10, shape)
    return _with_tight_budget(_Genes(kind, prices, values, 1), random.uniform(0.15, 0.5))


def _with_tight_budget(genes: _Genes, share: float) -> _Genes:
    """Set the budget to just what the best cells for a share of the total cost spend."""
    grid = genes.instance()
    unit = _total_cost(genes) // int(grid.costs.total())
    return replace(
        genes, budget=max(1, int(individual_optimum(grid.replace(budget=f"{100 * share:.3f}%")).spend)) * unit
    )


def _total_cost(genes: _Genes) -> int:
    prices = genes.prices
    if genes.kind.startswith("multiplicative"):
        return int(prices[:, 0].sum() * (prices[:, 0].min() + prices[-1, 1:].sum()))
    return int(prices.sum())


def _mutated(genes: _Genes, random: np.random.Generator) -> _Genes:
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


def _smaller(genes: _Genes) -> Iterator[_Genes]:
    """Yield the genes with a row or column fewer, and then with smaller numbers."""
    for axis, size in enumerate(genes.prices.shape):
        for line in range(size if size > 1 else 0):
            yield replace(genes, prices=np.delete(genes.prices, line, axis), values=np.delete(genes.values, line, axis))
    for kind, least in (("values", 0), ("prices", 1)):
        grid = getattr(genes, kind)
        for place in zip(*np.nonzero(grid > least), strict=True):
            for number in dict.fromkeys([least, max(least, grid[place] // 2), grid[place] - 1]):
                smaller = grid.copy()
                smaller[place] = number
                yield replace(genes, values=smaller) if kind == "values" else replace(genes, prices=smaller)
    if genes.budget > 1:
        yield replace(genes, budget=genes.budget - 1)
