"""Delay the branches of a placed clock tree that are quicker than the rest, as a lightly loaded one is.

One cell in the tree saves a delay cell before each flip-flop that the quick branch feeds.
"""

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.grouping import insert_driver
from cardioflow.asic.embedded.layout.loads import Net, nets_of, place_of
from cardioflow.asic.embedded.layout.rows import Rows
from cardioflow.asic.embedded.netlist import CLOCK, Terminal
from cardioflow.asic.embedded.pdk.cell_model import fast_rise, pin_ff
from cardioflow.asic.embedded.pdk.cells import CLOCK_GATE, CLOCK_TREE_CELLS, DELAY, SMALL_BUFFER

# The flip-flops are brought to the latency that this share of them has, or less.
_TARGET_SHARE = 0.85
_PORT_SLEW_NS = 0.05
_PAD_WIRE_FF = 0.8
# Of a pad's delay, how early a branch must be to get it.
_WORTH_A_PAD = 0.8


def balance_clock(design: Design, rows: Rows) -> None:
    """Insert delay cells into the clock tree's early branches, to reduce skew at the fast corner."""
    nets = nets_of(design)

    def through(end: Terminal, slew_ns: float) -> tuple[float, float, list[Terminal]]:
        """A cell's delay at the fast corner, where hold is at stake, its output's slew, and what it drives."""
        cell = end.instance
        net: Net | None = nets.get(cell.nets.get("GCLK" if cell.cell == CLOCK_GATE else "X", ""))
        if cell.cell not in CLOCK_TREE_CELLS or not net or end.pin == "GATE":
            return 0.0, slew_ns, []
        return *fast_rise(cell.cell, slew_ns, net.load_ff), net.sinks

    def latencies(end: Terminal, slew_ns: float) -> list[float]:
        delay, slew_ns, driven = through(end, slew_ns)
        return [delay + rest for each in driven for rest in latencies(each, slew_ns)] or [0.0]

    def pad(end: Terminal, slew_ns: float, wanted_ns: float) -> None:
        if not through(end, slew_ns)[2]:
            return
        for cell in (DELAY, SMALL_BUFFER):
            while True:
                delay, sharper = fast_rise(cell, slew_ns, pin_ff(end.instance.cell, end.pin) + _PAD_WIRE_FF)
                if wanted_ns - max(latencies(end, sharper)) < _WORTH_A_PAD * delay:
                    break
                added = insert_driver(design.netlist, "skew", cell, {"A": end.instance.nets[end.pin]}, "X", [end])
                rows.put(added, place_of(design, end))
                wanted_ns, slew_ns = wanted_ns - delay, sharper
        delay, slew_ns, driven = through(end, slew_ns)
        for each in driven:
            pad(each, slew_ns, wanted_ns - delay)

    roots = nets[CLOCK].sinks if CLOCK in nets else []
    every = sorted(latency for root in roots for latency in latencies(root, _PORT_SLEW_NS))
    for root in roots:
        pad(root, _PORT_SLEW_NS, every[int(_TARGET_SHARE * len(every))])
