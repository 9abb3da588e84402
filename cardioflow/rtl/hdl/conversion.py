"""Make a design into one module of plain Verilog with its memories filled in, and say what is wrong with it."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.rtl.hdl import yosys
from cardioflow.rtl.hdl.design import Finding, Hdl, Signal, Use, errors_in
from cardioflow.rtl.hdl.elaboration import Elaboration, elaborate
from cardioflow.rtl.hdl.netlist import BUFFERS, Bit, Netlist, pins
from cardioflow.rtl.hdl.reading import memory_contents, read, remembered
from cardioflow.rtl.hdl.stand_ins import STAND_IN_BITS
from cardioflow.rtl.hdl.structure import structural_findings
from cardioflow.rtl.hdl.wiring import Wiring, can_wire, drop_unused, tie_off, unused_parts, wire

_WIDEST_WHOLE_NET = 128
_INTERNAL_CELL = re.compile(r"^\s*\\(\$\w+) +[#\\\w]", re.M)


@dataclass(frozen=True)
class Conversion:
    """The result of converting a design: its Verilog, signals and lint findings."""

    findings: tuple[Finding, ...]
    signals: Mapping[str, Signal] = field(default_factory=dict)
    # Empty if the design has an error, or if Yosys cannot make hardware of it; `refusal` then says why.
    verilog: str = ""
    refusal: Finding | None = None
    # Whether each register that an output depends on has an initial value.
    registers: Mapping[str, bool] = field(default_factory=dict)
    wiring: Wiring = field(default_factory=lambda: Wiring({}, {}))
    # The design's inputs that an output depends on, and that the `Use` does not drive.
    unconnected: tuple[str, ...] = ()
    # The instances, and the top's registers, that no output depends on.
    dropped: tuple[str, ...] = ()

    @property
    def ports(self) -> dict[str, Signal]:
        """The original design's top-level ports."""
        return {name: signal for name, signal in self.signals.items() if signal.direction}


def convert(hdl: Hdl, use: Use) -> Conversion:
    """Convert the design to one Verilog module with the ports that `use` asks for. The result is cached."""
    reading = read(hdl)
    views = [view for view in (reading.hardware, reading.simulated) if view]
    inputs = [hdl.content, [(view.file.text, memory_contents(hdl, view)) for view in views], repr(use)]
    if reading.as_written or not views:  # only elaboration can tell its memory files
        inputs.append(list(elaborate(hdl, use.can_clear).memories.values()))
    return remembered("conversion", inputs, lambda folder: _convert(hdl, use, folder))


def _convert(hdl: Hdl, use: Use, folder: Path) -> Conversion:
    design = elaborate(hdl, use.can_clear)
    reading = design.reading
    if not design.module or not can_wire(netlist := design.netlist(), use, design.signals):
        return Conversion(design.findings, design.signals, refusal=design.refusal)
    causes = stand_in_errors(netlist, design)
    wiring = wire(netlist, use, design.signals)
    live = netlist.cone(netlist.port_bits("output"))
    spare = [name for name, port in netlist.ports.items() if use.outputs and name not in wiring.ports.values()]
    ties = {wiring.ports[name]: value for name, value in use.ties.items()}
    findings = list(_missing_memory_files(netlist, live, design)) or structural_findings(netlist, ties, causes, folder)
    # A design that a simulator can run whole is left to it, as one that Yosys refuses outright is.
    if not use.outputs and read(hdl).can_simulate and (errors := errors_in(findings)) and design.hdl.left_out:
        return Conversion(read(hdl).findings, read(hdl).signals, refusal=errors[0])
    findings += [*design.findings, *_unneeded_errors(design, findings)]
    found = Conversion(
        tuple(findings),
        design.signals,
        registers={
            name: known
            for name, known in _registers(netlist).items()
            if not use.outputs or live.intersection(netlist.nets[name]["bits"])
        },
        wiring=wiring,
        unconnected=tuple(name for name in spare if live.intersection(netlist.ports[name]["bits"])),
        dropped=tuple(unused_parts(netlist, live, design) if use.outputs or design.hdl.left_out else ()),
    )
    if errors_in(findings):
        # What slang refused is then the likelier cause.
        return found if reading.hardware else dataclasses.replace(found, findings=reading.findings)

    try:
        verilog = _finished(netlist, use, wiring, folder)
    except yosys.Refusal as refusal:
        return dataclasses.replace(found, refusal=refusal.finding)
    if reading.hardware and reading.simulated and reading.simulated.file.text != reading.hardware.file.text:
        try:
            checked = _with_checks(design, use, folder)
        except yosys.Refusal as refusal:
            text = f"the design's own checks and prints do not run: {refusal.finding.text}"
            findings.append(Finding(False, refusal.finding.place, text))
        else:
            verilog = f"`ifdef SYNTHESIS\n{verilog}`else\n{checked}`endif\n" if checked != verilog else verilog
    heading = f"// {hdl.top}, as Yosys elaborates it. Edit the design's own files, not this one.\n"
    return dataclasses.replace(found, findings=tuple(findings), verilog=heading + verilog)


def _with_checks(hardware: Elaboration, use: Use, folder: Path) -> str:
    design = elaborate(hardware.hdl, use.can_clear, simulated=True)
    if not design.module or not can_wire(netlist := design.netlist(), use, design.signals):
        raise yosys.Refusal(design.refusal or Finding(True, "", "the code for simulation lacks a net of the port map"))
    for missing in _missing_memory_files(netlist, set(netlist.drivers), design):
        if missing not in _missing_memory_files(netlist, set(netlist.drivers), hardware):
            raise yosys.Refusal(missing)
    return _finished(netlist, use, wire(netlist, use, design.signals), folder)


def _finished(netlist: Netlist, use: Use, wiring: Wiring, folder: Path) -> str:
    if use.outputs:
        tie_off(netlist, (name for name in netlist.ports if name not in wiring.ports.values()))
        if not use.keeps_all:
            drop_unused(netlist, netlist.cone(netlist.port_bits("output")))
    return write_module(netlist, use, folder)


def stand_in_errors(netlist: Netlist, design: Elaboration) -> dict[Bit, Sequence[Finding]]:
    """Map each net on a stand-in's port to the errors that explain why the real module is missing."""
    causes: dict[Bit, Sequence[Finding]] = {}
    for name, net in netlist.named_nets().items():
        if path := design.stand_in_of(name):
            for bit in net["bits"]:
                while isinstance(bit, int) and bit not in causes:
                    causes[bit] = design.hdl.left_out[design.reading.stand_ins[path]]
                    bit = netlist.behind(bit)
    return causes


def _unneeded_errors(design: Elaboration, reported: Sequence[Finding]) -> Iterator[Finding]:
    """Report the modules that were left out. One with no trace in the netlist may be why a net is undriven."""
    is_undriven = any(" is undriven" in finding.text for finding in errors_in(reported))
    for name, (first, *_) in design.hdl.left_out.items():
        if is_undriven and name not in design.reading.stand_ins.values():
            yield first
        elif first not in reported:
            yield Finding(
                False, first.place, f"{name} is left out, and no output depends on it: {first.text.partition('. ')[0]}"
            )


def _missing_memory_files(netlist: Netlist, live: set[Bit], design: Elaboration) -> Iterator[Finding]:
    """Yield an error for each missing memory file whose memory an output depends on."""
    if missing := [file for file, text in design.memories.items() if text is None]:
        names = [name for name, net in netlist.named_nets().items() if live.intersection(net["bits"])]
        for cell in netlist.cells.values():
            if cell["type"] == "$mem_v2" and live.intersection(cell["connections"]["RD_DATA"]):
                names.append(cell["parameters"]["MEMID"].strip("\\ "))
        used = {name.rpartition(".")[2].partition("[")[0] for name in names}
        for file in missing:
            if file.memory in used or not file.memory.isidentifier():
                text = (
                    f"the memory file '{file.written}' was not found. Put it beside this file, or list it in `sources`"
                )
                yield Finding(True, file.place, text)


def _registers(netlist: Netlist) -> dict[str, bool]:
    stored = {bit for cell in netlist.flip_flops() for bit in cell["connections"]["Q"]}
    initial, registers, unnamed = netlist.initial_values(), {}, stored - netlist.names.keys()
    for name, net in netlist.named_nets().items():
        # The register's own name is on the flip-flop, or one buffer from it.
        near = [bit for bit in net["bits"] if bit in stored or netlist.behind(bit) in unnamed]
        if near:
            registers[name] = all(bit in initial or netlist.source(bit) in initial for bit in near)
    return registers


def write_module(netlist: Netlist, use: Use, folder: Path) -> str:
    """Return the netlist as Verilog, with the pause and clear inputs that `use` asks for.

    Edits `netlist`. Raises `Refusal` if Yosys cannot write a cell as Verilog.
    """
    inputs = set(netlist.port_bits("input"))
    # A register on a clock that the design divides stops with the registers that make that clock.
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
        clocks = {netlist.source(bit) for cell in clocked for bit in cell["connections"].get("CLK", ())}
        for clock in sorted(clocks, key=str):
            _pause_gated_clocks(netlist, clock, advance)
    if use.can_clear:
        clear = netlist.add_input("cardioflow_clear", netlist.new_bits(1))
        for wires in (cell["connections"] for cell in clocked if "Q" in cell["connections"]):
            wires["D"] = netlist.add_choice(clear, [initial.get(bit, "0") for bit in wires["Q"]], wires["D"])
    # Every name stays, for probes and waves.
    for net in netlist.named_nets().values():
        net["attributes"]["keep"] = int(len(net["bits"]) != STAND_IN_BITS)
    tidy = ["opt_expr -keepdc -mux_bool", "opt_clean", "wreduce -keepdc", "opt_merge t:*dff* %n", "opt_clean"]
    if use.outputs and not use.keeps_all:
        # An array is one wide net here, and Icarus would wake all its readers whenever one element changes.
        tidy.append(f"splitnets -driver s:{_WIDEST_WHOLE_NET + 1}:{1 << 30}")
    yosys.transformed(netlist, [*tidy, f"rename top {use.module}", "write_verilog -noattr converted.v"], folder)
    verilog = (folder / "converted.v").read_text().partition("*/\n\n")[2]
    if left := _INTERNAL_CELL.search(verilog):
        place = next((netlist.place(cell) for cell in netlist.cells.values() if cell["type"] == left[1]), "")
        raise yosys.Refusal(
            Finding(True, place, f"Yosys has no Verilog for its cell {left[1]}. Write this in another way")
        )
    return verilog


def _pause_gated_clocks(netlist: Netlist, clock: Bit, advance: list[Bit]) -> None:
    """Give the design's own clock gates and clock muxes only the pulses of the cycles in which it advances."""
    gates = [cell for cell in netlist.cells.values() if "Y" in cell["connections"] and cell["type"] not in BUFFERS]
    inputs = [bits for cell in gates for _, bits in pins(cell, "input")]
    if taps := [(bits, index) for bits in inputs for index, bit in enumerate(bits) if netlist.source(bit) == clock]:
        # Taken on the falling edge, so that no pulse is cut short.
        held = netlist.new_bits(1)
        netlist.add_cell("$dff", {"CLK": [clock], "D": advance}, "Q", held, CLK_POLARITY=0)
        (pulses,) = netlist.add_choice([clock], held, ["0"])
        for bits, index in taps:
            bits[index] = pulses
