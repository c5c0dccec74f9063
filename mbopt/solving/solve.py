"""The one route from an instance to a result."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from typing import Any

from mbopt.methods import log
from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.run import Run
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.result import Interrupted, Progress, Result
from mbopt.runtime.bars import timed_bar
from mbopt.runtime.clock import clock
from mbopt.runtime.cores import usable_cores
from mbopt.solving import preparation
from mbopt.solving.algorithms import Method, name_of, offer_own, resolved
from mbopt.solving.long_fractions import has_long_fractions, solve_rounded
from mbopt.solving.low_bids import lower_bids
from mbopt.solving.table import TABLE
from mbopt.solving.warm_up import kernels_for

_MAX_THREADS = 256
_CLOSING = 4  # Lowering and scoring the last bids take this many times as long as making and scoring the first.


@public
def solve(
    instance: Instance,
    method: Method = "auto",
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    start: Bids | Result | None = None,
    *,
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
        returns one list of multipliers a dimension, or ``Bids``.
    time_limit
        Seconds, or ``None`` for no limit. Methods other than the exact ones and ``search`` always run to their end.
    threads, seed
        By default all that the process may use. With one, a solve that finishes repeats for the same seed.
    start
        Bids or an earlier result. The exact methods and ``search`` return nothing worse.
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
    end = clock() + seconds
    with timed_bar(name, seconds, progress) as say:

        def report(state: Progress) -> None:
            say(state.describe())
            if on_progress:
                on_progress(state)

        def solved(own: Instance) -> Result:
            run = Run(own, max(0.0, end - clock()), threads, int(seed), solver, report)
            return solve_run(run, name, function, start, certify)

        if name in TABLE and TABLE[name].optimises and not certify and has_long_fractions(instance):
            return solve_rounded(instance, solved)
        return solve_run(Run(instance, seconds, threads, int(seed), solver, report), name, function, start, certify)


def solve_run(
    run: Run, method: str, function: Callable[[Run], None], start: Bids | Result | None, certify: bool = False
) -> Result:
    """Take a new run through a method's function, with the steps before and after it."""
    instance, optimises = run.instance, method in TABLE and TABLE[method].optimises
    takes_shortcuts = method in ("auto", "branch-cut", "search")
    run.method = "branch-cut" if method == "auto" else method
    individual, certificate, phase = instance.values.total(), None, run.monitor.phase

    def apply(run: Run) -> None:
        if not takes_shortcuts and len(instance):
            with phase(method):
                function(run)
        elif not run.proved:
            function(run)  # These have phases of their own.

    if log.is_wanted():
        run.monitor.log = log.Log(run, method)
    try:
        with kernels_for(instance, method):
            if optimises or not len(instance):
                run.offer(lowest_bids(instance), "lowest bids")
            closing = min(_CLOSING * (clock() - run.started), 0.35 * run.time_limit)
            preparation.take_start(run, start, optimises)
            preparation.require_affordable_limits(run)
            preparation.explain_small_budget(run)
            if len(instance):
                with phase("knapsack"):
                    individual = preparation.bound_individually(run, try_cells=takes_shortcuts)
                    run.log("individual optimum")
            merged = preparation.with_equal_prices_merged(instance) if optimises else instance
            with run.on(merged), run.at_most(run.remaining - closing):
                if certify:
                    from mbopt.solving.certifying import certified  # It loads all of branch and cut.

                    certificate = certified(run, apply, takes_shortcuts, instance)
                else:
                    apply(run)
            if run.incumbent is None:
                raise InputError("no bids were found that keep to both the limits and the budget")
            if optimises:
                with phase("lowering"):
                    lower_bids(run)
    except KeyboardInterrupt:
        run.offer(lowest_bids(instance), "lowest bids")
        if run.incumbent is None:
            raise
        run.warn("interrupted: this is the best answer found until then")
        if optimises:
            run.deadline = -math.inf
            lower_bids(run)
        raise Interrupted(_closed(run, individual, None)) from None
    return _closed(run, individual, certificate)


def _closed(run: Run, individual: Fraction, certificate: dict[str, Any] | None) -> Result:
    result = run.result(individual, certificate)
    if run.monitor.log:
        run.monitor.log.summary(result)
    return result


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
