"""Keeps the module paths of earlier releases importable, as aliases of the modules that replaced them."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

_PREFIX = "cardioflow."
# A package's entry also moves those of its modules that have no entry of their own.
MOVES = {
    "asic.embedded.census": "asic.embedded.steps.common",
    "asic.embedded.gating.apply": "asic.embedded.steps.synthesis",
    "asic.embedded.steps.antenna": "asic.embedded.steps.checks",
    "asic.embedded.steps.draw": "asic.embedded.steps.layout",
    "asic.embedded.steps.drc": "asic.embedded.steps.checks",
    "asic.embedded.steps.equivalence": "asic.embedded.steps.checks",
    "asic.embedded.steps.files": "asic.embedded.steps.common",
    "asic.embedded.steps.library": "asic.embedded.steps.synthesis",
    "asic.embedded.steps.lvs": "asic.embedded.steps.checks",
    "asic.embedded.steps.map": "asic.embedded.steps.synthesis",
    "asic.embedded.steps.place": "asic.embedded.steps.layout",
    "asic.embedded.steps.route": "asic.embedded.steps.layout",
    "asic.embedded.steps.tile": "asic.embedded.steps.checks",
    "asic.embedded.steps.timing": "asic.embedded.steps.checks",
    "asic.embedded.steps.verdict": "asic.embedded.steps.checks",
    "asic.embedded.yosys": "asic.embedded.steps.common",
    "asic.tiny_tapeout.advice": "asic.embedded.steps.layout",
    "cli.database_options": "cli.options",
    "config.json_schema": "config.schema",
    "cores": "rtl",
    "flows.asic_embedded": "flows.asic.embedded",
    "flows.asic_librelane": "flows.asic.librelane",
    "flows.evaluate_record": "flows.evaluate.record",
    "flows.evaluate_summary": "flows.evaluate.summary",
    "flows.fpga.netlist": "flows.fpga.steps",
    "flows.fpga_nextpnr": "flows.fpga.nextpnr",
    "flows.fpga_program": "flows.fpga.program",
    "flows.fpga_shell": "flows.fpga.shell",
    "flows.fpga_vivado": "flows.fpga.vivado",
    "flows.preloading": "flows.runner",
    "flows.sweep_measures": "flows.sweep.measures",
    "flows.sweep_points": "flows.sweep.points",
    "flows.sweep_summary": "flows.sweep.summary",
    "flows.synth": "flows.asic.synth",
    "librelane": "asic.librelane",
    "signals.tables.headings": "signals.tables.layout",
    "signals.tables.long_cells": "signals.tables.labelled",
    "sky130": "asic.embedded",
    "sky130.activity": "asic.embedded.analysis.activity",
    "sky130.antenna": "asic.embedded.checks.antenna",
    "sky130.buffering": "asic.embedded.layout.buffering",
    "sky130.cell_extraction": "asic.embedded.checks.cell_extraction",
    "sky130.cell_models": "asic.embedded.pdk.cell_models",
    "sky130.cell_views": "asic.embedded.pdk.cell_views",
    "sky130.cells": "asic.embedded.pdk.cells",
    "sky130.closure": "asic.embedded.layout.closure",
    "sky130.congestion": "asic.embedded.layout.congestion",
    "sky130.design": "asic.embedded.layout.design",
    "sky130.diodes": "asic.embedded.layout.diodes",
    "sky130.drc": "asic.embedded.checks.drc",
    "sky130.extraction": "asic.embedded.checks.extraction",
    "sky130.floorplan": "asic.embedded.layout.floorplan",
    "sky130.foundry": "asic.embedded.pdk.foundry",
    "sky130.geometry": "asic.embedded.layout.geometry",
    "sky130.layout": "asic.embedded.layout.writing",
    "sky130.liberty": "asic.embedded.pdk.liberty",
    "sky130.library": "asic.embedded.pdk.library",
    "sky130.lvs": "asic.embedded.checks.lvs",
    "sky130.parasitics": "asic.embedded.analysis.parasitics",
    "sky130.pdk": "asic.embedded.pdk.install",
    "sky130.picture": "asic.embedded.layout.picture",
    "sky130.pin_access": "asic.embedded.pdk.pin_access",
    "sky130.placement": "asic.embedded.layout.placement",
    "sky130.placer": "asic.embedded.layout.placer",
    "sky130.power": "asic.embedded.analysis.power",
    "sky130.routing": "asic.embedded.layout.routing",
    "sky130.technology": "asic.embedded.pdk.technology",
    "sky130.timing": "asic.embedded.analysis.timing",
    "tools.newer_debian": "tools.xray",
    "xilinx": "fpga.xilinx",
}


def new_path(name: str) -> str | None:
    """Return the current path of the module `name`, or None if it has not moved."""
    if not name.startswith(_PREFIX):
        return None
    path = name.removeprefix(_PREFIX)
    if path in MOVES:
        return _PREFIX + MOVES[path]
    package, _, module = name.rpartition(".")
    parent = new_path(package)
    return parent and f"{parent}.{module}"


class MovedModules:
    """The finder and loader of the old paths."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Return a spec for an old module path, or None if it has not moved."""
        new = new_path(name)
        found = importlib.util.find_spec(new) if new else None
        if not found:
            return None
        is_package = found.submodule_search_locations is not None
        return ModuleSpec(name, self, origin=found.origin, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave the creation of the module to the import system."""
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Import the moved module, and register it under its old path."""
        moved = importlib.import_module(str(new_path(module.__name__)))
        if not hasattr(moved, "__path__") or "." in module.__name__.removeprefix(_PREFIX):
            sys.modules[module.__name__] = moved
        # An old top-level package stays a separate empty module, or `sky130.pdk` would replace the new package of that
        # name.

    def get_code(self, name: str) -> CodeType:
        """Return code that runs the moved module. `python -m` needs it, which Makefiles of earlier releases use."""
        return compile(f"import runpy; runpy.run_module({new_path(name)!r}, run_name='__main__')", name, "exec")
