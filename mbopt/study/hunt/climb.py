"""Search small grids of one class for the worst loss factor, or the worst ratio of a method."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mbopt.model.errors import InputError, unknown
from mbopt.model.given.arguments import public
from mbopt.model.given.spelling import read_share
from mbopt.model.numbers import Number
from mbopt.runtime.bars import timed_bar
from mbopt.runtime.clock import clock
from mbopt.solving.algorithms import Method, name_of, resolved
from mbopt.solving.warm_up import compile_all
from mbopt.study.families.table import parse_family
from mbopt.study.hunt.candidates import Genes, fresh, magnified, mutated, smaller
from mbopt.study.hunt.judging import Finding, judge, with_worst_values
from mbopt.study.hunt.smallest import smallest
from mbopt.study.table_one import CLASSES

BENCHMARKS = ("individual", "greedy", "multiplicative")
_LARGEST_SIDE = 8
_FRESH_DRAWS = 80  # Each climb starts from the worst of this many random grids.
_RESTART_AFTER = 300
_SUSPICIOUS = 20  # Above this, a ratio on so small a grid probably comes from the size of its numbers.
_MAX_SHRINKING_STEPS = 600
_REVALUED = 0.02  # The share of steps that choose all values afresh, by linear programming.
_FREE_VALUES = ("general", "monotone", "multiplicative", "multiplicative-monotone")  # Those programs can state these.


@public
def hunt(
    kind: str = "general",
    size: int | str | tuple[int, int] = 4,
    method: Method | None = None,
    *,
    against: str | None = None,
    time_limit: float = 30,
    steps: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Finding], None] = lambda _: None,
    max_price_share: Number | None = None,
    progress: bool = False,
) -> Finding:
    """Go through the smallest grids, climb by random mutations with restarts, and shrink the worst instance found.

    Parameters
    ----------
    kind
        A column of Table I: ``general``, ``monotone-ratio``, ``monotone``, ``multiplicative`` or
        ``multiplicative-monotone``. Or ``multiplicative-values``, or ``correlated``: values that rise with prices.
    size
        The largest grid: ``(m, n)``, ``"MxN"``, or one number for a square.
    method
        The method to defeat: a name, or your own as in ``solve``. Without one, the multiplicative optimum is what
        is achieved.
    against
        The benchmark: ``individual`` (the knapsack; the default without a method), ``greedy`` (the paper's OPT) or
        ``multiplicative`` (the default with a method).
    time_limit, steps, seed
        Stop after these seconds, or this many mutations. A hunt that ends by its steps repeats for the same seed.
        Ctrl-C ends it too.
    on_progress, progress
        A function that is called with each worse finding, and whether to show a progress bar.
    max_price_share
        Keep every price to at most this share of the budget, such as ``"25%"``. The paper assumes small prices.

    Examples
    --------
    >>> found = mbopt.hunt("general", size=2, steps=10)
    >>> found.ratio, found.instance.shape
    (2.0, (2, 2))
    """
    against = against or ("multiplicative" if method else "individual")
    method = resolved(method) if method else None
    for what, name, choices in (("class", kind, CLASSES), ("benchmark", against, BENCHMARKS)):
        if name not in choices:
            raise unknown(what, name, choices)
    shape = parse_family(kind, size)[1] or (4, 4)
    if max(shape) > _LARGEST_SIDE:
        raise InputError(f"a hunt solves thousands of grids, so each side is at most {_LARGEST_SIDE}")
    if against == "multiplicative" and not method:
        raise InputError("the multiplicative optimum can be the benchmark only of a method: give --method")

    share = None if max_price_share is None else read_share(max_price_share, "the largest price's share")
    if share is not None and not 1 / (shape[0] * shape[1]) < share <= 1:
        raise InputError(
            f"the largest price's share must be at most 100% and above 1/{shape[0] * shape[1]}, or all can be bought"
        )

    compile_all()
    random, deadline = np.random.default_rng(seed % 2**64), clock() + time_limit
    interrupted = False
    with timed_bar("hunt", time_limit, progress) as say:

        def show(finding: Finding) -> None:
            say(f"worst ratio {finding.ratio:.4f}")

        def report(finding: Finding) -> None:
            show(finding)
            on_progress(finding)

        search = _Search(method, against, fresh(kind, shape, share, random), report)
        show(search.worst)
        try:
            for genes in smallest(kind, shape, share, method is not None or against == "greedy"):
                if clock() < deadline and not search.worst.unbounded:
                    search.consider(genes, search.worst.ratio)
            search.climb(
                lambda: fresh(kind, shape, share, random), random, lambda: clock() < deadline and search.tried != steps
            )
        except KeyboardInterrupt:
            interrupted = True  # What has been found is still shrunk and returned.
        worst = search.shrunk()
    prey = re.sub(r"[^\w-]", "", name_of(method)) if method else "gap"
    name = f"hunt-{kind}-{prey}-{shape[0]}x{shape[1]}"
    return replace(worst, instance=worst.instance.replace(name=name), tried=search.tried, interrupted=interrupted)


class _Search:
    """The worst finding so far, and the ways to a worse one."""

    def __init__(
        self, method: Method | None, against: str, genes: Genes, on_progress: Callable[[Finding], None]
    ) -> None:
        self.method, self.against, self.on_progress, self.tried = method, against, on_progress, 0
        self.genes, self.worst = genes, self._judged(genes, 0.0)
        self.worst = replace(self.worst, unbounded=self._is_unbounded(genes, self.worst.ratio))

    def consider(self, genes: Genes, to_beat: float) -> float:
        """Return a candidate's ratio, or less if that is below ``to_beat``, and keep it if it is the worst."""
        finding = self._judged(genes, to_beat)
        if finding.ratio > self.worst.ratio:
            self.genes, self.worst = genes, replace(finding, unbounded=self._is_unbounded(genes, finding.ratio))
            self.on_progress(replace(self.worst, tried=self.tried))
        return finding.ratio

    def climb(self, draw: Callable[[], Genes], random: np.random.Generator, goes_on: Callable[[], bool]) -> None:
        """Mutate, and accept what is about as bad. Start afresh when that has long brought nothing."""
        genes, current, record, idle, draws = self.genes, 0.0, 0.0, 0, 0
        revalues = self.method is None and genes.kind in _FREE_VALUES
        while goes_on() and not self.worst.unbounded:
            if idle > _RESTART_AFTER:
                current, record, idle, draws = 0.0, 0.0, 0, 0
            self.tried, idle, draws = self.tried + 1, idle + 1, draws + 1
            candidate = draw() if draws <= _FRESH_DRAWS else mutated(genes, random)
            if revalues and current > 1 and random.random() < _REVALUED:
                candidate = with_worst_values(candidate)
            threshold = current * (1 - 0.004 * random.exponential())
            if (found := self.consider(candidate, threshold)) >= threshold:
                idle, record = (0, found) if found > record else (idle, record)
                genes, current = candidate, found

    def shrunk(self) -> Finding:
        """Remove rows and columns, and lower numbers, while the ratio holds."""
        worst, candidates = self.worst, smaller(self.genes)
        for _ in range(_MAX_SHRINKING_STEPS):
            if (genes := next(candidates, None)) is None:
                break
            if (finding := self._judged(genes, worst.ratio)).ratio >= worst.ratio and finding.best:
                worst, candidates = replace(finding, unbounded=worst.unbounded), smaller(genes)
        return worst

    def _judged(self, genes: Genes, to_beat: float) -> Finding:
        return judge(genes.instance(), self.method, self.against, to_beat)

    def _is_unbounded(self, genes: Genes, ratio: float) -> bool:
        """Tell whether the ratio grows about a hundredfold, twice, when the large numbers do."""
        if not _SUSPICIOUS < ratio < math.inf:
            return ratio == math.inf
        numbers = np.unique([genes.prices, genes.values])
        return any(
            all(
                self._judged(magnified(genes, threshold, factor), 0.0).ratio > ratio * factor / 3
                for factor in (100, 10_000)
            )
            for threshold in numbers[numbers > 1].tolist()
        )
