"""Record signals inside a core, once a sample, through a wrapper that reaches into it."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from cardioflow.errors import UsageError, suggest
from cardioflow.rtl import adapter
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.hdl.conversion import convert
from cardioflow.rtl.hdl.design import Signal
from cardioflow.rtl.hdl.reading import read
from cardioflow.rtl.render import with_all_logic
from cardioflow.rtl.templating import identifier, render_shipped

_SELECT = re.compile(r"(.+)\[(\d+)(?::(\d+))?\]")


@dataclass(frozen=True)
class Probe:
    """A signal to record in simulation."""

    # As the user typed it.
    name: str
    # Verilog, from the instance of the user's top.
    path: str
    bits: int
    signed: bool


def find_probes(core: Core, names: Iterable[str]) -> list[Probe]:
    """Resolve signal names to probes. Raises `UsageError` for an unknown name or a bad select.

    `default` stands for the detector's own list, less the signals that a built-in core lacks with these parameters.
    """
    if not (names := list(names)):
        return []
    signals = convert(core.hdl, core.use).signals if core.is_converted else read(core.hdl).signals
    core, probes = with_all_logic(core), []
    for name in names:
        if name != "default" or name in signals:
            probes.append(_probe(core, name, signals))
        elif listed := [each for each in core.detector.probes if _root(each, signals) or core.is_users]:
            probes += (_probe(core, each, signals) for each in listed)
        else:
            raise UsageError(f"{core.name} has no default probes.", "Name a signal, or add `probes:` to its config.")
    return list({probe.name: probe for probe in probes}.values())


def with_probes(core: Core, probes: Sequence[Probe]) -> Core:
    """Return the core in a wrapper that records the probes, and adds `sample_number` to the waves."""
    core = with_all_logic(core)
    top, inside = f"{core.top}_probed", f"{adapter.INSTANCE}." if core.detector.ports else ""
    text = render_shipped(
        "sim/probed.v.j2", top=top, core=core, probes=probes, inside=inside, data_bits=core.data_bits, event=core.events
    )
    return dataclasses.replace(core, top=top, sources=(*core.sources, SourceFile(f"{top}.v", text)))


def _root(name: str, signals: Mapping[str, Signal]) -> str:
    """The signal that `name` is or selects from; empty if there is none. VHDL's names have no case."""
    name = name.removeprefix("signed(").removesuffix(")")
    while True:
        matches = [known for known in signals if known.lower() == name.lower()]
        if name in matches or len(matches) == 1:
            return name if name in matches else matches[0]
        if not (selected := _SELECT.fullmatch(name)):
            return ""
        name = selected[1]


def _probe(core: Core, typed: str, signals: Mapping[str, Signal]) -> Probe:
    name = typed.removeprefix("signed(").removesuffix(")")
    if not (root := _root(name, signals)):
        same_end = [known for known in signals if known.endswith(f".{name}") or name.endswith(f".{known}")]
        hint = f"Did you mean '{max(same_end, key=len)}'?" if same_end else suggest(name, signals, most=12)
        raise UsageError(f"{core.hdl.top} has no signal '{name}'.", hint)
    signal, selects = signals[root], re.findall(r"\[(\d+)(?::(\d+))?\]", name[len(root) :])
    path = identifier(root) if core.is_converted else ".".join(map(_step, root.split(".")))
    bits, signed = signal.bits, signal.signed
    if signal.elements:
        low, high = sorted(signal.elements)
        if not selects or selects[0][1] or not low <= int(selects[0][0]) <= high:
            raise UsageError(f"{root} is an array.", f"Probe one element, from {root}[{low}] to {root}[{high}].")
        path = _element(core, root, path, signal, int(selects.pop(0)[0]))
    if selects:
        left, right = int(selects[0][0]), int(selects[0][1] or selects[0][0])
        if len(selects) > 1 or not signal.lowest <= right <= left < signal.lowest + bits:
            top_bit = signal.lowest + bits - 1
            raise UsageError(f"'{name}' is out of range.", f"Its bits are [{top_bit}:{signal.lowest}].")
        path, bits, signed = f"{path} >> {right - signal.lowest}", left - right + 1, False
    return Probe(typed, path, bits, signed or typed != name)


def _step(part: str) -> str:
    name, bracket, index = part.partition("[")
    return identifier(name) + bracket + index


def _element(core: Core, root: str, path: str, signal: Signal, index: int) -> str:
    """Return the Verilog path of an array element.

    Yosys leaves an array as a memory, as a register for each element, or as one wide register.
    """
    assert signal.elements
    verilog = core.sources[0].text if core.is_converted else ""
    if (own := identifier(f"{root}[{index}]")) in verilog:
        return own
    if not core.is_converted or re.search(rf"reg (\[\S+\] )?{re.escape(path)} \[", verilog):
        return f"{path}[{index}]"
    return f"{path}[{abs(index - signal.elements[1]) * signal.bits}+:{signal.bits}]"
