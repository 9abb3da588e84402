"""What the two sides of a comparison are given in each cycle, and which of their signals are compared."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cardioflow.config.schema import PortsSection
from cardioflow.rtl import adapter
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.conversion import Conversion
from cardioflow.rtl.hdl.design import Signal, select
from cardioflow.rtl.templating import identifier
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise

# A few seconds of a simulator's time. A slow design gets more, so that it sees some beats.
_CYCLES, _LEAST_S, _MOST_CYCLES = 60_000, 4, 400_000
# A large design gets as many of those as a simulator does in this time.
_MOST_CPU_S = 10
_MOST_REGISTERS, _WIDEST_REGISTER = 300, 128
# lockstep.cpp takes a row of no cycles to last until the core is ready.
_UNTIL_READY = 0
_STREAM_OUTPUTS = ("sample_ready_o", "event_valid_o", "event_data_o")


@dataclass(frozen=True)
class Net:
    """Some bits of a design, with their name on each side."""

    typed: str
    source: str
    converted: str
    bits: int
    signed: bool = False
    shift: int = 0
    place: str = ""
    is_output: bool = False
    has_start: bool = False

    def shown(self, bits: str) -> str:
        """A value, as a number if it has no unknown bits."""
        if not set(bits) <= set("01"):
            return bits
        return str(int(bits, 2) - (int(bits[0]) << len(bits)) * self.signed)


@dataclass(frozen=True)
class Row:
    """The input values that are held for a number of cycles."""

    cycles: int
    values: tuple[int, ...]
    # None during the reset.
    sample: int | None = None


@dataclass(frozen=True)
class Outcome:
    """What lockstep.cpp found."""

    cycles: int
    row: int
    states: str
    differing: Net | None = None
    in_source: str = ""
    converted: str = ""
    unknown: Net | None = None


@dataclass(frozen=True)
class Job:
    """The stimulus of a lockstep comparison, and the signals to compare."""

    # The clock comes first.
    inputs: Sequence[Net]
    # The outputs come last, as the cause of a difference shows in a register first.
    watched: Sequence[Net]
    rows: Sequence[Row]
    most_cycles: int
    recording: str
    rate_hz: float

    def text(self, heading: str, inputs: Sequence[str], watched: Sequence[str], *, whole: bool = False) -> str:
        """The job file, with a side's own names. That side's nets are `whole` if they hold only the bits to watch."""
        lines = [heading, f"{inputs[0]} {len(inputs) - 1} {' '.join(inputs[1:])}", str(len(watched))]
        for name, net in zip(watched, self.watched, strict=True):
            lines.append(f"{name} {0 if whole else net.shift} {net.bits} {int(net.has_start)}")
        ready = next((n for n, net in enumerate(self.watched) if net.typed == _STREAM_OUTPUTS[0]), 0)
        lines.append(f"{ready} {self.most_cycles} {_MOST_CPU_S}")
        for row in self.rows:
            values = (_binary(value, net) for value, net in zip(row.values, self.inputs[1:], strict=True))
            lines.append(f"{row.cycles} {' '.join(values)}")
        return "\n".join(lines) + "\n"

    def outcome(self, verdict: str) -> Outcome:
        """Parse the verdict that lockstep.cpp wrote."""
        cycles, row, states, *difference = verdict.split()
        if not difference:
            return Outcome(int(cycles), int(row), states)
        index, own, recorded, unknown = difference
        doubtful = self.watched[int(unknown)] if int(unknown) >= 0 else None
        return Outcome(int(cycles), int(row), states, self.watched[int(index)], own, recorded, doubtful)

    def moment(self, row: int) -> str:
        """Describe the time of a row, for a message."""
        sample = self.rows[row].sample
        return "during the reset" if sample is None else f"{sample / self.rate_hz:.3f} s into {self.recording}"


def _binary(value: int, net: Net) -> str:
    """At least as wide as a VHDL integer."""
    value &= (1 << net.bits) - 1
    bits = max(net.bits, 32)
    return f"{(value - (value >> net.bits - 1 << net.bits) * net.signed) % (1 << bits):0{bits}b}"


def job_for(core: Core, conversion: Conversion) -> Job:
    """Build the job from the start of the task's synthetic recording, driven as the flows would drive it."""
    recording = synthesise(core.detector.task)
    samples = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale).samples.tolist()
    signals, ports, wiring = conversion.signals, core.detector.ports, conversion.wiring
    least = round(_LEAST_S * core.sample_rate_hz)
    if ports:
        pieces = adapter.drives(ports, signals)
        clock = next(name for name, its in pieces.items() if any(piece.source == "clock" for piece in its))
        names = [clock, *(name for name in pieces if name != clock)]
        inputs = [_net(name, wiring.driven[name], wiring.ports[name], signals) for name in names]
        outputs = [_net(name, name, wiring.ports[name], signals, is_output=True) for name in core.use.outputs]
        most = min(max(_CYCLES, least * (adapter.cycles_of(ports) + 1)), _MOST_CYCLES)
        rows = list(_adapter_rows(ports, [pieces[name] for name in names[1:]], samples, core.data_bits))
    else:
        inputs = [_net(n, n, n, signals) for n in ("clk", "rst", "sample_valid_i", "sample_data_i", "event_ready_i")]
        outputs = [_net(name, name, name, signals, is_output=True) for name in _STREAM_OUTPUTS]
        most, rows = 2 * _CYCLES, list(_stream_rows(samples))
    registers = [_net(name, name, name, signals, has_start=known) for name, known in _registers(conversion)]
    return Job(inputs, [*registers, *outputs], rows, most, recording.name, core.sample_rate_hz)


def _net(typed: str, source: str, converted: str, signals: Mapping[str, Signal], **more: bool) -> Net:
    if part := select(source, signals):
        signal = signals[part.name]
        signed = signal.signed and part.bits == signal.bits
        return Net(typed, part.name, converted, part.bits, signed, part.shift, signal.place, **more)
    array = signals[source.rpartition("[")[0]]
    return Net(typed, source, converted, array.bits, array.signed, 0, array.place, **more)


def _registers(conversion: Conversion) -> list[tuple[str, bool]]:
    """The ones that the source names, arrays' elements last, each with whether it has an initial value."""
    signals, found = conversion.signals, []
    for name, has_start in conversion.registers.items():
        if name in signals and signals[name].is_generated:
            # GHDL's registers have no name in the source. Each drives the signal that it is named after.
            name = name.removesuffix("_reg")
        signal = signals.get(name) or signals.get(name.rpartition("[")[0])
        if signal and signal.is_generated:
            continue
        is_whole = signal and (name in signals) != bool(signal.elements) and signal.bits <= _WIDEST_REGISTER
        if is_whole and " " not in name and f" {identifier(name)}" in conversion.verilog:
            found.append((name, has_start))
    return sorted(dict(found).items(), key=lambda register: register[0] not in signals)[:_MOST_REGISTERS]


def _adapter_rows(
    ports: PortsSection, nets: Sequence[Sequence[adapter.Piece]], samples: Sequence[int], data_bits: int
) -> Iterator[Row]:
    """What the pacer does, less the cycles in which a design is paused."""

    def row(cycles: int, *, reset: bool = False, enable: bool = False, sample: int | None = None) -> Row:
        code = 0 if sample is None else samples[sample]
        given = {
            "reset": reset != (ports.reset_active == "low"),
            "enable": enable != (ports.enable_active == "low"),
            "sample": code + (1 << data_bits - 1) * (ports.sample_format == "offset"),
            "count": sample or 0,
        }
        values = []
        for pieces in nets:
            value = 0
            for bits, source in reversed(pieces):
                value = value << bits | (source if isinstance(source, int) else given[source]) & (1 << bits) - 1
            values.append(value)
        return Row(cycles, tuple(values), sample)

    yield from (row(1), row(7, reset=True, enable=True), row(7, reset=True), row(1))
    idle = adapter.cycles_of(ports) - ports.pauses
    for sample in range(len(samples)):
        yield row(1, enable=True, sample=sample)
        if idle:
            yield row(idle, sample=sample)


def _stream_rows(samples: Sequence[int]) -> Iterator[Row]:
    """Each sample until it is taken, now and then after an idle cycle with backpressure."""
    chance = random.Random(0)
    yield from (Row(1, (0, 0, 0, 0)), Row(4, (1, 0, 0, 0)))
    for index, sample in enumerate(samples):
        if chance.random() < 0.25:
            yield Row(1, (0, 0, ~sample, 0), index)
        yield Row(_UNTIL_READY, (0, 1, sample, 1), index)
