"""Repair hold faults with delay cells."""

from collections.abc import Sequence

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.grouping import insert_driver
from cardioflow.asic.embedded.netlist import Terminal
from cardioflow.asic.embedded.pdk.cells import DELAY

_REACH_ROWS = 16


def delay_pins(design: Design, pins: Sequence[tuple[str, str]]) -> bool:
    """Put a delay before each instance's pin, in the nearest gap. Changes nothing unless there is room for all."""
    netlist, free = design.netlist, design.free_sites()
    instances = {each.name: each for each in netlist.instances}
    gaps = [gap for name, _ in pins if (gap := design.take_gap(free, DELAY, instances[name], _REACH_ROWS))]
    if len(gaps) < len(pins):
        return False
    for (name, pin), gap in zip(pins, gaps, strict=True):
        sink = instances[name]
        delay = insert_driver(netlist, "hold", DELAY, {"A": sink.nets[pin]}, "X", [Terminal(sink, pin)])
        delay.site, delay.row = gap
    # The routes are out of date, and so are the diodes under them.
    netlist.instances = [each for each in netlist.instances if each.name not in design.diode_nodes]
    design.diode_nodes, design.routes = {}, {}
    return True
