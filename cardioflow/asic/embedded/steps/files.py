"""What the steps read and leave in the work root."""

from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.netlist import Netlist, read_yosys_netlist
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import Settings

ROOT = Path()
LIBRARY = Path(workspace.LIBRARY)
HINTS = Path(workspace.HINTS)
GDS = Path(workspace.GDS)
PLACED, ROUTED, FINISHED = Path("placed.pickle"), Path("routed.pickle"), Path(workspace.DESIGN)
# The timing of the routed design, as the last round of repairs found it.
TIMED = Path("timing.pickle")


def synthesised(settings: Settings) -> Netlist:
    return read_yosys_netlist(Path(workspace.SYNTHESISED), settings.top, cells.load_cells(LIBRARY))
