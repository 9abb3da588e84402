"""What the steps share: their files in the work root, the count of cells, and their Yosys scripts."""

from collections import Counter
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.netlist import CellNetlist, read_yosys_netlist
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.rtl.templating import render_shipped
from cardioflow.tools.yosys import run_yosys

ROOT = Path()
LIBRARY = Path(workspace.LIBRARY)
HINTS = Path(workspace.HINTS)
GDS = Path(workspace.GDS)
PLACED, ROUTED, FINISHED = Path("placed.pickle"), Path("routed.pickle"), Path(workspace.DESIGN)
# The timing of the routed design, as the last round of repairs found it.
TIMED = Path("timing.pickle")


def synthesised(settings: Settings) -> CellNetlist:
    """Read the netlist that the step `map` wrote."""
    return read_yosys_netlist(Path(workspace.SYNTHESISED), settings.top, cells.load_cells(LIBRARY))


def census(netlist: CellNetlist, library: cells.Cells) -> Findings:
    """Count a netlist's cells and their area, without taps and fill."""
    counts = Counter(instance.cell for instance in netlist.instances if instance.nets)
    metrics: dict[str, float | None] = {
        "cells": counts.total(),
        "flip_flops": sum(counts[name] for name in cells.FLIP_FLOPS),
        "clock_gates": counts[cells.CLOCK_GATE],
        "cell_area_um2": round(sum(count * library[name].area_um2 for name, count in counts.items()), 1),
    }
    return Findings(metrics, details={"cell_counts": dict(counts.most_common())})


def run_script(name: str, settings: Settings, root: Path = ROOT) -> None:
    """Run the Yosys script `templates/asic/NAME.ys.j2`, with its output in the flow's log."""
    script = render_shipped(f"asic/{name}.ys.j2", top=settings.top)
    run_yosys(script, root / f"{name}.ys", program=settings.commands["yosys"], on_line=print)
