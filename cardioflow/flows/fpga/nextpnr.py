"""The `fpga` flow with open tools."""

from pathlib import Path

from cardioflow.errors import ToolError
from cardioflow.flows.runner import Run
from cardioflow.fpga.families import XC7
from cardioflow.fpga.nextpnr_reports import (
    Clock,
    DoesNotFit,
    describe_path,
    read_report,
    resource_counts,
    watch_nextpnr,
)
from cardioflow.fpga.plan import DEFAULT_PART, Plan, make_plan
from cardioflow.fpga.targets import nextpnr_target, synthesis_target
from cardioflow.fpga.xilinx.untimed_paths import slowest_untimed_path
from cardioflow.rtl.build import build_target
from cardioflow.rtl.core import Core
from cardioflow.storage.cache import scratch_folder
from cardioflow.tools.catalog.base import MAKE, YOSYS
from cardioflow.tools.process import UNSUPERVISED, Supervision
from cardioflow.tools.tool import require

SIZING_TOOLS = (MAKE, YOSYS)


def core_size(core: Core, part: str = DEFAULT_PART, supervision: Supervision = UNSUPERVISED) -> dict[str, float]:
    """Synthesise the core for an FPGA, and return its size.

    The keys are `core_luts`, `core_ffs`, `core_dsps` and `core_brams`, as a full build gives them.
    """
    plan, tools = make_plan(core.detector, part), require(SIZING_TOOLS)
    with scratch_folder() as folder:
        try:
            root = build_target(
                core, synthesis_target(core, plan), folder, log=folder / "log", tools=tools, supervision=supervision
            )
        except ToolError as error:
            error.log = None  # it is deleted with the folder
            raise
        counts = resource_counts(root / "cells.json", plan.part.family, core.top)
    return {name: count for name, count in counts.items() if name.startswith("core_")}


def synthesise_for(run: Run, plan: Plan, seed: int) -> Path:
    """Run synthesis, the first step of `run_nextpnr`. Returns the folder that holds the netlist."""
    return run.build(nextpnr_target(run.core, plan, seed=seed, judge_timing=False), ["yosys.done"])


def run_nextpnr(run: Run, plan: Plan, seed: int) -> None:
    """Place, route and pack the design with the open tools, and record its resources, checks and bitstream."""
    core, result, family = run.core, run.result, plan.part.family
    target = nextpnr_target(core, plan, seed=seed, judge_timing=False)
    root = run.work / target.name / "run"
    try:
        run.build(target, on_line=watch_nextpnr)
    except DoesNotFit as overflow:
        result.check("routed", False, f"{overflow.message} Choose a larger part, or smaller parameters.")
    else:
        result.check("routed", True)
    result.metrics.update(resource_counts(root / "cells.json", family, core.top))
    run.keep("netlist", root / "core_netlist.v", f"{core.top}_netlist.v")
    if result.status == "failed":
        result.metrics["fmax_mhz"] = None
        result.skip("timing", "The design does not fit.")
        return

    _judge_timing(run, plan, root)
    if family is XC7:
        result.check("readback", True, (root / "readback.txt").read_text())
        run.keep("fasm", root / "design.fasm", f"{core.name}.fasm")
    run.keep("bitstream", root / f"design.{family.bitstream_suffix}", f"{core.name}.{family.bitstream_suffix}")
    run.keep("constraints", next(root.rglob("pins.*")))
    run.keep("report", root / "report.json", "nextpnr_report.json")


def _judge_timing(run: Run, plan: Plan, root: Path) -> None:
    result = run.result
    clocks, result.details["utilisation"] = read_report(root / "report.json")
    if not clocks:
        raise ToolError("nextpnr reported no clock.", log=run.log)
    # With a divider, the oscillator's few flip-flops are a clock of their own, with another constraint.
    main = min(clocks, key=lambda clock: abs(clock.wanted_mhz - plan.clock_mhz))
    untimed = slowest_untimed_path(root) if plan.part.family is XC7 else None
    if untimed and 1000 / untimed.delay_ns < main.achieved_mhz:
        main = Clock(1000 / untimed.delay_ns, main.wanted_mhz, describe_path(untimed.delay_ns, untimed.signals))
    worst = min([main, *clocks], key=lambda clock: clock.achieved_mhz / clock.wanted_mhz)
    result.metrics["fmax_mhz"] = round(main.achieved_mhz, 2)
    result.details["slowest_path"] = main.slowest
    if worst.achieved_mhz >= worst.wanted_mhz:
        result.check("timing", True, f"Meets {plan.clock_mhz:g} MHz.")
        return
    result.check(
        "timing",
        False,
        f"Reaches {worst.achieved_mhz:.1f} MHz of the {worst.wanted_mhz:.4g} MHz wanted. The slowest path takes "
        f"{worst.slowest}. Shorten it, lower --clock, or try another --seed.",
    )
