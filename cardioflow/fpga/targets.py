"""The FuseSoC targets that build a core, in its shell, for an FPGA."""

from cardioflow.fpga.families import XC7
from cardioflow.fpga.plan import DEFAULT_PART, Plan, make_plan
from cardioflow.fpga.shell import TOP, top_file
from cardioflow.fpga.xilinx.processor import processor_files
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.library import Target
from cardioflow.rtl.templating import render_shipped


def fpga_target(core: Core) -> Target:
    """Return a rendered library's target `fpga`: for the detector's `fpga:` section, or else the default part."""
    named = core.detector.fpga.part or core.detector.fpga.board
    plan = make_plan(core.detector, None if named else DEFAULT_PART)
    return nextpnr_target(core, plan) if plan.part.package else vivado_target(core, plan)


def nextpnr_target(core: Core, plan: Plan, *, seed: int = 1, judge_timing: bool = True) -> Target:
    """Return the target that builds a bitstream with Yosys and nextpnr.

    Without `judge_timing`, a timing violation does not fail the build, and the caller must look in the report.
    """
    flags = ["--freq", f"{plan.clock_mhz:g}", "--seed", str(seed)]
    if not judge_timing:
        flags.append("--timing-allow-fail")
    if not plan.pins:
        flags.append(f"--{plan.part.family.constraints.lower()}-allow-unconstrained")
    options = {"yosys_commands": _synthesis(core, plan), "part": plan.part.name, "nextpnr_options": flags}
    files = (*_top_files(core, plan), _constraints(plan, vivado=False))
    return Target("fpga", f"Bitstream for {plan.name}", "cardioflow_nextpnr", options, TOP, files, plan.shell.cores)


def synthesis_target(core: Core, plan: Plan) -> Target:
    """The first step of `nextpnr_target` alone, which needs no tool but Yosys."""
    options = {"tool": "cardioflow_yosys", "yosys_commands": _synthesis(core, plan)}
    return Target("fpga_size", "Synthesis", "generic", options, TOP, _top_files(core, plan), plan.shell.cores)


def vivado_target(core: Core, plan: Plan) -> Target:
    """Return the target that builds a bitstream with Vivado."""
    files = (*_top_files(core, plan), _constraints(plan, vivado=True))
    options = {"part": plan.part.name}
    return Target("fpga", f"Vivado for {plan.name}", "cardioflow_vivado", options, TOP, files, plan.shell.cores)


def _top_files(core: Core, plan: Plan) -> tuple[SourceFile, ...]:
    processor = processor_files(plan.part)
    return (*processor, top_file(core, plan.shell, bool(processor)))


def _synthesis(core: Core, plan: Plan) -> list[str]:
    command = plan.part.family.synthesis + (" -dsp" if plan.part.device == "ice40up5k" else "")
    xc7 = plan.part.family is XC7
    return render_shipped("fpga/synthesis.ys.j2", command=command, top=TOP, core=core.top, xc7=xc7).splitlines()


def _constraints(plan: Plan, vivado: bool) -> SourceFile:
    kind = plan.part.family.constraints
    name = f"pins.{kind.lower()}"
    return SourceFile(name, render_shipped(f"fpga/{name}.j2", plan=plan, vivado=vivado), kind)
