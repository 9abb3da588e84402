"""Repair antennas without rerouting: put a diode in a gap between cells, right under the offending wire."""

from collections import Counter
from dataclasses import dataclass

from cardioflow.asic.embedded.layout.design import Design, Edge, Node, islands
from cardioflow.asic.embedded.layout.floorplan import MARGIN_X, MARGIN_Y
from cardioflow.asic.embedded.netlist import Terminal
from cardioflow.asic.embedded.pdk.cells import DIODE
from cardioflow.asic.embedded.pdk.technology import (
    MET1,
    MET2,
    METALS,
    PITCH_Y,
    ROW,
    SIGNAL_LAYERS,
    SITE,
    antenna_limit,
)

# This estimate from the grid must err on the safe side of the check, which measures the drawn shapes.
_MARGIN = 1.03
_PAD_PERIMETER = 1300
_MOST_DIODES_PER_NET = 8


@dataclass
class _Room:
    sites: set[tuple[int, int]]
    # The met1 nodes that carry a wire.
    busy: set[Node]


def repair_antennas(design: Design) -> list[str]:
    """Add diodes to the nets with antenna violations. Returns the nets that could not be repaired."""
    busy = {node for edges in design.routes.values() for edge in edges for node in edge if node.layer == MET1}
    room = _Room(design.free_sites(), busy)
    terminals = design.netlist.terminals()
    return [net for net in design.routes if not _repair(design, net, terminals[net], room)]


def remove_diodes(design: Design, wires: dict[str, set[Edge]]) -> None:
    """Undo `repair_antennas`, given the routes as they were before it."""
    design.netlist.instances = [each for each in design.netlist.instances if each.name not in design.diode_nodes]
    design.diode_nodes, design.routes = {}, wires


def _repair(design: Design, net: str, terminals: list[Terminal], room: _Room) -> bool:
    for _ in range(_MOST_DIODES_PER_NET):
        antenna = _find_antenna(design, net, terminals)
        if not antenna:
            return True
        diode = _add_diode(design, net, antenna, room)
        if not diode:
            return False
        terminals.append(diode)
    return not _find_antenna(design, net, terminals)


def _find_antenna(design: Design, net: str, terminals: list[Terminal]) -> list[Node]:
    """The nodes of a piece that, while one of its layers is etched, has too much metal for its gates."""
    edges = design.routes[net]
    pins = [(design.pin_node(end), design.cells[end.instance.cell].pins[end.pin]) for end in terminals]
    least_gate = min((pin.gate_um2 for _, pin in pins if pin.gate_um2), default=0)
    for layer in SIGNAL_LAYERS:
        # Most nets are so short that all of their metal could not harm their smallest gate.
        most_perimeter = len(edges) * max(2 * PITCH_Y, _PAD_PERIMETER)
        if _MARGIN * most_perimeter * METALS[layer].thickness / 1e6 <= antenna_limit(0) * least_gate:
            continue
        pieces = islands(edges, [node for node, _ in pins], layer)
        perimeter: Counter[Node] = Counter()
        for low, high in edges:
            node = low if low.layer == layer else high
            if node.layer == layer and node in pieces:
                perimeter[pieces[node]] += 2 * (high.x - low.x + high.y - low.y) or _PAD_PERIMETER
        for piece, length in sorted(perimeter.items()):
            gate = sum(pin.gate_um2 for node, pin in pins if pieces[node] == piece)
            diffusion = sum(pin.diffusion_um2 for node, pin in pins if pieces[node] == piece)
            if gate and _MARGIN * length * METALS[layer].thickness / 1e6 > antenna_limit(diffusion) * gate:
                return sorted(node for node, owner in pieces.items() if owner == piece)
    return []


def _add_diode(design: Design, net: str, antenna: list[Node], room: _Room) -> Terminal | None:
    """A diode's pin fills its cell, so any met1 node over it will do."""
    for node in antenna:
        below = node._replace(layer=MET1)
        site, (row, height) = (node.x - MARGIN_X) // SITE, divmod(node.y - MARGIN_Y, ROW)
        on_a_rail = height == 0
        if on_a_rail or node.layer > MET2 or (node.layer == MET2 and below in room.busy):
            continue
        for left in (site, site - 1):
            if (needed := {(left, row), (left + 1, row)}) <= room.sites:
                room.sites -= needed
                room.busy.add(below)
                if node != below:
                    design.routes[net].add((below, node))
                diode = design.netlist.add("diode", DIODE, {"DIODE": net}, left, row)
                design.diode_nodes[diode.name] = node.x, node.y
                return Terminal(diode, "DIODE")
    return None
