"""The host's side of the UART shell's wire protocol. cores/uart_shell holds the other side."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

from cardioflow.errors import ToolError, UsageError
from cardioflow.events import Event
from cardioflow.rtl.core import Core
from cardioflow.storage.digest import digest

RESET = b"\xc0"
QUERY = b"\xc1"
# How many samples and queries the shell can hold while the core is busy.
QUEUE_DEPTH = 64

_COUNT_BYTES = 3
_SIGNATURE_BYTES = 4
SAMPLE_FRAME_BYTES = 1 + _COUNT_BYTES + _SIGNATURE_BYTES
_COUNT_RANGE = 1 << 7 * _COUNT_BYTES
_NUMBER_RANGE = 8
_CHECK_THE_LINE = "Check the cable and --baud, and that no other program has the port open."


class Overrun(ToolError):
    """A monitor's core or serial line fell behind its converter."""


class FrameType(IntEnum):
    """The type field in a frame's first byte."""

    EVENT = 0
    ANSWER = 1
    READY = 2
    ERROR = 3
    FAULT = ERROR  # its released name


@dataclass(frozen=True)
class Frame:
    """One decoded frame from the shell."""

    type: FrameType
    overrun: bool
    garbled: bool
    number: int
    count: int
    # An event's word, the sample in a monitor's answer, or else the design's signature.
    payload: int


def signature(core: Core, is_monitor: bool = False) -> int:
    """Return the hash that identifies a bitstream's detector and parameters, and whether it is a monitor."""
    design = digest([file.text for file in core.sources], core.data_bits, repr(core.events))
    if is_monitor:
        design = digest(design, core.sample_rate_hz, core.full_scale)
    return int(design, 16) % (1 << 7 * _SIGNATURE_BYTES)


def encode_samples(samples: Iterable[int], data_bits: int) -> bytes:
    """Encode samples for the serial line: 7 bits a byte, high bits first, then 6 bits in a byte with bit 7 set."""
    shifts = [6 + 7 * lead for lead in reversed(range(max(1, data_bits // 7)))]
    encoded = bytearray()
    for sample in map(int, samples):
        encoded.extend(sample >> shift & 0x7F for shift in shifts)
        encoded.append(0x80 | sample & 0x3F)
    return bytes(encoded)


class FrameReader:
    """Splits the shell's byte stream into frames, however the bytes are chunked."""

    def __init__(self, event_bits: int) -> None:
        self._event_bytes = -(-event_bits // 7)
        self._pending = bytearray()

    def feed(self, data: bytes) -> Iterator[Frame | None]:
        """Yield each frame that `data` completes, and None for bytes that form no valid frame."""
        for byte in data:
            if bool(byte & 0x80) == bool(self._pending):
                self._pending.clear()
                yield None
                if not byte & 0x80:
                    continue
            self._pending.append(byte)
            head, *tail = self._pending
            kind = FrameType(head >> 5 & 3)
            if len(tail) == _COUNT_BYTES + (self._event_bytes if kind is FrameType.EVENT else _SIGNATURE_BYTES):
                self._pending.clear()
                payload, count = divmod(sum(part << 7 * place for place, part in enumerate(tail)), _COUNT_RANGE)
                yield Frame(kind, bool(head & 0x10), bool(head & 0x08), head & 7, count, payload)


class Conversation:
    """The host's record of a shell's frames since its reset. Lost data, in either direction, is an error."""

    _IS_MONITOR = False

    def __init__(self, core: Core) -> None:
        self.ready = False
        self.events: list[Event] = []
        # For each query that has its answer, how many samples the core had finished with.
        self.answers: list[int] = []
        self._core = core
        self._reader = FrameReader(core.events.bits)
        self._frames = self._taken = 0

    def hear(self, data: bytes) -> None:
        """Decode more bytes from the shell.

        Raises `ToolError` on lost or corrupted data, or for the wrong bitstream.
        """
        for frame in self._reader.feed(data):
            if frame and frame.type is FrameType.READY and frame.number == frame.count == 0:
                self._greeted(frame)
            elif self.ready:  # what comes before the greeting is left over from an earlier run
                self._take(frame)

    def _greeted(self, frame: Frame) -> None:
        if self._frames > 1:
            raise ToolError(f"The board was reset after {self._taken:,} samples.", "Check its power, and run again.")
        if frame.payload == signature(self._core, not self._IS_MONITOR):
            if self._IS_MONITOR:
                raise UsageError("The board was built without --adc.", "Build it with --adc, or leave out --live.")
            raise UsageError("The board reads a converter, and takes no samples from the line.", "Add --live.")
        if frame.payload != signature(self._core, self._IS_MONITOR):
            adc = " --adc NAME" * self._IS_MONITOR
            raise ToolError(
                f"The board does not hold {self._core.name} with these parameters.",
                f"Load it with `cardioflow fpga {self._core.name} --board BOARD{adc} --program`, "
                "with the same --preset and --set.",
            )
        self.ready, self._frames = True, 1

    def _take(self, frame: Frame | None) -> None:
        place = f"after {self._taken:,} samples"
        if frame is None or frame.number != self._frames % _NUMBER_RANGE:
            raise ToolError(f"Bytes from the board were lost {place}.", _CHECK_THE_LINE)
        if frame.overrun:
            raise ToolError(f"The board's queue of samples overflowed {place}.", _CHECK_THE_LINE)
        if frame.garbled:
            raise ToolError(f"The board received damaged bytes {place}.", _CHECK_THE_LINE)
        self._frames += 1
        self._taken += (frame.count - self._taken) % _COUNT_RANGE
        if frame.type is FrameType.ANSWER:
            self._answered(frame)
        elif frame.type is FrameType.EVENT:
            try:
                self.events.append(self._core.events.decode(frame.payload, self._taken))
            except ValueError as error:
                raise ToolError(f"The board sent a bad event {place}: {error}.", _CHECK_THE_LINE) from None

    def _answered(self, frame: Frame) -> None:
        self.answers.append(self._taken)


class MonitorConversation(Conversation):
    """A conversation with a monitor, which sends each sample in an answer frame after that sample's events."""

    _IS_MONITOR = True

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        self.samples = array("i")
        # For each event, how many samples the core had taken.
        self._stamps = array("q")

    def events_of(self, samples: int, first: int = 0) -> list[Event]:
        """Return the events that the first `samples` samples gave, from index `first` on."""
        return self.events[first : bisect_right(self._stamps, samples)]

    def _take(self, frame: Frame | None) -> None:
        if frame and frame.overrun and frame.number == self._frames % _NUMBER_RANGE:
            raise Overrun(
                f"The board fell behind its converter after {self._taken:,} samples.",
                "Raise --baud if the core gives many events, or --clock if it takes many cycles.",
            )
        super()._take(frame)
        if len(self._stamps) < len(self.events):
            self._stamps.append(self._taken)

    def _answered(self, frame: Frame) -> None:
        if self._taken != len(self.samples) + 1:
            raise ToolError(f"Samples from the board were lost after the first {len(self.samples):,}.", _CHECK_THE_LINE)
        top = 1 << self._core.data_bits - 1
        self.samples.append((frame.payload + top) % (2 * top) - top)
