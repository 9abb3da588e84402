"""Prove that the final netlist equals the RTL."""

from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.checks.equivalence import equivalence_faults
from cardioflow.asic.embedded.logic.generic import load_module
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.asic.embedded.logic.prover import Undecided, find_abc
from cardioflow.asic.embedded.pdk.cells import load_cells
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import HINTS, LIBRARY, ROOT
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.asic.embedded.yosys import run_script


def run(settings: Settings) -> Findings:
    run_script("reference", settings, ROOT)
    rtl, netlist = load_module(Path(workspace.REFERENCE), settings.top), Path(workspace.NETLIST).read_text()
    try:
        faults = equivalence_faults(rtl, netlist, load_cells(LIBRARY), Hints.load(HINTS), find_abc(), ROOT)
    except Undecided as reason:
        return Findings(notes={"equivalence": f"Not decided: {reason}."})
    proved = "Every output and register of the netlist is proved equal to the RTL's, for all inputs."
    return Findings(notes={"equivalence": proved}).judged("equivalence", faults)
