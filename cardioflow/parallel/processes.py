"""Worker processes on this machine, which never outlive it and whose death costs only their own task.

They are started afresh, not forked. So they inherit no lock, thread or tool's guard pipe from us, and a script
that calls cardioflow needs no `__main__` guard. `ProcessPoolExecutor` offers neither, and fails every task when
one worker dies.
"""

import functools
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from cardioflow.errors import ToolError
from cardioflow.parallel.executor import Arguments, Executor, Listener, Outcome, unheard

_TRIES = 2
_GRACE_S = 3.0


@dataclass
class _Task:
    position: int
    arguments: Arguments
    tries: int = 0


@dataclass(frozen=True)
class _Shared:
    """A value that is pickled once, and unpickled once in each worker."""

    pickled: bytes

    def __reduce__(self) -> tuple[Callable[[bytes], Any], tuple[bytes]]:
        return _unpickled, (self.pickled,)


@functools.lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> Any:
    return pickle.loads(pickled)


class Processes(Executor):
    """An executor that runs tasks in up to `jobs` worker processes. A task whose worker dies is tried once more."""

    leaves_us_idle = True

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._workers: dict[Connection, subprocess.Popen[bytes]] = {}

    def workers(self) -> int:
        return self._jobs

    def warm_up(self, module: str, tasks: int) -> None:
        while len(self._workers) < min(self._jobs, tasks):
            self._start_worker(module)

    def run(
        self, function: Callable[..., Outcome], calls: Iterable[Arguments], listener: Listener = unheard
    ) -> Iterator[tuple[int, Outcome | Exception]]:
        waiting = (_Task(position, arguments) for position, arguments in enumerate(calls))
        busy: dict[Connection, _Task] = {}

        def start(task: _Task) -> None:
            line = next((line for line in self._workers if line not in busy), None) or self._start_worker()
            task.tries += 1
            busy[line] = task
            # If the worker is dead, reading its answer will tell.
            with suppress(ConnectionError):
                line.send((function, task.arguments))

        while True:
            while len(busy) < self._jobs and (task := next(waiting, None)):
                start(task)
            if not busy:
                return
            ready = wait(list(busy))
            line = next(line for line in busy if line in ready)
            task = busy.pop(line)
            try:
                is_final, outcome = line.recv()
            except (EOFError, OSError):
                is_final, outcome = True, _death(self._stop_worker(line))
                if task.tries < _TRIES:
                    start(task)
                    continue
            if is_final:
                yield task.position, outcome
            else:
                busy[line] = task
                listener(task.position, outcome)

    def share(self, value: Any) -> Any:
        return _Shared(pickle.dumps(value))

    def close(self) -> None:
        for line in self._workers:
            line.close()
        for line in list(self._workers):
            self._stop_worker(line)

    def _start_worker(self, *preloaded: str) -> Connection:
        ours, theirs = Pipe()
        # There is a process for each CPU already, so a thread for each as well would only get in the way.
        settings = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
        # Else glibc hands each freed array back to the system, which adds a third to the time that reading takes.
        settings |= {"MALLOC_MMAP_THRESHOLD_": str(16 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}
        with theirs:
            self._workers[ours] = subprocess.Popen(
                [sys.executable, "-P", "-m", "cardioflow.parallel.worker", str(theirs.fileno()), *preloaded],
                env={**os.environ, **settings},
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                # Ctrl-C is for us to handle.
                process_group=0,
            )
        return ours

    def _stop_worker(self, line: Connection) -> int:
        """Close a worker's pipe, which ends it and its tools, and return its exit status."""
        line.close()
        process = self._workers.pop(line)
        try:
            return process.wait(_GRACE_S)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()


def _death(status: int) -> ToolError:
    fate = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"ended with exit code {status}"
    return ToolError(
        f"The worker process {fate}, on each of {_TRIES} tries.",
        "If nobody stopped it, the machine may be out of memory; try fewer --jobs.",
    )
