"""A design on its way to a layout, as one step hands it to the next."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import NamedTuple

from cardioflow.asic.embedded.layout.floorplan import Floorplan, on_die
from cardioflow.asic.embedded.netlist import Instance, Netlist, Terminal
from cardioflow.asic.embedded.pdk.cells import Cells
from cardioflow.asic.embedded.pdk.technology import MET1, MET2, ROW, SITE, Point


class Node(NamedTuple):
    """A point of the routing grid."""

    layer: int
    x: int
    y: int


# Two neighbouring nodes in ascending order: one step of wire, or a via.
Edge = tuple[Node, Node]


@dataclass
class Design:
    netlist: Netlist
    plan: Floorplan
    cells: Cells
    # Where each bit of a port meets the router.
    ports: dict[str, Point] = field(default_factory=dict)
    routes: dict[str, set[Edge]] = field(default_factory=dict)
    # Diodes that sit under a wire, and the met1 node at which each meets it.
    diode_nodes: dict[str, Point] = field(default_factory=dict)

    @property
    def used_sites(self) -> int:
        """By all but the taps."""
        return sum(self.cells[instance.cell].sites for instance in self.netlist.instances if instance.nets)

    @property
    def utilisation(self) -> float:
        return self.used_sites / (self.plan.rows * self.plan.sites)

    def pin_node(self, terminal: Terminal) -> Node:
        instance, pin = terminal
        point = self.diode_nodes.get(instance.name) or on_die(instance, self.cells[instance.cell].pins[pin].node)
        return Node(MET1, *point)

    def net_nodes(self) -> dict[str, list[Node]]:
        """All that each net must join."""
        nodes = {net: [self.pin_node(end) for end in ends] for net, ends in self.netlist.terminals().items()}
        for net, point in self.ports.items():
            nodes.setdefault(net, []).append(Node(MET2, *point))
        return nodes

    def free_sites(self) -> set[tuple[int, int]]:
        """Site and row."""
        taken = {site for instance in self.netlist.instances for site in self.sites_of(instance)}
        return {(site, row) for row in range(self.plan.rows) for site in range(self.plan.sites)} - taken

    def take_gap(self, free: set[tuple[int, int]], cell: str, near: Instance, reach: int) -> tuple[int, int] | None:
        """Take from `free` the nearest place for a cell, within `reach` rows and as far sideways."""
        sideways = reach * ROW // SITE
        steps = product(range(-sideways, sideways + 1), range(-reach, reach + 1))
        for across, up in sorted(steps, key=lambda step: abs(step[0]) * SITE + abs(step[1]) * ROW):
            site, row = near.site + across, near.row + up
            if (gap := {(site + offset, row) for offset in range(self.cells[cell].sites)}) <= free:
                free -= gap
                return site, row
        return None

    def sites_of(self, instance: Instance) -> Iterator[tuple[int, int]]:
        return ((instance.site + offset, instance.row) for offset in range(self.cells[instance.cell].sites))

    def save(self, path: Path) -> None:
        path.write_bytes(pickle.dumps(self))

    @staticmethod
    def load(path: Path) -> "Design":
        design: Design = pickle.loads(path.read_bytes())
        return design


def islands(edges: set[Edge], nodes: list[Node], top_layer: int) -> dict[Node, Node]:
    """Map each node to one that stands for all it is joined to, by the layers up to `top_layer`."""
    parents = {node: node for node in nodes}

    def root(node: Node) -> Node:
        while (parent := parents.setdefault(node, node)) != node:
            parents[node] = parents[parent]
            node = parent
        return node

    for low, high in edges:
        if high.layer <= top_layer:
            parents[root(low)] = root(high)
    return {node: root(node) for node in list(parents)}
