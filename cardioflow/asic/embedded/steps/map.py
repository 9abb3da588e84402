"""Gate the clocks, and map the design to cells."""

import json
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.census import census
from cardioflow.asic.embedded.gating.apply import gate_clocks
from cardioflow.asic.embedded.gating.circuit import name_registers
from cardioflow.asic.embedded.logic.generic import load_module
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.asic.embedded.pdk.cells import load_cells
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import HINTS, LIBRARY, ROOT, synthesised
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.asic.embedded.yosys import run_script


def run(settings: Settings) -> Findings:
    module = load_module(Path(workspace.GENERIC), settings.top)
    hints = Hints(name_registers(module))
    note = gate_clocks(module, hints) if settings.clock_gating else "Turned off."
    hints.save(HINTS)
    Path("gated.json").write_text(json.dumps({"modules": {settings.top: module.module}}))
    run_script("mapping", settings, ROOT)
    findings = census(synthesised(settings), load_cells(LIBRARY))
    findings.notes["clock_gating"] = note
    return findings
