"""The table of methods, and the one route from an instance to a result."""

from __future__ import annotations

import dataclasses
import importlib
import math
import os
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from mbopt.model.errors import InputError, unknown

if TYPE_CHECKING:
    from mbopt.model.bids import Bids
    from mbopt.model.instance import Instance
    from mbopt.model.result import Progress, Result
    from mbopt.model.run import Run


class Method(NamedTuple):
    """Where a method's function stands, and its kind: ``exact``, ``heuristic``, ``paper`` or ``baseline``."""

    function: str
    kind: str


METHODS = {
    "auto": Method("mbopt.solve:_branch_cut", "exact"),
    "branch-cut": Method("mbopt.solve:_branch_cut", "exact"),
    "mip": Method("mbopt.exact.external:mip", "exact"),
    "cpsat": Method("mbopt.exact.external:cpsat", "exact"),
    "enumerate": Method("mbopt.exact.enumeration:enumerate_exactly", "exact"),
    "search": Method("mbopt.approx.search:search", "heuristic"),
    "uniform": Method("mbopt.approx.baselines:uniform", "paper"),
    "sqrt": Method("mbopt.approx.sqrt:sqrt", "paper"),
    "ratio-greedy": Method("mbopt.approx.ratio:ratio_greedy", "paper"),
    "towers": Method("mbopt.approx.towers:towers", "paper"),
    "staircase-dp": Method("mbopt.approx.ratio:staircase_dp", "paper"),
    "towers-dp": Method("mbopt.approx.towers:towers_dp", "paper"),
    "per-dimension": Method("mbopt.approx.baselines:per_dimension", "baseline"),
}
PAPER_METHODS = tuple(name for name, method in METHODS.items() if method.kind == "paper")

_QUICK_CELLS = 250_000  # Up to here, a pass over all cells costs nothing that matters.


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    start: Bids | Result | None = None,
    *,
    solver: str | None = None,
    certify: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the bids that win the most value within the budget.

    Parameters
    ----------
    method
        A name in ``mbopt.METHODS``. ``auto`` proves the optimum if it can, and narrows the gap until the limit if not.
    time_limit
        Seconds, or ``None`` for no limit. The paper's methods and ``per-dimension`` always run to their end.
    threads
        By default two, or one on a single core. With one thread, a solve that finishes repeats for the same seed.
    start
        Bids or an earlier result. The exact methods and ``search`` return nothing worse.
    solver
        For ``mip``: ``highs``, ``cbc``, ``scip``, or any solver's name in PuLP.
    certify
        Also write a proof into ``result.certificate``, for ``mbopt.verify``. The time limit covers both.
    on_progress
        Called, from any thread, whenever the value or the bound improves.

    Raises
    ------
    InputError
        For a bad argument, a method that does not suit the instance, or limits that admit no answer.
    Interrupted
        On Ctrl-C. It is a ``KeyboardInterrupt`` whose ``result`` holds the best answer so far.
    """
    from mbopt.approx.baselines import lowest_bids
    from mbopt.model.result import Interrupted
    from mbopt.model.run import Run

    seconds, threads = _checked(instance, method, time_limit, threads, seed, solver, certify)
    module, _, name = METHODS[method].function.partition(":")
    function = getattr(importlib.import_module(module), name)
    optimises = METHODS[method].kind in ("exact", "heuristic")
    run = Run(instance, seconds, threads, int(seed), solver, on_progress)
    run.method = "branch-cut" if method == "auto" else method
    individual, certificate = instance.values.total(), None
    try:
        if optimises or not len(instance):
            run.offer(lowest_bids(instance))
        _take_start(run, start, optimises)
        _require_affordable_limits(run)
        if len(instance):
            individual = _bound_individually(run, try_cells=method in ("auto", "branch-cut", "search"))
            with run.at_most(run.remaining / 2 if certify else math.inf):
                if not (run.proved and method in ("auto", "branch-cut", "search")):
                    function(run)
        if run.best is None:
            raise InputError("no bids were found that keep to both the limits and the budget")
        if optimises:
            _shorten_multipliers(run)
        if certify:
            from mbopt.exact.certificate import certify as write_certificate

            certificate = write_certificate(run)
    except KeyboardInterrupt:
        run.offer(lowest_bids(instance))
        if run.best is None:
            raise
        run.warn("interrupted: this is the best answer found until then")
        raise Interrupted(run.result(individual)) from None
    return run.result(individual, certificate)


def _branch_cut(run: Run) -> None:
    from mbopt.exact.branch_cut import branch_cut
    from mbopt.exact.limited import solve_limited

    (solve_limited if run.instance.limits else branch_cut)(run)


def _checked(
    instance: Instance, method: str, time_limit: Any, threads: Any, seed: Any, solver: str | None, certify: bool
) -> tuple[float, int]:
    from mbopt.model.instance import Instance

    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not {type(instance).__name__}: see mbopt.read")
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"the time limit must be a number of seconds, at least 0, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= int(threads) <= 256):
        raise InputError(f"threads must be a whole number from 1 to 256, not {threads!r}")
    if not isinstance(seed, Integral):
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    if solver is not None and method != "mip":
        raise InputError("a solver can be chosen only for the method mip: add --method mip")
    if certify:
        instance.require_plain("a certificate", steps=True)
        if METHODS[method].kind != "exact":
            raise InputError(f"a certificate needs an exact method, not {method}: use --method auto")
    return math.inf if time_limit is None else float(time_limit), int(threads or min(2, os.cpu_count() or 1))


def _take_start(run: Run, start: Bids | Result | None, optimises: bool) -> None:
    from mbopt.model.bids import Bids, broken_limit, evaluate

    if start is None:
        return
    bids = getattr(start, "bids", start)
    if not isinstance(bids, Bids):
        raise InputError(f"the start must be Bids or a Result, not {type(start).__name__}")
    if not optimises:
        run.warn(f"{run.method} takes no start, so it was not used")
    elif not evaluate(run.instance, bids).within_budget:
        run.warn("the start overspends the budget, so it was not used")
    elif broken := broken_limit(run.instance, bids):
        run.warn(f"the start breaks a limit ({broken}), so it was not used")
    else:
        base, *lines = bids.aligned(run.instance)
        run.offer(Bids.of(run.instance, *lines, base_bid=base[0]))


def _require_affordable_limits(run: Run) -> None:
    from mbopt.approx.baselines import lowest_bids
    from mbopt.model.bids import evaluate
    from mbopt.model.numbers import plain

    instance = run.instance
    if run.best is None and instance.limits:
        unfloored = instance.replace(limits=dataclasses.replace(instance.limits, min_product=None))
        least = evaluate(instance, lowest_bids(unfloored))
        if not least.within_budget:
            raise InputError(
                f"the limits admit no answer within the budget: the lowest bids that they allow spend "
                f"{plain(least.spend)}, and the budget is {plain(instance.budget)}"
            )


def _bound_individually(run: Run, try_cells: bool) -> Fraction:
    """Bound by the individual optimum, which is also the answer wherever bids can win just its cells."""
    from mbopt.exact.knapsack import individual_optimum

    instance = run.instance
    is_knapsack = len(instance.shape) > 1 and sorted(instance.shape)[-2] == 1 or len(instance.shape) == 1
    effort = min(run.remaining, 60) * (5e7 if is_knapsack else 3e6)
    individual = individual_optimum(instance, effort=int(max(effort, 3e6)))
    run.tighten(individual.bound, "knapsack")
    if try_cells and len(instance.shape) <= 2 and not instance.limits and len(instance) <= _QUICK_CELLS:
        run.offer_cells(individual.won)
    return individual.bound


def _shorten_multipliers(run: Run) -> None:
    """Realise the final set afresh, with the widest margins, which take the fewest digits."""
    from mbopt.model.bids import Bids
    from mbopt.model.conflict import Undecided
    from mbopt.model.realise import is_fragile, realise
    from mbopt.model.run import Answer

    instance = run.instance
    is_grid = len(instance.shape) <= 2 and not instance.limits
    if run.best is None or instance.limits.step or not 0 < len(instance) <= (_QUICK_CELLS // 5 if is_grid else 2000):
        return
    try:
        bids = realise(instance, run.best.outcome.won)
    except Undecided:
        return
    if isinstance(bids, Bids):
        run.best = Answer(bids, run.best.outcome)
    if is_grid and is_fragile(instance, run.best.outcome.won):
        run.warn(
            "this answer hangs on price ratios that differ by less than 1e-9. If the prices are meant to be "
            "multiplicative, that is float noise: build them with Instance.from_factors"
        )
