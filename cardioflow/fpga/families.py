"""What differs between FPGA families: tools, constraint files, and what their cells cost."""

from collections.abc import Mapping
from dataclasses import dataclass

from cardioflow.tools.catalog import fpga as catalog
from cardioflow.tools.tool import Tool


@dataclass(frozen=True)
class Family:
    """An FPGA family: its open tool chain, its file types, and the resources that its cells take."""

    title: str
    # The Yosys command, without its `-top`.
    synthesis: str
    # The folder of Yosys's that holds its cells' models.
    cell_library: str
    # What follows Yosys in the open tool chain, with nextpnr first.
    tools: tuple[Tool, ...]
    # FuseSoC's type for the constraint file, which is also its suffix.
    constraints: str
    bitstream_suffix: str
    # The clock that timing must meet when neither a board nor the user sets one.
    sizing_mhz: float
    # For each resource, how much of it a cell takes, by a pattern for the cell's type.
    costs: Mapping[str, Mapping[str, float]]


XC7 = Family(
    "AMD 7-series",
    "synth_xilinx -flatten -abc9 -arch xc7",
    "xilinx",
    (catalog.NEXTPNR_XILINX, catalog.XRAY_DATABASE, catalog.XC7FRAMES2BIT, catalog.BITREAD),
    "xdc",
    "bit",
    100,
    {
        "luts": {
            r"LUT\d(_2)?|INV|SRLC?(16|32)E|RAM(32|64)X1S": 1,
            r"RAM(32|64)X1D|RAM128X1S": 2,
            r"RAM(32|64)M|RAM128X1D|RAM256X1S": 4,
        },
        "ffs": {r"FD[RSCP]E(_1)?|LD[CP]E": 1},
        "dsps": {"DSP48E1": 1},
        "brams": {"RAMB36E1": 1, "RAMB18E1": 0.5},
    },
)
ICE40 = Family(
    "Lattice iCE40",
    "synth_ice40",
    "ice40",
    (catalog.NEXTPNR_ICE40, catalog.ICEPACK),
    "PCF",
    "bin",
    12,
    {"luts": {"SB_LUT4": 1}, "ffs": {r"SB_DFF\w*": 1}, "dsps": {"SB_MAC16": 1}, "brams": {r"SB_RAM40_4K\w*": 1}},
)
ECP5 = Family(
    "Lattice ECP5",
    "synth_ecp5",
    "ecp5",
    (catalog.NEXTPNR_ECP5, catalog.ECPPACK),
    "LPF",
    "bit",
    25,
    {
        # A LUT RAM takes four LUTs for its bits and two for its write port.
        "luts": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        "ffs": {"TRELLIS_FF": 1},
        "dsps": {"MULT18X18D": 1},
        "brams": {"P?DPW?16KD": 1},
    },
)
