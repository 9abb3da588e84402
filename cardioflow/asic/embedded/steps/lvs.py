"""Compare the layout with the netlist."""

from cardioflow.asic.embedded.checks.lvs import lvs_faults
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import FINISHED, GDS, LIBRARY
from cardioflow.asic.embedded.workspace import Findings


def run(_: Settings) -> Findings:
    return Findings().judged("lvs", lvs_faults(GDS, Design.load(FINISHED).netlist, LIBRARY / cells.SPICE_FILE))
