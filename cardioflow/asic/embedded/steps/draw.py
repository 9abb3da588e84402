"""Write the GDS, DEF, LEF, netlists and picture."""

from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.layout import writing as layout
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.picture import draw_layout
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import FINISHED, GDS, LIBRARY, ROUTED
from cardioflow.asic.embedded.workspace import Findings


def run(settings: Settings) -> Findings:
    design = Design.load(ROUTED)
    layout.fill_gaps(design)
    design.save(FINISHED)
    layout.write_gds(design, LIBRARY / cells.GDS_FILE, GDS)
    layout.write_def(design, Path(workspace.DEF))
    Path(workspace.NETLIST).write_text(layout.netlist_verilog(design.netlist))
    Path(workspace.POWERED_NETLIST).write_text(layout.netlist_verilog(design.netlist, powered=True))
    layout.write_lef(design, Path(workspace.LEF))
    draw_layout(GDS, Path(workspace.PICTURE))
    return Findings()
