"""The sizes and pins of the sky130 shuttles' tiles. Lengths are in nanometres."""

from cardioflow.asic.embedded.layout.frame import Frame
from cardioflow.errors import UsageError

SMALLEST_THAT_CLOSES = "auto"
INPUTS = ("ena", "clk", "rst_n", *(f"{port}[{bit}]" for port in ("ui_in", "uio_in") for bit in range(8)))
OUTPUTS = tuple(f"{port}[{bit}]" for port in ("uo_out", "uio_out", "uio_oe") for bit in range(8))

_PINS = tuple((name, 146_740 - 2760 * index) for index, name in enumerate(INPUTS + OUTPUTS))
_WIDTHS = {1: 161_000, 2: 334_880, 3: 508_760, 4: 682_640, 6: 1_030_400, 8: 1_378_160}

# From the smallest up.
TILES = {
    "1x1": Frame("1x1", _WIDTHS[1], 111_520, _PINS),
    **{f"{across}x2": Frame(f"{across}x2", width, 225_760, _PINS) for across, width in _WIDTHS.items()},
}


def tile_size(given: str | None) -> str:
    """Normalise a `--tiles` value; "auto" if there is none. Raises `UsageError` for an unknown size."""
    size = (given or SMALLEST_THAT_CLOSES).strip().lower().replace("\N{MULTIPLICATION SIGN}", "x")
    if size not in (SMALLEST_THAT_CLOSES, *TILES):
        raise UsageError(f"Tiny Tapeout has no size '{given}'.", f"Give --tiles one of {', '.join(TILES)}.")
    return size


def tiles_to_try(size: str) -> list[Frame]:
    """Return the frame of this size, or for "auto" all of them from the smallest up."""
    return list(TILES.values()) if size == SMALLEST_THAT_CLOSES else [TILES[size]]


def larger_than(frame: Frame) -> list[Frame]:
    """Return the tiles that are larger than `frame`, from the smallest up."""
    return list(TILES.values())[list(TILES).index(frame.name) + 1 :]
