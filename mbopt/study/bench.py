"""The approximation-ratio benchmark: methods × instances × budgets, on local processes or a Dask cluster."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

import cloudpickle

from mbopt.exact.child import Child
from mbopt.files.instances import instance_text
from mbopt.files.reading import read
from mbopt.files.writing import require_writable
from mbopt.model.errors import InputError, quoted
from mbopt.model.instance import Instance
from mbopt.model.numbers import Number
from mbopt.solve import METHODS, PAPER_METHODS
from mbopt.study.families import generate, parse_family
from mbopt.study.jobs import REFERENCE, Job, Record, Subject, imported, run_job
from mbopt.study.journal import Journal
from mbopt.study.ratios import Benchmark

Algorithm = str | Callable[[Instance], Any]


def bench(
    instances: Iterable[Instance | str | os.PathLike[str]],
    methods: Iterable[Algorithm] | Mapping[str, Algorithm] = PAPER_METHODS,
    budgets: Sequence[Number] = (),
    *,
    seeds: Iterable[int] = (0,),
    time_limit: float = 10,
    timeout: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Benchmark:
    """Measure each method against both optima. ``auto`` always runs too, since it supplies them.

    Parameters
    ----------
    instances
        Instances, instance files, folders of them, or families such as ``"noisy-20x20"``, drawn once for each seed.
    methods
        Names, ``"package.module:function"``, or callables; a mapping gives them names. A function takes an instance
        and returns ``Bids``, a ``Result``, or one list of multipliers a dimension. Its bids are scored afresh.
    budgets
        Amounts or shares. By default each instance keeps its own.
    time_limit, timeout
        The limit given to mbopt's methods, and the seconds after which a job counts as hung (twice that, plus 30).
    workers, scheduler
        The number of local processes, or the address of a Dask scheduler.
    journal
        A JSON Lines file that takes each row as it comes. Jobs that it already holds are not run again.
    """
    if not time_limit >= 0 or (timeout is not None and not timeout > 0) or (workers is not None and workers < 1):
        raise InputError("the time limit, the timeout and the number of workers must be positive")
    algorithms, amounts = _algorithms(methods), list(dict.fromkeys(map(str, budgets)))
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
        )
        for subject in subjects.values()
        for budget in amounts or [None]  # type: ignore[list-item]
        for name, function in algorithms.items()
    ]
    require_writable([journal])
    book, keys = Journal(journal), [job.record("")["key"] for job in jobs]
    pending = [job for job, key in zip(jobs, keys, strict=True) if key not in book.records]
    on_progress(len(jobs) - len(pending), len(jobs))
    with closing(_on_cluster(pending, scheduler) if scheduler else _locally(pending, workers)) as records:  # type: ignore[type-var]
        for done, record in enumerate(records, len(jobs) - len(pending) + 1):
            book.append(record)
            on_progress(done, len(jobs))
    return Benchmark.of([book.records[key] for key in keys])


def _algorithms(methods: Iterable[Algorithm] | Mapping[str, Algorithm]) -> dict[str, bytes | None]:
    listed = [methods] if isinstance(methods, str) or callable(methods) else methods
    named = (
        listed.items()
        if isinstance(listed, Mapping)
        else [(getattr(each, "__name__", str(each)), each) for each in listed]
    )
    algorithms: dict[str, bytes | None] = {}
    for name, method in named:
        if isinstance(method, str):
            if method not in METHODS:
                imported(method)
            algorithms[method] = None
        elif name in algorithms or name in METHODS:
            raise InputError(f"two methods are called {quoted(name)}: pass a mapping from names to functions")
        else:
            algorithms[name] = cloudpickle.dumps(method)
    return algorithms | {REFERENCE: None}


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
    return [each for each in sorted(path.rglob("*.json")) if b"mbopt-instance" in each.read_bytes().replace(b"\0", b"")]


def _locally(jobs: list[Job], workers: int | None) -> Iterator[Record]:
    children: set[Child] = set()
    pool = ThreadPoolExecutor(workers or min(8, os.cpu_count() or 1))
    try:
        for future in as_completed([pool.submit(run_job, job, children) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for child in list(children):
            child.end()


def _on_cluster(jobs: list[Job], scheduler: str) -> Iterator[Record]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: in the checkout, run pip install ".[dask]"') from None
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {quoted(scheduler)} ({error})") from None
    with client:
        futures = dict(zip(client.map(run_job, jobs, pure=False), jobs, strict=True))
        for future in distributed.as_completed(futures):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield futures[future].record("crashed", error="every worker that took this job died")
            except Exception as error:  # The cluster failed, not the job, so no row is kept and a rerun takes it up.
                raise InputError(f"the cluster failed ({type(error).__name__}: {error}); run again to resume") from None
