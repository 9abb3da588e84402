"""Split a net's sinks by where they lie, and give a group a driver of its own."""

from collections.abc import Mapping, Sequence

from cardioflow.asic.embedded.layout.floorplan import origin
from cardioflow.asic.embedded.netlist import CellNetlist, Instance, Terminal
from cardioflow.asic.embedded.pdk.technology import Point


def insert_driver(
    netlist: CellNetlist, role: str, cell: str, inputs: Mapping[str, str], output: str, sinks: Sequence[Terminal]
) -> Instance:
    """Move `sinks` to the output of a new cell in their midst. Its net is named after its first input's."""
    branch = netlist.new_name(f"{next(iter(inputs.values()))}_b{len(netlist.instances)}")
    for instance, pin in sinks:
        instance.nets[pin] = branch
    site = sum(sink.instance.site for sink in sinks) // len(sinks)
    row = round(sum(sink.instance.row for sink in sinks) / len(sinks))
    return netlist.add(role, cell, {**inputs, output: branch}, site, row)


def neighbourhoods(sinks: list[Terminal], count: int) -> list[list[Terminal]]:
    """Split the sinks into `count` equal groups by recursive bisection of the longer side."""
    if count <= 1:
        return [sinks] if sinks else []
    points = [origin(sink.instance) for sink in sinks]
    axis = max((0, 1), key=lambda axis: span(points, axis))
    ordered = sorted(sinks, key=lambda sink: origin(sink.instance)[axis])
    cut = len(sinks) * (count // 2) // count
    return neighbourhoods(ordered[:cut], count // 2) + neighbourhoods(ordered[cut:], count - count // 2)


def span(points: Sequence[Point], axis: int) -> int:
    """Return the extent of the points along an axis: 0 for x, 1 for y."""
    return max(point[axis] for point in points) - min(point[axis] for point in points)
