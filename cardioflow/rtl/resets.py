"""Find the registers whose power-up value a core's behaviour depends on."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from cardioflow.rtl.hdl import yosys
from cardioflow.rtl.hdl.design import SourceFile
from cardioflow.rtl.hdl.netlist import Bit, Netlist, on_cycles, pins

# Long enough for most delay lines to fill.
_TRIAL_CYCLES = 300


def unreset_registers(
    files: Iterable[SourceFile], top: str, registers: Iterable[str], data_bits: int, reset_cycles: int, folder: Path
) -> list[str]:
    """Return those of `registers` whose power-up value can affect the core's behaviour.

    Yosys simulates a reset and then a flat line, starting with every register at X. One that reset leaves at X matters
    if it feeds itself, or if the X spreads to one that was reset.
    """
    files, registers = list(files), list(registers)
    held = {"sample_valid_i": "1'b1", "event_ready_i": "1'b1", "sample_data_i": f"{data_bits}'d0"}
    commands = [f"read_verilog {' '.join(file.name for file in files)}", f"hierarchy -top {top}", "proc -norom"]
    commands += ["flatten -noscopeinfo", "setattr -unset init", "opt_clean", "memory_collect", "design -save whole"]
    commands += ["opt_dff -keepdc", "simplemap", "opt_expr -keepdc", "opt_clean", "write_json bits.json"]
    commands += ["design -load whole"]
    for name, value in held.items():
        commands += [f"delete -input {top}/{name}", f"connect -nomap -nounset -set {name} {value}"]
    commands += ["design -save driven"]
    for name, cycles in (("reset", reset_cycles), ("later", reset_cycles + _TRIAL_CYCLES)):
        commands += ["design -load driven", f"sim -q -clock clk -reset rst -rstlen 2 -n {cycles} -w"]
        commands += [f"write_json {name}.json"]
    yosys.run_commands(commands, folder, files)

    netlist = yosys.load(folder / "bits.json")
    used = netlist.cone(netlist.port_bits("output"))
    stored = {cell["connections"]["Q"][0] for cell in netlist.flip_flops()} & used

    def unknown(moment: str) -> set[Bit]:
        state = yosys.load(folder / f"{moment}.json")
        # Only flip-flops have a state. A net of logic may have become another name for one in `netlist`.
        undefined = {bit for cell in state.flip_flops() for bit in cell["connections"]["Q"]} - {*state.initial_values()}
        return stored & {
            bit
            for name, net in state.named_nets().items()
            if name in netlist.nets
            for bit, simulated in zip(netlist.nets[name]["bits"], net["bits"], strict=True)
            if simulated in undefined
        }

    unreset, later = unknown("reset"), unknown("later")
    guilty = _on_cycles(netlist, stored - unreset) & unreset & later
    if not guilty and later - unreset:
        guilty = unreset
    names = {name for name, net in netlist.nets.items() if guilty.intersection(net["bits"])}
    # Conversion cuts a very wide register into ranges of bits.
    names |= {re.sub(r"\[\d+(:\d+)?\]$", "", name) for name in names}
    return [name for name in registers if name in names]


def _on_cycles(netlist: Netlist, cut: set[Bit]) -> set[Bit]:
    """The nets that lie on a cycle, or between two, once those in `cut` have lost their drivers."""
    sources: dict[object, set[object]] = defaultdict(set)
    for name, cell in netlist.cells.items():
        sources[name] = {bit for _, bits in pins(cell, "input") for bit in bits}
        for bit in (bit for _, bits in pins(cell, "output") for bit in bits if bit not in cut):
            sources[bit].add(name)
    return {node for node in on_cycles(sources) if isinstance(node, int)}
