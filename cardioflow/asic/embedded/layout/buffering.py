"""Buffers for the ports and for heavy nets. Trees follow a first placement, so their wires are short."""

import math
from collections.abc import Iterable, Mapping

from cardioflow.asic.embedded.layout.clock_tree import build_clock_tree, clock_nets
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.grouping import insert_driver, neighbourhoods, span
from cardioflow.asic.embedded.layout.loads import Net, nets_of, place_of
from cardioflow.asic.embedded.layout.rows import Rows
from cardioflow.asic.embedded.netlist import CellNetlist, Instance, Terminal
from cardioflow.asic.embedded.pdk.cell_model import pin_ff
from cardioflow.asic.embedded.pdk.cells import CLOCK_BUFFERS, CLOCK_GATE, DIODE, SMALL_BUFFER, TIE
from cardioflow.asic.embedded.pdk.technology import MET3, METALS, PROTECTED_ANTENNA_RATIO, Point

# From the weakest up.
_SIGNAL_BUFFERS = (SMALL_BUFFER, "buf_2", "buf_4", "clkbuf_8")
_OUTPUT_BUFFER = "buf_4"
_SINKS_PER_BUFFER = 20
# The next placement changes every wire, so the first adds only the buffers that even a shorter one would need.
_FIRST_WIRE_SHARE = 0.7
# A repair costs less before routing than after, so the last placement allows for detours.
_LAST_WIRE_SHARE = 1.15
# Of its limit, what a new buffer is given to drive.
_HEADROOM = 0.9
_MOST_PASSES = 6
# Of an output's load, how much must be wire for a buffer beside the port to help.
_FAR_PORT_SHARE = 0.3
# Room for detours, which lengthen an antenna.
_ANTENNA_MARGIN, _PLACED_ANTENNA_MARGIN = 1.5, 1.15


def isolate_ports(netlist: CellNetlist) -> None:
    """Give each used input a diode, as nothing in the block drains its wire, and each output a driver of its own."""
    terminals = netlist.terminals()
    for net in netlist.port_bits(outputs=False):
        if net in terminals:
            netlist.add("diode", DIODE, {"DIODE": net})
    for net in netlist.port_bits(outputs=True):
        if len(terminals[net]) == 1 and (only := terminals[net][0].instance).cell in (TIE, SMALL_BUFFER):
            only.cell = TIE if only.cell == TIE else _OUTPUT_BUFFER
            continue
        inner = netlist.new_name(f"{net}inner")
        for instance, pin in terminals[net]:
            instance.nets[pin] = inner
        netlist.add("output", _OUTPUT_BUFFER, {"A": inner, "X": net})


def buffer_nets(design: Design) -> set[str]:
    """Build the clock tree and a tree on each heavy net. Returns the nets that must stay short."""
    build_clock_tree(design.netlist)
    clocks = clock_nets(design.netlist)
    short: set[str] = set()
    for name, net in nets_of(design).items():
        if name not in clocks and net.sinks and not (net.cell and net.cell.cell == TIE):
            short |= _signal_tree(net)
    return short


def relieve_drivers(design: Design, rows: Rows) -> None:
    """In a finished placement, bring the estimated load of each net within its driver's limit."""
    for _ in range(_MOST_PASSES):
        loads = ((net, net.pins_ff + _LAST_WIRE_SHARE * net.wire_ff) for net in nets_of(design).values())
        heavy = {net.name: load_ff for net, load_ff in loads if load_ff > net.most_load_ff}
        if not (heavy and relieve(design, rows, heavy)):
            return


def relieve(design: Design, rows: Rows, loads_ff: Mapping[str, float]) -> bool:
    """Make these nets, which have these loads, easier to drive. Returns whether anything could be changed."""
    nets, clocks = nets_of(design), clock_nets(design.netlist)
    changed = [_relieve(nets[name], rows, load, name in clocks) for name, load in loads_ff.items() if name in nets]
    return any(changed)


def guard_long_wires(design: Design, rows: Rows) -> None:
    """The last placement may have stretched a net into an antenna. Put a buffer at its far end."""
    clocks = clock_nets(design.netlist)
    for name, net in nets_of(design).items():
        if name not in clocks and net.sinks and (guard := _antenna_guard(net, _PLACED_ANTENNA_MARGIN)):
            cell, farthest = guard
            rows.put(_buffer(net, cell, [farthest]), place_of(design, farthest))


def split_antennas(design: Design, rows: Rows, names: Iterable[str]) -> None:
    """Cut these routed nets, which no diode could protect, in two. The buffer's large gate bears a long wire."""
    nets, clocks = nets_of(design), clock_nets(design.netlist)
    for name in names:
        sizes = (CLOCK_BUFFERS if name in clocks else _SIGNAL_BUFFERS)[-2:]
        _split(nets[name], rows, _sized(design, sizes, nets[name].load_ff * 2 / 3))


def _signal_tree(net: Net) -> set[str]:
    short = set()
    per_buffer_ff = net.design.margins.most_load_ff("buf_4")
    while (sinks := len(net.sinks)) > _SINKS_PER_BUFFER or (sinks > 4 and net.load_ff > per_buffer_ff):
        count = max(math.ceil(sinks / _SINKS_PER_BUFFER), min(math.ceil(net.load_ff / per_buffer_ff), sinks // 2))
        net.sinks = [Terminal(_buffer(net, None, group), "A") for group in neighbourhoods(net.sinks, count)]
    if guard := _antenna_guard(net, _ANTENNA_MARGIN):
        cell, farthest = guard
        net.sinks.remove(farthest)
        net.sinks.append(Terminal(_buffer(net, cell, [farthest]), "A"))
        short.add(net.sinks[-1].instance.nets["X"])
    load_ff = net.pins_ff + _FIRST_WIRE_SHARE * net.wire_ff
    if load_ff > net.most_load_ff:
        _buffer(net, _sized(net.design, _SIGNAL_BUFFERS, load_ff), net.sinks)
        short.add(net.name)
    return short


def _relieve(net: Net, rows: Rows, load_ff: float, is_clock: bool) -> bool:
    """Take the cheapest step that helps: a larger driver, a nearer buffer, a new buffer, or half of the load off."""
    design, driver, sizes = net.design, net.cell, CLOCK_BUFFERS if is_clock else _SIGNAL_BUFFERS
    limit = design.margins.most_load_ff
    stronger = tuple(cell for cell in sizes if limit(cell) > net.most_load_ff)
    if driver and driver.cell in (*_SIGNAL_BUFFERS, *CLOCK_BUFFERS) and stronger:
        place = net.source
        rows.lift(driver)
        driver.cell = _sized(design, stronger, load_ff)
        rows.put(driver, place)
    elif net.driver and net.is_output and net.wire_ff > _FAR_PORT_SHARE * net.load_ff:
        # The port must keep its net's name, so it is the driver that goes on a new net.
        net.driver.instance.nets[net.driver.pin] = inner = design.netlist.new_name(f"{net.name}far")
        buffer = design.netlist.add("output", _OUTPUT_BUFFER, {"A": inner, "X": net.name})
        rows.put(buffer, design.ports[net.name])
    elif not net.sinks:
        return False
    elif driver and driver.cell == CLOCK_GATE and len(net.sinks) > 1 and not _feeds_gates(design, net.name):
        # A copy keeps the tree's depth, which a buffer would not.
        inputs = {pin: driver.nets[pin] for pin in ("CLK", "GATE")}
        half = _far_half(net)
        rows.put(insert_driver(design.netlist, "gate", CLOCK_GATE, inputs, "GCLK", half), _centre(design, half))
    elif len(net.sinks) == 1 and (buffer := net.sinks[0].instance).cell in _light_buffers(design) and _is_weak(net):
        before = buffer.site, buffer.row
        rows.lift(buffer)
        rows.put(buffer, net.source)
        return (buffer.site, buffer.row) != before
    elif stronger and pin_ff(cell := _sized(design, stronger, load_ff), "A") < net.most_load_ff:
        rows.put(_buffer(net, cell, net.sinks), net.source)
    elif len(net.sinks) > 1 or net.wire_ff > net.pins_ff:
        _split(net, rows, _sized(design, sizes, load_ff * 2 / 3))
    else:
        return False
    return True


def _split(net: Net, rows: Rows, cell: str) -> None:
    """Put the far half of the sinks behind a buffer that stands half way to them."""
    half = _far_half(net)
    (x, y), (to_x, to_y) = net.source, _centre(net.design, half)
    rows.put(_buffer(net, cell, half), ((x + to_x) // 2, (y + to_y) // 2))


def _light_buffers(design: Design) -> tuple[str, ...]:
    """Those that a weak gate can drive from close by. Whether it can drive the largest, only the routes can tell."""
    return _SIGNAL_BUFFERS[:-1] if design.routes else _SIGNAL_BUFFERS


def _is_weak(net: Net) -> bool:
    return net.most_load_ff < net.design.margins.most_load_ff(SMALL_BUFFER)


def _feeds_gates(design: Design, net: str) -> bool:
    """Only the root's gate does, and it must stay one."""
    below = clock_nets(design.netlist, net)
    return any(each.cell == CLOCK_GATE and each.nets["CLK"] in below for each in design.netlist.instances)


def _far_half(net: Net) -> list[Terminal]:
    def distance(group: list[Terminal]) -> float:
        return math.dist(net.source, _centre(net.design, group))

    return max(neighbourhoods(net.sinks, min(2, len(net.sinks))), key=distance)


def _centre(design: Design, sinks: list[Terminal]) -> Point:
    xs, ys = zip(*(place_of(design, sink) for sink in sinks), strict=True)
    return sum(xs) // len(xs), sum(ys) // len(ys)


def _sized(design: Design, sizes: tuple[str, ...], load_ff: float) -> str:
    return next((cell for cell in sizes if load_ff <= _HEADROOM * design.margins.most_load_ff(cell)), sizes[-1])


def _antenna_guard(net: Net, margin: float) -> tuple[str, Terminal] | None:
    """Return the buffer and the sink that protect a long net from an antenna violation; None if it needs none.

    On met3, the top routing layer, no diode helps, so a long wire needs enough gate area.
    """
    cells = net.design.cells

    def gate_um2(sinks: list[Terminal]) -> float:
        return sum(cells[instance.cell].pins[pin].gate_um2 for instance, pin in sinks)

    length_um = margin * span(net.points, 0) / 1000
    lacking_um2 = 2 * length_um * METALS[MET3].thickness / 1000 / PROTECTED_ANTENNA_RATIO - gate_um2(net.sinks)
    if lacking_um2 <= 0:
        return None
    farthest = max(net.sinks, key=lambda sink: abs(place_of(net.design, sink)[0] - net.source[0]))
    enough = lacking_um2 + gate_um2([farthest]) <= cells["buf_4"].pins["A"].gate_um2
    return "buf_4" if enough else "clkbuf_8", farthest


def _buffer(net: Net, cell: str | None, sinks: list[Terminal]) -> Instance:
    """Put some of a net's sinks behind a buffer. With no `cell`, it is sized for a place in their midst."""
    buffer = insert_driver(net.design.netlist, "buffer", cell or SMALL_BUFFER, {"A": net.name}, "X", sinks)
    if not cell:
        behind = Net(net.design, buffer.nets["X"], Terminal(buffer, "X"), sinks)
        buffer.cell = _sized(net.design, _SIGNAL_BUFFERS, behind.load_ff)
    return buffer
