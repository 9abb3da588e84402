"""Run an outside program so that it is logged, bounded in time and never outlives us."""

import errno
import os
import re
import select
import shlex
import signal
import subprocess
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from cardioflow.errors import ExitStatusError, TimeLimitError, ToolError
from cardioflow.progress import SILENT, Progress
from cardioflow.tools.environment import tool_environment

# A tool reports progress by printing `cardioflow-step: TITLE` or `cardioflow-progress: DONE TOTAL`.
STEP_MARK = "cardioflow-step: "
_ADVANCE = re.compile(r"cardioflow-progress: +(\d+) +(\d+)")
_COMPLAINT = re.compile(r"\berror\b|%Warning|\bfatal\b|\bkilled\b|segmentation fault|no space left", re.I)
_NOISE = re.compile(r"^(make(\[\d+\])?: |%Error: Exiting due to|\$ )")
_KEPT_LINES = 400


@dataclass(frozen=True)
class Supervision:
    """Where a tool's progress is reported, and how many seconds it may run."""

    progress: Progress = SILENT
    timeout_s: float | None = None


UNSUPERVISED = Supervision()


def run_tool(
    title: str,
    command: Sequence[str | Path],
    *,
    cwd: Path,
    log: Path,
    supervision: Supervision = UNSUPERVISED,
    env: Mapping[str, str] | None = None,
    silence_s: float | None = None,
    on_line: Callable[[str], None] | None = None,
) -> None:
    """Run a program, append its output to `log`, and raise `ToolError` unless it exits with 0.

    A program that prints nothing for `silence_s` seconds counts as hung. `env` adds to `tool_environment`.
    """
    tail: deque[str] = deque(maxlen=_KEPT_LINES)
    arguments = [str(part) for part in command]
    with log.open("a", encoding="utf-8", errors="replace", buffering=1) as record:
        record.write(f"$ {shlex.join(arguments)}\n")
        with start_tool(arguments, cwd=cwd, env=env) as process:
            assert process.stdout
            try:
                for line in _lines(process.stdout, supervision.timeout_s, silence_s):
                    if advance := _ADVANCE.match(line):
                        supervision.progress.advance(int(advance[1]), int(advance[2]))
                        continue
                    record.write(line + "\n")
                    if line.startswith(STEP_MARK):
                        title = line.removeprefix(STEP_MARK)
                        supervision.progress.step(title)
                        tail.clear()
                        continue
                    tail.append(line)
                    supervision.progress.detail(line)
                    if on_line:
                        on_line(line)
            except _Overdue as overdue:
                kind, what, hint = overdue.args
                raise kind(f"{title} {what}.", hint, log) from None
            status = process.wait()
    if status != 0:
        raise _failure(title, status, list(tail), cwd, log)


@contextmanager
def start_tool(
    command: Sequence[str], *, cwd: Path, env: Mapping[str, str] | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Start a program with its output piped. Leaving the block ends it and all its children."""
    # The guard leads the process group and kills it when its input closes, as it does even if we are killed.
    guard = subprocess.Popen(["/bin/sh", "-c", "read _; kill -9 0"], stdin=subprocess.PIPE, process_group=0)
    with guard:
        try:
            process = subprocess.Popen(
                command,
                cwd=cwd,
                env=tool_environment(env),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                process_group=guard.pid,
            )
        except OSError as error:
            raise ToolError(f"Cannot start {command[0]}: {error.strerror}.", "Run `cardioflow doctor`.") from None
        with process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(guard.pid, signal.SIGKILL)


class _Overdue(Exception):
    pass


def _lines(stream: IO[bytes], timeout_s: float | None, silence_s: float | None) -> Iterator[str]:
    started = heard = time.monotonic()
    pending = b""
    while True:
        if timeout_s and time.monotonic() - started > timeout_s:
            raise _Overdue(TimeLimitError, f"was stopped after {timeout_s:g} s", "Raise --timeout, or leave it out.")
        if not select.select([stream], [], [], 0.2)[0]:
            if silence_s and time.monotonic() - heard > silence_s:
                raise _Overdue(ToolError, f"hung: no progress for {silence_s:g} s", "Look for a combinational loop.")
            continue
        chunk = os.read(stream.fileno(), 1 << 16)
        if not chunk:
            break
        heard = time.monotonic()
        *complete, pending = (pending + chunk).split(b"\n")
        yield from (line.decode(errors="replace").rstrip() for line in complete)
    if pending:
        yield pending.decode(errors="replace")


def _failure(title: str, status: int, tail: list[str], cwd: Path, log: Path) -> Exception:
    if any("No space left on device" in line for line in tail):
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(cwd))
    if status < 0:
        hint = "If nobody stopped it, the machine may be out of memory."
        return ToolError(f"{title} was killed by {signal.Signals(-status).name}.", hint, log)
    spoken = [line for line in tail if line.strip() and not _NOISE.match(line)]
    cause = [line for line in spoken if _COMPLAINT.search(line)][:6]
    cause = cause or [line for line in tail if line.strip()][-4:] or [f"exit code {status}"]
    return ExitStatusError(f"{title} failed:\n" + "\n".join(f"  {line.strip()[:300]}" for line in cause), log=log)
