"""The standard cells that the engine uses, as the later steps need to know them."""

import json
from dataclasses import dataclass
from pathlib import Path

from cardioflow.asic.embedded.pdk.technology import ROW, SITE, Point, Rectangle

PREFIX = "sky130_fd_sc_hd__"
TIE = "conb_1"
DIODE = "diode_2"
TAP = "tapvpwrvgnd_1"
FILLS = ("fill_8", "fill_4", "fill_2", "fill_1")
DECAPS = ("decap_8", "decap_6", "decap_4", "decap_3")
FLIP_FLOPS = ("dfxtp_1", "dfrtp_1", "dfstp_1")
CLOCK_GATE = "dlclkp_4"
CLOCK_BUFFERS = ("clkbuf_2", "clkbuf_4", "clkbuf_8")
DELAY = "dlygate4sd3_1"
# The smallest cell that passes a signal on, which also serves as a short delay.
SMALL_BUFFER = "buf_1"
BUFFERS = ("buf_2", "buf_4", *CLOCK_BUFFERS, DELAY)
CLOCK_TREE_CELLS = (CLOCK_GATE, DELAY, SMALL_BUFFER, *CLOCK_BUFFERS)
# What may be taken to drive the inputs from outside.
DRIVING_CELLS = tuple(f"{kind}_{size}" for kind in ("inv", "buf") for size in (1, 2, 4, 8))

# The files of a prepared library.
CELLS_FILE = "cells.json"
GDS_FILE = "cells.gds"
SPICE_FILE = "cells.spice"
MODELS_FILE = "cells.v"
LIBERTY_FILE = "synthesis.lib"


def model_file(corner: str) -> str:
    """The embedded model's Liberty for a corner."""
    return f"estimate_{corner}.lib"


@dataclass(frozen=True)
class Pin:
    """A signal pin. The router meets it at `node`, from where `pad` reaches the `contact` down to li1."""

    is_output: bool
    node: Point
    pad: Rectangle
    # None for a pin that is on met1 already.
    contact: Point | None
    gate_um2: float
    diffusion_um2: float
    # Of a combinational output, as a Liberty expression.
    function: str = ""


@dataclass(frozen=True)
class Cell:
    """A standard cell's width in sites, and its pins as the router sees them."""

    sites: int
    pins: dict[str, Pin]
    # The met1 nodes that the cell's own metal or its pads rule out.
    blocked: list[Point]

    @property
    def area_um2(self) -> float:
        return self.sites * SITE * ROW / 1e6


# By name, without `PREFIX`.
Cells = dict[str, Cell]


def load_cells(library: Path) -> Cells:
    """Read the cells from a prepared library's folder."""
    cells = {}
    for name, cell in json.loads((library / CELLS_FILE).read_text()).items():
        for fields in cell["pins"].values():
            fields.update({key: tuple(value) for key, value in fields.items() if isinstance(value, list)})
        pins = {pin: Pin(**fields) for pin, fields in cell["pins"].items()}
        cells[name] = Cell(cell["sites"], pins, [(x, y) for x, y in cell["blocked"]])
    return cells
