"""`fpga`: build a core, in its UART shell, into a bitstream."""

import os
from pathlib import Path
from typing import Literal

from cardioflow.errors import UsageError, suggest
from cardioflow.flows.fpga.program import loader_command, program_board
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, run_flow
from cardioflow.fpga.families import XC7
from cardioflow.fpga.plan import Plan, make_plan, with_converter
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.signals.options import AS_STATED, ReadOptions
from cardioflow.signals.sources import READER_LIBRARIES, recording_inputs
from cardioflow.simulation.targets import GATE_LEVEL_TOOLS, SIMULATOR_TOOLS
from cardioflow.tools.catalog import untested_versions
from cardioflow.tools.catalog.base import MAKE, YOSYS
from cardioflow.tools.catalog.fpga import VIVADO
from cardioflow.tools.tool import require

Toolchain = Literal["auto", "nextpnr", "vivado"]


def build_fpga(
    core: Core,
    part: str | None = None,
    board: str | Path | None = None,
    toolchain: Toolchain = "auto",
    *,
    clock_mhz: float | None = None,
    baud: int | None = None,
    seed: int = 1,
    gate_level: bool = False,
    recording: str | Path | None = None,
    reading: ReadOptions = AS_STATED,
    setup_only: bool = False,
    program: bool = False,
    adc: str | Path | None = None,
    options: RunOptions = DEFAULT_OPTIONS,
) -> Result:
    """Build a bitstream of a core inside the UART shell, and check it.

    Args:
        core: From `load_core`.
        part: The FPGA, such as "xc7z020".
        board: In place of `part`, a board's name or a board file.
        toolchain: "nextpnr", "vivado", or "auto" for Vivado where it is installed and fits.
        clock_mhz: The core's clock; by default the config's or the board's.
        baud: The serial line's speed; by default the board's.
        seed: nextpnr's random seed.
        gate_level: Replay minutes on the netlist, not seconds, and from any power-up state.
        recording: Replayed on the netlist; by default a synthetic one.
        reading: What the file leaves open, such as its channel, rate or unit.
        setup_only: Write Vivado's project, and do not build it.
        program: Load the bitstream into the board, if every check passes.
        adc: A converter's name or file, to make a monitor that takes its own samples.
        options: The run folder, the cache, the time limit and the required checks.

    Returns:
        The resources used, the highest clock, the checks and the bitstream. A design that does not fit fails `routed`.

    Raises:
        UsageError: The part, board or converter is unknown, or the arguments do not go together.
        MissingToolError: A needed tool is not installed.
        ToolError: A tool failed or ran out of time.
    """
    plan = make_plan(core.detector, part, str(board) if board else None, clock_mhz, baud)
    if adc is not None:
        plan = with_converter(plan, core, str(adc))
    has_input = bool(recording) or reading != AS_STATED
    if setup_only and (program or gate_level or has_input):
        raise UsageError("--setup-only builds nothing to program or to check.", "Leave out one of the options.")
    chosen, reason = _choose_toolchain(plan, toolchain, setup_only, gate_level or has_input)
    loader = loader_command(plan) if program else None
    needed = [MAKE, VIVADO] if chosen == "vivado" else [MAKE, YOSYS, *plan.part.family.tools]
    tools = [] if setup_only else require([*needed, *(GATE_LEVEL_TOOLS if gate_level else ())])
    if not setup_only:
        simulators = SIMULATOR_TOOLS["icarus"] if chosen == "vivado" and not adc else GATE_LEVEL_TOOLS
        tools += [found for tool in simulators if (found := tool.try_find()) and found not in tools]

    def work(run: Run) -> None:
        from cardioflow.flows.fpga.steps import Request, run_steps

        path = Path(recording) if recording else None
        run_steps(run, Request(plan, chosen, reason, seed, setup_only, gate_level, path, reading))
        if untested := untested_versions(tools):
            run.result.notes["versions"] = " ".join(untested)

    described = plan.board and [plan.board.name, plan.board.file.model_dump()]
    result = run_flow(
        "fpga",
        core,
        work,
        options,
        tools=tools,
        libraries=READER_LIBRARIES,
        inputs={
            "part": [plan.part.name, described],
            "clock": [plan.clock_mhz, plan.baud, repr(plan.shell)],
            "options": [chosen, reason, seed, setup_only, gate_level],
            "recording": recording_inputs(recording, reading),
        },
        variant=plan.name + ("-setup" if setup_only else "-vivado" if chosen == "vivado" else ""),
        pending=["programmed"] if loader else [],
    )
    if loader:
        program_board(loader, result, options.supervision)
    return result


def _choose_toolchain(plan: Plan, wanted: str, setup_only: bool, gate_level: bool) -> tuple[str, str]:
    """The tool chain, and for `auto` the reason."""
    part = plan.part
    if wanted not in ("auto", "nextpnr", "vivado"):
        raise UsageError(f"Unknown tool chain '{wanted}'.", suggest(wanted, ("auto", "nextpnr", "vivado")))
    if setup_only and (wanted == "nextpnr" or part.family is not XC7):
        raise UsageError(
            "--setup-only writes a folder for Vivado, which builds for AMD parts.",
            "For the open tools, `cardioflow render` writes a FuseSoC library with the target `fpga`.",
        )
    if wanted == "vivado" and part.family is not XC7:
        raise UsageError(
            f"Vivado cannot build for {part.name}, a {part.family.title} part.", "Use --toolchain nextpnr."
        )
    if wanted == "nextpnr" and not part.package:
        raise UsageError(f"The board file says that only Vivado knows {part.name}.", "Use --toolchain vivado.")
    if wanted == "vivado" or setup_only or not part.package:
        if gate_level:
            raise UsageError("A recording is replayed on Yosys's netlist, not Vivado's.", "Use --toolchain nextpnr.")
        return "vivado", ""
    if wanted == "nextpnr" or part.family is not XC7:
        return "nextpnr", ""
    if gate_level:
        return "nextpnr", "the replay needs its netlist"
    # A Vivado that the user named must be right, even though nextpnr would do.
    if VIVADO.find() if os.environ.get(VIVADO.variable) else VIVADO.try_find():
        return "vivado", "it was found"
    return "nextpnr", "Vivado was not found"
