"""nextpnr and the bitstream steps after it. edalize's own tool lacks the 7-series and the wheels."""

from pathlib import Path
from typing import Any, ClassVar

from edalize.tools.edatool import Edatool
from edalize.utils import EdaCommands

from cardioflow import resources
from cardioflow.errors import CardioflowError
from cardioflow.fpga.families import ICE40, XC7
from cardioflow.fpga.parts import Part, find_part
from cardioflow.tools import recipes
from cardioflow.tools.catalog import fpga as catalog

_Recipe = list[list[str]]
_ECP5_PACKAGES = {"bg": "CABGA", "mg": "CSFBGA"}


class Cardioflow_nextpnr(Edatool):
    """Takes Yosys's `netlist.json` to `design.bit` or `design.bin`, with timing and use in `report.json`."""

    description = "nextpnr and a bitstream packer, for 7-series, iCE40 and ECP5 parts"

    TOOL_OPTIONS: ClassVar[dict[str, Any]] = {
        "part": {"type": "str", "desc": "A part that `cardioflow list` shows"},
        "nextpnr_options": {"type": "str", "list": True, "desc": "Further arguments for nextpnr"},
    }

    def setup(self, edam: dict[str, Any]) -> None:
        super().setup(edam)
        try:
            part = find_part(self._require_tool_option("part"))
            pins = [file["name"] for file in self.files if file.get("file_type") == part.family.constraints]
            if len(pins) != 1:
                raise RuntimeError(f"{part.name} needs one file of type {part.family.constraints}")
            steps = _xc7 if part.family is XC7 else _ice40 if part.family is ICE40 else _ecp5
            arguments, packing = steps(part, pins[0])
            arguments += ["--json", "netlist.json", "--report", "report.json"]
            route = recipes.launch(part.family.tools[0], *arguments, *self.tool_options.get("nextpnr_options", []))
        except CardioflowError as error:
            raise RuntimeError(f"{error.message} {error.hint}") from None
        self.commands = EdaCommands()
        self.commands.add(
            [recipes.announce("Placing and routing"), ["rm", "-f", "design.*"], route, recipes.stamp("nextpnr.done")],
            ["nextpnr.done"],
            # The Makefile holds the part and the options, so a change to them must count as one to an input.
            ["yosys.done", "Makefile", *pins],
        )
        self.commands.add(
            [recipes.announce("Writing the bitstream"), *packing, recipes.stamp("bitstream.done")],
            ["bitstream.done"],
            ["nextpnr.done"],
        )
        self.commands.set_default_target("bitstream.done")


def _xc7(part: Part, pins: str) -> tuple[list[str], _Recipe]:
    folder = Path(catalog.XRAY_DATABASE.find().command[0], part.series, part.name)
    layout = ("--part_file", folder / "part.yaml")
    files = ("--frm_file", "design.frames", "--output_file", "design.bit")
    outputs = ("-o", "fasm=design.fasm", "--sdf", "design.sdf")
    scripts = resources.PACKAGE / "fpga" / "xilinx"
    hooks = ("--pre-route", str(scripts / "separate_enables.py"), "--post-route", str(scripts / "restore_lut_pins.py"))
    return ["--device", part.name, *hooks, "-o", f"xdc={pins}", *outputs], [
        recipes.python_module(
            "cardioflow.fpga.xilinx", "assemble", folder, part.fabric, "design.fasm", "design.frames", "design.bits"
        ),
        recipes.launch(catalog.XC7FRAMES2BIT, *layout, "--part_name", part.name, *files),
        recipes.announce("Reading the bitstream back"),
        recipes.launch(catalog.BITREAD, *layout, "-z", "-y", "-o", "readback.bits", "design.bit"),
        recipes.python_module("cardioflow.fpga.xilinx", "compare", "design.bits", "readback.bits", "readback.txt"),
    ]


def _ice40(part: Part, pins: str) -> tuple[list[str], _Recipe]:
    device = [f"--{part.device.removeprefix('ice40')}", "--package", part.package]
    return [*device, "--pcf", pins, "--asc", "design.asc"], [
        recipes.launch(catalog.ICEPACK, "design.asc", "design.bin")
    ]


def _ecp5(part: Part, pins: str) -> tuple[list[str], _Recipe]:
    package = _ECP5_PACKAGES[part.package[:2]] + part.package[2:]
    device = [f"--{part.device[-3:-1]}k", "--package", package, "--speed", part.speed]
    return [*device, "--lpf", pins, "--textcfg", "design.config"], [
        recipes.launch(catalog.ECPPACK, "--compress", "design.config", "design.bit")
    ]
