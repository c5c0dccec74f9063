"""A benchmark's jobs on a Dask cluster."""

import time
from collections.abc import Callable, Iterator

from mbopt.model.errors import InputError, quoted
from mbopt.study.bench.jobs import Answer, Job, run_job

_LONGEST_WAIT = 600  # Batch queues can take minutes to start a worker.
_LOOK_EVERY = 2


def on_cluster(jobs: list[Job], scheduler: str, on_note: Callable[[str], None]) -> Iterator[Answer]:
    """Yield each job's row as it ends. While the cluster has no worker, say so, and in the end give up."""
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
        ended, deserted_since = distributed.as_completed(futures), None
        while not ended.is_empty():
            if not ended.has_ready() and not client.nthreads():
                if deserted_since is None:
                    deserted_since = time.monotonic()
                    on_note(
                        f"the scheduler has no workers; waiting up to {_LONGEST_WAIT} s for: dask worker {scheduler}"
                    )
                if time.monotonic() - deserted_since > _LONGEST_WAIT:
                    raise InputError(f"no worker has joined {quoted(scheduler)}; start one, and run again to resume")
                time.sleep(0.2)
                continue
            deserted_since, look_at = None, time.monotonic() + _LOOK_EVERY
            while not ended.has_ready() and time.monotonic() < look_at:
                time.sleep(0.02)
            for future in ended.next_batch(block=False):
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield Answer(futures[future].record("crashed", error="every worker that took this job died"))
                except Exception as error:  # The cluster failed, not the job, so no row is kept.
                    raise InputError(
                        f"the cluster failed ({type(error).__name__}: {error}). Its scheduler and workers need this "
                        "version of mbopt; run again to resume"
                    ) from None
