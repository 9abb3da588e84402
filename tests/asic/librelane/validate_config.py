"""Run under an engine's own Python: PACKAGE ARGUMENTS... Checks the command line and config, with no PDK."""

import importlib
import json
import sys
from pathlib import Path
from types import ModuleType

sys.modules["libparse"] = ModuleType("libparse")  # imported by both, and used only on a PDK
package, *arguments = sys.argv[1:]
parsed = importlib.import_module(f"{package}.__main__").cli.make_context(package, arguments).params
flow = importlib.import_module(f"{package}.flows").Flow.factory.get("Classic")
configs = importlib.import_module(f"{package}.config")

variables = {variable.name: variable for variable in configs.universal_flow_config_variables}
for holder in (flow, *flow.Steps):
    variables.update({variable.name: variable for variable in holder.config_vars})
(config_file,) = parsed["config_files"]
config, _ = configs.Config.load(
    {**json.loads(Path(config_file).read_text()), "PDK": parsed["pdk"], "STD_CELL_LIBRARY": "stand_in"},
    [variable for variable in variables.values() if not variable.pdk or variable.name == "STD_CELL_LIBRARY"],
    design_dir=".",
    pdk=parsed["pdk"],
    pdk_root=parsed["pdk_root"],
    _load_pdk_configs=False,
)
print("valid:", parsed["pdk"], config["DESIGN_NAME"], float(config["CLOCK_PERIOD"]), len(config["VERILOG_FILES"]))
