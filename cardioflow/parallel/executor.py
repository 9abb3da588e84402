"""What a flow needs of any place where tasks run."""

import functools
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, TypeVar

Outcome = TypeVar("Outcome")
Arguments = tuple[Any, ...]
# Called with a call's position, and the share of its work that is done.
Listener = Callable[[int, float], None]

_REPORT_EVERY_S = 0.2
_reporter: ContextVar[Callable[[float], None] | None] = ContextVar("reporter", default=None)


def report_progress(share: float) -> None:
    """For a task to call: tell whoever runs it how much of its work is done, from 0 to 1."""
    if report := _reporter.get():
        report(share)


@contextmanager
def reporting_to(send: Callable[[float], None]) -> Iterator[None]:
    """Pass on what the task in this block reports, a few times a second at most."""
    due = 0.0

    def report(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _REPORT_EVERY_S
            send(share)

    token = _reporter.set(report)
    try:
        yield
    finally:
        _reporter.reset(token)


def unheard(position: int, share: float) -> None:
    """The `Listener` of a caller that shows no progress."""


class Executor:
    """Runs tasks one after another in this process. Subclasses run them elsewhere."""

    # Whether tasks see this machine's files and tools.
    is_local: ClassVar[bool] = True
    # Whether this process only waits while they run.
    leaves_us_idle: ClassVar[bool] = False

    def workers(self) -> int:
        """How many tasks run at once."""
        return 1

    def warm_up(self, module: str, tasks: int) -> None:
        """Let the workers for this many tasks import `module` now, while the caller gets the tasks ready."""

    def run(
        self, function: Callable[..., Outcome], calls: Iterable[Arguments], listener: Listener = unheard
    ) -> Iterator[tuple[int, Outcome | Exception]]:
        """Run `function` on each of `calls`, and yield its position and its result or exception as each finishes.

        `calls` is read only as fast as they start. The function, its arguments and its result must pickle.
        """
        for position, arguments in enumerate(calls):
            try:
                with reporting_to(functools.partial(listener, position)):
                    outcome: Outcome | Exception = function(*arguments)
            except Exception as error:
                outcome = error
            yield position, outcome

    def call(self, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
        """Run one task and wait for it."""
        [(_, outcome)] = self.run(function, [arguments])
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def share(self, value: Any) -> Any:
        """Return a handle for a large value that many calls take, as an argument or in a list that is one."""
        return value

    def close(self) -> None:
        """Stop whatever still runs."""
