"""Check that a user's top module has the ports of the stream interface."""

from cardioflow.errors import ConfigError, suggest
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.conversion import convert

_WIDTH_SOURCES = {"sample_data_i": " (data_bits)", "event_data_o": " (the sum of `events:`)"}


def check_interface(core: Core) -> None:
    """Raise a `ConfigError` that names every port that does not fit."""
    ports = {name: (port.direction, port.bits) for name, port in convert(core.hdl, core.use).ports.items()}
    # An adapter's ports are ours, and lint reports a design that cannot be read.
    if core.detector.ports or not ports:
        return
    wanted = {
        "clk": ("input", 1),
        "rst": ("input", 1),
        "sample_valid_i": ("input", 1),
        "sample_ready_o": ("output", 1),
        "sample_data_i": ("input", core.data_bits),
        "event_valid_o": ("output", 1),
        "event_ready_i": ("input", 1),
        "event_data_o": ("output", core.events.bits),
    }
    absent = [name for name in wanted if name not in ports]
    problems = [f"the {wanted[name][0]} {name} is missing." for name in absent]
    for name, (direction, bits) in ports.items():
        if name not in wanted:
            problems.append(f"{name} is no port of the stream interface. {suggest(name, absent) if absent else ''}")
        elif direction != wanted[name][0]:
            problems.append(f"{name} is an {direction}, but must be an {wanted[name][0]}.")
        elif bits != wanted[name][1]:
            problems.append(f"{name} has {bits} bits, but must have {wanted[name][1]}{_WIDTH_SOURCES.get(name, '')}.")
    if problems:
        raise ConfigError(
            "\n".join(f"module {core.top}: {problem.strip()}" for problem in problems),
            f"A core has exactly these ports: {', '.join(wanted)}. `cardioflow import` takes a design with others.",
        )
