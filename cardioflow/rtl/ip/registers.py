"""The bus wrapper's registers. Its Verilog, its C header and the manual's table are all made from this list."""

from dataclasses import dataclass
from typing import Literal

from cardioflow.rtl.templating import render_shipped

WORD_BITS = 32
ADDRESS_BITS = 8

# Read only, write only, read and write, and write 1 to clear.
Access = Literal["RO", "WO", "RW", "W1C"]


@dataclass(frozen=True)
class Field:
    """A register field. The wrapper has a net REGISTER_FIELD for each readable one, and a write strobe per register."""

    name: str
    lsb: int
    bits: int
    access: Access
    meaning: str

    @property
    def mask(self) -> int:
        return (1 << self.bits) - 1 << self.lsb


@dataclass(frozen=True)
class Register:
    """A 32-bit register of the wrapper, at a byte offset."""

    name: str
    offset: int
    fields: tuple[Field, ...]
    # It repeats at the next addresses, once for each word of an event.
    is_array: bool = False

    @property
    def readable(self) -> list[Field]:
        return [field for field in self.fields if field.access != "WO"]

    @property
    def lanes(self) -> int:
        """The byte strobes that a write must have; none if the register is read only."""
        written = sum(field.mask for field in self.fields if field.access != "RO")
        return sum(1 << lane for lane in range(WORD_BITS // 8) if written >> 8 * lane & 0xFF)


def _word(name: str, offset: int, access: Access, meaning: str, is_array: bool = False) -> Register:
    return Register(name, offset, (Field("VALUE", 0, WORD_BITS, access, meaning),), is_array)


_CONDITIONS = (
    Field("READY", 0, 1, "RO", "SAMPLE can take a sample."),
    Field("IDLE", 1, 1, "RO", "The core has finished every sample, and handed over its events."),
    Field("EVENT", 2, 1, "RO", "The queue holds an event."),
    Field("OVERFLOW", 3, 1, "W1C", "An event was dropped: the queue was full, and the next sample was waiting."),
    Field("OVERRUN", 4, 1, "W1C", "A sample was dropped: it was written while READY was 0."),
)
REGISTERS = (
    _word("ID", 0x00, "RO", "A hash of the core and its parameters. The C header has it as IDENTITY."),
    Register(
        "CONTROL",
        0x04,
        (
            Field("RESET", 0, 1, "WO", "1 resets the core, the queue, the count and the flags, but not IRQ_ENABLE."),
            Field("POP", 1, 1, "WO", "1 removes the oldest event from the queue, if there is one."),
        ),
    ),
    Register("STATUS", 0x08, (*_CONDITIONS, Field("LEVEL", 8, 8, "RO", "The number of events in the queue."))),
    Register(
        "IRQ_ENABLE",
        0x0C,
        tuple(Field(bit.name, bit.lsb, 1, "RW", f"Hold irq high while STATUS.{bit.name} is 1.") for bit in _CONDITIONS),
    ),
    _word("SAMPLE", 0x10, "WO", "The next sample, in two's complement. Bits above DATA_BITS are ignored."),
    _word("SAMPLE_COUNT", 0x14, "RO", "Samples that the core has taken since its reset, modulo 2^32."),
    _word("EVENT_STAMP", 0x18, "RO", "SAMPLE_COUNT when the core gave the oldest event; 0 if the queue is empty."),
    _word("EVENT_DATA", 0x20, "RO", "The oldest event's word, lowest 32 bits first; 0 if the queue is empty.", True),
)


def register_table() -> str:
    """The registers as a Markdown table."""
    return render_shipped("ip/registers.md.j2", registers=REGISTERS)
