"""Work that goes on beside a flow's main tool, which keeps only one processor busy."""

import dataclasses
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from cardioflow.errors import CardioflowError
from cardioflow.flows.runner import Run
from cardioflow.progress import Progress
from cardioflow.result import Result


class _Abandoned(Exception):
    pass


class _Abandonable(Progress):
    """Ends the side job at its next line of output, once nobody wants its outcome."""

    def __init__(self) -> None:
        self.abandoned = threading.Event()

    def detail(self, line: str) -> None:
        if self.abandoned.is_set():
            raise _Abandoned


@contextmanager
def side_job(run: Run, name: str, title: str, job: Callable[[Run], object]) -> Iterator[Callable[[], None]]:
    """Do `job` while the block runs, in a run of its own. Its checks, notes, details and log then join `run`.

    The block gets a function that cancels the job.
    """
    progress, result = _Abandonable(), run.result
    options = dataclasses.replace(run.options, progress=progress)
    side = Run(run.core, run.work / name, Result(result.flow, result.detector, result.preset), run.tools, options)
    side.work.mkdir(exist_ok=True)
    side.log.touch()
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(job, side)
        try:
            yield progress.abandoned.set
            if progress.abandoned.is_set():
                return
            if not outcome.done():
                run.step(title)
            outcome.result()
        except CardioflowError as error:
            error.log = run.log if error.log == side.log else error.log
            raise
        finally:
            progress.abandoned.set()
            with run.log.open("a") as log:
                log.write(side.log.read_text(errors="replace"))
    result.checks.update(side.result.checks)
    result.notes.update(side.result.notes)
    result.details.update(side.result.details)
