"""The steps of `asic` on LibreLane or OpenLane 2."""

import json
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cardioflow.asic.embedded.layout.picture import draw_layout
from cardioflow.asic.embedded.pdk.cell_models import with_models
from cardioflow.asic.librelane import metrics
from cardioflow.asic.librelane.first_error import STEP_STARTED, first_error, last_step
from cardioflow.asic.librelane.launch import Launch, stop_container
from cardioflow.asic.librelane.outputs import RUN_TAG, Outputs, find_reports, read_outputs
from cardioflow.errors import ExitStatusError, MissingToolError, ToolError
from cardioflow.flows import gate_level
from cardioflow.flows.runner import Run
from cardioflow.rtl.build import set_up_target
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.library import Target
from cardioflow.signals.options import ReadOptions

_LAYOUT_CHECKS = ("routed", "drc", "lvs", "antenna", "timing")
_WHOLE_RUN = "engine-run"
_CONTAINER = re.compile(r" run --rm --name ([\w-]+) ")
_OTHER_CELLS = re.compile(r"^\s*(sky130_fd_sc_(?!hd__)[a-z]+)__", re.M)


def run_steps(
    run: Run,
    target: Target,
    launch: Launch,
    recording: Path | None,
    reading: ReadOptions,
    no_replay: str,
    why: str,
    failed_run: Path,
) -> None:
    """Run the engine, judge its layout and replay its netlist.

    `no_replay` says why the netlist cannot be replayed, if it cannot. After an error, which leaves no result to hold
    it, the engine's folder goes to `failed_run`.
    """
    excerpt = None if no_replay else _choose_excerpt(run, target, recording, reading)
    root = set_up_target(run.core, target, run.work / target.name, run.log, run.options.supervision)
    shutil.rmtree(failed_run, ignore_errors=True)
    _describe(run, target, why)
    run.result.details["launch"] = launch.way
    try:
        outputs = _run(run, target, launch, root / "runs" / RUN_TAG)
        _collect(run, outputs, root / "runs" / RUN_TAG)
        if excerpt:
            _replay(run, excerpt)
        else:
            run.result.skip("gate_level", no_replay)
    except ToolError as error:
        with suppress(OSError):
            shutil.move(root, failed_run)
            error.message = _relocated(error.message, root, failed_run)
            error.hint = f"{error.hint} The engine's whole run is in {failed_run}.".lstrip()
        raise
    if run.result.status == "failed":
        run.keep("engine_run", root, _WHOLE_RUN)
        run.result.notes.update(
            {name: _relocated(note, root, Path(_WHOLE_RUN)) for name, note in run.result.notes.items()}
        )


def set_up(run: Run, target: Target, why: str) -> None:
    """Write the engine's folder without running it, and mark the layout checks as skipped."""
    root = set_up_target(run.core, target, run.work, run.log, run.options.supervision)
    for name in ("Makefile", "config.json", "constraints.sdc", "run.sh", "src"):
        run.keep("config" if name == "config.json" else "folder", root / name)
    run.result.artifacts["folder"] = Path()
    for check in (*_LAYOUT_CHECKS, "gate_level"):
        run.result.skip(check, "Only set up; `sh run.sh` in the folder runs the engine.")
    _describe(run, target, why)


def _choose_excerpt(run: Run, target: Target, recording: Path | None, reading: ReadOptions) -> gate_level.ReplayExcerpt:
    """Choose the excerpt to replay.

    With no model, the reference is the Verilog as written, or as elaborated where Verilator refuses that too.
    """
    try:
        return gate_level.choose_excerpt(run, recording, reading)
    except ToolError:
        if not (elaborated := tuple(file for file in target.files if file.name == target.options.get("only_source"))):
            raise
    core = replace(run.core, sources=elaborated, depends=())
    return gate_level.choose_excerpt(replace(run, core=core), recording, reading)


def _describe(run: Run, target: Target, why: str) -> None:
    result, options, asic = run.result, target.options, run.core.detector.asic
    result.notes["engine"] = why or target.description
    result.details.update(engine=options["engine"], pdk=options["pdk"], clock_mhz=float(options["clock_mhz"]))
    if asic.clock_gating is not False:
        # It is on by default, but a warning only to those who asked for it.
        result.notes["warning_clock_gating" if asic.clock_gating else "clock_gating"] = (
            f"asic.clock_gating is ignored: it is for the embedded engine, not {target.description}."
        )
    if asic.utilisation_percent:
        result.notes["warning_utilisation"] = (
            "asic.utilisation_percent is ignored: it is for the embedded engine. "
            f"For {target.description}, set FP_CORE_UTIL in asic.engine_settings."
        )
    run.keep_rtl()


def _run(run: Run, target: Target, launch: Launch, folder: Path) -> Outputs:
    """Run the engine, and record the check `engine`. An error is raised only if it left nothing to judge."""
    console, containers = [], []

    def watch(line: str) -> None:
        console.append(line)
        if step := STEP_STARTED.search(line):
            run.step(step[1])
        elif container := _CONTAINER.search(line):
            containers.append(container[1])

    run.step(f"Starting {target.description} ({launch.way})")
    try:
        run.build(target, on_line=watch)
    except BaseException as error:
        for name in containers:
            stop_container(launch, name)
        if not isinstance(error, ToolError):
            raise
        # A run that was stopped or killed already has its cause in the message.
        if isinstance(error, ExitStatusError) and (cause := first_error(folder, console)):
            error.message = cause.message(target.description)
        # The engines finish the layout before they fail on their own checks, and the figures say why.
        if not (outputs := read_outputs(folder)) or "gds" not in outputs.views:
            raise
        run.result.check("engine", False, error.message)
        return outputs
    if not (outputs := read_outputs(folder)):
        raise ToolError("The engine ended without a readable final/metrics.json.", log=run.log)
    if "gds" in outputs.views:
        run.result.check("engine", True)
    else:
        after = f" after the step {step}" if (step := last_step(folder)) else ""
        run.result.check("engine", False, f"{target.description} ended{after} without a GDS.")
    return outputs


def _collect(run: Run, outputs: Outputs, folder: Path) -> None:
    result, reports = run.result, find_reports(folder)
    for artifact, path in outputs.views.items():
        run.keep(artifact, path)
    (run.work / "metrics.json").write_text(json.dumps(outputs.metrics, indent=2) + "\n")
    run.keep("engine_metrics", run.work / "metrics.json")
    for name, path in reports.files.items():
        run.keep("reports", path, f"reports/{name}")
    if reports.files:
        result.artifacts["reports"] = Path("reports")
    result.artifacts.update({artifact: Path("reports", name) for artifact, name in reports.main.items()})
    if "gds" not in outputs.views:
        # Whatever figures there are by then are not those of a finished layout.
        for check in _LAYOUT_CHECKS:
            result.skip(check, "There is no layout.")
        return

    figures = metrics.finite_figures(outputs.metrics)
    result.metrics.update(ours := metrics.our_metrics(figures))
    for check, finding in metrics.findings(figures).items():
        if finding.passed is None:
            result.skip(check, finding.note)
        else:
            result.check(check, finding.passed, finding.note)
    if warning := metrics.limits_warning(ours):
        result.notes["warning_limits"] = warning
    result.notes["power"] = "The engine's own estimate, at the constrained clock and its default activity."
    if "layout_png" not in outputs.views and result.details["pdk"] == "sky130":
        try:
            draw_layout(outputs.views["gds"], run.work / "layout.png")
        except RuntimeError as error:
            raise ToolError(f"The engine's GDS cannot be read: {error}", log=run.log) from None
        run.keep("layout_png", run.work / "layout.png")


def _replay(run: Run, excerpt: gate_level.ReplayExcerpt) -> None:
    if "netlist" not in run.result.artifacts:
        run.result.skip("gate_level", "The engine wrote no netlist.")
        return
    text = run.files[str(run.result.artifacts["netlist"])].read_text()
    if other := _OTHER_CELLS.search(text):
        run.result.skip("gate_level", f"cardioflow has no simulation models of the {other[1]} cells.")
        return
    try:
        netlist, models = with_models(text)
    except MissingToolError as error:
        run.result.skip("gate_level", error.message)
        return
    gate_level.check_gate_level(run, [SourceFile("cells.v", models), SourceFile("netlist.v", netlist)], excerpt)


def _relocated(message: str, root: Path, kept: Path) -> str:
    """Rewrite the engine's paths in `message`, absolute or relative to `root`, to point into `kept`."""
    ways = "|".join(re.escape(f"{path}/") for path in (root, root.resolve()))
    return re.sub(rf"{ways}|(?<![\w/.-])(?=runs/{RUN_TAG}/)", lambda _: f"{kept}/", message)
