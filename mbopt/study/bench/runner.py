"""The approximation-ratio benchmark: methods × instances × budgets, on local processes or a Dask cluster."""

import dataclasses
import hashlib
import itertools
import logging
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

from mbopt.files.instances import instance_text
from mbopt.files.reading import read
from mbopt.files.writing import require_writable
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Number
from mbopt.reports.capacity import MAX_JSON_BYTES
from mbopt.runtime.bars import counting_bar
from mbopt.runtime.child import Child
from mbopt.runtime.cores import usable_cores
from mbopt.solving.algorithms import Method, by_name
from mbopt.solving.table import METHODS, PAPER_METHODS
from mbopt.solving.warm_up import compile_all
from mbopt.study.bench.algorithms import Algorithm
from mbopt.study.bench.cluster import on_cluster
from mbopt.study.bench.faults import fault_notes
from mbopt.study.bench.jobs import REFERENCE, Job, Record, Subject, run_job
from mbopt.study.bench.journal import Journal
from mbopt.study.bench.ratios import Benchmark
from mbopt.study.families.table import generate, parse_family

_LOG = logging.getLogger("mbopt")
_FORMAT = re.compile(rb'"format"\s*:\s*"mbopt-(\w+)"')
_HEAD = 4096  # Bytes.


@public
def bench(
    instances: Iterable[Instance | str | os.PathLike[str]],
    methods: Iterable[Method] | Mapping[str, Method] = PAPER_METHODS,
    budgets: Sequence[Number] = (),
    *,
    seeds: Iterable[int] = (0,),
    time_limit: float = 10,
    timeout: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
    on_note: Callable[[str], None] = _LOG.warning,
    progress: bool = False,
) -> Benchmark:
    """Measure each method against both optima. ``auto`` always runs too, since it supplies them.

    Parameters
    ----------
    instances
        Instances, instance files, folders of them, or families such as ``"noisy-20x20"``, drawn once for each seed.
    methods
        Names, or your own as in ``solve``; a mapping gives functions their names. Their bids are scored afresh.
    budgets
        Amounts or shares. By default each instance keeps its own.
    seeds
        For the families.
    time_limit, timeout
        The limit given to mbopt's methods, and the seconds after which a job counts as hung (twice that, plus 30).
    workers, scheduler
        The number of local processes, or the address of a Dask scheduler.
    journal
        A JSON Lines file that takes each row as it comes. Jobs that it already holds are not run again, unless the
        user's function has changed.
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
    session = secrets.token_hex(8)
    algorithms, amounts = _algorithms(methods, session), list(dict.fromkeys(map(str, budgets)))
    subjects = {each.identity: each for each in _subjects(instances, list(seeds), amounts)}
    if not subjects:
        raise InputError("there is nothing to run: give instance files, folders or families")
    patience = timeout or 2 * time_limit + 30
    jobs = [
        Job(
            subject,
            budget,
            name,
            function,
            time_limit,
            max(patience, 1.1 * time_limit + 2) if name in METHODS else patience,
            0,
            session,
        )
        for subject in subjects.values()
        for budget in amounts or [None]  # type: ignore[list-item]
        for name, function in algorithms.items()
    ]
    require_writable([journal])
    book, keys = Journal(journal), [job.record("")["key"] for job in jobs]
    pending = [job for job, key in zip(jobs, keys, strict=True) if key not in book.records]
    known = {(row["method"], row.get("function")) for row in book.records.values()}
    resumed = len(jobs) - len(pending)
    notes = [f"{resumed} of {len(jobs)} rows come from {journal}, and were not run again"] * bool(resumed)
    for name, algorithm in algorithms.items():
        if algorithm and (name, algorithm.fingerprint) not in known and any(name == method for method, _ in known):
            notes.append(f"{name} has changed since {journal} was written, or may have, so its jobs run again")
    for note in notes:
        on_note(note)
    records = on_cluster(pending, scheduler, on_note) if scheduler else _locally(pending, workers)
    with counting_bar("bench", progress) as advance, closing(records):  # type: ignore[type-var]
        for done, record in enumerate(itertools.chain([None], records), resumed):
            if record:
                book.append(record)
            on_progress(done, len(jobs))
            advance(done, len(jobs))
    rows = [book.records[key] for key in keys]
    for note in (faults := fault_notes(rows)):
        on_note(note)
    return dataclasses.replace(Benchmark.of(rows), notes=(*notes, *faults))


def _algorithms(methods: Iterable[Method] | Mapping[str, Method], session: str) -> dict[str, Algorithm | None]:
    return {
        name: Algorithm.of(each) if callable(each) else None if each in METHODS else Algorithm.named(each, session)
        for name, each in by_name(methods).items()
    } | {REFERENCE: None}


def _subjects(items: Any, seeds: list[int], budgets: list[str]) -> Iterator[Subject]:
    for item in [items] if isinstance(items, str | os.PathLike | Instance) else items:
        if not isinstance(item, Instance) and Path(item).is_dir():
            if not (files := instance_files(Path(item))):
                raise InputError(f"{item}: the folder holds no instance files")
            yield from _subjects(files, seeds, budgets)
        elif isinstance(item, Instance) or Path(item).exists() or str(item).endswith(".json") or os.sep in str(item):
            instance = (
                item if isinstance(item, Instance) else read(item, default_budget=budgets[0] if budgets else None)
            )
            for budget in budgets:
                instance.replace(budget=budget)
            yield Subject(
                instance.name or "unnamed", hashlib.sha256(instance_text(instance).encode()).hexdigest(), instance
            )
        else:
            family = parse_family(str(item))
            for budget in budgets or [None]:  # type: ignore[list-item]
                generate(str(item), seed=min(seeds, default=0), budget=budget)
            yield from (Subject(f"{item}-seed-{seed}", repr((family, seed)), (str(item), seed)) for seed in seeds)


def instance_files(path: Path) -> list[Path]:
    """List the path itself or, for a folder, the instance files in it, without the results that may lie beside them."""
    if not path.is_dir():
        return [path]
    return [each for each in sorted(path.rglob("*.json")) if not each.is_dir() and _may_be_an_instance(each)]


def _may_be_an_instance(path: Path) -> bool:
    """A file that cannot be read counts as one, so that the reader says why."""
    try:
        with path.open("rb") as file:
            if stated := _FORMAT.search(file.read(_HEAD).replace(b"\0", b"")):
                return stated[1] == b"instance"
        return path.stat().st_size > MAX_JSON_BYTES or b"mbopt-instance" in path.read_bytes().replace(b"\0", b"")
    except OSError:
        return True


def _locally(jobs: list[Job], workers: int | None) -> Iterator[Record]:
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
