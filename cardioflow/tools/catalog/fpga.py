"""Place and route, bitstream packers, Vivado and the programmer."""

from cardioflow.tools.providers import APT, Manual, Wheel
from cardioflow.tools.tool import Tool
from cardioflow.tools.xray import SEVEN_SERIES

_FPGA = ("fpga",)
_TESTED_XRAY = "0.1+git3356.gc9f02d85+~db20211214.g0a0added"


def _yowasp(name: str, purpose: str, family: str) -> Tool:
    wheel = Wheel(f"yowasp-nextpnr-{family}", ("-m", "cardioflow.fpga.run_yowasp", family, name))
    return Tool(name, purpose, wheel, _FPGA, needed_for=f"fpga for {family} parts")


def _seven_series(name: str, purpose: str, package: str, tested: str, is_program: bool = True) -> Tool:
    use = "fpga for Zynq and Artix parts, unless Vivado is there"
    return Tool(
        name, purpose, SEVEN_SERIES, _FPGA, is_program=is_program, package=package, needed_for=use, tested=tested
    )


NEXTPNR_XILINX = _seven_series("nextpnr-himbaechel-xilinx", "7-series place and route", "", "0.11.1")
XC7FRAMES2BIT = _seven_series("xc7frames2bit", "7-series bitstream writer", "prjxray", _TESTED_XRAY)
BITREAD = _seven_series("bitread", "7-series bitstream reader", "prjxray", _TESTED_XRAY)
XRAY_DATABASE = _seven_series("prjxray-database", "7-series bit database", "", _TESTED_XRAY, is_program=False)
NEXTPNR_ICE40 = _yowasp("nextpnr-ice40", "iCE40 place and route", "ice40")
ICEPACK = _yowasp("icepack", "iCE40 bitstream writer", "ice40")
NEXTPNR_ECP5 = _yowasp("nextpnr-ecp5", "ECP5 place and route", "ecp5")
ECPPACK = _yowasp("ecppack", "ECP5 bitstream writer", "ecp5")
VIVADO = Tool(
    "vivado",
    "AMD's FPGA tools",
    Manual("Install Vivado and source its settings64.sh"),
    _FPGA,
    optional=True,
    version_arguments=("-version",),
    needed_for="fpga --toolchain vivado",
)
OPENFPGALOADER = Tool(
    "openFPGALoader",
    "programs a board",
    APT,
    _FPGA,
    optional=True,
    version_arguments=("--Version",),
    package="openfpgaloader",
    needed_for="fpga --program",
)

TOOLS = (
    NEXTPNR_XILINX,
    XC7FRAMES2BIT,
    BITREAD,
    XRAY_DATABASE,
    NEXTPNR_ICE40,
    ICEPACK,
    NEXTPNR_ECP5,
    ECPPACK,
    VIVADO,
    OPENFPGALOADER,
)
