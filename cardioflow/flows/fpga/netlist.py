"""Replay a recording on the netlist that Yosys made for an FPGA."""

from pathlib import Path

from cardioflow.flows.gate_level import Replayed, check_briefly, check_gate_level, excerpt_of
from cardioflow.flows.runner import Run
from cardioflow.fpga.cell_models import why_unsimulable, with_cell_models
from cardioflow.fpga.nextpnr_reports import cell_types
from cardioflow.fpga.plan import Plan
from cardioflow.simulation.targets import SIMULATOR_TOOLS


def check_netlist(run: Run, plan: Plan, root: Path, replayed: Replayed, is_long: bool) -> None:
    """`root` holds what synthesis wrote."""
    netlist, cells = (root / "core_netlist.v").read_text(), cell_types(root / "cells.json", run.core.top)
    if not {tool.name for tool in SIMULATOR_TOOLS["verilator"]} <= {tool.name for tool in run.tools}:
        run.result.skip("gate_level", "Replaying the netlist needs Verilator. Run `cardioflow tools install`.")
    elif reason := why_unsimulable(netlist):
        run.result.skip("gate_level", reason)
    else:
        family, supervision = plan.part.family, run.options.supervision
        sources = with_cell_models(run.core, netlist, cells, family, run.work / "expand", run.log, supervision)
        if is_long:
            check_gate_level(run, sources, excerpt_of(run, replayed))
        else:
            check_briefly(run, sources, replayed)
