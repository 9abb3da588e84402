"""Give a netlist the ports that a `Use` asks for, and drop the logic that they do not need."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from cardioflow.rtl.hdl.design import Signal, Use, select
from cardioflow.rtl.hdl.elaboration import Elaboration
from cardioflow.rtl.hdl.netlist import Bit, Netlist, pins


@dataclass(frozen=True)
class Wiring:
    """How a `Use`'s nets map to the converted module's ports."""

    # For each input and output of the `Use`, the port of the converted module.
    ports: Mapping[str, str]
    # For each input, the net of the design that it drives: the same net, by the name nearest to its old driver.
    driven: Mapping[str, str]


def original_name(netlist: Netlist, name: str, signals: Mapping[str, Signal]) -> str:
    """Return a net's name in the module that drives it. It has another name in each module that it passes through."""
    bits: list[Bit | None] = list(netlist.nets[name]["bits"])
    for _ in netlist.cells:  # buffers may form a loop
        bits = [netlist.behind(bit) if bit is not None else None for bit in bits]
        if not all(isinstance(bit, int) for bit in bits):
            break
        other = netlist.names.get(bits[0] or 0, "")
        if other in signals and not signals[other].is_generated and netlist.nets[other]["bits"] == bits:
            name = other
    return name


def can_wire(netlist: Netlist, use: Use, signals: Mapping[str, Signal]) -> bool:
    """Whether the design has every net that `use` names."""
    found = [select(name, signals) for name in (*use.inputs, *use.outputs)]
    return all(each and each.name in netlist.nets for each in found)


def wire(netlist: Netlist, use: Use, signals: Mapping[str, Signal]) -> Wiring:
    """Make each of `use`'s nets a port. The design's other outputs are removed; its other inputs stay."""
    ports, driven = {}, {name: original_name(netlist, name, signals) for name in use.inputs}
    for name, net in driven.items():
        ports[name] = net if netlist.ports.get(net, {}).get("direction") == "input" else _port_name(netlist, net)
        if ports[name] != net:
            cut(netlist, bits := netlist.nets[net]["bits"])
            netlist.add_cell("$buf", {"A": netlist.add_input(ports[name], netlist.new_bits(len(bits)))}, "Y", bits)
    for name in use.outputs:
        part = select(name, signals)
        assert part
        ports[name] = name if netlist.ports.get(name, {}).get("direction") == "output" else _port_name(netlist, name)
        if ports[name] != name:
            netlist.add_output(ports[name], netlist.nets[part.name]["bits"][part.shift :][: part.bits])
    for name, port in list(netlist.ports.items()):
        if use.outputs and port["direction"] != "input" and name not in ports.values():
            del netlist.ports[name]
    netlist.edited()
    return Wiring(ports, driven)


def cut(netlist: Netlist, bits: list[Bit]) -> list[Bit]:
    """Move the bits' drivers, and their initial values, to as many new bits, and return those."""
    moved, initial = netlist.new_bits(len(bits)), netlist.initial_values()
    for old, new in zip(bits, moved, strict=True):
        for cell, port, index in netlist.drivers.get(old, ())[:1]:
            cell["connections"][port][index] = new
        netlist.disconnect(netlist.drivers.get(old, ())[1:])
    if any(bit in initial for bit in bits):
        for net in netlist.nets.values():
            if not set(bits).isdisjoint(net["bits"]):
                values = ("x" if bit in bits else initial.get(bit, "x") for bit in reversed(net["bits"]))
                net["attributes"]["init"] = "".join(values)
        values = (initial.get(bit, "x") for bit in reversed(bits))
        netlist.nets[f"$cardioflow${moved[0]}"] = {
            "hide_name": 1,
            "bits": moved,
            "attributes": {"init": "".join(values)},
        }
    return moved


def _port_name(netlist: Netlist, net: str) -> str:
    name = "cardioflow_" + re.sub(r"[\W_]+", "_", net, flags=re.ASCII).strip("_")
    while name in netlist.nets or name in ("cardioflow_advance", "cardioflow_clear"):
        name += "2"
    return name


def tie_off(netlist: Netlist, inputs: Iterable[str]) -> None:
    """Remove these input ports, and tie their nets to 0."""
    for name in list(inputs):
        bits = netlist.ports.pop(name)["bits"]
        netlist.add_cell("$buf", {"A": ["0"] * len(bits)}, "Y", bits)
    netlist.edited()


def drop_unused(netlist: Netlist, live: set[Bit]) -> None:
    """Remove the cells that drive none of the `live` nets, but for the design's own checks on those."""
    stored = {bit for cell in netlist.flip_flops() for bit in cell["connections"]["Q"]} & live
    for cell in list(netlist.cells.values()):
        if cell["type"] in ("$print", "$check"):
            read = netlist.cone(bit for _, bits in pins(cell, "input") for bit in bits)
            is_clocked = any(netlist.source(bit) in live for bit in cell["connections"].get("TRG", ()))
            if read & stored or is_clocked or not read:
                live = live | read
                cell["is_needed"] = True
    for name, cell in list(netlist.cells.items()):
        if not cell.pop("is_needed", False) and not any(live.intersection(bits) for _, bits in pins(cell, "output")):
            del netlist.cells[name]
    for name, net in list(netlist.nets.items()):
        if name not in netlist.ports and live.isdisjoint(net["bits"]):
            del netlist.nets[name]
    netlist.edited()


def unused_parts(netlist: Netlist, live: Collection[Bit], design: Elaboration) -> list[str]:
    """The outermost instances that no output needs, and the top's own registers and memories that none does."""
    needed, scopes, registers = {""}, {*design.reading.stand_ins}, []
    stored = {bit for cell in netlist.flip_flops() for bit in cell["connections"]["Q"]}
    # An instance whose output is now driven from outside only lends that net its name.
    given = set(netlist.port_bits("input"))
    for name, net in netlist.named_nets().items():
        if signal := design.signals.get(name):
            *path, _ = name.split(".")
            around = [".".join(path[: depth + 1]) for depth in range(len(path))]
            scopes.update(around[-1:] if signal.inner_direction else ())
            if used := [bit for bit in net["bits"] if bit in live]:
                is_lent = signal.inner_direction != "input" and all(netlist.source(bit) in given for bit in used)
                needed.update(() if is_lent else around)
            elif not path and stored.intersection(net["bits"]):
                registers.append(name)
    for cell in netlist.cells.values():
        if cell["type"] == "$mem_v2" and not any(bit in live for bit in cell["connections"]["RD_DATA"]):
            registers += [
                name
                for name in [cell["parameters"]["MEMID"].strip("\\ ")]
                if name in design.signals and "." not in name
            ]
    unused = scopes - needed
    outermost = [scope for scope in unused if not any(scope.startswith(f"{other}.") for other in unused)]
    blocks = [name for name in design.hdl.left_out if name not in design.reading.stand_ins.values()]
    return [*sorted(outermost), *sorted(blocks), *sorted(registers)]
