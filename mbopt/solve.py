"""The table of methods, and the one route from an instance to a result."""

from __future__ import annotations

import importlib
import math
import os
from collections.abc import Callable
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from mbopt.model.errors import InputError, unknown

if TYPE_CHECKING:
    from mbopt.model.bids import Bids
    from mbopt.model.instance import Instance
    from mbopt.model.result import Progress, Result


class Method(NamedTuple):
    """Where a method's function stands, and its kind: ``exact``, ``heuristic``, ``paper`` or ``baseline``."""

    function: str
    kind: str

    @property
    def optimises(self) -> bool:
        """Whether it takes a start and a time limit."""
        return self.kind in ("exact", "heuristic")


METHODS = {
    "auto": Method("mbopt.exact.auto:auto", "exact"),
    "branch-cut": Method("mbopt.exact.auto:auto", "exact"),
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
    from mbopt.exact import stages
    from mbopt.model.result import Interrupted
    from mbopt.model.run import Run

    seconds, threads = _checked(instance, method, time_limit, threads, seed, solver, certify)
    module, _, name = METHODS[method].function.partition(":")
    function = getattr(importlib.import_module(module), name)
    optimises = METHODS[method].optimises
    takes_shortcuts = method in ("auto", "branch-cut", "search")
    run = Run(instance, seconds, threads, int(seed), solver, on_progress)
    run.method = "branch-cut" if method == "auto" else method
    individual, certificate = instance.values.total(), None
    try:
        if optimises or not len(instance):
            run.offer(lowest_bids(instance))
        stages.take_start(run, start, optimises)
        stages.require_affordable_limits(run)
        if len(instance):
            individual = stages.bound_individually(run, try_cells=takes_shortcuts)
            with run.at_most(run.remaining / 2 if certify else math.inf):
                if not (run.proved and takes_shortcuts):
                    function(run)
        if run.best is None:
            raise InputError("no bids were found that keep to both the limits and the budget")
        if optimises:
            stages.shorten_multipliers(run)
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
