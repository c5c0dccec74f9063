"""A candidate's ratio, from exact optima, and the values that make it worst."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.knapsack.individual import greedy_optimum, individual_optimum
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import Searcher
from mbopt.model.bids import Outcome
from mbopt.model.errors import Overstepped, Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.model.result import Result
from mbopt.model.shown import Printed
from mbopt.solving.algorithms import Method
from mbopt.solving.solve import solve
from mbopt.study.hunt.candidates import Genes
from mbopt.study.ratio import ratio

_GRAIN = 60  # It has many divisors, so most vertices of the linear programs round without loss.


@dataclass(frozen=True, repr=False)
class Finding(Printed):
    """The worst instance found: ``ratio`` is ``best`` / ``achieved``, both exact optima or exact values.

    ``unbounded`` says that nothing is achieved, or that the ratio grows in step with the instance's large numbers.
    ``result`` is what the method does there, unless it oversteps: then it achieves 0, and ``fault`` says how.
    """

    instance: Instance
    ratio: float
    best: float
    achieved: float
    tried: int = 0
    interrupted: bool = False
    unbounded: bool = False
    result: Result | None = field(default=None, compare=False)
    fault: str | None = None

    def __repr__(self) -> str:
        return f"<Finding: ratio {self.ratio:.6g} on a {' × '.join(map(str, self.instance.shape))} grid>"


def judge(instance: Instance, method: Method | None, against: str, to_beat: float) -> Finding:
    """Work out the ratio, or give 0 as soon as it is clear that it stays below ``to_beat``."""
    best = (greedy_optimum if against == "greedy" else individual_optimum)(instance).value
    result = fault = None
    if method is None:
        if to_beat and _a_line_wins(instance, float(best) / to_beat):
            return Finding(instance, 0.0, 0, 0)
        achieved = _optimum(instance).value
    else:
        try:
            result = solve(instance, method, threads=1)
            achieved = result.outcome.value
        except Overstepped as error:
            achieved, fault = Fraction(0), str(error)
        except Unsuitable:
            return Finding(instance, 0.0, 0, 0)
        if against == "multiplicative" and ratio(best, achieved) >= to_beat:
            best = _optimum(instance).value
    return Finding(instance, ratio(best, achieved), plain(best), plain(achieved), result=result, fault=fault)


def _optimum(instance: Instance) -> Outcome:
    """Solve by the tree alone, which on such small grids is quicker than starting the search."""
    run = Run.start(instance)
    shared = Shared(instance)
    Tree(run, shared, lambda _: [Searcher(run, shared.space)]).explore()
    assert run.board.incumbent and run.board.proved
    return run.board.incumbent.outcome


def with_worst_values(genes: Genes) -> Genes:
    """Keep prices and budget, and give the knapsack's cells the most value such that no bids win more than 1.

    Each round adds the set that the best bids win as a constraint of the linear program.
    """
    from scipy.optimize import linprog

    instance = genes.instance()
    target, cells = individual_optimum(instance).won, np.eye(len(instance)).reshape(*instance.shape, -1)
    axes = {"monotone": (0, 1), "multiplicative-monotone": (0,)}.get(genes.kind, ())
    rows = [row for axis in axes for row in -np.diff(cells, axis=axis).reshape(-1, len(instance))]
    limits = [0] * len(rows)
    for _ in range(20):
        values = linprog(1e-4 - target, rows or None, limits or None, bounds=(0, 1)).x
        genes = replace(genes, values=np.rint(_GRAIN * values).astype(int).reshape(instance.shape))
        won = _optimum(genes.instance()).won
        if values @ won < 1.01:
            break
        rows.append(won)
        limits.append(1)
    return genes


def _a_line_wins(instance: Instance, value: float) -> bool:
    """Tell whether one row or column, in which any cells can be won, holds more than a value within the budget."""
    costs, values = (numbers.floats.reshape(instance.shape) for numbers in (instance.costs, instance.values))
    for line_costs, line_values in ((costs, values), (costs.T, values.T)):
        width = line_costs.shape[1]
        subsets = np.arange(2**width) >> np.arange(width)[:, None] & 1
        if ((line_values @ subsets > value * (1 + 1e-9)) & (line_costs @ subsets <= instance.budget.numerator)).any():
            return True
    return False
