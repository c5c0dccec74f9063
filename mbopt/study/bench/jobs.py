"""One job of a benchmark: a method on an instance at a budget, run in a child process and scored there exactly."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mbopt
from mbopt.methods.knapsack.greedy import ratio_ranks
from mbopt.methods.paper.consensus import MAX_ITEMS
from mbopt.model.bids import evaluate
from mbopt.model.errors import InputError, Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.runtime.child import Child, Crashed, Overdue
from mbopt.runtime.clock import clock
from mbopt.solving.algorithms import bids_from, fault_of, users_traceback
from mbopt.solving.solve import solve
from mbopt.solving.warm_up import compile_all
from mbopt.study.bench.algorithms import Algorithm
from mbopt.study.diagnostics import monotonicity
from mbopt.study.families.table import generate

REFERENCE = "auto"  # Its row gives the two optima against which the other rows are measured.
Record = dict[str, Any]
_PREPARATION_SECONDS = 600


@dataclass(frozen=True)
class Subject:
    """An instance, or the family and seed that draw it. ``identity`` changes whenever its content does."""

    name: str
    identity: str
    source: Instance | tuple[str, int]


@dataclass(frozen=True)
class Job:
    """Without an ``algorithm`` of the user's, ``method`` is mbopt's. ``session`` is new for each benchmark."""

    subject: Subject
    budget: str | None
    method: str
    algorithm: Algorithm | None
    time_limit: float
    timeout: float
    seed: int
    session: str

    def record(self, status: str, **fields: Any) -> Record:
        """Start this job's row."""
        case = _digest(self.subject.identity, self.budget)
        code = {"function": self.algorithm.fingerprint} if self.algorithm else {}
        return {
            "format": "mbopt-bench",
            "version": 1,
            "mbopt_version": mbopt.__version__,
            "key": _digest(case, self.method, float(self.time_limit), self.seed, *code.values()),
            "case": case,
            "instance": self.subject.name,
            "budget_given": self.budget,
            "method": self.method,
            **code,
            "status": status,
        } | fields


def run_job(job: Job, children: set[Child] | None = None) -> Record:
    """Return the job's row whatever happens to it. The child stands in ``children`` while it works."""
    child = Child.take(job.session if job.algorithm else "")
    messages: list[Any] = []
    children = set() if children is None else children
    children.add(child)
    try:
        for message in child.call(
            _work, (job,), lambda: job.timeout if messages else _PREPARATION_SECONDS, (InputError,)
        ):
            messages.append(message)
        return messages[-1]
    except Unsuitable as refusal:
        return job.record("refused", error=str(refusal))
    except (Crashed, InputError) as crash:
        return job.record("crashed", error=str(crash))
    except Overdue:
        return job.record("hung", error=f"no answer within {job.timeout:g} s", seconds=job.timeout)
    finally:
        children.discard(child)


def _work(send: Callable[[Any], None], job: Job) -> None:
    source = job.subject.source
    instance = source if isinstance(source, Instance) else generate(source[0], seed=source[1])
    instance = instance if job.budget is None else instance.replace(budget=job.budget)
    compile_all()  # Before the watch starts, so that a first run is not taken for a hang.
    figures: Record = {"budget": plain(instance.budget), "cells": len(instance)}
    if job.algorithm is None:
        send("started")
        result = solve(instance, job.method, job.time_limit, threads=1, seed=job.seed)
        figures |= {"value": result.value, "spend": result.spend, "bound": result.bound, "seconds": result.seconds}
        figures["individual"] = result.individual_bound
        if job.method == REFERENCE and not instance.has_steps and instance.shape[0] <= MAX_ITEMS:
            rankings = {"value": instance.values.ranks(), "ratio": ratio_ranks(instance.values, instance.costs)}
            figures |= {
                f"{kind}_monotonicity": monotonicity(instance, ranks, 0, job.seed) for kind, ranks in rankings.items()
            }
        send(job.record(result.status, **figures))
        return
    function = job.algorithm.load()
    send("started")
    began = clock()
    try:
        bids = bids_from(function, instance)
    except Exception as error:
        if isinstance(error, Unsuitable) or not (trace := users_traceback(error)):
            raise
        send(job.record("crashed", error=f"{type(error).__name__}: {error}", traceback=trace))
        return
    figures["seconds"], outcome = clock() - began, evaluate(instance, bids)
    fault = fault_of(instance, outcome)
    figures |= {"value": plain(outcome.value), "spend": plain(outcome.spend)} | ({"error": fault} if fault else {})
    send(job.record("overspent" if not outcome.within_budget else "outside limits" if fault else "feasible", **figures))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]
