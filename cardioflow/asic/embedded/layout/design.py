"""A design on its way to a layout, as one step hands it to the next."""

import pickle
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from cardioflow.asic.embedded.layout.floorplan import Floorplan, on_die
from cardioflow.asic.embedded.margins import Margins
from cardioflow.asic.embedded.netlist import CellNetlist, Instance, Terminal
from cardioflow.asic.embedded.pdk.cells import Cells
from cardioflow.asic.embedded.pdk.technology import MET1, MET2, Point


class Node(NamedTuple):
    """A point of the routing grid."""

    layer: int
    x: int
    y: int


# Two neighbouring nodes in ascending order: one step of wire, or a via.
Edge = tuple[Node, Node]


@dataclass
class Design:
    """A netlist with its floorplan, placement and routes."""

    netlist: CellNetlist
    plan: Floorplan
    cells: Cells
    # Where each bit of a port meets the router.
    ports: dict[str, Point] = field(default_factory=dict)
    routes: dict[str, set[Edge]] = field(default_factory=dict)
    # The routes as qrouter's DEF paths, for it to reuse after a repair.
    router_paths: dict[str, str] = field(default_factory=dict)
    # Diodes that sit under a wire, and the met1 node at which each meets it.
    diode_nodes: dict[str, Point] = field(default_factory=dict)
    margins: Margins = field(default_factory=Margins)

    @property
    def used_sites(self) -> int:
        """The sites that the cells take, without taps and fill."""
        return sum(self.cells[instance.cell].sites for instance in self.netlist.instances if instance.nets)

    @property
    def utilisation(self) -> float:
        return self.used_sites / (self.plan.rows * self.plan.sites)

    def pin_node(self, terminal: Terminal) -> Node:
        """Return the met1 grid node at which the router reaches a cell's pin."""
        instance, pin = terminal
        point = self.diode_nodes.get(instance.name) or on_die(instance, self.cells[instance.cell].pins[pin].node)
        return Node(MET1, *point)

    def net_nodes(self) -> dict[str, list[Node]]:
        """Return the grid nodes that each net must connect."""
        nodes = {net: [self.pin_node(end) for end in ends] for net, ends in self.netlist.terminals().items()}
        for net, point in self.ports.items():
            nodes.setdefault(net, []).append(Node(MET2, *point))
        return nodes

    def free_sites(self) -> set[tuple[int, int]]:
        """Return the (site, row) of every site that no cell covers."""
        taken = {site for instance in self.netlist.instances for site in self.sites_of(instance)}
        return {(site, row) for row in range(self.plan.rows) for site in range(self.plan.sites)} - taken

    def sites_of(self, instance: Instance) -> Iterator[tuple[int, int]]:
        """Yield the (site, row) of every site that an instance covers."""
        return ((instance.site + offset, instance.row) for offset in range(self.cells[instance.cell].sites))

    def copy(self) -> "Design":
        """Return a copy that can be edited independently. The library and the floorplan are shared."""
        return replace(
            self,
            netlist=self.netlist.copy(),
            ports=dict(self.ports),
            routes={net: set(edges) for net, edges in self.routes.items()},
            router_paths=dict(self.router_paths),
            diode_nodes=dict(self.diode_nodes),
        )

    def save(self, path: Path) -> None:
        """Pickle the design to `path`."""
        path.write_bytes(pickle.dumps(self))

    @staticmethod
    def load(path: Path) -> "Design":
        """Read a design that `save` wrote."""
        design: Design = pickle.loads(path.read_bytes())
        return design


def islands(edges: set[Edge], nodes: list[Node], top_layer: int) -> dict[Node, Node]:
    """Map each node to a representative of its connected component, using the layers up to `top_layer`."""
    neighbours: dict[Node, list[Node]] = defaultdict(list, {node: [] for node in nodes})
    for low, high in edges:
        if high.layer <= top_layer:
            neighbours[low].append(high)
            neighbours[high].append(low)
    leaders: dict[Node, Node] = {}
    for first in neighbours:
        pending = [first]
        while pending:
            if (node := pending.pop()) not in leaders:
                leaders[node] = first
                pending += neighbours[node]
    return leaders
