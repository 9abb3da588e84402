"""A design as its author wrote it, and what reading it gives."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

VHDL_SUFFIXES = (".vhd", ".vhdl")
# The prefixes of a failed check's output. A check may fire falsely until reset has ended; an error always counts.
CHECK_MARK, ERROR_MARK = "cardioflow-check: ", "cardioflow-error: "


@dataclass(frozen=True)
class SourceFile:
    """A file of a FuseSoC core. Its type follows from its name unless it is given."""

    name: str
    text: str
    file_type: str = ""
    # For each line, the FILE:LINE at which the user wrote it. Empty for cardioflow's own files.
    origins: tuple[str, ...] = field(default=(), repr=False)

    @property
    def is_header(self) -> bool:
        return self.name.endswith((".vh", ".svh"))

    @property
    def fusesoc_type(self) -> str:
        return self.file_type or ("systemVerilogSource" if self.name.endswith((".sv", ".svh")) else "verilogSource")

    def place(self, line: int) -> str:
        """Return the user's FILE:LINE for a line of this file."""
        return self.origins[min(max(line, 1), len(self.origins)) - 1] if self.origins else f"{self.name}:{line}"


@dataclass(frozen=True)
class Hdl:
    """A design's source files and top module, with the macros and parameters to elaborate it with."""

    top: str
    files: tuple[SourceFile, ...]
    defines: Mapping[str, str] = field(default_factory=dict)
    # The top's parameters or generics, as the language writes their values.
    parameters: Mapping[str, str] = field(default_factory=dict)
    # The folder that places are relative to.
    home: Path = Path()
    # Where else to look for the files that the design reads.
    folders: tuple[Path, ...] = ()
    # The modules and blocks that an empty stand-in has replaced, each with the errors that count if it is needed.
    left_out: Mapping[str, tuple["Finding", ...]] = field(default_factory=dict)

    @property
    def content(self) -> list[object]:
        """All that decides what the design is, as plain data for a cache key. Its memory files are apart."""
        files = [(file.name, file.text, file.origins) for file in self.files]
        return [self.top, files, dict(self.defines), dict(self.parameters), repr(self.left_out)]


@dataclass(frozen=True)
class Use:
    """How the design is wired up, which decides what matters in it and what it is given."""

    module: str
    # The nets, or bits of them, that are read. With none, the design keeps its own ports and all its logic.
    outputs: tuple[str, ...] = ()
    # Those of the `inputs` that are constant.
    ties: Mapping[str, int] = field(default_factory=dict)
    # Every register holds while the added input `cardioflow_advance` is low.
    can_pause: bool = False
    # Every register takes its initial value, or 0, while the added input `cardioflow_clear` is high.
    can_clear: bool = False
    # The nets that are driven from outside, whole or in part. An inner one is cut from its own driver.
    inputs: tuple[str, ...] = ()
    # Keep the logic that no output depends on, for probes and waves.
    keeps_all: bool = False


@dataclass(frozen=True)
class Finding:
    """A lint error or warning, with its FILE:LINE. An error changes the hardware; anything else is a warning."""

    is_error: bool
    place: str
    text: str

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text

    @property
    def sentence(self) -> str:
        return str(self) + "." * (not self.text.endswith((".", "?")))


@dataclass(frozen=True)
class Signal:
    """A net, variable or port of a design: its width, range, direction and place in the source."""

    bits: int
    signed: bool
    place: str
    # "input", "output" or "inout" for a port of the top.
    direction: str = ""
    # The left and right index of an array, whose elements `bits` and `signed` then describe.
    elements: tuple[int, int] | None = None
    # The index of its lowest bit.
    lowest: int = 0
    # As in [0:7], where the rightmost bit has the highest index.
    ascending: bool = False
    # "input" or "output" for a port of an instance.
    inner_direction: str = ""
    # Whether GHDL made the name up, so that the source does not have it.
    is_generated: bool = False

    @property
    def is_vhdl(self) -> bool:
        return self.place.rpartition(":")[0].lower().endswith(VHDL_SUFFIXES)


@dataclass(frozen=True)
class Select:
    """A signal, or some neighbouring bits of it."""

    name: str
    # How far from the signal's rightmost bit they start.
    shift: int
    bits: int


@dataclass(frozen=True)
class MemoryFile:
    """A `$readmemh` or `$readmemb`: the file as its author named it, the call's place, and the memory's own name."""

    written: str
    place: str
    memory: str = ""


@dataclass(frozen=True)
class View:
    """The whole design as one preprocessed file, with nothing in it that synthesis refuses."""

    file: SourceFile
    # By the name that the text reads.
    memory_files: Mapping[str, MemoryFile]
    top: str = ""
    # Those that are still to be set. GHDL has set a VHDL top's.
    parameters: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    """The result of parsing a design: its findings, its signals, and its preprocessed views."""

    findings: tuple[Finding, ...]
    # By their path from the top.
    signals: Mapping[str, Signal] = field(default_factory=dict)
    # What synthesis sees, and what a simulator sees. None if the design cannot be parsed.
    hardware: View | None = None
    simulated: View | None = None
    # Whether Icarus, Verilator and Yosys all take the files as they are.
    is_plain: bool = True
    # Whether a simulator at least can: they need no VHDL, macro, parameter or memory file.
    can_simulate: bool = True
    # Those of the top that can be set.
    parameters: tuple[str, ...] = ()
    # The design as it was read, if it needed stand-ins.
    with_stand_ins: Hdl | None = None
    # The instances of those, by their path, each with its module.
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    # The reading that failed, if modules had to be left out.
    as_written: "Reading | None" = None


def select(typed: str, signals: Mapping[str, Signal]) -> Select | None:
    """Resolve `NAME`, `NAME[3]` or `NAME[7:4]`. Returns None if the design has no such bits."""
    if typed in signals:
        return None if signals[typed].elements else Select(typed, 0, signals[typed].bits)
    found = re.fullmatch(r"(.+)\[(\d+)(?::(\d+))?\]", typed)
    if not found or not select(found[1], signals) or found[1] not in signals:
        return None
    signal = signals[found[1]]
    ends = [int(index) - signal.lowest for index in (found[2], found[3] or found[2])]
    left, right = (signal.bits - 1 - end if signal.ascending else end for end in ends)
    return Select(found[1], right, left - right + 1) if 0 <= right <= left < signal.bits else None


def bit_name(name: str, signal: Signal, shift: int) -> str:
    """How the design would write the bit of `signal` that is `shift` from the right."""
    return f"{name}[{signal.lowest + (signal.bits - 1 - shift if signal.ascending else shift)}]"


def errors_in(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings that are errors."""
    return [finding for finding in findings if finding.is_error]


def with_users_places(message: str, files: Iterable[SourceFile]) -> str:
    """Replace each FILE:LINE of a generated copy in a tool's message with the user's own file and line."""
    known = {file.name: file for file in files if file.origins}

    def placed(match: re.Match[str]) -> str:
        return known[match[1]].place(int(match[2])) if match[1] in known else match[0]

    return re.sub(r"(?:[\w.+/-]*/)?([\w.$-]+):(\d+)(?:[.:-]\d+)*", placed, message)
