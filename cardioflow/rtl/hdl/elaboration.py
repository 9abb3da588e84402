"""A design as one flat netlist, before anything is said of how it is used."""

import dataclasses
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.rtl.hdl import yosys
from cardioflow.rtl.hdl.design import Finding, Hdl, MemoryFile, Reading, Signal, SourceFile, View
from cardioflow.rtl.hdl.latches import make_latches_explicit
from cardioflow.rtl.hdl.netlist import Netlist
from cardioflow.rtl.hdl.reading import memory_contents, read, remembered
from cardioflow.rtl.hdl.stand_ins import without_modules
from cardioflow.rtl.hdl.text import without_comments


@dataclass(frozen=True)
class Elaboration:
    """A design elaborated into one flat Yosys netlist, or the reason why it could not be."""

    # The design with any stand-ins that it needed.
    hdl: Hdl
    reading: Reading
    findings: tuple[Finding, ...]
    signals: Mapping[str, Signal] = field(default_factory=dict)
    # What Yosys would not make hardware of.
    refusal: Finding | None = None
    # Each memory file, with its text; None if it is missing.
    memories: Mapping[MemoryFile, str | None] = field(default_factory=dict)
    # Yosys's JSON, and the files that its places are in. Empty if there is no netlist.
    module: str = ""
    files: tuple[SourceFile, ...] = ()

    def netlist(self) -> Netlist:
        """Return a fresh copy of the netlist, which the caller may edit."""
        return Netlist(json.loads(self.module), self.files)

    def stand_in_of(self, name: str) -> str:
        """The path of the stand-in that a net is a port of, if any."""
        return next((path for path in self.reading.stand_ins if name.startswith(f"{path}.")), "")


def elaborate(hdl: Hdl, map_memories: bool, *, simulated: bool = False) -> Elaboration:
    """Elaborate the design as synthesis sees it, or with its checks and prints if `simulated`. Results are cached.

    With `map_memories`, small memories become registers, which a reset can clear.
    """
    reading = read(hdl)
    # Yosys's own reader may take whole what slang takes only in part.
    if reading.as_written and (whole := _elaborate(hdl, reading.as_written, map_memories, False)).module:
        return whole
    found = _elaborate(hdl, reading, map_memories, simulated)
    if found.refusal and not simulated and (smaller := without_modules(found.hdl, [found.refusal])):
        reduced = elaborate(smaller, map_memories)
        return reduced if reduced.module else found
    return found


def _elaborate(hdl: Hdl, reading: Reading, map_memories: bool, simulated: bool) -> Elaboration:
    if smaller := reading.with_stand_ins:
        hdl = dataclasses.replace(hdl, files=smaller.files, left_out=smaller.left_out)
    view = reading.simulated if simulated else reading.hardware
    if not view and not all(file.name.endswith((".v", ".vh")) for file in hdl.files):
        return Elaboration(hdl, reading, reading.findings)
    named = view or _unparsed(hdl)
    texts = memory_contents(hdl, named)
    memories = {named.memory_files[name]: text for name, text in texts.items()}

    def make(folder: Path) -> Elaboration:
        try:
            netlist, warnings = yosys.elaborate(hdl, view, texts, map_memories, folder)
        except yosys.Refusal as refusal:
            return Elaboration(hdl, reading, reading.findings, reading.signals, refusal.finding if view else None)
        # Without a view, Yosys's own reader has taken what slang would not.
        findings = [found if view else dataclasses.replace(found, is_error=False) for found in reading.findings]
        signals = reading.signals or _signals(netlist)
        found = Elaboration(hdl, reading, (*warnings, *findings), signals, None, memories, "", netlist.files)
        _loosen_stand_ins(netlist, found)
        make_latches_explicit(netlist)
        return dataclasses.replace(found, module=json.dumps(netlist.module))

    found = remembered("elaboration", [hdl.content, view and view.file.text, texts, map_memories], make)
    # The same design may be in another folder.
    return dataclasses.replace(found, hdl=hdl)


def _unparsed(hdl: Hdl) -> View:
    """The memory files of a design that slang refuses, as far as they are named outright and near by."""
    named = {}
    for file in hdl.files:
        for line, text in enumerate(without_comments(file.text).split("\n"), start=1):
            for name, memory in re.findall(r'\$readmem[hb]\s*\(\s*"(?:\./)?(\w[\w/-]*\.\w+)"\s*,?\s*(\w*)', text):
                named[name] = MemoryFile(name, file.place(line), memory)
    return View(SourceFile("", ""), named)


def _signals(netlist: Netlist) -> dict[str, Signal]:
    directions = {name: port["direction"] for name, port in netlist.ports.items()}
    return {
        name: Signal(
            *(len(net["bits"]), bool(net.get("signed")), netlist.place(net), directions.get(name, "")),
            lowest=net.get("offset", 0),
            ascending=bool(net.get("upto")),
        )
        for name, net in netlist.named_nets().items()
    }


def _loosen_stand_ins(netlist: Netlist, found: Elaboration) -> None:
    """An emptied VHDL entity drives its outputs' initial values, which are not what the real one would."""
    for name, net in netlist.named_nets().items():
        if found.stand_in_of(name) and name in found.signals and found.signals[name].inner_direction == "output":
            netlist.disconnect(driver for bit in net["bits"] for driver in netlist.drivers.get(bit, ()))
    netlist.edited()
