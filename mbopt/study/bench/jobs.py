"""One job of a benchmark: a method on an instance at a budget, run in a child process and scored there exactly."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mbopt
from mbopt.methods.knapsack.greedy import ratio_ranks
from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.methods.paper.consensus import MAX_ITEMS
from mbopt.model.bids import Bids, Outcome, evaluate
from mbopt.model.errors import InputError, Unsuitable
from mbopt.model.given.wording import keeping_flags
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain, spell
from mbopt.runtime.child import Child, Crashed, Overdue
from mbopt.runtime.clock import clock
from mbopt.solving.algorithms import bids_from, fault_of, seeded, users_traceback
from mbopt.solving.solve import solve
from mbopt.solving.warm_up import compile_all
from mbopt.study.bench.algorithms import Algorithm
from mbopt.study.bench.factors import Levels, shown
from mbopt.study.bench.subjects import Subject
from mbopt.study.diagnostics import monotonicity
from mbopt.study.library import Entry

REFERENCE = "auto"  # Its row gives the two optima against which the other rows are measured.
ANSWERED = ("optimal", "feasible")
Record = dict[str, Any]
_PREPARATION_SECONDS = 600


@dataclass(frozen=True)
class Contender:
    """A method at one level of its factors. Without an ``algorithm`` of the user's, ``name`` is mbopt's."""

    label: str
    name: str
    algorithm: Algorithm | None = None
    levels: Levels = field(default_factory=dict)


class Answer(NamedTuple):
    """A job's row and, for an archive, the content of the files that back it."""

    record: Record
    bids: dict[str, Any] | None = None
    certificate: dict[str, Any] | None = None


@dataclass(frozen=True)
class Job:
    """``session`` is new for each benchmark. A job that ``keeps`` hands over its bids, and the reference certifies."""

    subject: Subject
    budget: str | None
    contender: Contender
    repeat: int
    time_limit: float
    timeout: float
    session: str
    keeps: bool

    @property
    def case(self) -> str:
        """Stands for the instance and the budget."""
        return _digest(self.subject.identity, self.budget)

    @property
    def key(self) -> str:
        """Stands for all that the answer depends on."""
        parts = [self.case, self.contender.name, float(self.time_limit), self.repeat]
        if self.contender.algorithm:
            parts += [self.contender.algorithm.fingerprint, *self.contender.levels.items()]
        if entry := self.stored:
            parts += [entry.status, entry.value, entry.bound]
        return _digest(*parts)

    @property
    def seed(self) -> int:
        """The method's seed. The user's functions share it, which makes their comparison sharper."""
        return int(_digest(self.case, self.repeat), 16) % 2**32 if self.contender.algorithm else self.repeat

    @property
    def is_reference(self) -> bool:
        """Whether this job supplies the optima."""
        return self.contender.name == REFERENCE and self.repeat == 0

    @property
    def stored(self) -> Entry | None:
        """The library's entry, if it answers this job."""
        entry = self.subject.entry
        if not entry or not self.is_reference or self.keeps:
            return None
        return entry if self.subject.instance(self.budget).budget == entry.instance.budget else None

    def labels(self) -> Record:
        """Say what was asked for. A resumed row takes these anew, since its answer does not depend on them."""
        subject = self.subject
        return {
            "instance": subject.name,
            "budget_given": self.budget,
            "method": self.contender.label,
            "family": subject.family,
            "seed": subject.seed,
            "draw": _digest(subject.family, subject.seed) if subject.family else _digest(subject.identity),
            **{name: shown(level) for name, level in (subject.levels | self.contender.levels).items()},
            "repeat": self.repeat,
            "stored": self.stored is not None,
        }

    def record(self, status: str, **fields: Any) -> Record:
        """Start this job's row."""
        algorithm = self.contender.algorithm
        return {
            "format": "mbopt-bench",
            "version": 1,
            "mbopt_version": mbopt.__version__,
            "key": self.key,
            "case": self.case,
            **self.labels(),
            "method_seed": self.seed,
            **({"function": algorithm.fingerprint} if algorithm else {}),
            "status": status,
        } | fields


def run_job(job: Job, children: set[Child] | None = None) -> Answer:
    """Return the job's row whatever happens to it. The child stands in ``children`` while it works."""
    child = Child.take(job.session if job.contender.algorithm else "")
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
        return Answer(job.record("refused", error=str(refusal)))
    except (Crashed, InputError) as crash:
        return Answer(job.record("crashed", error=str(crash)))
    except Overdue:
        return Answer(job.record("hung", error=f"no answer within {job.timeout:g} s", seconds=job.timeout))
    finally:
        children.discard(child)


def _work(send: Callable[[Any], None], job: Job) -> None:
    instance = job.subject.instance(job.budget)
    compile_all()  # Before the watch starts, so that a first run is not taken for a hang.
    function = job.contender.algorithm.load(job.seed) if job.contender.algorithm else None
    send("started")
    if function:
        send(_by_function(job, instance, function))
    elif entry := job.stored:
        figures = {"bound": plain(entry.bound), "individual": plain(individual_optimum(instance).bound)}
        status = "feasible" if entry.status == "open" else "optimal"
        send(_answer(job, instance, entry.bids, evaluate(instance, entry.bids), status, figures))
    else:
        with keeping_flags():  # The runner knows who reads the row.
            send(_by_mbopt(job, instance))


def _by_mbopt(job: Job, instance: Instance) -> Answer:
    certify = job.keeps and job.is_reference
    entry = job.subject.entry
    start = entry.bids if certify and entry and entry.instance.budget <= instance.budget else None
    result = solve(instance, job.contender.name, job.time_limit, 1, job.seed, start, certify=certify)
    figures: Record = {"bound": result.bound, "seconds": result.seconds, "individual": result.individual_bound}
    if certify:
        figures["proof"] = result.proof
    answer = _answer(job, instance, result.bids, result.outcome, result.status, figures)
    return answer._replace(certificate=result.certificate)


def _by_function(job: Job, instance: Instance, function: Callable[..., Any]) -> Answer:
    try:
        with seeded(job.seed):
            began = clock()
            bids = bids_from(function, instance, seed=job.seed, **job.contender.levels)
            seconds = clock() - began
    except Exception as error:
        if isinstance(error, Unsuitable) or not (trace := users_traceback(error)):
            raise
        return Answer(job.record("crashed", error=f"{type(error).__name__}: {error}", traceback=trace))
    return _answer(job, instance, bids, evaluate(instance, bids), "feasible", {"seconds": seconds})


def _answer(job: Job, instance: Instance, bids: Bids, outcome: Outcome, status: str, figures: Record) -> Answer:
    exact = {"value": outcome.value, "spend": outcome.spend}
    rounded = {name: plain(number) for name, number in exact.items()}
    figures = {"budget": plain(instance.budget), "cells": len(instance)} | rounded | figures
    if fault := fault_of(instance, outcome):
        status = "outside limits" if outcome.within_budget else "overspent"
        figures["error"] = fault
    if job.is_reference and not instance.has_steps and instance.shape[0] <= MAX_ITEMS:
        rankings = {"value": instance.values.ranks(), "ratio": ratio_ranks(instance.values, instance.costs)}
        figures |= {f"{kind}_monotonicity": monotonicity(instance, ranks, 0, 0) for kind, ranks in rankings.items()}
    record = job.record(status, **figures)
    if not job.keeps:
        return Answer(record)
    head = {"format": "mbopt-result", "version": 1, "mbopt_version": mbopt.__version__}
    head |= {name: record[name] for name in ("instance", "method", "status", "value", "spend")}
    return Answer(record, head | bids.to_dict() | {"exact": {name: spell(number) for name, number in exact.items()}})


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]
