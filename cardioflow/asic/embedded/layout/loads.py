"""Estimate from a placement what each net's driver has to charge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import on_die
from cardioflow.asic.embedded.layout.grouping import span
from cardioflow.asic.embedded.netlist import Instance, Terminal
from cardioflow.asic.embedded.pdk.cell_model import pin_ff
from cardioflow.asic.embedded.pdk.cells import DIODE
from cardioflow.asic.embedded.pdk.technology import Point

# Read off routed layouts: for a wire of the shortest length, and for the vias and jogs at each pin.
_FF_PER_WIRE_UM, _FF_PER_PIN = 0.16, 0.15


@dataclass
class Net:
    """A net's driver and sinks, with estimates of its load.

    An input's net has no driver, and its diode is not a sink.
    """

    design: Design
    name: str
    driver: Terminal | None
    sinks: list[Terminal]

    @classmethod
    def of(cls, design: Design, name: str, ends: Sequence[Terminal]) -> "Net":
        """Sort a net's terminals into its driver and sinks."""
        driver = next((end for end in ends if design.cells[end.instance.cell].pins[end.pin].is_output), None)
        return cls(design, name, driver, [end for end in ends if end is not driver and end.instance.cell != DIODE])

    @property
    def cell(self) -> Instance | None:
        return self.driver.instance if self.driver else None

    @property
    def source(self) -> Point:
        return place_of(self.design, self.driver) if self.driver else self.design.ports[self.name]

    @property
    def is_output(self) -> bool:
        return bool(self.driver) and self.name in self.design.ports

    @property
    def points(self) -> list[Point]:
        port = [self.design.ports[self.name]] if self.is_output else []
        return [self.source, *(place_of(self.design, sink) for sink in self.sinks), *port]

    @property
    def wire_ff(self) -> float:
        """The wire capacitance, estimated from the pins' bounding box."""
        points = self.points
        width, height = span(points, 0), span(points, 1)
        # About the length of a tree that joins the points.
        length_um = max(width + height, 0.9 * math.sqrt(len(points) * width * height)) / 1000
        return _FF_PER_WIRE_UM * length_um + _FF_PER_PIN * len(points)

    @property
    def pins_ff(self) -> float:
        """The capacitance of the sinks' pins, and the external load of an output."""
        outside = self.design.margins.output_load_ff if self.is_output else 0
        return outside + sum(pin_ff(instance.cell, pin) for instance, pin in self.sinks)

    @property
    def load_ff(self) -> float:
        return self.pins_ff + self.wire_ff

    @property
    def most_load_ff(self) -> float:
        """The most that its driver may drive within the slew and capacitance limits."""
        return self.design.margins.most_load_ff(self.cell.cell if self.cell else None)


def nets_of(design: Design) -> dict[str, Net]:
    """Return the nets that have both a source and a load, by name."""
    nets = (Net.of(design, name, ends) for name, ends in design.netlist.terminals().items())
    return {net.name: net for net in nets if (net.driver or net.name in design.ports) and (net.sinks or net.is_output)}


def place_of(design: Design, end: Terminal) -> Point:
    """Return a pin's position on the die."""
    return on_die(end.instance, design.cells[end.instance.cell].pins[end.pin].node)
