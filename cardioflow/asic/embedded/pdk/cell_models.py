"""Simulation models of any sky130_fd_sc_hd cells, for Icarus and Verilator alike."""

import re
from collections.abc import Iterable

from cardioflow.asic.embedded.pdk.cell_views import verilog_module
from cardioflow.asic.embedded.pdk.cells import MODELS_FILE, PREFIX
from cardioflow.asic.embedded.pdk.install import require_pdk
from cardioflow.errors import MissingToolError
from cardioflow.rtl.templating import render_shipped

_PULL = re.compile(r"\bpull(up|down)\s+\w+\s*\((\w+)\s*\)")


def cell_models(cells: Iterable[str]) -> str:
    """The Verilog of the cells with these names, given without their prefix."""
    pdk = require_pdk()

    def read(name: str) -> str:
        if not (pdk / name).is_file():
            raise MissingToolError(f"The installed sky130 cells have no model {name}.")
        # Verilator reads the tie cell's pull-up as 0, so each pull becomes a driver.
        return _PULL.sub(
            lambda pull: f"assign {pull[2]} = 1'b{int(pull[1] == 'up')}", verilog_module((pdk / name).read_text())
        )

    modules = {name: read(f"{PREFIX}{name}.functional.v") for name in cells}
    used = sorted(set(re.findall(rf"{PREFIX}udp_[\w$]+", "".join(modules.values()))))
    primitives = {name: read(f"{name.replace('$', '_').lower()}.v") for name in used}
    return render_shipped(f"asic/library/{MODELS_FILE}.j2", prefix=PREFIX, modules=modules, primitives=primitives)


def with_supply_pins(models: str) -> str:
    """Add supply pins to the models, for a powered netlist. The models ignore them."""
    supplies = "VPWR, VGND, VPB, VNB"

    def powered(header: re.Match[str]) -> str:
        others = f",{header[2]}" if header[2].strip() else ""
        return f"{header[1]}{supplies}{others});\n    input {supplies};"

    return re.sub(rf"^(module {PREFIX}(?!udp)\w+ \()([^;]*)\);", powered, models, flags=re.M)


def with_models(netlist: str) -> tuple[str, str]:
    """Remove the filler cells from another tool's netlist. Returns it, and the models of the cells that it uses."""
    netlist = re.sub(r"^\s*sky130_\w+\s+\S+\s*\(\s*\);\n", "", netlist, flags=re.M)
    return netlist, cell_models(sorted(set(re.findall(rf"^\s*{PREFIX}(\w+)\s", netlist, re.M))))
