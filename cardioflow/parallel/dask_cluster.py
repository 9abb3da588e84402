"""Tasks on the workers of a Dask scheduler, which need cardioflow and its tools but none of our files."""

import functools
import gc
import logging
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from typing import Any

from cardioflow import __version__
from cardioflow.errors import CardioflowError, MissingToolError, ToolError, UsageError
from cardioflow.parallel.executor import Arguments, Executor, Listener, Outcome, reporting_to, unheard
from cardioflow.tools.process import Supervision

_CONNECT_S = 10
_POLL_S = 2
_EXAMPLE = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."


class DaskCluster(Executor):
    """An executor on a Dask cluster.

    Calls and shared values stay with the scheduler, so it can run them again when a worker dies.
    """

    is_local = False
    leaves_us_idle = True

    def __init__(self, address: str, jobs: int | None, supervision: Supervision) -> None:
        try:
            import distributed
        except ImportError:
            raise MissingToolError(
                "--scheduler needs Dask distributed, which is not installed.",
                "Install the `dask` extra with `pip install distributed`, or leave out --scheduler.",
            ) from None
        # With no address, Dask would start a cluster of its own.
        if not address.strip():
            raise UsageError("--scheduler needs an address.", _EXAMPLE)
        self._address, self._jobs, self._supervision = address, jobs, supervision
        self._distributed: Any = distributed
        supervision.progress.step(f"Connecting to {address}")
        with ExitStack() as stack:
            stack.enter_context(_quiet())
            self._client = self._connect()
            stack.callback(self._client.close)
            self._cleanup = stack.pop_all()

    def workers(self) -> int:
        with self._connection():
            return self._jobs or self._threads()

    def run(
        self, function: Callable[..., Outcome], calls: Iterable[Arguments], listener: Listener = unheard
    ) -> Iterator[tuple[int, Outcome | Exception]]:
        waiting = enumerate(calls)
        running: dict[Any, int] = {}
        # Tasks publish (position, share) under this topic. Dask's own thread notes them, as (time, message).
        topic, shares = f"cardioflow-{uuid.uuid4().hex}", dict[int, float]()
        with self._connection():
            self._client.subscribe_topic(topic, lambda event: shares.update([event[1]]))
            while True:
                # Twice what can run keeps the workers fed, without sending a whole database at once.
                room = (self._jobs or 2 * self._threads()) - len(running)
                for position, arguments in islice(waiting, max(room, 0)):
                    task = functools.partial(_reporting, topic, position, function)
                    future = self._client.submit(_guarded, __version__, task, *arguments, pure=False)
                    running[future] = position
                if not running:
                    return
                if not any(future.done() for future in running):
                    self._wait_for_any(running)
                for position in shares.copy().keys() & running.values():
                    listener(position, shares[position])
                for future in [future for future in running if future.done()]:
                    yield running.pop(future), self._outcome(future)

    def share(self, value: Any) -> Any:
        # Unlike scattered data, a task's result can be made again.
        with self._connection():
            return self._client.submit(_itself, value, pure=False)

    def close(self) -> None:
        # Dask can trip over its own time-outs once the scheduler is gone, which must not hide that failure.
        with suppress(RuntimeError, OSError):
            self._cleanup.close()

    def _connect(self) -> Any:
        patience_s = min(self._supervision.timeout_s or _CONNECT_S, _CONNECT_S)
        try:
            return self._distributed.Client(self._address, timeout=patience_s, set_as_default=False)
        except OSError:
            message = f"No Dask scheduler answers at {self._address}."
        except (ValueError, TypeError, RuntimeError) as error:
            message = f"Cannot use '{self._address}' as a scheduler: {str(error).rstrip('.')}."
        # A half-made client closes when it is collected, which would hang if that were left until Python exits.
        gc.collect()
        raise UsageError(message, _EXAMPLE)

    def _threads(self) -> int:
        """Return the workers' total threads.

        Waits until there are some, as a batch system may be slow to start them.
        """
        started, announced = time.monotonic(), False
        while not (threads := sum(self._client.nthreads().values())):
            if not announced:
                self._supervision.progress.step(f"Waiting for a worker to join {self._address}")
                announced = True
            if (limit_s := self._supervision.timeout_s) and time.monotonic() - started > limit_s:
                raise ToolError(
                    f"No worker joined {self._address} within {limit_s:g} s.",
                    f"Start one with `dask worker {self._address}`.",
                )
            time.sleep(0.2)
        return int(threads)

    def _wait_for_any(self, futures: Iterable[Any]) -> None:
        try:
            with self._client.as_current():
                self._distributed.wait(list(futures), timeout=_POLL_S, return_when="FIRST_COMPLETED")
        except TimeoutError:
            self._threads()

    def _outcome(self, future: Any) -> Any:
        try:
            return future.result()
        except self._distributed.KilledWorker:
            return ToolError("Every Dask worker that tried this task died.", "They may be out of memory.")
        except ImportError as error:
            raise MissingToolError(
                f"A Dask worker cannot load cardioflow: {error}.",
                f"Install cardioflow {__version__} for the scheduler and every worker.",
            ) from None

    @contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except (CancelledError, OSError, RuntimeError, self._distributed.client.ClosedClientError):
            raise ToolError(
                f"The scheduler at {self._address} failed or went away.",
                f"See its log, and check that it has cardioflow {__version__} installed.",
            ) from None


def _guarded(version: str, function: Callable[..., Outcome], *arguments: Any) -> Outcome | Exception:
    if version != __version__:
        return MissingToolError(
            f"A Dask worker has cardioflow {__version__}, not {version}.", "Install the same version on every worker."
        )
    try:
        return function(*arguments)
    except Exception as error:
        if isinstance(error, CardioflowError):
            # The log is on the worker's disk.
            error.log = None
        return error


def _reporting(topic: str, position: int, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
    import distributed

    worker: Any = distributed.get_worker()
    with reporting_to(lambda share: worker.log_event(topic, (position, share))):
        return function(*arguments)


def _itself(value: Outcome) -> Outcome:
    return value


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep Dask from logging tracebacks of the failures that we report, and from warning of large arguments."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logger.setLevel(level)
