"""The `fpga` flow with Vivado."""

from cardioflow.errors import ToolError
from cardioflow.flows.runner import Run
from cardioflow.fpga.nextpnr_reports import DoesNotFit
from cardioflow.fpga.plan import Plan
from cardioflow.fpga.targets import vivado_target
from cardioflow.fpga.vivado_reports import ReportError, read_reports, refuse_overflow
from cardioflow.rtl.build import set_up_target
from cardioflow.rtl.library import core_name
from cardioflow.rtl.templating import render_shipped


def set_up_vivado(run: Run, plan: Plan) -> None:
    """Write the Vivado project without building it. This is edalize's work root, with a copy of every source."""
    run.step("Writing the Vivado project")
    root = set_up_target(run.core, vivado_target(run.core, plan), run.work / "fpga", run.log, run.options.supervision)
    for description in root.glob("*.eda.yml"):
        description.unlink()  # nothing reads it, and it names this machine's folders
    readme = render_shipped("fpga/vivado_readme.txt.j2", core=run.core, plan=plan, project=_project(run))
    (root / "README.txt").write_text(readme)
    run.keep("project", root, "vivado")
    for check in ("routed", "timing", "drc", "shell", "gate_level"):
        run.result.skip(check, "Set up only.")
    run.result.notes["next"] = "Copy the project folder to a machine with Vivado, and run `make` in it."


def run_vivado(run: Run, plan: Plan) -> None:
    """Build the bitstream with Vivado, and record the figures and checks from its reports."""
    result = run.result
    try:
        # The default goal would stop at negative slack, before we have the figures.
        root = run.build(vivado_target(run.core, plan), goals=["reports.done"], on_line=refuse_overflow)
    except DoesNotFit as overflow:
        result.check("routed", False, f"{overflow.message} Choose a larger part, or smaller parameters.")
        result.skip("timing", "The design does not fit.")
        return
    bitstream = root / f"{_project(run)}.bit"
    if not bitstream.is_file() or not bitstream.stat().st_size:
        raise ToolError("Vivado ended well, but wrote no bitstream.", log=run.log)
    try:
        reports = read_reports(root / "reports")
    except ReportError as error:
        raise ToolError(str(error), "This version of Vivado may lay it out in a new way.", run.log) from None

    result.metrics.update(reports.resources)
    if absent := [what for what, name in (("design", "luts"), ("core", "core_luts")) if name not in reports.resources]:
        result.notes["resources"] = f"Vivado's utilisation.rpt does not give the size of the {' or the '.join(absent)}."
    # The design's worst slack may be the divider's, which runs on the oscillator's much shorter period.
    core_slack_ns = reports.clock_slacks_ns.get("core_clock") if plan.shell.divider > 1 else reports.setup_slack_ns
    if core_slack_ns is None:
        result.notes["fmax"] = "Vivado's timing.rpt does not give the slack of core_clock."
    else:
        result.metrics["fmax_mhz"] = round(1000 / (1000 / plan.clock_mhz - core_slack_ns), 2)
    result.metrics.update(
        setup_slack_ns=reports.setup_slack_ns,
        hold_slack_ns=reports.hold_slack_ns,
        power_w=reports.power_w,
    )
    result.notes["power"] = "Vivado's estimate for the whole chip, from default switching rates."
    unrouted = reports.routing_errors
    result.check("routed", not unrouted, f"{unrouted} nets have routing errors." if unrouted else "")
    slacks = {"setup": reports.setup_slack_ns, "hold": reports.hold_slack_ns, "pulse width": reports.pulse_slack_ns}
    if missed := ", ".join(f"{name} by {-slack:g} ns" for name, slack in slacks.items() if slack < 0):
        result.check(
            "timing", False, f"At {plan.clock_mhz:g} MHz it misses {missed}. See timing.rpt, or lower --clock."
        )
    else:
        result.check("timing", True, f"Meets {plan.clock_mhz:g} MHz.")
    serious = any(violation.is_serious for violation in reports.violations)
    result.check("drc", not serious, "; ".join(map(str, reports.violations)))
    run.keep("bitstream", bitstream, f"{run.core.name}.bit")
    run.keep("constraints", next(root.rglob("pins.xdc")))
    run.keep("reports", root / "reports")


def _project(run: Run) -> str:
    return core_name(run.core).replace(":", "_")
