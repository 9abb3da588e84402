"""Make a design into one module of plain Verilog with its memories filled in, and say what is wrong with it."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.rtl.hdl import yosys
from cardioflow.rtl.hdl.design import Finding, Hdl, Reading, Signal, SourceFile, Use, View, faults_of
from cardioflow.rtl.hdl.netlist import Bit, Netlist
from cardioflow.rtl.hdl.reading import memory_contents, read, remembered
from cardioflow.rtl.hdl.structure import structural_findings
from cardioflow.rtl.hdl.text import without_comments


@dataclass(frozen=True)
class Conversion:
    findings: tuple[Finding, ...]
    signals: Mapping[str, Signal] = field(default_factory=dict)
    # Empty if the design has a fault, or if Yosys cannot make hardware of it; `refusal` then says why.
    verilog: str = ""
    refusal: Finding | None = None
    # Whether each register has an initial value.
    registers: Mapping[str, bool] = field(default_factory=dict)
    clocks: tuple[str, ...] = ()
    # The inputs that reset registers, each with whether it is active when high.
    resets: Mapping[str, bool] = field(default_factory=dict)

    @property
    def ports(self) -> dict[str, Signal]:
        return {name: signal for name, signal in self.signals.items() if signal.direction}


def convert(hdl: Hdl, use: Use) -> Conversion:
    reading = read(hdl)
    hardware, missing = memory_contents(hdl, reading.hardware or _unparsed(hdl))
    if missing and reading.hardware:
        return Conversion((*missing, *reading.findings), reading.signals)
    simulated, missing = memory_contents(hdl, reading.simulated) if reading.simulated else ({}, [])
    if missing:
        return Conversion((*missing, *reading.findings), reading.signals)
    files = [(file.name, file.text, file.origins) for file in hdl.files]
    texts = [view and view.file.text for view in (reading.hardware, reading.simulated)]
    inputs = [hdl.top, files, texts, dict(hdl.defines), dict(hdl.parameters), hardware, simulated, repr(use)]
    return remembered("conversion", inputs, lambda folder: _convert(hdl, reading, use, hardware, simulated, folder))


def _unparsed(hdl: Hdl) -> View:
    """The memory files of a design that slang refuses, as far as they are named outright and near by."""
    named = {}
    for file in hdl.files:
        for line, text in enumerate(without_comments(file.text).split("\n"), start=1):
            for name in re.findall(r'\$readmem[hb]\s*\(\s*"(?:\./)?(\w[\w/-]*\.\w+)"', text):
                named[name] = name, file.place(line)
    return View(SourceFile("", ""), named)


def _convert(
    hdl: Hdl, reading: Reading, use: Use, memories: Mapping[str, str], sim_memories: Mapping[str, str], folder: Path
) -> Conversion:
    findings = list(reading.findings)
    if not reading.hardware and not all(file.name.endswith((".v", ".vh")) for file in hdl.files):
        return Conversion(reading.findings)
    try:
        netlist = yosys.elaborate(hdl, reading.hardware, memories, use.can_clear, folder)
    except yosys.Refusal as refusal:
        return Conversion(reading.findings, reading.signals, refusal=refusal.finding if reading.hardware else None)
    if not reading.hardware:
        # Yosys's own reader has taken what slang would not.
        findings = [dataclasses.replace(finding, is_fault=False) for finding in findings]
    signals = reading.signals or _signals(netlist)
    if not {*use.outputs, *use.ties} <= set(netlist.ports):
        return Conversion(tuple(findings), signals)
    structural, used = structural_findings(netlist, use.outputs, use.ties, folder)
    findings[:0] = structural
    found = Conversion(tuple(findings), signals, "", None, _registers(netlist), *_clocks_and_resets(used))
    if faults_of(findings):
        # What slang refused is then the likelier cause.
        return found if reading.hardware else dataclasses.replace(found, findings=reading.findings)

    verilog = _verilog(netlist, use, folder)
    if reading.hardware and reading.simulated and reading.simulated.file.text != reading.hardware.file.text:
        try:
            checked = _verilog(
                yosys.elaborate(hdl, reading.simulated, sim_memories, use.can_clear, folder), use, folder
            )
        except yosys.Refusal as refusal:
            text = f"the design's own checks and prints do not run: {refusal.finding.text}"
            findings.append(Finding(False, refusal.finding.place, text))
        else:
            verilog = f"`ifdef SYNTHESIS\n{verilog}`else\n{checked}`endif\n" if checked != verilog else verilog
    heading = f"// {hdl.top}, as Yosys elaborates it. Edit the design's own files, not this one.\n"
    return dataclasses.replace(found, findings=tuple(findings), verilog=heading + verilog)


def _signals(netlist: Netlist) -> dict[str, Signal]:
    directions = {name: port["direction"] for name, port in netlist.ports.items()}
    return {
        name: Signal(len(net["bits"]), bool(net.get("signed")), netlist.place(net), directions.get(name, ""))
        for name, net in netlist.named_nets().items()
    }


def _registers(netlist: Netlist) -> dict[str, bool]:
    stored = {bit for cell in netlist.flip_flops() for bit in cell["connections"]["Q"]}
    initial, registers = netlist.initial_values(), {}
    for name, net in netlist.named_nets().items():
        # The register's own name is on the flip-flop, or one buffer from it.
        near = [bit for bit in net["bits"] if bit in stored or _buffered(netlist, bit) in stored - netlist.names.keys()]
        if near:
            registers[name] = all(bit in initial or netlist.source(bit) in initial for bit in near)
    return registers


def _buffered(netlist: Netlist, bit: Bit) -> Bit | None:
    for cell, _, index in netlist.drivers.get(bit, ()):
        if cell["type"] in ("$buf", "$_BUF_"):
            behind: Bit = cell["connections"]["A"][index]
            return behind
    return None


def _clocks_and_resets(used: Netlist) -> tuple[tuple[str, ...], dict[str, bool]]:
    inputs = {port["bits"][0]: name for name, port in used.ports.items() if port["direction"] == "input"}
    clocks, resets = [], {}
    for cell in used.flip_flops():
        clocks += [inputs[bit] for bit in cell["connections"]["C"] if bit in inputs]
        # As in $_SDFFE_PN0P_, whose second letter is the reset's level.
        for bit in cell["connections"].get("R", ()):
            if bit in inputs and (level := re.search(r"_[NP]([NP])[01]", cell["type"])):
                resets[inputs[bit]] = level[1] == "P"
    return tuple(dict.fromkeys(clocks)), resets


def _verilog(netlist: Netlist, use: Use, folder: Path) -> str:
    inputs = set(netlist.port_bits("input"))
    # A register on a clock that the design derives stops with the registers that make that clock.
    clocked = [
        cell
        for cell in netlist.cells.values()
        if any(
            netlist.source(bit) in inputs
            for pin in ("CLK", "WR_CLK", "TRG")
            for bit in cell["connections"].get(pin, ())
        )
    ]
    initial = netlist.initial_values()
    initial |= {netlist.source(bit): value for bit, value in initial.items()}
    # Lint has found these conflicts harmless, but a simulator would refuse them.
    netlist.disconnect(driver for drivers in netlist.drivers.values() for driver in drivers[1:])
    if use.can_pause:
        advance = netlist.add_input("cardioflow_advance", netlist.new_bits(1))
        for wires in (cell["connections"] for cell in clocked):
            if "Q" in wires:
                wires["D"] = netlist.add_choice(advance, wires["D"], wires["Q"])
            else:
                pin = "WR_EN" if "WR_EN" in wires else "EN"
                gated = {bit: netlist.add_choice(advance, [bit], ["0"])[0] for bit in dict.fromkeys(wires[pin])}
                wires[pin] = [gated[bit] for bit in wires[pin]]
    if use.can_clear:
        clear = netlist.add_input("cardioflow_clear", netlist.new_bits(1))
        for wires in (cell["connections"] for cell in clocked if "Q" in cell["connections"]):
            wires["D"] = netlist.add_choice(clear, [initial.get(bit, "0") for bit in wires["Q"]], wires["D"])
    # Every name stays, for probes and waves.
    for net in netlist.named_nets().values():
        net["attributes"]["keep"] = 1
    tidy = ["opt_expr -keepdc -mux_bool", "opt_clean", "wreduce -keepdc", "opt_merge t:*dff* %n", "opt_clean"]
    yosys.transformed(netlist, [*tidy, f"rename top {use.module}", "write_verilog -noattr converted.v"], folder)
    return (folder / "converted.v").read_text().partition("*/\n\n")[2]
