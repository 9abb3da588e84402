"""LibreLane and OpenLane 2. edalize's own `openlane` back end drives OpenLane 1."""

import json
from pathlib import PurePosixPath
from typing import Any, ClassVar

from edalize.tools.edatool import Edatool
from edalize.utils import EdaCommands

from cardioflow.asic.librelane.launch import ENGINES
from cardioflow.asic.pdk_search import PDK_VARIANTS
from cardioflow.rtl.templating import render_shipped
from cardioflow.tools import recipes

RUN_TAG = "cardioflow"


class Cardioflow_librelane(Edatool):
    """Writes `config.json`, the SDC and `run.sh`, which need nothing of cardioflow to run."""

    description = "LibreLane or OpenLane 2, from RTL to GDS"

    TOOL_OPTIONS: ClassVar[dict[str, Any]] = {
        "engine": {"type": "str", "desc": "librelane or openlane2"},
        "pdk": {"type": "str", "desc": "sky130 or gf180mcu"},
        "clock_mhz": {"type": "str", "desc": "The clock that timing must meet"},
        "utilisation_percent": {"type": "str", "desc": "Cell area over core area"},
        "pdk_root": {"type": "str", "desc": "Root of an installed PDK (default: $PDK_ROOT)"},
        "launch": {"type": "str", "list": True, "desc": "The command that starts the engine"},
    }

    def setup(self, edam: dict[str, Any]) -> None:
        super().setup(edam)
        verilog = [file for file in self.files if "erilogSource" in file.get("file_type", "")]
        self.verilog = verilog
        root = self.tool_options.get("pdk_root")
        run = [*(["env", f"PDK_ROOT={root}"] if root else []), "sh", "run.sh", *self.tool_options.get("launch", [])]
        self.commands = EdaCommands()
        self.commands.add(
            [recipes.quoted(*run), recipes.stamp("engine.done")],
            ["engine.done"],
            ["config.json", "constraints.sdc", *(file["name"] for file in verilog)],
        )
        self.commands.set_default_target("engine.done")

    def write_config_files(self) -> None:
        period_ns = round(1000 / float(self._require_tool_option("clock_mhz")), 3)
        utilisation = round(float(self._require_tool_option("utilisation_percent")))
        headers = {PurePosixPath(file["name"]).parent for file in self.verilog if file.get("is_include_file")}
        config = {
            # Under version 2 an unknown key is an error, not a warning.
            "meta": {"version": 2},
            "DESIGN_NAME": self.toplevel,
            "VERILOG_FILES": [f"dir::{file['name']}" for file in self.verilog if not file.get("is_include_file")],
            "CLOCK_PORT": "clk",
            "CLOCK_PERIOD": period_ns,
            "PNR_SDC_FILE": "dir::constraints.sdc",
            "SIGNOFF_SDC_FILE": "dir::constraints.sdc",
            "SYNTH_STRATEGY": "AREA 0",
            "FP_SIZING": "relative",
            "FP_CORE_UTIL": utilisation,
            # Room for the clock tree and the hold buffers.
            "PL_TARGET_DENSITY_PCT": min(utilisation + 15, 95),
        }
        if headers:
            config["VERILOG_INCLUDE_DIRS"] = [f"dir::{folder}" for folder in sorted(headers)]
        context = {
            "top": self.toplevel,
            "period_ns": period_ns,
            "tag": RUN_TAG,
            "program": ENGINES[self._require_tool_option("engine")].tool.name,
            "variant": PDK_VARIANTS[self._require_tool_option("pdk")],
        }
        self.update_config_file("config.json", json.dumps(config, indent=2) + "\n")
        for name in ("constraints.sdc", "run.sh"):
            self.update_config_file(name, render_shipped(f"librelane/{name}.j2", **context))
