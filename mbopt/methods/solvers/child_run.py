"""Run a method in a child process, so that a solver that crashes or overruns costs only a warning.

The child streams its answers, and the parent checks each again.
"""

import importlib
import time
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mbopt.methods.run import Run
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError
from mbopt.runtime.child import Child, Crashed, Overdue
from mbopt.runtime.clock import clock

_KNOWN = "the parent process"


def run_in_child(run: Run, method: str, solver: str, *given: object) -> bool:
    """Run ``module:function`` on a copy of the run and what is ``given``. ``solver`` is the name that warnings use.

    Return what the function does: whether the rounding of its model stopped it.
    """
    if run.finished:
        return False
    give_up = time.monotonic() + 1.04 * run.remaining + 0.6
    settings = {"instance": run.instance, "threads": run.threads, "seed": run.seed, "solver": run.solver}
    start = run.incumbent.bids if run.incumbent else None
    arguments = (method, settings, time.time() + run.remaining, start, run.bound, given)
    asked, ready, too_fine = clock(), False, False
    messages = Child.take().call(_work, arguments, lambda: give_up - time.monotonic(), (InputError,))
    try:
        for bids, bound, prover, warnings, counts, cuts, verdict in messages:
            too_fine = verdict is True
            if not ready:  # The child's imports count against the limit, but are not part of the solve.
                ready, start_up = True, clock() - asked
                run.started += start_up
                run.monitor.leave_out(start_up)
            run.monitor.count(**counts)
            for family, count in cuts.items():
                run.monitor.count_cuts(family, count)
            if bids:
                run.offer(bids, solver)
            if prover != _KNOWN:
                run.tighten(bound, prover)
            for warning in warnings:
                run.warn(warning)
    except Crashed as crash:
        run.warn(f"{solver} failed ({crash}); this is the best answer found until then")
    except Overdue:
        fault = "overran its time limit" if ready else "did not start within the time limit"
        run.warn(f"{solver} {fault} and was stopped; this is the best answer found until then")
    finally:
        messages.close()
    return too_fine


def _work(
    send: Callable[[Any], None],
    method: str,
    settings: dict[str, Any],
    deadline: float,
    start: Bids | None,
    bound: Fraction,
    given: tuple[object, ...],
) -> None:
    module, _, name = method.partition(":")
    function = getattr(importlib.import_module(module), name)

    def report(verdict: object) -> None:
        monitor = run.monitor  # Its counts are sent once, and begin again.
        counts = {name: monitor.counts.pop(name, 0) for name in ("nodes", "lp_iterations")}
        cuts, monitor.cuts = monitor.cuts, Counter()
        send(
            (run.incumbent.bids if run.incumbent else None, run.bound, run.prover, run.warnings, counts, cuts, verdict)
        )

    run = Run(time_limit=deadline - time.time(), on_progress=report, **settings)
    run.tighten(bound, _KNOWN)
    if start:
        run.offer(start)
    report(function(run, *given))
