"""The die: rows of sites, well taps, the power grid and the ports' places."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from cardioflow.asic.embedded.layout.frame import Frame
from cardioflow.asic.embedded.netlist import CellNetlist, Instance
from cardioflow.asic.embedded.pdk.technology import OFFSET_X, PITCH_X, PITCH_Y, ROW, SITE, SUPPLIES, Point, Rectangle

MARGIN_X = 10 * SITE
MARGIN_Y = 2 * ROW
# Staggered by row, so that each well has a tap every 13 um; the rule is 15 um.
_TAP_PITCH = 56
_STRAP_PITCH = 112
_RAIL_OVERHANG = 2700
_PORT_INSET = OFFSET_X + PITCH_X
_PORTS_PER_ROW = 2


@dataclass(frozen=True)
class Floorplan:
    """The core's size in rows and sites, from which the die, taps and power grid follow. Lengths are in nanometres."""

    rows: int
    sites: int
    frame: Frame | None = None

    @classmethod
    def for_frame(cls, frame: Frame) -> "Floorplan":
        """Return the floorplan that fills a fixed frame."""
        return cls((frame.height - 2 * MARGIN_Y) // ROW, (frame.width - 2 * MARGIN_X) // SITE, frame)

    @classmethod
    def for_area(cls, netlist: CellNetlist, cell_sites: float, utilisation: float) -> "Floorplan":
        """Return a floorplan for `cell_sites` at this utilisation, as square as the ports allow."""
        core_sites = cell_sites / utilisation
        busier_side = max(len(netlist.port_bits(outputs)) for outputs in (False, True))
        rows = max(round(math.sqrt(core_sites * SITE / ROW)), math.ceil(busier_side / _PORTS_PER_ROW), 2)
        return cls(rows, max(math.ceil(core_sites / rows), _TAP_PITCH))

    @property
    def width(self) -> int:
        return self.sites * SITE + 2 * MARGIN_X

    @property
    def height(self) -> int:
        return self.rows * ROW + 2 * MARGIN_Y

    def taps(self) -> Iterator[tuple[int, int]]:
        """Yield each well tap's (site, row).

        The outer rows get twice as many, as no neighbour shares their outer wells.
        """
        for row in range(self.rows):
            outer = row in (0, self.rows - 1)
            first = 0 if outer or row % 2 else _TAP_PITCH // 2
            for site in range(first, self.sites, _TAP_PITCH // 2 if outer else _TAP_PITCH):
                yield site, row

    def rails(self) -> Iterator[tuple[str, int, int, int]]:
        """Yield each met1 rail's supply, y, and the x of its two ends."""
        for boundary in range(self.rows + 1):
            left = MARGIN_X - _RAIL_OVERHANG
            yield SUPPLIES[boundary % 2], MARGIN_Y + boundary * ROW, left, self.width - left

    def straps(self) -> list[tuple[str, int]]:
        """Return each met4 strap's supply and x.

        One stands in each margin, so that even a tiny die has both supplies.
        """
        sites = [-5, *range(_STRAP_PITCH - 2, self.sites - 50, _STRAP_PITCH), self.sites + 4]
        return [(SUPPLIES[index % 2], MARGIN_X + site * SITE + OFFSET_X) for index, site in enumerate(sites)]

    def strap_crossings(self) -> list[tuple[str, Point]]:
        """Where a stack of vias joins a strap to a rail."""
        straps = self.straps()
        return [(supply, (x, y)) for supply, y, _, _ in self.rails() for other, x in straps if other == supply]

    def fixed_ports(self) -> dict[str, Point]:
        """Where the router meets a frame's pins: on the track to the right of each, in the top margin."""
        pins = self.frame.pins if self.frame else ()
        return {name: (x + OFFSET_X, self.height - 2 * PITCH_Y) for name, x in pins}

    def port_places(self, outputs: bool) -> list[Point]:
        """Inputs go on the left edge and outputs on the right, on every other met3 track."""
        x = self.width - _PORT_INSET if outputs else _PORT_INSET
        return [(x, y) for y in range(MARGIN_Y + PITCH_Y, self.height - MARGIN_Y, ROW // _PORTS_PER_ROW)]


def origin(instance: Instance) -> Point:
    """Return the lower left corner of an instance on the die."""
    return MARGIN_X + instance.site * SITE, MARGIN_Y + instance.row * ROW


def is_flipped(instance: Instance) -> bool:
    """Whether an instance is mirrored vertically, as those in odd rows are so that neighbours share a rail."""
    return instance.row % 2 == 1


def on_die(instance: Instance, point: Point) -> Point:
    """Transform a point from an instance's cell coordinates to the die's."""
    x, y = origin(instance)
    return x + point[0], y + (ROW - point[1] if is_flipped(instance) else point[1])


def rectangle_on_die(instance: Instance, rectangle: Rectangle) -> Rectangle:
    """Transform a rectangle from an instance's cell coordinates to the die's."""
    (left, y1), (right, y2) = on_die(instance, rectangle[:2]), on_die(instance, rectangle[2:])
    return left, min(y1, y2), right, max(y1, y2)
