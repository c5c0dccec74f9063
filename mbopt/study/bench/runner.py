"""The approximation-ratio benchmark: methods × instances × budgets, on local processes or a Dask cluster."""

import dataclasses
import itertools
import logging
import os
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from typing import Any

from mbopt.files.writing import require_writable
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.given.wording import worded
from mbopt.model.numbers import Number
from mbopt.runtime.bars import counting_bar
from mbopt.runtime.child import Child
from mbopt.runtime.cores import usable_cores
from mbopt.solving.algorithms import Method, by_name
from mbopt.solving.table import METHODS, PAPER_METHODS
from mbopt.solving.warm_up import compile_all
from mbopt.study.bench.algorithms import Algorithm
from mbopt.study.bench.archive import Archive
from mbopt.study.bench.cluster import on_cluster
from mbopt.study.bench.factors import Factors, labelled
from mbopt.study.bench.faults import fault_notes
from mbopt.study.bench.jobs import REFERENCE, Answer, Contender, Job, Record, run_job
from mbopt.study.bench.journal import Journal
from mbopt.study.bench.ratios import Benchmark
from mbopt.study.bench.subjects import Source, Subject, Subjects

_LOG = logging.getLogger("mbopt")


@public
def bench(
    instances: Iterable[Source],
    methods: Iterable[Method] | Mapping[str, Method] = PAPER_METHODS,
    budgets: Sequence[Number] = (),
    *,
    seeds: Iterable[int] = (0,),
    factors: Mapping[str, Any] | None = None,
    repeats: int = 1,
    time_limit: float = 10,
    timeout: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    keep: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
    on_note: Callable[[str], None] = _LOG.warning,
    progress: bool = False,
) -> Benchmark:
    """Measure each method against both optima. ``auto`` always runs too, since it supplies them.

    Parameters
    ----------
    instances
        Instances, instance files, folders of them, entries of ``library``, or families. A family is a name such as
        ``"noisy-20x20"``, or your own function that returns an instance. It is drawn once for each seed.
    methods
        Names, or your own as in ``solve``. A mapping gives them labels. Their bids are scored afresh.
    budgets
        Amounts or shares. By default each instance keeps its own.
    seeds
        For the families. Your own gets the seed if it has an argument ``seed``.
    factors
        Levels by name, such as ``{"n": [6, 10]}``. Each factor goes to the families and algorithms that have an
        argument of its name, in every combination. mbopt's families take ``size``.
    repeats
        How often each method runs on each case, with a new seed each time.
    time_limit, timeout
        The limit given to mbopt's methods, and the seconds after which a job counts as hung (twice that, plus 30).
    workers, scheduler
        The number of local processes, or the address of a Dask scheduler.
    journal
        A JSON Lines file that takes each row as it comes. Jobs that it already holds are not run again, unless the
        user's function has changed.
    keep
        A folder for a referee's archive, which holds the instances, bids, certificates and rows, and checks them
        without mbopt.
    on_note
        Called with each remark: resumed rows, a changed function, a traceback, an overspend, a cluster without
        workers. By default they are logged as warnings.
    on_progress, progress
        A function that is called with the jobs done and their total, and whether to show a progress bar.

    Examples
    --------
    >>> benchmark = mbopt.bench(["lemma-2.1-6"], ["sqrt"])
    >>> benchmark.to_frame()[["method", "value", "individual"]].values.tolist()
    [['sqrt', 2, 6], ['auto', 3, 6]]
    """
    if not time_limit >= 0 or (timeout is not None and not timeout > 0) or (workers is not None and workers < 1):
        raise InputError("the time limit, the timeout and the number of workers must be positive")
    if repeats < 1:
        raise InputError(f"the number of repeats must be at least 1, not {repeats}")
    session = secrets.token_hex(8)
    design = Factors(factors or {})
    amounts = list(dict.fromkeys(map(str, budgets)))
    contenders = _contenders(methods, design, session)
    finder = Subjects(list(dict.fromkeys(seeds)), amounts, design, session)
    subjects = finder.of(instances)
    design.require_all_taken()

    jobs = []
    each_budget: list[str | None] = [*amounts] or [None]
    for subject, budget, contender in itertools.product(subjects, each_budget, contenders):
        patience = timeout or 2 * time_limit + 30
        if contender.algorithm is None:
            patience = max(patience, 1.1 * time_limit + 2)
        for repeat in range(_runs(subject, contender, repeats)):
            jobs.append(Job(subject, budget, contender, repeat, time_limit, patience, session, keep is not None))

    require_writable([journal])
    book = Journal(journal)
    archive = None if keep is None else Archive(keep, book.path)
    if archive:
        archive.add_instances(jobs)
    by_key = {job.key: job for job in jobs}  # A method under two labels runs once.
    pending = [job for key, job in by_key.items() if not _is_answered(job, book.records.get(key), archive)]
    resumed = len(by_key) - len(pending)
    notes = list(dict.fromkeys(finder.notes))
    if resumed:
        notes.append(f"{resumed} of {len(by_key)} rows come from {journal}, and were not run again")
    notes += _changed(contenders, book)
    for note in notes:
        on_note(note)

    answers = on_cluster(pending, scheduler, on_note) if scheduler else _locally(pending, workers)
    with counting_bar("bench", progress) as advance, closing(answers):  # type: ignore[type-var]
        for done, answer in enumerate(itertools.chain([None], answers), resumed):
            if answer:
                if archive:
                    archive.add(answer)
                book.append(answer.record)
            on_progress(done, len(by_key))
            advance(done, len(by_key))

    benchmark = Benchmark.of([_row(job, book.records[job.key], design) for job in jobs])
    findings = fault_notes(benchmark.rows) + (archive.finish(benchmark.rows) if archive else [])
    for note in findings:
        on_note(note)
    return dataclasses.replace(benchmark, notes=(*notes, *findings))


def _contenders(methods: Iterable[Method] | Mapping[str, Method], design: Factors, session: str) -> list[Contender]:
    contenders = []
    for label, method in (by_name(methods) | {REFERENCE: REFERENCE}).items():
        name = method if isinstance(method, str) else label
        if method in METHODS:
            contenders.append(Contender(label, name))
            continue
        algorithm = Algorithm.named(method, session) if isinstance(method, str) else Algorithm.of(method)
        for levels in design.combinations(label, algorithm.parameters):
            contenders.append(Contender(labelled(label, levels), name, algorithm, levels))
    return contenders


def _runs(subject: Subject, contender: Contender, repeats: int) -> int:
    """A factor that the family and the method both take has one level for the two."""
    if any(subject.levels.get(name, level) != level for name, level in contender.levels.items()):
        return 0
    return 1 if contender.label == REFERENCE else repeats


def _is_answered(job: Job, record: Record | None, archive: Archive | None) -> bool:
    if record is None:
        return False
    if record["status"] == "hung" and record.get("seconds", 0) < job.timeout:
        return False
    return archive is None or archive.backs(job, record)


def _changed(contenders: list[Contender], book: Journal) -> list[str]:
    known = {(row["method"], row.get("function")) for row in book.records.values()}
    labels = {label for label, _ in known}
    return [
        f"{each.label} has changed since {book.path} was written, or may have, so its jobs run again"
        for each in contenders
        if each.algorithm and each.label in labels and (each.label, each.algorithm.fingerprint) not in known
    ]


def _row(job: Job, record: Record, design: Factors) -> Record:
    row = record | job.labels()
    row.setdefault("method_seed", None if job.contender.algorithm else job.seed)  # Release 0.2.0 seeded no function.
    if row["status"] == "refused" and not job.contender.algorithm:
        row["error"] = worded(row.get("error", ""))
    for name in design.levels:
        row.setdefault(name, None)
    return row


def _locally(jobs: list[Job], workers: int | None) -> Iterator[Answer]:
    compile_all()  # Here it is done once, and not by every child.
    children: set[Child] = set()
    pool = ThreadPoolExecutor(workers or min(8, usable_cores()))
    try:
        for future in as_completed([pool.submit(run_job, job, children) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for child in list(children):
            child.end()
