"""Search small grids of one class for the worst gap between the optima, or the worst ratio of a method."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.knapsack.individual import greedy_optimum, individual_optimum
from mbopt.methods.run import Run
from mbopt.model.bids import Outcome
from mbopt.model.errors import InputError, Unsuitable, unknown
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.runtime.clock import clock
from mbopt.solving.solve import solve
from mbopt.solving.table import METHODS
from mbopt.solving.warm_up import compile_all
from mbopt.study.families.table import parse_family
from mbopt.study.hunt.candidates import Genes, fresh, mutated, smaller
from mbopt.study.lemmas.tables import ratio
from mbopt.study.table_one import TABLE_ONE

BENCHMARKS = ("individual", "greedy", "multiplicative")
_LARGEST_SIDE = 8
_FRESH_DRAWS = 80  # Each climb starts from the worst of this many random grids.
_RESTART_AFTER = 300
_MAX_SHRINKING_STEPS = 600
_REVALUED = 0.02  # The share of steps that choose all values afresh, by linear programming.
_GRAIN = 60  # It has many divisors, so most vertices of those programs round without loss.


@dataclass(frozen=True)
class Finding:
    """The worst instance found: ``ratio`` is ``best`` / ``achieved``, both exact optima or exact values."""

    instance: Instance
    ratio: float
    best: float
    achieved: float
    tried: int = 0
    interrupted: bool = False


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

    def judge(genes: Genes, to_beat: float = 0.0) -> Finding:
        return _judge(genes.instance(), method, against, to_beat)

    compile_all()
    random, deadline = np.random.default_rng(seed % 2**64), clock() + time_limit
    worst_genes = genes = fresh(kind, shape, random)
    worst = current = judge(genes)
    tried, idle, draws, record, interrupted = 0, 0, 0, 0.0, False
    try:
        while clock() < deadline and tried != steps and worst.ratio < math.inf:
            if idle > _RESTART_AFTER:
                idle, draws, record, current = 0, 0, 0.0, replace(current, ratio=0.0)
            tried, idle, draws = tried + 1, idle + 1, draws + 1
            candidate = fresh(kind, shape, random) if draws <= _FRESH_DRAWS else mutated(genes, random)
            if method is None and kind != "monotone-ratio" and current.ratio > 1 and random.random() < _REVALUED:
                candidate = _with_worst_values(candidate)
            threshold = current.ratio * (1 - 0.004 * random.exponential())
            if (finding := judge(candidate, threshold)).ratio >= threshold:
                idle, record = (0, finding.ratio) if finding.ratio > record else (idle, record)
                genes, current = candidate, finding
                if finding.ratio > worst.ratio:
                    worst_genes, worst = genes, finding
                    on_progress(replace(worst, tried=tried))
    except KeyboardInterrupt:
        interrupted = True  # What has been found is still shrunk and returned.
    candidates = smaller(worst_genes)
    for _ in range(_MAX_SHRINKING_STEPS):
        if (shrunk := next(candidates, None)) is None:
            break
        if (finding := judge(shrunk, worst.ratio)).ratio >= worst.ratio:
            worst, candidates = finding, smaller(shrunk)
    name = f"hunt-{kind}-{method or 'gap'}-{shape[0]}x{shape[1]}"
    return replace(worst, instance=worst.instance.replace(name=name), tried=tried, interrupted=interrupted)


def _judge(instance: Instance, method: str | None, against: str, to_beat: float) -> Finding:
    """Work out the ratio, or give 0 as soon as it is clear that it stays below ``to_beat``."""
    best = (greedy_optimum if against == "greedy" else individual_optimum)(instance).value
    if method is None:
        if to_beat and _a_line_wins(instance, float(best) / to_beat):
            return Finding(instance, 0.0, 0, 0)
        achieved = _optimum(instance).value
    else:
        try:
            achieved = solve(instance, method, threads=1).outcome.value
        except Unsuitable:
            return Finding(instance, 0.0, 0, 0)
        if against == "multiplicative" and ratio(best, achieved) >= to_beat:
            best = _optimum(instance).value
    return Finding(instance, ratio(best, achieved), plain(best), plain(achieved))


def _optimum(instance: Instance) -> Outcome:
    """Solve by the tree alone, which on such small grids is quicker than starting the search."""
    Tree(run := Run(instance), Shared(instance)).explore()
    assert run.best and run.proved
    return run.best.outcome


def _with_worst_values(genes: Genes) -> Genes:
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
