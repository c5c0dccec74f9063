"""Search small grids of one class for the worst loss factor, or the worst ratio of a method."""

import contextlib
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
from mbopt.study.hunt.finding import Finding
from mbopt.study.hunt.judging import SUSPICIOUS, Judge, OutOfTime, with_worst_values
from mbopt.study.hunt.smallest import smallest
from mbopt.study.table_one import CLASSES

BENCHMARKS = ("individual", "greedy", "multiplicative")
_LARGEST_SIDE = 8
_UNFIT = r"[^\w-]"  # For the name of a file.
_FRESH_DRAWS = 80  # Each climb starts from the worst of this many random grids.
_RESTART_AFTER = 300
# The shares of the time limit at which the stages end. The last measure follows them.
_SMALLEST = 0.3
_SEARCHING = 0.85
_SHRINKING = 0.95
_SECONDS_AFTER_INTERRUPT = 3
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
    repeats: int = 1,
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
        Ctrl-C ends it too, and keeps what was found.
    repeats
        The runs of a random method on each grid, whose mean is what it achieves. A function of yours whose answers
        are seen to vary gets 20 unasked.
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
        raise InputError("the multiplicative optimum can be the benchmark only of a method, and no method is given")

    if repeats < 1 or (repeats > 1 and not method):
        raise InputError("repeats is the number of runs of a method: give a method, and a number from 1 on")
    share = None if max_price_share is None else read_share(max_price_share, "the largest price's share")
    if share is not None and not 1 / (shape[0] * shape[1]) < share <= 1:
        raise InputError(
            f"the largest price's share must be at most 100% and above 1/{shape[0] * shape[1]}, or all can be bought"
        )

    compile_all()
    random, began = np.random.default_rng(seed % 2**64), clock()
    judge = Judge(method, against, repeats, seed)
    judge.deadline = began + _SEARCHING * time_limit
    interrupted = False
    with timed_bar("hunt", time_limit, progress) as say:

        def report(finding: Finding) -> None:
            say(f"worst ratio {finding.ratio:.4f}")
            on_progress(finding)

        search = _Search(judge, fresh(kind, shape, share, random), report)
        say(f"worst ratio {search.worst.ratio:.4f}")
        try:
            with contextlib.suppress(OutOfTime):
                for genes in smallest(kind, shape, share, method is not None or against == "greedy"):
                    if search.worst.unbounded or clock() > began + _SMALLEST * time_limit:
                        break
                    search.consider(genes, search.worst.ratio)
                search.climb(lambda: fresh(kind, shape, share, random), random, steps)
        except KeyboardInterrupt:
            interrupted = True
            time_limit = min(time_limit, clock() - began + _SECONDS_AFTER_INTERRUPT)
        try:
            judge.deadline = began + _SHRINKING * time_limit
            with contextlib.suppress(OutOfTime):
                search.shrink()
            judge.deadline = began + time_limit
            search.measure_again()
        except KeyboardInterrupt:
            interrupted = True
    prey = name_of(method) if method else None
    name = f"hunt-{kind}-{re.sub(_UNFIT, '', prey or 'gap')}-{shape[0]}x{shape[1]}"
    settings = {"class": kind, "size": shape, "method": prey, "against": against, "seed": seed}
    settings["max_price_share"] = None if share is None else str(max_price_share)
    instance = search.worst.instance.replace(name=name)
    return replace(search.worst, instance=instance, tried=search.tried, interrupted=interrupted, settings=settings)


class _Search:
    """The worst finding so far, and the ways to a worse one. It stays whole when the time runs out, or on Ctrl-C."""

    def __init__(self, judge: Judge, genes: Genes, on_progress: Callable[[Finding], None]) -> None:
        self.judge = judge
        self.on_progress = on_progress
        self.tried = 0
        self.genes = genes
        self.worst = judge.confirmed(judge.glance(genes.instance(), must_end=True), must_end=True)
        with contextlib.suppress(OutOfTime):
            self._keep(genes, self.worst)

    def consider(self, genes: Genes, to_beat: float) -> float:
        """Return a candidate's ratio, or less if that is below ``to_beat``, and keep it if it is the worst."""
        finding = self.judge.glance(genes.instance(), to_beat)
        if finding.ratio > self.worst.ratio:
            finding = self.judge.confirmed(finding)
        if self.worst.repeats < self.judge.repeats:  # The method has only now shown itself to be random.
            self.worst = self.judge.confirmed(self.worst)
        if finding.ratio > self.worst.ratio:
            self._keep(genes, finding)
            self.on_progress(replace(self.worst, tried=self.tried))
        return finding.ratio

    def climb(self, draw: Callable[[], Genes], random: np.random.Generator, steps: int | None) -> None:
        """Mutate, and accept what is about as bad. Start afresh when that has long brought nothing."""
        genes, current, record, idle, draws = self.genes, 0.0, 0.0, 0, 0
        revalues = self.judge.method is None and genes.kind in _FREE_VALUES
        while self.tried != steps and not self.worst.unbounded:
            if idle > _RESTART_AFTER:
                current, record, idle, draws = 0.0, 0.0, 0, 0
            self.tried, idle, draws = self.tried + 1, idle + 1, draws + 1
            candidate = draw() if draws <= _FRESH_DRAWS else mutated(genes, random)
            if revalues and current > 1 and random.random() < _REVALUED:
                candidate = with_worst_values(candidate, self.judge.deadline)
            threshold = current * (1 - 0.004 * random.exponential())
            if (found := self.consider(candidate, threshold)) >= threshold:
                idle, record = (0, found) if found > record else (idle, record)
                genes, current = candidate, found

    def shrink(self) -> None:
        """Remove rows and columns, and lower numbers, while the ratio holds."""
        candidates = smaller(self.genes)
        for _ in range(_MAX_SHRINKING_STEPS):
            if (genes := next(candidates, None)) is None:
                break
            finding = self._if_at_least(genes, self.worst.ratio)
            if finding and finding.best:
                self.worst = replace(finding, unbounded=self.worst.unbounded)
                candidates = smaller(genes)

    def measure_again(self) -> None:
        """Give the worst grid its ratio on seeds that did not help to choose it."""
        finding = self.judge.confirmed(self.worst, must_end=True)
        is_unbounded = finding.ratio == math.inf or (self.worst.unbounded and finding.ratio > SUSPICIOUS)
        self.worst = replace(finding, unbounded=is_unbounded)

    def _keep(self, genes: Genes, finding: Finding) -> None:
        self.genes, self.worst = genes, replace(finding, unbounded=finding.ratio == math.inf)
        if SUSPICIOUS < finding.ratio < math.inf:
            self.worst = replace(finding, unbounded=self._grows(genes, finding.ratio))

    def _if_at_least(self, genes: Genes, ratio: float) -> Finding | None:
        finding = self.judge.glance(genes.instance(), ratio)
        if finding.ratio >= ratio and self.judge.repeats > 1:
            finding = self.judge.confirmed(finding)
        return finding if finding.ratio >= ratio else None

    def _grows(self, genes: Genes, ratio: float) -> bool:
        """Tell whether the ratio grows about a hundredfold, twice, when the large numbers do."""
        numbers = np.unique([genes.prices, genes.values])
        return any(
            all(self._if_at_least(magnified(genes, threshold, factor), ratio * factor / 3) for factor in (100, 10_000))
            for threshold in numbers[numbers > 1].tolist()
        )
