"""The build system, the simulators and the synthesiser, which several flows share."""

from cardioflow.tools.private_debian import PrivateDebian
from cardioflow.tools.providers import APT, Wheel
from cardioflow.tools.tool import Tool

_EVERY_FLOW = ("sim", "fpga", "asic")

MAKE = Tool("make", "runs edalize's build graphs", APT, _EVERY_FLOW)
IVERILOG = Tool("iverilog", "Icarus Verilog compiler", APT, _EVERY_FLOW, version_arguments=("-V",), minimum="11")
VVP = Tool("vvp", "Icarus Verilog runtime", APT, _EVERY_FLOW, version_arguments=("-V",), package="iverilog")
VERILATOR = Tool("verilator", "compiled simulator and linter", APT, _EVERY_FLOW, minimum="5.006")
CXX = Tool("g++", "compiles Verilator's models", APT, _EVERY_FLOW)
CCACHE = Tool(
    "ccache", "speeds up Verilator builds", APT, ("sim",), optional=True, by_default=True, needed_for="only speed"
)
GHDL = Tool(
    "ghdl",
    "reads VHDL",
    PrivateDebian(
        "GHDL",
        "trixie",
        ("ghdl-mcode", "ghdl-common"),
        suffix="-ghdl",
        start=("{root}/usr/bin/ghdl-mcode",),
        environment=("GHDL_PREFIX={root}/usr/lib/ghdl/mcode/vhdl",),
    ),
    ("sim",),
    optional=True,
    by_default=True,
    needed_for="cores in VHDL",
    minimum="4",
    package="ghdl-mcode",
)
YOSYS = Tool(
    "yosys",
    "synthesis",
    Wheel("pyosys", ("-m", "cardioflow.tools.run_pyosys")),
    _EVERY_FLOW,
    version_arguments=("-V",),
    minimum="0.50",
)

TOOLS = (MAKE, IVERILOG, VVP, VERILATOR, CXX, CCACHE, GHDL, YOSYS)
