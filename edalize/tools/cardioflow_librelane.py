"""LibreLane and OpenLane 2. edalize's own `openlane` back end drives OpenLane 1."""

import json
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

from edalize.tools.edatool import Edatool
from edalize.utils import EdaCommands

from cardioflow.asic.librelane.launch import ENGINES
from cardioflow.asic.librelane.outputs import RUN_TAG
from cardioflow.asic.librelane.settings import DEFAULT_UTILISATION_PERCENT, SETTINGS_FILE, engine_config, with_paths
from cardioflow.asic.librelane.users_verilog import estimate_cell_area_um2, with_undriven_tied
from cardioflow.asic.pdk_search import PDK_VARIANTS
from cardioflow.rtl.templating import render_shipped
from cardioflow.tools import recipes


class Cardioflow_librelane(Edatool):
    """Writes `config.json`, the SDC and `run.sh`, which need nothing of cardioflow to run."""

    description = "LibreLane or OpenLane 2, from RTL to GDS"

    TOOL_OPTIONS: ClassVar[dict[str, Any]] = {
        "engine": {"type": "str", "desc": "librelane or openlane2"},
        "pdk": {"type": "str", "desc": "sky130 or gf180mcu"},
        "clock_mhz": {"type": "str", "desc": "The clock that timing must meet"},
        "utilisation_percent": {"type": "str", "desc": "Cell area over core area (default: 40)"},
        "users_design": {
            "type": "bool",
            "desc": "Tie off undriven wires, and give a tiny core a larger die",
        },
        "only_source": {"type": "str", "desc": "The one Verilog file to read, which holds the whole design"},
        "pdk_root": {"type": "str", "desc": "Root of an installed PDK (default: $PDK_ROOT)"},
        "launch": {"type": "str", "list": True, "desc": "The command that starts the engine"},
    }

    def setup(self, edam: dict[str, Any]) -> None:
        super().setup(edam)
        self.verilog = [file for file in self.files if "erilogSource" in file.get("file_type", "")]
        if only := self.tool_options.get("only_source"):
            self.verilog = [file for file in self.verilog if PurePosixPath(file["name"]).name == only]
        root = self.tool_options.get("pdk_root")
        # The engines wrap their output at 80 columns unless told of more.
        variables = ["COLUMNS=160", *([f"PDK_ROOT={root}"] if root else [])]
        self.commands = EdaCommands()
        self.commands.add(
            [
                recipes.quoted("env", *variables, "sh", "run.sh", *self.tool_options.get("launch", [])),
                recipes.stamp("engine.done"),
            ],
            ["engine.done"],
            ["config.json", "constraints.sdc", *(file["name"] for file in self.verilog)],
        )
        self.commands.set_default_target("engine.done")

    def write_config_files(self) -> None:
        pdk = self._require_tool_option("pdk")
        period_ns = round(1000 / float(self._require_tool_option("clock_mhz")), 3)
        modules = [file["name"] for file in self.verilog if not file.get("is_include_file")]
        headers = {PurePosixPath(file["name"]).parent for file in self.verilog if file.get("is_include_file")}
        paths = [Path(self.work_root, name) for name in modules]
        is_users = self.tool_options.get("users_design")
        if is_users and (tied := with_undriven_tied(self.toplevel, paths)):
            modules = [f"src/{self.toplevel}.tied.v"]
            Path(self.work_root, "src").mkdir(exist_ok=True)
            self.update_config_file(modules[0], tied)
        design = {
            "DESIGN_NAME": self.toplevel,
            "VERILOG_FILES": [f"dir::{name}" for name in modules],
            "VERILOG_INCLUDE_DIRS": [f"dir::{folder}" for folder in sorted(headers)] or None,
            "CLOCK_PORT": "clk",
            "CLOCK_PERIOD": period_ns,
            "PNR_SDC_FILE": "dir::constraints.sdc",
            "SIGNOFF_SDC_FILE": "dir::constraints.sdc",
        }

        def cell_area_um2() -> float | None:
            return estimate_cell_area_um2(self.toplevel, paths, pdk) if is_users else None

        utilisation = float(self.tool_options.get("utilisation_percent", DEFAULT_UTILISATION_PERCENT))
        config = engine_config(design, self._users_settings(), utilisation, cell_area_um2)
        context = {
            "top": self.toplevel,
            "period_ns": period_ns,
            "tag": RUN_TAG,
            "program": ENGINES[self._require_tool_option("engine")].tool.name,
            "variant": PDK_VARIANTS[pdk],
        }
        self.update_config_file("config.json", json.dumps(config, indent=2) + "\n")
        for name in ("constraints.sdc", "run.sh"):
            self.update_config_file(name, render_shipped(f"librelane/{name}.j2", **context))

    def _users_settings(self) -> dict[str, Any]:
        """Those of the target's settings file, with their paths from the work root."""
        named = (PurePosixPath(file["name"]) for file in self.files)
        if not (path := next((path for path in named if path.name == SETTINGS_FILE), None)):
            return {}
        settings = json.loads(Path(self.work_root, path).read_text())
        # The option `clock_mhz` has taken it into account, and the SDC must agree.
        settings.pop("CLOCK_PERIOD", None)
        return dict(with_paths(settings, lambda name: str(path.parent / name)))
