"""Give a design with ports of its own the stream interface, from its port map."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cardioflow.config.schema import PortsSection
from cardioflow.errors import ConfigError, suggest
from cardioflow.events import EventField, EventLayout
from cardioflow.rtl.hdl.conversion import Conversion
from cardioflow.rtl.hdl.design import Select, Signal, SourceFile, Use, select
from cardioflow.rtl.templating import render_shipped

PACER = "pacer"
# The pacer's start-up, in which it resets the design.
WAKING_CYCLES = 16
INSTANCE = "core"
INPUT_ROLES = ("clock", "reset", "enable", "sample")
OUTPUT_ROLES = ("beat", "rate", "output", "valid")
_LEAST_WORD_BITS = 4


class Piece(NamedTuple):
    """A contiguous slice of a driven net, and what drives it."""

    bits: int
    # A role, `count`, or a constant.
    source: str | int


def cycles_of(ports: PortsSection) -> int:
    """Return the clock cycles per sample. A design that is not paused gets one more, in which its result appears."""
    return ports.idle_cycles + (1 if ports.pauses else 2)


def drives(ports: PortsSection, signals: Mapping[str, Signal]) -> dict[str, list[Piece]]:
    """Return each net that the adapter drives, as slices from the LSB up. Bits with no role get the net's tie, or 0."""
    chosen: dict[str, dict[int, Piece]] = {}
    for role, name in _roles(ports).items():
        if role not in OUTPUT_ROLES:
            part, source = _select(name, signals), ports.ties[name] if role.startswith("ties.") else role
            pieces = chosen.setdefault(part.name, {})
            if not _is_background(ports, role, name, signals):
                pieces[part.shift] = Piece(part.bits, source)
    return {name: list(_filled(pieces, signals[name].bits, ports.ties.get(name, 0))) for name, pieces in chosen.items()}


def _filled(pieces: Mapping[int, Piece], bits: int, tie: int | str) -> Iterator[Piece]:
    shift = 0
    while shift < bits:
        gap = min((start for start in pieces if start > shift), default=bits) - shift
        yield (piece := pieces.get(shift) or Piece(gap, int(tie) >> shift & (1 << gap) - 1))
        shift += piece.bits


def _is_background(ports: PortsSection, role: str, name: str, signals: Mapping[str, Signal]) -> bool:
    """Whether this is a constant tie of a whole net, under which single bits may have roles of their own."""
    return role.startswith("ties.") and name in signals and isinstance(ports.ties[name], int)


def use_of(ports: PortsSection, top: str, signals: Mapping[str, Signal]) -> Use:
    """Return the `Use` that wires the design up as its port map says. The port map must have been checked."""
    driven = drives(ports, signals)
    ties = {name: first.source for name, (first, *rest) in driven.items() if isinstance(first.source, int) and not rest}
    outputs = tuple(filter(None, (ports.result, ports.valid)))
    return Use(f"{top}_design", outputs, ties, ports.pauses, ports.clears, tuple(driven))


def event_layout(ports: PortsSection, signals: Mapping[str, Signal], declared: EventLayout) -> EventLayout:
    """The declared layout, with a field for a rate or a filter's output."""
    bits = _select(ports.result, signals).bits
    fields = {
        "bpm": EventField("bpm", bits),
        "samples": EventField("rr", bits, unit="samples"),
        "ms": EventField("rr_ms", bits),
    }
    field = fields[ports.rate_unit] if ports.rate else EventField("value", bits, signed=True)
    return declared if ports.beat else dataclasses.replace(declared, fields=(field,))


def check_port_map(ports: PortsSection, signals: Mapping[str, Signal], data_bits: int, place: str) -> None:
    """Raise a `ConfigError` that names every net of the port map which the design lacks, or which does not fit."""
    if problems := list(_problems(ports, signals, data_bits)):
        raise ConfigError("\n".join(f"{place}: {problem}" for problem in problems))


def check_wiring(conversion: Conversion, place: str) -> None:
    """Raise a `ConfigError` for inputs that the result depends on and nothing drives, or that two roles drive."""
    driven = conversion.wiring.driven
    problems = [
        f"the input '{name}' has no role. Tie it, as in `ties: {{{name}: 0}}`." for name in conversion.unconnected
    ]
    for net in dict.fromkeys(driven.values()):
        if len(names := [name for name in driven if driven[name] == net]) > 1:
            problems.append(f"{' and '.join(names)} are one net, which has more than one role.")
    if problems:
        raise ConfigError("\n".join(f"{place}: ports: {problem}" for problem in problems))


def _roles(ports: PortsSection) -> dict[str, str]:
    roles = {role: getattr(ports, role) for role in (*INPUT_ROLES, *OUTPUT_ROLES)}
    return {role: name for role, name in roles.items() if name} | {f"ties.{name}": name for name in ports.ties}


def _select(name: str, signals: Mapping[str, Signal]) -> Select:
    found = select(name, signals)
    assert found, name
    return found


def no_such_net(name: str, role: str, signals: Mapping[str, Signal]) -> tuple[str, str]:
    """The cause and the hint for a name that the design does not have."""
    direction = "output" if role in OUTPUT_ROLES else "input"
    if (signal := signals.get(root := name.rpartition("[")[0])) and not signal.elements:
        return (
            f"'{name}' is out of range.",
            f"{root} has the bits {signal.lowest} to {signal.lowest + signal.bits - 1}.",
        )
    inner = [other for other in signals if other.endswith(f".{name}")]
    known = [other for other, signal in signals.items() if signal.direction == direction or "." in name]
    hint = f"Did you mean '{inner[0]}'?" if inner else suggest(name, known, most=12)
    return f"the design has no {'net' if '.' in name else direction} '{name}'.", hint


def _problems(ports: PortsSection, signals: Mapping[str, Signal], data_bits: int) -> Iterator[str]:
    taken: dict[tuple[str, int], str] = {}
    roles = _roles(ports)
    for role, name in roles.items():
        if not (part := select(name, signals)):
            yield f"ports.{role}: {' '.join(no_such_net(name, role, signals))}"
            continue
        bits = [(part.name, shift) for shift in range(part.shift, part.shift + part.bits)]
        others = [other for other, its_name in roles.items() if its_name == name and other != role]
        if not _is_background(ports, role, name, signals):
            others += [taken[bit] for bit in bits if taken.setdefault(bit, role) != role]
        if others:
            yield f"ports.{role}: '{name}' has more than one role."
        elif role == "sample":
            if part.bits < data_bits:
                yield f"ports.sample: '{name}' has {part.bits} bits, but data_bits is {data_bits}."
        elif role in ("rate", "output"):
            if part.bits < _LEAST_WORD_BITS:
                yield f"ports.{role}: '{name}' has {part.bits} bits, but must have at least {_LEAST_WORD_BITS}."
        elif role.startswith("ties."):
            if isinstance(value := ports.ties[name], int) and value >> part.bits:
                yield f"ports.{role}: {value} does not fit in {part.bits} bits."
        elif part.bits != 1:
            yield f"ports.{role}: '{name}' has {part.bits} bits, but must have 1. Name one, as in '{name}[0]'."


def adapter_file(
    ports: PortsSection, conversion: Conversion, top: str, data_bits: int, events: EventLayout
) -> SourceFile:
    """Render the module `top`, which has the stream interface and instantiates the converted design."""
    driven, named = drives(ports, conversion.signals), conversion.wiring.ports
    inverted = {"reset": ports.reset_active == "low", "enable": ports.enable_active == "low"}

    def expression(piece: Piece) -> str:
        if isinstance(piece.source, int):
            return f"{piece.bits}'d{piece.source}"
        own = {"clock": "clk", "count": f"count_q[{piece.bits - 1}:0]"}
        return own.get(piece.source, "!" * inverted.get(piece.source, False) + piece.source)

    connections = {}
    for name, pieces in driven.items():
        listed = ", ".join(map(expression, reversed(pieces)))
        connections[named[name]] = f"{{{listed}}}" if pieces[1:] else listed
    connections[named[ports.result]] = "beat" if ports.beat else "result"
    if ports.valid:
        connections[named[ports.valid]] = "valid"
    counted = [piece.bits for pieces in driven.values() for piece in pieces if piece.source == "count"]
    context = {"top": top, "data_bits": data_bits, "event": events, "ports": ports, "instance": INSTANCE}
    context |= {"connections": connections, "cycles": cycles_of(ports), "count_bits": max(counted, default=0)}
    sample_bits = _select(ports.sample, conversion.signals).bits
    return SourceFile(f"{top}.v", render_shipped("import/adapter.v.j2", sample_bits=sample_bits, **context))
