"""Extract the wires, and check timing."""

import json
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.parasitics import extract_parasitics
from cardioflow.asic.embedded.analysis.timing import judge_timing, time_corners
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import FINISHED, ROOT
from cardioflow.asic.embedded.workspace import Findings, collect_findings


def run(settings: Settings) -> Findings:
    if not collect_findings(ROOT).checks["routed"]:
        return Findings(notes={"timing": "The routing is incomplete."})
    design = Design.load(FINISHED)
    networks = extract_parasitics(design)
    Path(workspace.WIRE_LOADS).write_text(json.dumps({net: wire.total_ff / 1000 for net, wire in networks.items()}))
    return judge_timing(time_corners(ROOT, design, networks, settings), settings)
