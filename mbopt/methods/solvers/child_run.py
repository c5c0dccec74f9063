"""Run a method in a child process, so that a solver that crashes or overruns costs only a warning.

The child streams its answers, and the parent checks each again.
"""

import importlib
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mbopt.methods.monitor import Monitor
from mbopt.methods.run import Run, Settings
from mbopt.methods.scoreboard import Goal
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.runtime.child import Child, Crashed, Overdue
from mbopt.runtime.clock import clock

_KNOWN = "the parent process"


def run_in_child(run: Run, method: str, solver: str, *given: object) -> Any:
    """Run ``module:function`` on a copy of the run and what is ``given``. ``solver`` is the name that warnings use.

    Return what the function does, or ``None`` if it does not end.
    """
    give_up = time.monotonic() + 1.04 * run.deadline.remaining + 0.6
    start = run.board.incumbent.bids if run.board.incumbent else None
    arguments = (
        method,
        run.instance,
        run.settings,
        run.board.goal,
        time.time() + run.deadline.remaining,
        start,
        run.board.bound,
        given,
    )
    asked = clock()
    ready = False
    returned = None
    messages = Child.take().call(_work, arguments, lambda: give_up - time.monotonic(), (InputError,))
    try:
        for bids, bound, prover, warnings, counts, cuts, verdict in messages:
            returned = verdict
            if not ready:  # The child's imports count against the limit, but are not part of the solve.
                ready, start_up = True, clock() - asked
                run.monitor.leave_out(start_up)
            run.monitor.count(**counts)
            for family, count in cuts.items():
                run.monitor.count_cuts(family, count)
            if bids:
                run.board.offer(bids, solver)
            if prover != _KNOWN:
                run.board.tighten(bound, prover)
            for warning in warnings:
                run.monitor.warn(warning)
    except Crashed as crash:
        run.monitor.warn(f"{solver} failed ({crash}); this is the best answer found until then")
    except Overdue:
        fault = "overran its time limit" if ready else "did not start within the time limit"
        run.monitor.warn(f"{solver} {fault} and was stopped; this is the best answer found until then")
    finally:
        messages.close()
    return returned


def _work(
    send: Callable[[Any], None],
    method: str,
    instance: Instance,
    settings: Settings,
    goal: Goal,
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
            (
                run.board.incumbent.bids if run.board.incumbent else None,
                run.board.bound,
                run.board.prover,
                run.monitor.warnings,
                counts,
                cuts,
                verdict,
            )
        )

    run = Run.start(
        instance, replace(settings, time_limit=deadline - time.time()), Monitor(lambda _: report(None)), goal
    )
    run.board.tighten(bound, _KNOWN)
    if start:
        run.board.offer(start)
    report(function(run, *given))
