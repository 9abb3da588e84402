"""The steps of `fpga`."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cardioflow.flows.fpga.adc import check_adc, describe_monitor
from cardioflow.flows.fpga.nextpnr import run_nextpnr, synthesise_for
from cardioflow.flows.fpga.shell import check_shell
from cardioflow.flows.fpga.vivado import run_vivado, set_up_vivado
from cardioflow.flows.gate_level import FittedRecording, check_briefly, check_gate_level, excerpt_of, samples_of
from cardioflow.flows.runner import Run
from cardioflow.flows.side_job import side_job
from cardioflow.fpga.cell_models import why_unsimulable, with_cell_models
from cardioflow.fpga.nextpnr_reports import cell_types
from cardioflow.fpga.plan import Plan
from cardioflow.result import Result
from cardioflow.signals.options import ReadOptions
from cardioflow.simulation.targets import SIMULATOR_TOOLS


@dataclass(frozen=True)
class Request:
    """The resolved options of one `fpga` run."""

    plan: Plan
    toolchain: str
    why_toolchain: str
    seed: int
    setup_only: bool
    gate_level: bool
    recording: Path | None
    reading: ReadOptions


def run_steps(run: Run, request: Request) -> None:
    """Build the bitstream with the chosen tool chain while simulating the shell, or only write the Vivado project."""
    plan = request.plan
    _describe(run.result, plan, request.toolchain, request.why_toolchain)
    if plan.shell.monitor:
        describe_monitor(run, plan)
    if request.setup_only:
        set_up_vivado(run, plan)
        run.result.skip("gate_level", "Nothing was synthesised.")
        if plan.shell.monitor:
            run.result.skip("adc", "Set up only.")
    else:
        replayed = samples_of(run.core, request.recording, request.reading)
        check = partial(check_adc, replayed=replayed) if plan.shell.monitor else check_shell
        with side_job(run, "shell", "Simulating the UART shell", partial(check, shell=plan.shell)):
            if request.toolchain == "vivado":
                run_vivado(run, plan)
                run.result.skip("gate_level", "Only Yosys's netlist can be replayed. Use --toolchain nextpnr.")
            else:
                _run_open_tools(run, request, replayed)
    run.keep_rtl()


def _run_open_tools(run: Run, request: Request, replayed: FittedRecording) -> None:
    root = synthesise_for(run, request.plan, request.seed)
    replay = partial(check_netlist, plan=request.plan, root=root, replayed=replayed, is_long=request.gate_level)
    with side_job(run, "gate_level", "Replaying the recording on the netlist", replay) as give_up:
        run_nextpnr(run, request.plan, request.seed)
        if run.result.checks["routed"] == "failed":
            give_up()
            run.result.skip("gate_level", "The design does not fit.")


def _describe(result: Result, plan: Plan, toolchain: str, reason: str) -> None:
    board = plan.board
    result.details.update(
        part=plan.part.name,
        board=board and board.name,
        toolchain=toolchain,
        pins=dict(plan.pins),
        clock_mhz=plan.clock_mhz,
        running_mhz=plan.running_mhz,
        baud=plan.baud,
    )
    if reason:
        result.notes["toolchain"] = f"{toolchain}, as {reason}."
    if not board:
        result.notes["warning"] = f"{plan.pins_note} Give --board for a bitstream to load."
        return
    clock = f"{plan.running_mhz:.4g} MHz"
    if plan.shell.divider > 1:
        clock += f" ({plan.oscillator_mhz:g} MHz / {plan.shell.divider})"
    line = f"{plan.baud} baud" + (f" through {board.file.serial}" if board.file.serial else "")
    result.notes["board"] = f"{board.file.description or board.name}: {plan.part.name} at {clock}; {line}."


def check_netlist(run: Run, plan: Plan, root: Path, replayed: FittedRecording, is_long: bool) -> None:
    """Replay a recording on the synthesised netlist, and record the check `gate_level`.

    `root` holds what synthesis wrote.
    """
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
