"""Buffers for the ports and for heavy nets. Trees follow a first placement, so their wires are short."""

import math
from collections.abc import Sequence

from cardioflow.asic.embedded.layout.clock_tree import build_clock_tree, clock_nets
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import origin
from cardioflow.asic.embedded.layout.grouping import insert_driver, neighbourhoods, span
from cardioflow.asic.embedded.netlist import Instance, Netlist, Terminal
from cardioflow.asic.embedded.pdk.cells import DIODE, TIE, Cells
from cardioflow.asic.embedded.pdk.technology import MET3, METALS, PROTECTED_ANTENNA_RATIO, Point

# What a micron of PMOS may drive, for a slew of about 1.5 ns at the slowest corner; and the least worth a buffer.
_FF_PER_DRIVE_UM = 45
_SMALLEST_BUFFERED_FF = 18
_OVERLOAD = 1.3
_FF_PER_GATE_UM2 = 11
_FF_PER_WIRE_UM = 0.15
_PORT_DRIVE_UM = 1.0
_SINKS_PER_BUFFER = 20
# Room for detours, which lengthen an antenna.
_ANTENNA_MARGIN, _PLACED_ANTENNA_MARGIN = 1.5, 1.15


def isolate_ports(netlist: Netlist) -> None:
    """Give each used input a diode, as nothing in the block drains its wire, and each output a driver of its own."""
    terminals = netlist.terminals()
    for net in netlist.port_bits(outputs=False):
        if net in terminals:
            netlist.add("diode", DIODE, {"DIODE": net})
    for net in netlist.port_bits(outputs=True):
        if len(terminals[net]) == 1 and terminals[net][0].instance.cell in (TIE, "buf_1"):
            continue
        inner = netlist.new_name(f"{net}inner")
        for instance, pin in terminals[net]:
            instance.nets[pin] = inner
        netlist.add("output", "buf_2", {"A": inner, "X": net})


def buffer_nets(design: Design) -> set[str]:
    """Returns the nets that defeat their purpose unless they stay short."""
    netlist, cells = design.netlist, design.cells
    build_clock_tree(netlist)
    clocks = clock_nets(netlist)
    short: set[str] = set()
    for net, terminals in netlist.terminals().items():
        driver, sinks = _driver_and_sinks(terminals, cells)
        if net not in clocks and sinks and not (driver and driver.cell == TIE):
            source = origin(driver) if driver else design.ports[net]
            drive_um = cells[driver.cell].drive_um if driver else _PORT_DRIVE_UM
            short |= _signal_tree(netlist, cells, net, source, drive_um, sinks)
    return short


def relieve_weak_drivers(design: Design) -> None:
    """The last placement may have stretched a net. Put a buffer in the gap nearest to its driver."""
    cells, free, clocks = design.cells, design.free_sites(), clock_nets(design.netlist)
    for net, terminals in design.netlist.terminals().items():
        driver, sinks = _driver_and_sinks(terminals, cells)
        if net in clocks or not (driver and sinks and 0 < cells[driver.cell].drive_um < cells["buf_2"].drive_um):
            continue
        if load_ff(origin(driver), sinks, cells) <= _OVERLOAD * _most_load_ff(cells[driver.cell].drive_um):
            continue
        if gap := design.take_gap(free, "buf_2", driver, reach=6):
            buffer = _buffer(design.netlist, "buf_2", net, sinks).instance
            buffer.site, buffer.row = gap


def guard_long_wires(design: Design) -> None:
    """The same stretching may have made an antenna. Put a buffer in the gap nearest to its far end."""
    cells, free, clocks = design.cells, design.free_sites(), clock_nets(design.netlist)
    for net, terminals in design.netlist.terminals().items():
        driver, sinks = _driver_and_sinks(terminals, cells)
        source = origin(driver) if driver else design.ports[net]
        if net not in clocks and (guard := _antenna_guard(cells, source, sinks, _PLACED_ANTENNA_MARGIN)):
            cell, farthest = guard
            if gap := design.take_gap(free, cell, farthest.instance, reach=10):
                buffer = _buffer(design.netlist, cell, net, [farthest]).instance
                buffer.site, buffer.row = gap


def _driver_and_sinks(terminals: list[Terminal], cells: Cells) -> tuple[Instance | None, list[Terminal]]:
    """An input port's net has no driver, and its diode is no sink."""
    driver = next((instance for instance, pin in terminals if cells[instance.cell].pins[pin].is_output), None)
    return driver, [end for end in terminals if _gate_um2([end], cells)]


def load_ff(source: Point, sinks: list[Terminal], cells: Cells) -> float:
    points = [source, *(origin(sink.instance) for sink in sinks)]
    return _FF_PER_GATE_UM2 * _gate_um2(sinks, cells) + _FF_PER_WIRE_UM * _wire_um(points)


def _most_load_ff(drive_um: float) -> float:
    return max(_FF_PER_DRIVE_UM * drive_um, _SMALLEST_BUFFERED_FF)


def _signal_tree(
    netlist: Netlist, cells: Cells, net: str, source: Point, drive_um: float, sinks: list[Terminal]
) -> set[str]:
    def load() -> float:
        return load_ff(source, sinks, cells)

    short = set()
    per_buffer_ff = _FF_PER_DRIVE_UM * cells["buf_2"].drive_um
    while len(sinks) > _SINKS_PER_BUFFER or (len(sinks) > 4 and load() > 2 * per_buffer_ff):
        count = max(math.ceil(len(sinks) / _SINKS_PER_BUFFER), min(math.ceil(load() / per_buffer_ff), len(sinks) // 2))
        sinks = [_buffer(netlist, "buf_2", net, group) for group in neighbourhoods(sinks, count)]
    if guard := _antenna_guard(cells, source, sinks, _ANTENNA_MARGIN):
        cell, farthest = guard
        sinks.remove(farthest)
        sinks.append(_buffer(netlist, cell, net, [farthest]))
        short.add(sinks[-1].instance.nets["X"])
    if load() > _most_load_ff(drive_um):
        _buffer(netlist, "buf_2" if load() <= per_buffer_ff else "buf_4", net, sinks)
        short.add(net)
    return short


def _antenna_guard(cells: Cells, source: Point, sinks: list[Terminal], margin: float) -> tuple[str, Terminal] | None:
    """On met3, the top layer, no diode helps: a long wire needs enough gate area. Names a buffer, and its sink."""
    length_um = margin * span([source, *(origin(sink.instance) for sink in sinks)], 0) / 1000
    lacking_um2 = 2 * length_um * METALS[MET3].thickness / 1000 / PROTECTED_ANTENNA_RATIO - _gate_um2(sinks, cells)
    if lacking_um2 <= 0:
        return None
    farthest = max(sinks, key=lambda sink: abs(origin(sink.instance)[0] - source[0]))
    enough = lacking_um2 + _gate_um2([farthest], cells) <= cells["buf_4"].pins["A"].gate_um2
    return "buf_4" if enough else "clkbuf_8", farthest


def _buffer(netlist: Netlist, cell: str, net: str, sinks: list[Terminal]) -> Terminal:
    return Terminal(insert_driver(netlist, "buffer", cell, {"A": net}, "X", sinks), "A")


def _gate_um2(sinks: Sequence[Terminal], cells: Cells) -> float:
    return sum(cells[instance.cell].pins[pin].gate_um2 for instance, pin in sinks)


def _wire_um(points: Sequence[Point]) -> float:
    """About the length of a tree that joins the points."""
    width, height = span(points, 0), span(points, 1)
    return max(width + height, 0.9 * math.sqrt(len(points) * width * height)) / 1000
