"""Delay the branches of a placed clock tree that are much quicker than the rest, as a lightly loaded one is.

This needs no Liberty, so that a layout made without one is not left with hold faults.
"""

from statistics import median

from cardioflow.asic.embedded.layout.buffering import load_ff
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import origin
from cardioflow.asic.embedded.layout.grouping import insert_driver
from cardioflow.asic.embedded.netlist import CLOCK, Terminal
from cardioflow.asic.embedded.pdk.cells import CLOCK_BUFFERS, CLOCK_GATE, DELAY, DIODE

# Delays at the typical corner, read off timed layouts: of a bare cell, and for each femtofarad on a micron of PMOS.
_CELL_NS, _LOAD_NS_UM_PER_FF = 0.13, 0.011
_PADS_NS = {DELAY: 0.55, "clkbuf_2": 0.14}
# Half of a flip-flop's own delay.
_HARMLESS_NS = 0.17
_REACH_ROWS = 12


def balance_clock(design: Design) -> None:
    terminals, free = design.netlist.terminals(), design.free_sites()

    def sinks(net: str) -> list[Terminal]:
        ends = (end for end in terminals.get(net, []) if end.instance.cell != DIODE)
        return [end for end in ends if not design.cells[end.instance.cell].pins[end.pin].is_output]

    def below(end: Terminal) -> tuple[float, list[Terminal]]:
        """The delay of a cell of the tree, and what it drives."""
        cell = end.instance
        if cell.cell not in (CLOCK_GATE, *CLOCK_BUFFERS):
            return 0.0, []
        driven = sinks(cell.nets.get("GCLK") or cell.nets["X"])
        load = load_ff(origin(cell), driven, design.cells)
        return _CELL_NS + _LOAD_NS_UM_PER_FF * load / design.cells[cell.cell].drive_um, driven

    def latencies(end: Terminal) -> list[float]:
        delay, driven = below(end)
        return [delay + rest for each in driven for rest in latencies(each)] or [0.0]

    def pad(end: Terminal, wanted: float) -> None:
        delay, driven = below(end)
        if not driven:
            return
        early, front = wanted - max(latencies(end)), end
        for cell, cell_ns in _PADS_NS.items() if early > _HARMLESS_NS else ():
            while early >= cell_ns and (gap := design.take_gap(free, cell, end.instance, _REACH_ROWS)):
                added = insert_driver(design.netlist, "skew", cell, {"A": front.instance.nets[front.pin]}, "X", [front])
                added.site, added.row = gap
                early, wanted, front = early - cell_ns, wanted - cell_ns, Terminal(added, "A")
        for each in driven:
            pad(each, wanted - delay)

    for root in sinks(CLOCK):
        pad(root, median(latencies(root)))
