"""Errors in how a design is wired. One counts only if it can reach an output that is used."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from cardioflow.rtl.hdl import yosys
from cardioflow.rtl.hdl.design import Finding, with_users_places
from cardioflow.rtl.hdl.netlist import Bit, Cell, Netlist, number, pins
from cardioflow.rtl.hdl.wiring import drop_unused

_SUSPECTS = "cardioflow_suspects"


def structural_findings(
    netlist: Netlist, ties: Mapping[str, int], causes: Mapping[Bit, Sequence[Finding]], folder: Path
) -> list[Finding]:
    """Find undriven nets, conflicting drivers, loops, unfilled memories, latches and derived clocks.

    `ties` are the constant inputs. `causes` say why some nets are undriven, and stand for that error.
    """
    suspects = {**dict(undriven(netlist)), **dict(_contested(netlist))}
    # Each suspect net becomes an input, and Yosys then clears away all that does not matter.
    cut = Netlist(json.loads(json.dumps(netlist.module)), netlist.files)
    cut.disconnect(driver for bit in suspects for driver in cut.drivers.get(bit, ()))
    cut.edited()
    drop_unused(cut, cut.cone(cut.port_bits("output")))
    commands = []
    for name, value in ties.items():
        bits = len(cut.ports[name]["bits"])
        commands += [f"delete -input top/{name}", f"connect -nomap -nounset -set \\{name} {bits}'d{value}"]
    inputs = set(cut.port_bits("input"))
    needed = cut.cone(cut.port_bits("output"))
    free = [bit for bit in suspects if bit in needed and bit not in inputs]
    if free:
        cut.add_input(_SUSPECTS, free)
    commands += ["delete t:$print t:$check", "setattr -unset keep", "opt_expr -keepdc", "opt_clean", "wreduce -keepdc"]
    commands += ["simplemap", "opt_expr -keepdc", "opt_clean", "check", "opt -fast -keepdc", "write_json used.json"]
    log = yosys.transformed(cut, commands, folder)
    used = yosys.load(folder / "used.json", netlist.files)
    cone = used.cone(used.port_bits("output"))
    renumbered = zip(free, used.ports[_SUSPECTS]["bits"], strict=True) if free else ()
    matters = inputs | {old for old, new in renumbered if new in cone}

    live = [finding for bit in suspects if bit in matters for finding in causes.get(bit, [suspects[bit]])]
    harmless = [
        Finding(False, finding.place, f"{finding.text}; no output depends on it")
        for finding in suspects.values()
        if finding not in live and "drivers" in finding.text
    ]
    return list(dict.fromkeys([*live, *_loops(log, netlist), *_memories(used), *_clocking(used), *harmless]))


def _contested(netlist: Netlist) -> Iterator[tuple[Bit, Finding]]:
    inputs = set(netlist.port_bits("input"))
    for bit, drivers in netlist.drivers.items():
        values = {_value(netlist, *driver) for driver in drivers} - {"z"}
        if len(values) + (bit in inputs) > 1:
            name = netlist.names.get(bit, "a net")
            declared = netlist.place(netlist.nets.get(name, {}))
            places = sorted({_origin(netlist, cell) or declared for cell, _, _ in drivers}, key=_by_line)
            who = " and ".join([*(["the input port"] if bit in inputs else []), *places])
            yield bit, Finding(True, places[0], f"{name} has conflicting drivers, at {who}. Drive it from one place")


def _value(netlist: Netlist, cell: Cell, port: str, index: int) -> object:
    """Return a key for the value that a driver gives, so that the same assignment written twice is no conflict."""
    is_buffer = cell["type"] in ("$buf", "$_BUF_")
    return netlist.source(cell["connections"]["A"][index]) if is_buffer else (id(cell), port, index)


def _origin(netlist: Netlist, cell: Cell) -> str:
    """A buffer may have no place of its own; then it is that of the logic behind it."""
    if (place := netlist.place(cell)) or "A" not in cell["connections"]:
        return place
    behind = netlist.drivers.get(netlist.source(cell["connections"]["A"][0]), ())
    return netlist.place(behind[0][0]) if behind else ""


def _by_line(place: str) -> tuple[str, int]:
    file, _, line = place.rpartition(":")
    return file, int(line) if line.isdecimal() else 0


def undriven(netlist: Netlist) -> Iterator[tuple[Bit, Finding]]:
    """Yield each bit of a named net that nothing drives, with its error."""
    inputs = {*netlist.port_bits("input"), *netlist.port_bits("inout")}
    initial = netlist.initial_values()
    for name, net in netlist.named_nets().items():
        for bit in net["bits"]:
            # slang gives X to a variable that nothing assigns.
            values = {_direct_value(*driver) for driver in netlist.drivers.get(bit, ())}
            if isinstance(bit, int) and values <= {"x", "z"} and bit not in inputs and bit not in initial:
                yield bit, Finding(True, netlist.place(net), f"{name} is undriven: it is read, but nothing sets it")


def _direct_value(cell: Cell, port: str, index: int) -> Bit | None:
    value: Bit | None = cell["connections"]["A"][index] if cell["type"] in ("$buf", "$_BUF_") else None
    return value


def _loops(log: str, netlist: Netlist) -> Iterator[Finding]:
    for report in re.findall(r"found logic loop in module \S+\n((?: +.*\n)+)", log):
        wires = dict.fromkeys(re.findall(r"wire \\(\S+)", report))
        places = {
            with_users_places(at.rpartition("|")[2], netlist.files) for at in re.findall(r"source: (\S+)", report)
        }
        # A port's own line is the least telling, and comes before the logic.
        place = max(places, key=_by_line, default="")
        through = ", ".join(name for name in wires if "$" not in name) or "this logic"
        yield Finding(True, place, f"a combinational loop runs through {through}. Break it with a register")


def _memories(used: Netlist) -> Iterator[Finding]:
    for cell in used.cells.values():
        if cell["type"] == "$mem_v2" and not number(cell, "WR_PORTS"):
            name, content = cell["parameters"]["MEMID"].strip("\\ "), cell["parameters"]["INIT"]
            empty, words = content.count("x") // number(cell, "WIDTH"), number(cell, "SIZE")
            if empty == words:
                yield Finding(True, used.place(cell), f"the memory {name} is read, but nothing fills it")
            elif empty:
                yield Finding(False, used.place(cell), f"{empty} of the {words} words of {name} have no value")


def _clocking(used: Netlist) -> Iterator[Finding]:
    inputs = set(used.port_bits("input"))
    for cell in used.cells.values():
        held = next((used.names.get(bits[0], "a signal") for port, bits in pins(cell, "output") if port == "Q"), "")
        if "DLATCH" in cell["type"]:
            yield Finding(False, used.place(cell), f"{held} is a latch. Give it a value on every path")
        elif "DFF" in cell["type"] and (clock := cell["connections"]["C"][0]) not in inputs:
            text = f"{used.names.get(clock, 'logic')} is used as a clock. An enable is safer"
            yield Finding(False, used.place(cell), text)
