"""Make an FPGA netlist simulable, by putting each cell's model in its place."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from cardioflow.fpga.families import Family
from cardioflow.rtl.build import build_target
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.library import Target
from cardioflow.rtl.templating import render_shipped
from cardioflow.tools.process import Supervision

# Yosys gives these no behaviour, so templates/fpga/block_cells.v.j2 does.
_BLOCK_CELLS = frozenset({"RAMB18E1", "RAMB36E1", "DP16KD", "MULT18X18D"})


def why_unsimulable(netlist: str) -> str:
    """Return why the netlist cannot be simulated, or "" if every cell has a model."""
    return "We have no model of two block RAMs in cascade." if ".CASCADEINA(" in netlist else ""


def with_cell_models(
    core: Core, netlist: str, cells: Iterable[str], family: Family, folder: Path, log: Path, supervision: Supervision
) -> list[SourceFile]:
    """Return simulable sources for an FPGA netlist, with each cell replaced by its model.

    Yosys expands the cells, as its models use Verilog that neither Icarus nor Verilator fully supports.
    """
    blocks = sorted(_BLOCK_CELLS.intersection(cells))
    for cell in blocks:
        netlist = netlist.replace(f"\n  {cell} ", f"\n  cardioflow_{cell} ")
    script = render_shipped("fpga/expand_cells.ys.j2", top=core.top, library=family.cell_library)
    options = {"tool": "cardioflow_yosys", "yosys_commands": script.splitlines()}
    gates = dataclasses.replace(core, sources=(SourceFile(f"{core.top}.v", netlist),), depends=())
    target = Target("expand", "Expanding cells", "generic", options, core.top)
    root = build_target(gates, target, folder, log=log, supervision=supervision)
    sources = [SourceFile(f"{core.top}.v", (root / "expanded.v").read_text())]
    if blocks:
        sources.append(SourceFile("cardioflow_block_ram.v", render_shipped("fpga/block_cells.v.j2", cells=blocks)))
    return sources
