"""The clock tree. A gate is about as slow as a buffer, so it takes a buffer's place in the tree.

Every flip-flop is then equally many cells from the port, which keeps skew far below a flip-flop's own delay.
"""

import math

from cardioflow.asic.embedded.layout.grouping import insert_driver, neighbourhoods
from cardioflow.asic.embedded.netlist import CLOCK, CellNetlist, Instance, Terminal
from cardioflow.asic.embedded.pdk.cells import CLOCK_BUFFERS, CLOCK_GATE, CLOCK_TREE_CELLS, DIODE

_WEAK, _MEDIUM, _STRONG = CLOCK_BUFFERS
_FLIP_FLOPS_PER_LEAF = 20
_BRANCHES_PER_TRUNK = 10
# A gate is only as strong as the medium buffer, and branches lie far apart.
_BRANCHES_PER_GATE = 6


def clock_nets(netlist: CellNetlist, source: str = CLOCK) -> set[str]:
    """Return the clock net, and every net that clock gates and buffers derive from it."""
    terminals, found, pending = netlist.terminals(), set(), [source]
    while pending:
        found.add(net := pending.pop())
        cells = (each for each, _ in terminals.get(net, []) if each.cell in CLOCK_TREE_CELLS)
        pending += {each.nets.get("GCLK") or each.nets["X"] for each in cells} - found
    return found


def build_clock_tree(netlist: CellNetlist) -> None:
    """Insert clock buffers and copies of the clock gates, so that every flip-flop is at the same depth."""
    terminals = netlist.terminals()

    def branches(net: str, gate: Instance | None) -> tuple[list[Terminal], int]:
        """Build all that hangs on `net`, up to its driver. Returns the inputs at the top, and their height."""
        waiting: dict[int, list[Terminal]] = {}
        for end in terminals.get(net, []):
            if end.instance.cell == CLOCK_GATE and end.pin == "CLK":
                tops, height = branches(end.instance.nets["GCLK"], end.instance)
                waiting.setdefault(height, []).extend(tops)
            elif end.instance is not gate and end.instance.cell != DIODE:
                waiting.setdefault(0, []).append(end)
        height = min(waiting, default=0)
        sinks = waiting.pop(height, [])
        while waiting or len(sinks) > _most_sinks(gate, height, has_gates=height > 0 and net in trunks):
            sinks = [*_buffers(netlist, net, sinks, height), *waiting.pop(height + 1, [])]
            height += 1
        return (_gates(netlist, gate, sinks, height), height + 1) if gate else (sinks, height)

    trunks = {each.nets["CLK"] for each in netlist.instances if each.cell == CLOCK_GATE}
    branches(CLOCK, None)


def _most_sinks(gate: Instance | None, height: int, has_gates: bool) -> float:
    """The port drives one cell. An enable's gate is copied as often as its leaves need; the root's never is."""
    if not gate:
        return 1
    if height == 0:
        return _FLIP_FLOPS_PER_LEAF
    return _BRANCHES_PER_GATE if has_gates else math.inf


def _buffers(netlist: CellNetlist, net: str, sinks: list[Terminal], height: int) -> list[Terminal]:
    groups = neighbourhoods(sinks, math.ceil(len(sinks) / (_BRANCHES_PER_TRUNK if height else _FLIP_FLOPS_PER_LEAF)))
    inputs = []
    for group in groups:
        # The smallest that will do, since a buffer before the gates draws power in every cycle.
        share = len(group) / (_BRANCHES_PER_TRUNK if height else 2 * _FLIP_FLOPS_PER_LEAF)
        cell = _WEAK if share <= 0.2 else _MEDIUM if share <= 0.5 else _STRONG
        inputs.append(Terminal(insert_driver(netlist, "clock", cell, {"A": net}, "X", group), "A"))
    return inputs


def _gates(netlist: CellNetlist, gate: Instance, sinks: list[Terminal], height: int) -> list[Terminal]:
    netlist.instances.remove(gate)
    inputs = {pin: gate.nets[pin] for pin in ("CLK", "GATE")}
    groups = neighbourhoods(sinks, math.ceil(len(sinks) / _BRANCHES_PER_GATE) if height else 1)
    return [Terminal(insert_driver(netlist, "gate", CLOCK_GATE, inputs, "GCLK", group), "CLK") for group in groups]
