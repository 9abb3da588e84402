"""Each routed net as a tree of resistors and grounded capacitors, written as SPEF."""

import functools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from cardioflow.asic.embedded.layout.design import Design, Edge, Node
from cardioflow.asic.embedded.pdk.technology import METALS, PITCH_X, PITCH_Y, VIAS
from cardioflow.rtl.templating import render_shipped

# Silicon dioxide's permittivity, for the side walls of wires on neighbouring tracks.
_OXIDE_FF_PER_UM = 4.2 * 8.854e-3
_VIA_FF = 0.05


@dataclass(frozen=True)
class Network:
    """The RC tree of one net.

    Only ends and forks are nodes; the wire between two of them is one resistor, with half its capacitance at each.
    """

    capacitances_ff: dict[Node, float]
    resistors: list[tuple[Node, Node, float]]

    @property
    def total_ff(self) -> float:
        return sum(self.capacitances_ff.values())


def extract_parasitics(design: Design) -> dict[str, Network]:
    """Return the RC tree of each routed net."""
    occupied = {edge for edges in design.routes.values() for edge in edges}
    ends = design.net_nodes()
    return {net: _network(edges, ends[net], occupied) for net, edges in design.routes.items() if edges}


def spef(design: Design, networks: dict[str, Network]) -> str:
    """Return the RC trees as the text of a SPEF file."""
    terminals, ends, inputs = design.netlist.terminals(), design.net_nodes(), design.netlist.port_bits(outputs=False)
    nets = []
    for net, network in networks.items():
        connections = [
            ("*I", f"{cell.name}:{pin}", "O" if design.cells[cell.cell].pins[pin].is_output else "I")
            for cell, pin in terminals[net]
        ]
        if net in design.ports:
            connections.append(("*P", net, "I" if net in inputs else "O"))
        names = {node: f"{net}:{index}" for index, node in enumerate(network.capacitances_ff, start=1)}
        names.update({node: name for node, (_, name, _) in zip(ends[net], connections, strict=True)})
        # These are most of the file, which each round of repairs writes again, and a template's loop is slow.
        capacitors = _numbered(f"{names[node]} {round(value, 4)}" for node, value in network.capacitances_ff.items())
        resistors = _numbered(f"{names[one]} {names[other]} {round(ohms, 3)}" for one, other, ohms in network.resistors)
        nets.append((net, round(network.total_ff, 4), "\n".join(map(" ".join, connections)), capacitors, resistors))
    return render_shipped("asic/layout.spef.j2", top=design.netlist.top, nets=nets)


def _numbered(lines: Iterable[str]) -> str:
    return "\n".join(f"{number} {line}" for number, line in enumerate(lines, start=1))


def _network(edges: set[Edge], ends: list[Node], occupied: set[Edge]) -> Network:
    neighbours = defaultdict(list)
    for low, high in sorted(edges):
        neighbours[low].append(high)
        neighbours[high].append(low)
    kept = set(ends)
    capacitances: dict[Node, float] = defaultdict(float)
    resistors = []
    seen = {ends[0]}
    # Each entry is a node to go on from, the last kept node before it, and the wire since then.
    pending = [(ends[0], ends[0], 0.0, 0.0)]
    while pending:
        node, anchor, ohms, femtofarads = pending.pop()
        onward = [other for other in neighbours[node] if other not in seen]
        seen.update(onward)
        if node != anchor and (node in kept or len(onward) != 1):
            resistors.append((anchor, node, ohms))
            capacitances[anchor] += femtofarads / 2
            capacitances[node] += femtofarads / 2
            anchor, ohms, femtofarads = node, 0.0, 0.0
        for other in onward:
            step_ohms, step_ff = _step((node, other) if node < other else (other, node), occupied)
            pending.append((other, anchor, ohms + step_ohms, femtofarads + step_ff))
    return Network(dict(capacitances), resistors)


def _step(edge: Edge, occupied: set[Edge]) -> tuple[float, float]:
    """Ohms and femtofarads."""
    (layer, x, y), (upper, to_x, to_y) = edge
    if layer != upper:
        return VIAS[upper].ohms, _VIA_FF
    dx, dy = (0, PITCH_Y) if y == to_y else (PITCH_X, 0)
    before = ((layer, x - dx, y - dy), (layer, to_x - dx, to_y - dy)) in occupied
    after = ((layer, x + dx, y + dy), (layer, to_x + dx, to_y + dy)) in occupied
    return _wire(layer, y == to_y, before + after)


@functools.cache
def _wire(layer: int, horizontal: bool, alongside: int) -> tuple[float, float]:
    """One step of wire: the technology LEF's area and fringe terms, and a plate for each wire alongside."""
    metal = METALS[layer]
    length, pitch = (PITCH_X, PITCH_Y) if horizontal else (PITCH_Y, PITCH_X)
    per_um = metal.area_ff_per_um2 * metal.wire / 1000 + 2 * metal.edge_ff_per_um
    per_um += alongside * _OXIDE_FF_PER_UM * metal.thickness / (pitch - metal.wire)
    return metal.ohms_per_square * length / metal.wire, per_um * length / 1000
