"""The steps of `asic` on LibreLane or OpenLane 2."""

import re
from pathlib import Path

from cardioflow.asic.embedded.layout.picture import draw_layout
from cardioflow.asic.embedded.pdk.cell_models import with_models
from cardioflow.asic.librelane import metrics
from cardioflow.asic.librelane.launch import Launch, stop_container
from cardioflow.errors import MissingToolError, ToolError
from cardioflow.flows import gate_level
from cardioflow.flows.runner import Run
from cardioflow.rtl.build import set_up_target
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.library import Target
from cardioflow.signals.options import ReadOptions

_CHECKS = ("routed", "drc", "lvs", "antenna", "timing", "gate_level")
_VIEWS = {
    "gds": "gds/*.gds",
    "def": "def/*.def",
    "netlist": "nl/*.nl.v",
    "lef": "lef/*.lef",
    "layout_png": "render/*.png",
}
_STEP = re.compile(r"Running '([\w.-]+)'")
_CONTAINER = re.compile(r" run --rm --name ([\w-]+) ")


def run_steps(
    run: Run, target: Target, launch: Launch, recording: Path | None, reading: ReadOptions, no_replay: str, why: str
) -> None:
    """`no_replay` says why the netlist cannot be replayed, if it cannot."""
    excerpt = None if no_replay else gate_level.choose_excerpt(run, recording, reading)
    _run(run, target, launch, why)
    if excerpt:
        _replay(run, excerpt)
    else:
        run.result.skip("gate_level", no_replay)


def _describe(run: Run, target: Target, why: str) -> None:
    run.result.notes["engine"] = why or target.description
    settings = target.options
    run.result.details.update(engine=settings["engine"], pdk=settings["pdk"], clock_mhz=float(settings["clock_mhz"]))
    run.keep_rtl()


def set_up(run: Run, target: Target, why: str) -> None:
    root = set_up_target(run.core, target, run.work, run.log, run.options.supervision)
    for name in ("Makefile", "config.json", "constraints.sdc", "run.sh", "src"):
        run.keep("config" if name == "config.json" else "folder", root / name)
    run.result.artifacts["folder"] = Path()
    for check in _CHECKS:
        run.result.skip(check, "Only set up; `sh run.sh` in the folder runs the engine.")
    _describe(run, target, why)


def _run(run: Run, target: Target, launch: Launch, why: str) -> None:
    containers = []

    def watch(line: str) -> None:
        if step := _STEP.search(line):
            run.step(step[1])
        elif container := _CONTAINER.search(line):
            containers.append(container[1])

    run.step(f"Starting {target.description} ({launch.way})")
    final = run.work / target.name / "run" / "runs" / "cardioflow" / "final"
    try:
        run.build(target, on_line=watch)
        run.result.check("engine", True)
    except BaseException as error:
        for name in containers:
            stop_container(launch, name)
        # LibreLane finishes the layout before it fails on its own checks, and the figures say why.
        if not (isinstance(error, ToolError) and (final / "metrics.json").exists()):
            raise
        run.result.check("engine", False)
        why = error.message
    _describe(run, target, why)
    _collect(run, final)
    run.result.details["launch"] = launch.way


def _collect(run: Run, final: Path) -> None:
    result = run.result
    try:
        figures = metrics.read_figures(final / "metrics.json")
    except ToolError as error:
        raise ToolError(error.message, log=run.log) from None
    for artifact, pattern in _VIEWS.items():
        for path in sorted(final.glob(pattern))[:1]:
            run.keep(artifact, path)
    if "gds" not in result.artifacts:
        raise ToolError("The engine ended without a GDS in final/gds.", log=run.log)
    run.keep("engine_metrics", final / "metrics.json")
    result.metrics.update(metrics.our_metrics(figures))
    for check, finding in metrics.findings(figures).items():
        if finding.passed is None:
            result.skip(check, finding.note)
        else:
            result.check(check, finding.passed, finding.note)
    result.notes["power"] = "The engine's own estimate, at the constrained clock and its default activity."
    if "layout_png" not in result.artifacts and result.details["pdk"] == "sky130":
        try:
            draw_layout(run.files[str(result.artifacts["gds"])], run.work / "layout.png")
        except RuntimeError as error:
            raise ToolError(f"The engine's GDS cannot be read: {error}", log=run.log) from None
        run.keep("layout_png", run.work / "layout.png")


def _replay(run: Run, excerpt: gate_level.Excerpt) -> None:
    if "netlist" not in run.result.artifacts:
        run.result.skip("gate_level", "The engine wrote no netlist in final/nl.")
        return
    try:
        netlist, models = with_models(run.files[str(run.result.artifacts["netlist"])].read_text())
    except MissingToolError as error:
        run.result.skip("gate_level", error.message)
        return
    gate_level.check_gate_level(run, [SourceFile("cells.v", models), SourceFile("netlist.v", netlist)], excerpt)
