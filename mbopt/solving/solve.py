"""The way from an instance to a result: the arguments, a first answer, the route, and the result."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from typing import Any

from mbopt.methods import log
from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.lowering.low_bids import lower_bids
from mbopt.methods.monitor import Monitor
from mbopt.methods.record import Case, Recorder, Weights
from mbopt.methods.run import Run, Settings
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.given.spelling import read_share
from mbopt.model.instance import Instance
from mbopt.model.numbers import Number, plain
from mbopt.model.result import Interrupted, Progress, Result
from mbopt.runtime.bars import timed_bar
from mbopt.runtime.cores import usable_cores
from mbopt.solving import preparation
from mbopt.solving.algorithms import Method, name_of, offer_own, resolved
from mbopt.solving.long_fractions import has_long_fractions, solve_rounded
from mbopt.solving.route import follow_route
from mbopt.solving.table import TABLE, kind_of
from mbopt.solving.warm_up import kernels_for
from mbopt.solving.work import Errand, Work

_MAX_THREADS = 256
_CLOSING = 4  # Lowering and scoring the last bids take this many times as long as making and scoring the first.
_MOST_CLOSING = 0.35  # Of the time limit.


@public
def solve(
    instance: Instance,
    method: Method = "auto",
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    start: Bids | Result | None = None,
    *,
    gap: Number = 0,
    solver: str | None = None,
    certify: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    progress: bool = False,
) -> Result:
    """Find the bids that win the most value within the budget.

    Parameters
    ----------
    instance
        The problem.
    method
        A name in ``mbopt.METHODS``. ``auto`` proves the optimum if it can, and narrows the gap until the limit if not.
        Or your own algorithm: a function, ``"module:function"`` or ``"file.py:function"``. It takes the instance and
        returns one list of multipliers a dimension, or ``Bids``. If it has an argument ``seed``, it gets the seed.
    time_limit
        Seconds, or ``None`` for no limit. Methods other than the exact ones and ``search`` always run to their end.
    threads, seed
        By default all that the process may use. With one, a solve that finishes repeats for the same seed.
    start
        Bids or an earlier result. The exact methods and ``search`` return nothing worse. A dimension that it lacks
        gets the multiplier 1.
    gap
        Stop once (bound − value) / bound is this small, as ``0.001`` or ``"0.1%"``. The status is then ``feasible``.
    solver
        For ``mip``: ``highs``, ``cbc``, ``scip``, or any solver's name in PuLP.
    certify
        Also write a proof into ``result.certificate``, for ``mbopt.verify``. The time limit covers both.
    on_progress
        Called, from any thread, whenever the value or the bound improves.
    progress
        Show a progress bar.

    Raises
    ------
    InputError
        For a bad argument, a method that does not suit the instance, limits that admit no answer, or an
        algorithm of yours that overspends.
    Interrupted
        On Ctrl-C. It is a ``KeyboardInterrupt`` whose ``result`` holds the best answer so far.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> result = mbopt.solve(instance)
    >>> result.status, result.value, result.individual_bound
    ('optimal', 3, 5)
    >>> mbopt.solve(instance, lambda instance: ([0, 1], [0, 1])).value
    2
    """
    method = resolved(method)
    name = name_of(method)
    _require_fitting(instance, name, solver, certify)
    seconds, threads = checked_settings(time_limit, threads, seed)
    function = partial(offer_own, method) if callable(method) else TABLE[method].load()
    settings = Settings(name, seconds, threads, int(seed), solver, gap=checked_gap(gap))
    with timed_bar(name, seconds, progress) as say:

        def report(state: Progress) -> None:
            say(state.describe())
            if on_progress:
                on_progress(state)

        def solved(own: Instance, own_seconds: float) -> Result:
            return solve_by(function, own, replace(settings, time_limit=own_seconds), start, certify, report)

        if name in TABLE and TABLE[name].optimises and not certify and has_long_fractions(instance):
            return solve_rounded(instance, seconds, solved)
        return solved(instance, seconds)


def solve_by(
    function: Callable[[Run], bool | None] | None,
    instance: Instance,
    settings: Settings,
    start: Bids | Result | None = None,
    certify: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Take an instance along the route, with a method's function or else by branch and cut."""
    solver_log = log.Log(instance, settings) if log.is_wanted() else None
    monitor = Monitor(on_progress, solver_log)
    optimises = kind_of(settings.method) in ("exact", "heuristic")
    run = Run.start(preparation.with_equal_prices_merged(instance) if optimises else instance, settings, monitor)
    errand = Errand(instance, function, run.board.bound, run.board.bound, needs_branch_cut=function is None or certify)
    is_interrupted = False
    try:
        if optimises or not len(instance):
            run.board.offer(lowest_bids(run.instance), "lowest bids")
        work = Work(_with_time_for_the_end(run, instance, certify), errand)
        preparation.take_start(run, start, optimises)
        preparation.require_affordable_limits(run)
        preparation.explain_small_budget(run)
        with kernels_for(work):
            follow_route(work)
    except KeyboardInterrupt:
        is_interrupted = True
        run.deadline.stop()
        run.board.offer(lowest_bids(run.instance), "lowest bids")
        if run.board.incumbent is None:
            raise
        monitor.warn("interrupted: this is the best answer found until then")
        if optimises:
            lower_bids(run)
    result = _result(run, errand)
    if solver_log:
        solver_log.summary(result)
    if is_interrupted:
        raise Interrupted(result)
    return result


def _with_time_for_the_end(run: Run, original: Instance, certify: bool) -> Run:
    """Keep back the time for lowering and scoring the last bids, and for writing and checking a certificate."""
    closing = min(_CLOSING * run.monitor.seconds, _MOST_CLOSING * run.settings.time_limit)
    run = replace(run, deadline=replace(run.deadline, end=run.deadline.end - closing))
    if not certify:
        return run
    recorder = Recorder(len(original), run.instance.values.step, run.deadline.remaining)
    recorder.keep(run.board.bound, Case(Weights(float(run.board.bound), is_knapsack=True)))  # The total value.
    return replace(run, proof=recorder, deadline=replace(run.deadline, kept_back=recorder.seconds_to_write))


def _result(run: Run, errand: Errand) -> Result:
    board = run.board
    if board.incumbent is None:
        raise InputError("no bids were found that keep to both the limits and the budget")
    fields: dict[str, Any] = {"certificate": errand.certificate}
    if run.settings.method == "auto":
        fields["method"] = "branch-cut"
    if errand.certificate and board.bar.is_closed_by(Fraction(errand.certificate["bound"])):
        fields["proof"] = "certified"
    if run.instance.limits:
        fields["unlimited_bound"] = plain(errand.unlimited_bound or errand.combination_bound)
    if errand.original.traits.has_price_steps:
        fields["combination_bound"] = plain(errand.combination_bound)
    return run.result(errand.individual_bound, errand.original, **fields)


def _require_fitting(instance: Instance, method: str, solver: str | None, certify: bool) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not {type(instance).__name__}: see mbopt.read")
    if solver is not None and method != "mip":
        raise InputError("a solver can be chosen only for the method mip: add --method mip")
    if certify and (method not in TABLE or TABLE[method].kind != "exact"):
        raise InputError(f"a certificate needs an exact method, not {method}: use --method auto")


def checked_settings(time_limit: Any, threads: Any, seed: Any) -> tuple[float, int]:
    """Return the seconds and the threads, with their defaults."""
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"the time limit must be a number of seconds, at least 0, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= int(threads) <= _MAX_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {_MAX_THREADS}, not {threads!r}")
    if not isinstance(seed, Integral):
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    return math.inf if time_limit is None else float(time_limit), int(threads or min(usable_cores(), _MAX_THREADS))


def checked_gap(gap: Number) -> float:
    """Return the gap at which to stop, as a share."""
    share = read_share(gap, "the gap")
    if not 0 <= share < 1:
        raise InputError(f"the gap must be at least 0 and below 1, not {gap}: write one percent as 0.01 or 1%")
    return float(share)
