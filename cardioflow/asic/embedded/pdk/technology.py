"""The sky130 layers and rules that the engine uses, and its routing grid. Lengths are in nanometres."""

from dataclasses import dataclass

SITE = 460
ROW = 2720
# Tracks are further apart than sky130 allows, so that any two met1 or met2 nodes may both carry a via.
PITCH_X = SITE
PITCH_Y = 680
OFFSET_X = SITE // 2
MANUFACTURING_GRID = 5
RAIL_WIDTH = 480
STRAP_WIDTH = 1600
SUPPLIES = ("VGND", "VPWR")

Size = tuple[int, int]
Point = tuple[int, int]
Rectangle = tuple[int, int, int, int]

# GDS datatypes. A cut shares its layer number with the conductor below it.
DRAWING, CUT, PIN, LABEL = 20, 44, 16, 5
LI1 = 67
BOUNDARY = (235, 4)
NWELL, DIFFUSION, WELL_TAP = (64, 20), (65, 20), (65, 44)
POLY, POLY_RESISTOR, LICON = (66, 20), (66, 15), (66, 44)


@dataclass(frozen=True)
class Metal:
    """A metal layer's GDS number, design rules and parasitics."""

    name: str
    gds: int
    # The width that we draw, which on met3 is that of a via's pad so that no notches arise.
    wire: int
    min_width: int
    min_space: int
    min_area: int
    min_hole: int
    thickness: int
    ohms_per_square: float
    area_ff_per_um2: float
    edge_ff_per_um: float


@dataclass(frozen=True)
class Via:
    """The cut under the metal of the same index, with the pads that we draw and the enclosures that it needs."""

    name: str
    gds: int
    size: int
    min_space: int
    pad_below: Size | None
    pad_above: Size
    # On every side, and on both sides in one direction.
    enclosure_below: Size
    enclosure_above: Size
    ohms: float


METALS = (
    Metal("met1", 68, 140, 140, 140, 83_000, 140_000, 350, 0.125, 0.0257784, 0.040567),
    Metal("met2", 69, 140, 140, 140, 67_600, 140_000, 350, 0.125, 0.0169423, 0.037759),
    Metal("met3", 70, 330, 300, 300, 240_000, 200_000, 800, 0.047, 0.0123729, 0.040989),
    Metal("met4", 71, STRAP_WIDTH, 300, 300, 240_000, 200_000, 800, 0.047, 0.0084154, 0.036676),
)
VIAS = (
    Via("mcon", 67, 170, 190, None, (230, 290), (0, 0), (30, 60), 9.3),
    Via("via", 68, 150, 170, (260, 320), (260, 320), (55, 85), (55, 85), 4.5),
    Via("via2", 69, 200, 200, (280, 370), (330, 330), (40, 85), (65, 65), 3.41),
    Via("via3", 70, 200, 200, (800, 330), (330, 330), (60, 90), (65, 65), 3.41),
)
MET1, MET2, MET3, MET4 = range(4)
SIGNAL_LAYERS = (MET1, MET2, MET3)
# What a met1 node needs to take both an mcon and a via.
LANDING_PAD = (260, 320)

# A metal's side area over the gate area that it reaches: with no diffusion on it, and with some.
_ANTENNA_RATIO = 400
PROTECTED_ANTENNA_RATIO = 2600
_ANTENNA_RATIO_PER_DIFFUSION_UM2 = 400


def antenna_limit(diffusion_um2: float) -> float:
    """Return the highest antenna ratio allowed on a net with this much diffusion area."""
    return (
        PROTECTED_ANTENNA_RATIO + _ANTENNA_RATIO_PER_DIFFUSION_UM2 * diffusion_um2 if diffusion_um2 else _ANTENNA_RATIO
    )


def centred(point: Point, size: Size) -> Rectangle:
    """Return the rectangle of this size centred on a point."""
    (x, y), (width, height) = point, size
    return x - width // 2, y - height // 2, x + width // 2, y + height // 2
