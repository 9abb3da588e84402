"""Talk to a board over its serial port: replay samples through its core, or listen to a monitor."""

import errno
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import serial
from serial.tools.list_ports import comports

from cardioflow.errors import ToolError, UsageError
from cardioflow.events import Event
from cardioflow.fpga.protocol import QUERY, QUEUE_DEPTH, RESET, Conversation, MonitorConversation, encode_samples
from cardioflow.rtl.core import Core
from cardioflow.tools.process import Supervision

# Two blocks, each with its query, fit the shell's queue. So the line stays busy, and the queue cannot overflow.
_BLOCKS_IN_FLIGHT = 2
_BLOCK = QUEUE_DEPTH // _BLOCKS_IN_FLIGHT - 1
_PACED_BLOCK_S = 0.02
_GREETING_TRIES = 3
_GREETING_S = 1.0
_SILENCE_S = 10.0
_POLL_S = 0.05
_PORT_HINTS = {
    errno.EACCES: "Join the group that owns it (dialout on Debian), then log in again.",
    errno.EAGAIN: "Close the other program that has it open.",
    errno.EBUSY: "Close the other program that has it open.",
}


@contextmanager
def open_port(port: str, baud: int) -> Iterator[serial.Serial]:
    """Open a serial port exclusively for the block. Raises `UsageError`, with a hint, if it cannot be opened."""
    try:
        line = serial.Serial(port, baud, timeout=_POLL_S, write_timeout=_SILENCE_S, exclusive=True)
    except ValueError:
        raise UsageError(f"{port} cannot run at {baud} baud.", "Build and stream with another --baud.") from None
    except serial.SerialException as error:
        present = ", ".join(sorted(found.device for found in comports())) or "none; is the board plugged in?"
        cause = os.strerror(error.errno) if error.errno else "it is not a serial port"
        hint = _PORT_HINTS.get(error.errno or 0, f"Serial ports here: {present}")
        raise UsageError(f"Cannot open {port}: {cause}.", hint) from None
    with line:
        yield line


def replay_on_board(
    line: serial.Serial, core: Core, samples: Sequence[int], supervision: Supervision, real_time: bool = False
) -> list[Event]:
    """Reset the core, send every sample, and return its events.

    With `real_time`, samples go at the sample rate. Raises `ToolError` if the board falls silent or data is lost.
    """
    conversation = Conversation(core)
    block = min(_BLOCK, max(1, round(_PACED_BLOCK_S * core.sample_rate_hz))) if real_time else _BLOCK
    ends = [*range(block, len(samples), block), len(samples)]

    def await_answers(count: int) -> None:
        answers, silence_s = conversation.answers, supervision.timeout_s or _SILENCE_S
        if not _listen(line, conversation, lambda: len(answers) >= count, silence_s, talk_counts=True):
            raise ToolError(
                f"The board fell silent after {answers[-1] if answers else 0:,} of {len(samples):,} samples.",
                "Check its power and the cable.",
            )
        if count > 0 and answers[count - 1] != ends[count - 1]:
            raise ToolError(
                f"The board took {answers[count - 1]:,} samples where {ends[count - 1]:,} were sent.",
                "Check the cable and --baud.",
            )

    try:
        _greet(line, conversation)
        started = time.monotonic()
        for number, end in enumerate(ends):
            await_answers(number + 1 - _BLOCKS_IN_FLIGHT)
            if real_time:
                time.sleep(max(0, started + end / core.sample_rate_hz - time.monotonic()))
            line.write(encode_samples(samples[number * block : end], core.data_bits) + QUERY)
            supervision.progress.advance(end, len(samples))
        await_answers(len(ends))
    except OSError:
        raise _broken(line) from None
    return conversation.events


def listen_to_monitor(
    line: serial.Serial, conversation: MonitorConversation, samples: int, supervision: Supervision
) -> Iterator[int]:
    """Reset the monitor, and read from it until it has sent `samples` samples.

    Yields the count whenever it has grown. Raises `ToolError` if the board falls silent or data is lost.
    """
    heard, count = conversation.samples, 0

    def has_grown() -> bool:
        return len(heard) > count

    try:
        _greet(line, conversation)
        while count < samples:
            if not _listen(line, conversation, has_grown, supervision.timeout_s or _SILENCE_S, talk_counts=False):
                raise ToolError(f"The board fell silent after {count:,} samples.", "Check its power and the cable.")
            yield (count := min(samples, len(heard)))
    except OSError:
        raise _broken(line) from None


def _broken(line: serial.Serial) -> ToolError:
    return ToolError(f"The connection to {line.port} broke.", "Check the cable, and run again.")


def _greet(line: serial.Serial, conversation: Conversation) -> None:
    line.reset_input_buffer()
    # The first reset is lost if the shell took noise on the line for the start of a byte.
    for _ in range(_GREETING_TRIES):
        line.write(RESET)
        if _listen(line, conversation, lambda: conversation.ready, _GREETING_S, talk_counts=False):
            return
    raise ToolError(
        f"No cardioflow shell answers on {line.port} at {line.baudrate} baud.",
        "Load a bitstream with `cardioflow fpga ... --program`, and check --port, --baud and the wiring.",
    )


def _listen(
    line: serial.Serial, conversation: Conversation, done: Callable[[], bool], patience_s: float, talk_counts: bool
) -> bool:
    """Read from the board until `done`; False on a timeout. If `talk_counts`, any byte restarts the timeout."""
    deadline = time.monotonic() + patience_s
    while not done():
        if time.monotonic() > deadline:
            return False
        data = line.read(max(1, line.in_waiting))
        conversation.hear(data)
        if data and talk_counts:
            deadline = time.monotonic() + patience_s
    return True
