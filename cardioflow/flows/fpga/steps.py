"""The steps of `fpga`."""

from dataclasses import dataclass
from pathlib import Path

from cardioflow.flows.fpga.nextpnr import run_nextpnr
from cardioflow.flows.fpga.shell import checking_shell
from cardioflow.flows.fpga.vivado import run_vivado, set_up_vivado
from cardioflow.flows.gate_level import choose_excerpt
from cardioflow.flows.runner import Run
from cardioflow.fpga.plan import Plan
from cardioflow.result import Result
from cardioflow.signals.options import ReadOptions


@dataclass(frozen=True)
class Request:
    plan: Plan
    toolchain: str
    why_toolchain: str
    seed: int
    setup_only: bool
    gate_level: bool
    recording: Path | None
    reading: ReadOptions


def run_steps(run: Run, request: Request) -> None:
    plan = request.plan
    _describe(run.result, plan, request.toolchain, request.why_toolchain)
    excerpt = choose_excerpt(run, request.recording, request.reading) if request.gate_level else None
    if request.setup_only:
        set_up_vivado(run, plan)
    else:
        with checking_shell(run, plan.shell):
            run_vivado(run, plan) if request.toolchain == "vivado" else run_nextpnr(run, plan, request.seed, excerpt)
    if "gate_level" not in run.result.checks:
        why = "The design does not fit." if request.gate_level else "Ask for it with --gate-level."
        run.result.skip("gate_level", why)
    run.keep_rtl()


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
