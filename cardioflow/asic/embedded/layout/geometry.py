"""The wires, vias and pads that we draw over the cells, net by net. Both the GDS and the DEF are made from these."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cardioflow.asic.embedded.layout.design import Design, Edge
from cardioflow.asic.embedded.layout.floorplan import MARGIN_Y, on_die, rectangle_on_die
from cardioflow.asic.embedded.layout.frame import PIN_HEIGHT, PIN_WIDTH
from cardioflow.asic.embedded.pdk.technology import (
    LANDING_PAD,
    MET1,
    MET2,
    MET3,
    MET4,
    METALS,
    OFFSET_X,
    RAIL_WIDTH,
    STRAP_WIDTH,
    SUPPLIES,
    Point,
    Rectangle,
    centred,
)

_STRAP_OVERHANG = 1000


@dataclass
class NetShapes:
    """The geometry of one net. Each entry begins with the index of its metal; for a via, that of the metal above it."""

    wires: list[tuple[int, Point, Point]] = field(default_factory=list)
    vias: list[tuple[int, Point]] = field(default_factory=list)
    patches: list[tuple[int, Rectangle]] = field(default_factory=list)
    # What the world outside connects to.
    pins: list[tuple[int, Rectangle]] = field(default_factory=list)


def signal_shapes(design: Design) -> dict[str, NetShapes]:
    """Return the wires, vias, pads and pins of each signal net."""
    shapes = {net: NetShapes() for net in design.net_nodes()}
    for net, edges in design.routes.items():
        shapes[net].wires += _straight_runs(edges)
        shapes[net].vias += sorted((high.layer, (high.x, high.y)) for low, high in edges if low.layer != high.layer)
    for instance in design.netlist.instances:
        for name, net in instance.nets.items():
            pin = design.cells[instance.cell].pins[name]
            if node := design.diode_nodes.get(instance.name):
                shapes[net].patches.append((MET1, centred(node, LANDING_PAD)))
                shapes[net].vias.append((MET1, node))
                continue
            shapes[net].patches.append((MET1, rectangle_on_die(instance, pin.pad)))
            if pin.contact:
                shapes[net].vias.append((MET1, on_die(instance, pin.contact)))
    half, plan = METALS[MET3].wire // 2, design.plan
    for net, (x, y) in design.ports.items():
        shapes[net].vias.append((MET3, (x, y)))
        if plan.frame:
            # The met3 pad of the via up to the pin also covers the one from the router's track.
            centre, foot = x - OFFSET_X, plan.height - PIN_HEIGHT
            shapes[net].vias.append((MET4, (centre, y)))
            shapes[net].patches.append((MET4, (centre - half, y - half, centre + half, foot)))
            shapes[net].pins.append((MET4, (centre - PIN_WIDTH // 2, foot, centre + PIN_WIDTH // 2, plan.height)))
        else:
            left, right = (0, x + half) if x < plan.width / 2 else (x - half, plan.width)
            shapes[net].pins.append((MET3, (left, y - half, right, y + half)))
    return shapes


def supply_shapes(design: Design) -> dict[str, NetShapes]:
    """Return the rails, straps and via stacks of each supply."""
    plan, shapes = design.plan, {supply: NetShapes() for supply in SUPPLIES}
    for supply, y, left, right in plan.rails():
        shapes[supply].patches.append((MET1, (left, y - RAIL_WIDTH // 2, right, y + RAIL_WIDTH // 2)))
    for supply, point in plan.strap_crossings():
        shapes[supply].vias += [(layer, point) for layer in (MET2, MET3, MET4)]
    bottom = MARGIN_Y - _STRAP_OVERHANG
    for supply, x in plan.straps():
        shapes[supply].pins.append((MET4, (x - STRAP_WIDTH // 2, bottom, x + STRAP_WIDTH // 2, plan.height - bottom)))
    return shapes


def _straight_runs(edges: set[Edge]) -> Iterator[tuple[int, Point, Point]]:
    for horizontal in (True, False):
        onward = {low: high for low, high in edges if low.layer == high.layer and (low.y == high.y) == horizontal}
        for start in sorted(onward.keys() - set(onward.values())):
            end = start
            while end in onward:
                end = onward[end]
            yield start.layer, (start.x, start.y), (end.x, end.y)
