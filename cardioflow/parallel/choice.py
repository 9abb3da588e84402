"""Choose where tasks run."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from cardioflow.errors import UsageError
from cardioflow.parallel.executor import Executor
from cardioflow.tools.process import Supervision


@contextmanager
def open_executor(jobs: int | None, scheduler: str | None, supervision: Supervision) -> Iterator[Executor]:
    """Open an executor: a Dask cluster if there is a `scheduler`; else `jobs` processes, by default one per CPU."""
    if jobs is not None and jobs < 1:
        raise UsageError(f"--jobs must be at least 1, not {jobs}.", "Leave it out to use every CPU.")
    if scheduler is not None:
        from cardioflow.parallel.dask_cluster import DaskCluster

        executor: Executor = DaskCluster(scheduler, jobs, supervision)
    else:
        from cardioflow.parallel.processes import Processes

        jobs = jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
        executor = Executor() if jobs == 1 else Processes(jobs)
    with closing(executor):
        yield executor
