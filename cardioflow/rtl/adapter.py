"""Give a design with ports of its own the stream interface, from its port map."""

from collections.abc import Iterator, Mapping

from cardioflow.config.schema import PortsSection
from cardioflow.errors import ConfigError, suggest
from cardioflow.rtl.hdl.design import Signal, SourceFile, Use
from cardioflow.rtl.templating import Templates

PACER = "pacer"
# The pacer's start-up, in which it resets the design.
WAKING_CYCLES = 16
INSTANCE = "core"


def use_of(ports: PortsSection, top: str) -> Use:
    ties = {name: value for name, value in ports.ties.items() if isinstance(value, int)}
    return Use(f"{top}_design", (ports.beat,), ties, ports.pauses, ports.clears)


def check_port_map(ports: PortsSection, actual: Mapping[str, Signal], data_bits: int, place: str) -> None:
    if problems := list(_problems(ports, actual, data_bits)):
        raise ConfigError("\n".join(f"{place}: {problem}" for problem in problems))


def _problems(ports: PortsSection, actual: Mapping[str, Signal], data_bits: int) -> Iterator[str]:
    roles = {role: getattr(ports, role) for role in ("clock", "reset", "enable", "sample", "beat")}
    roles = {role: name for role, name in roles.items() if name} | {f"ties.{name}": name for name in ports.ties}
    for role, name in roles.items():
        direction = "output" if role == "beat" else "input"
        known = [other for other, port in actual.items() if port.direction == direction]
        if name not in known:
            yield f"ports.{role}: the design has no {direction} '{name}'. {suggest(name, known)}"
        elif list(roles.values()).count(name) > 1:
            yield f"ports.{role}: '{name}' has more than one role."
        elif role == "sample":
            if actual[name].bits < data_bits:
                yield f"ports.sample: '{name}' has {actual[name].bits} bits, but data_bits is {data_bits}."
        elif role.startswith("ties."):
            if isinstance(value := ports.ties[name], int) and value >> actual[name].bits:
                yield f"ports.{role}: {value} does not fit in {actual[name].bits} bits."
        elif actual[name].bits != 1:
            yield f"ports.{role}: '{name}' has {actual[name].bits} bits, but must have 1."
    for name, port in actual.items():
        if port.direction == "input" and name not in roles.values():
            yield f"ports: the input '{name}' has no role. Tie it, as in `ties: {{{name}: 0}}`."


def adapter_file(ports: PortsSection, actual: Mapping[str, Signal], context: Mapping[str, object]) -> SourceFile:
    """`context` is what a detector's own templates get."""
    counted = [actual[name].bits for name, value in ports.ties.items() if value == "count"]
    own = {"ports": ports, "actual": actual, "instance": INSTANCE, "count_bits": max(counted, default=0)}
    return SourceFile(f"{context['top']}.v", Templates().render("import/adapter.v.j2", {**context, **own}))
