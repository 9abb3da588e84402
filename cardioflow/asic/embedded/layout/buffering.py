"""Buffers for the ports, for heavy nets and for the clock. Trees follow a first placement, so their wires are short."""

import math
from collections.abc import Sequence
from itertools import product

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import origin
from cardioflow.asic.embedded.netlist import CLOCK, Instance, Netlist, Terminal
from cardioflow.asic.embedded.pdk.cells import DIODE, TIE, Cells
from cardioflow.asic.embedded.pdk.technology import MET3, METALS, PROTECTED_ANTENNA_RATIO, ROW, SITE, Point

# What a micron of PMOS may drive, for a slew of about 1.5 ns at the slowest corner; and the least worth a buffer.
_FF_PER_DRIVE_UM = 45
_SMALLEST_BUFFERED_FF = 18
_OVERLOAD = 1.3
_FF_PER_GATE_UM2 = 11
_FF_PER_WIRE_UM = 0.15
_PORT_DRIVE_UM = 1.0
_SINKS_PER_BUFFER = 20
_FLIP_FLOPS_PER_LEAF = 18
_BRANCHES_PER_TRUNK = 10
# Room for detours, which lengthen an antenna.
_ANTENNA_MARGIN = 1.5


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
    short: set[str] = set()
    for net, terminals in netlist.terminals().items():
        driver, sinks = _driver_and_sinks(terminals, cells)
        if net == CLOCK:
            _clock_tree(netlist, sinks)
        elif sinks and not (driver and driver.cell == TIE):
            source = origin(driver) if driver else design.ports[net]
            drive_um = cells[driver.cell].drive_um if driver else _PORT_DRIVE_UM
            short |= _signal_tree(netlist, cells, net, source, drive_um, sinks)
    return short


def relieve_weak_drivers(design: Design) -> None:
    """The last placement may have stretched a net. Put a buffer in the gap nearest to its driver."""
    cells, free = design.cells, design.free_sites()
    width = cells["buf_2"].sites
    for net, terminals in design.netlist.terminals().items():
        driver, sinks = _driver_and_sinks(terminals, cells)
        if not (driver and sinks and 0 < cells[driver.cell].drive_um < cells["buf_2"].drive_um):
            continue
        if _load_ff(origin(driver), sinks, cells) <= _OVERLOAD * _most_load_ff(cells[driver.cell].drive_um):
            continue
        nearby = sorted(
            product(range(-40, 41), range(-6, 7)), key=lambda step: abs(step[0]) * SITE + abs(step[1]) * ROW
        )
        for site, row in ((driver.site + across, driver.row + up) for across, up in nearby):
            if (gap := {(site + offset, row) for offset in range(width)}) <= free:
                free -= gap
                buffer = _buffer(design.netlist, "buf_2", net, sinks).instance
                buffer.site, buffer.row = site, row
                break


def _driver_and_sinks(terminals: list[Terminal], cells: Cells) -> tuple[Instance | None, list[Terminal]]:
    """An input port's net has no driver, and its diode is no sink."""
    driver = next((instance for instance, pin in terminals if cells[instance.cell].pins[pin].is_output), None)
    return driver, [end for end in terminals if _gate_um2([end], cells)]


def _load_ff(source: Point, sinks: list[Terminal], cells: Cells) -> float:
    points = [source, *(origin(sink.instance) for sink in sinks)]
    return _FF_PER_GATE_UM2 * _gate_um2(sinks, cells) + _FF_PER_WIRE_UM * _wire_um(points)


def _most_load_ff(drive_um: float) -> float:
    return max(_FF_PER_DRIVE_UM * drive_um, _SMALLEST_BUFFERED_FF)


def _signal_tree(
    netlist: Netlist, cells: Cells, net: str, source: Point, drive_um: float, sinks: list[Terminal]
) -> set[str]:
    def load_ff() -> float:
        return _load_ff(source, sinks, cells)

    short = set()
    per_buffer_ff = _FF_PER_DRIVE_UM * cells["buf_2"].drive_um
    while len(sinks) > _SINKS_PER_BUFFER or (len(sinks) > 4 and load_ff() > 2 * per_buffer_ff):
        count = max(
            math.ceil(len(sinks) / _SINKS_PER_BUFFER), min(math.ceil(load_ff() / per_buffer_ff), len(sinks) // 2)
        )
        sinks = [_buffer(netlist, "buf_2", net, group) for group in _neighbourhoods(sinks, count)]
    # On met3, the top layer, no diode helps: a long wire needs enough gate area at its end.
    side_area_um2 = (
        _ANTENNA_MARGIN
        * 2
        * METALS[MET3].thickness
        / 1000
        * _span([source, *(origin(sink.instance) for sink in sinks)], 0)
        / 1000
    )
    needed_gate_um2 = side_area_um2 / PROTECTED_ANTENNA_RATIO
    if needed_gate_um2 > _gate_um2(sinks, cells):
        farthest = max(sinks, key=lambda sink: abs(origin(sink.instance)[0] - source[0]))
        sinks.remove(farthest)
        enough = needed_gate_um2 <= _gate_um2(sinks, cells) + cells["buf_4"].pins["A"].gate_um2
        sinks.append(_buffer(netlist, "buf_4" if enough else "clkbuf_8", net, [farthest]))
        short.add(sinks[-1].instance.nets["X"])
    if load_ff() > _most_load_ff(drive_um):
        _buffer(netlist, "buf_2" if load_ff() <= per_buffer_ff else "buf_4", net, sinks)
        short.add(net)
    return short


def _clock_tree(netlist: Netlist, sinks: list[Terminal]) -> None:
    """Every flip-flop is equally many buffers from the port, which keeps skew far below a flip-flop's delay."""
    cell, fan_out = "clkbuf_4", _FLIP_FLOPS_PER_LEAF
    while True:
        groups = _neighbourhoods(sinks, math.ceil(len(sinks) / fan_out))
        sinks = [_buffer(netlist, cell, CLOCK, group) for group in groups]
        if len(sinks) == 1:
            return
        cell, fan_out = "clkbuf_8", _BRANCHES_PER_TRUNK


def _buffer(netlist: Netlist, cell: str, net: str, sinks: list[Terminal]) -> Terminal:
    """Move `sinks` from `net` to a new buffer in their midst, and return its input."""
    branch = netlist.new_name(f"{net}_b{len(netlist.instances)}")
    for instance, pin in sinks:
        instance.nets[pin] = branch
    site = sum(sink.instance.site for sink in sinks) // len(sinks)
    row = round(sum(sink.instance.row for sink in sinks) / len(sinks))
    buffer = netlist.add("clock" if net == CLOCK else "buffer", cell, {"A": net, "X": branch}, site, row)
    return Terminal(buffer, "A")


def _neighbourhoods(sinks: list[Terminal], count: int) -> list[list[Terminal]]:
    """Equal groups, made by halving the longer side again and again."""
    if count == 1:
        return [sinks]
    points = [origin(sink.instance) for sink in sinks]
    axis = max((0, 1), key=lambda axis: _span(points, axis))
    ordered = sorted(sinks, key=lambda sink: origin(sink.instance)[axis])
    cut = len(sinks) * (count // 2) // count
    return _neighbourhoods(ordered[:cut], count // 2) + _neighbourhoods(ordered[cut:], count - count // 2)


def _gate_um2(sinks: Sequence[Terminal], cells: Cells) -> float:
    return sum(cells[instance.cell].pins[pin].gate_um2 for instance, pin in sinks)


def _wire_um(points: Sequence[Point]) -> float:
    """About the length of a tree that joins the points."""
    width, height = _span(points, 0), _span(points, 1)
    return max(width + height, 0.9 * math.sqrt(len(points) * width * height)) / 1000


def _span(points: Sequence[Point], axis: int) -> int:
    return max(point[axis] for point in points) - min(point[axis] for point in points)
