"""Extract the wires, and judge the timing."""

import json
import pickle
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.parasitics import extract_parasitics
from cardioflow.asic.embedded.analysis.timing import judge_timing
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import FINISHED, ROOT, TIMED
from cardioflow.asic.embedded.workspace import Findings, collect_findings


def run(settings: Settings) -> Findings:
    if not collect_findings(ROOT).checks["routed"]:
        # These are of an earlier try.
        for name in (workspace.SPEF, workspace.SDC, workspace.TIMING_REPORT):
            Path(name).unlink(missing_ok=True)
        return Findings(notes={settings.timing_check: "The routing is incomplete."})
    networks = extract_parasitics(Design.load(FINISHED))
    Path(workspace.WIRE_LOADS).write_text(json.dumps({net: wire.total_ff / 1000 for net, wire in networks.items()}))
    if "sta" not in settings.commands:
        reason = "Hold was neither checked nor repaired, as OpenSTA is missing. Run `cardioflow tools install asic`."
        return Findings(notes={settings.timing_check: reason})
    return judge_timing(pickle.loads(TIMED.read_bytes()), settings)
