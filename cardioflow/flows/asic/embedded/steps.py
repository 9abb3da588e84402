"""The steps of `asic` on the embedded engine: the layout and its checks, then the netlist's replay and its power."""

from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.activity import Counters
from cardioflow.asic.embedded.harness import in_harness
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.pdk.cells import MODELS_FILE
from cardioflow.asic.embedded.pdk.foundry import Foundry
from cardioflow.asic.embedded.settings import load_settings
from cardioflow.flows import gate_level
from cardioflow.flows.asic.embedded.power import report_power
from cardioflow.flows.asic.synth import make_goal
from cardioflow.flows.runner import Run
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.library import Target
from cardioflow.signals.options import ReadOptions

_NO_LIBERTY = "Needs the foundry's Liberty: give --pdk-root a full sky130 PDK, or a folder of its .lib files."
_NOT_CHECKED = (
    "Not ready for tape-out: no metal fill or density, IR drop, electromigration, crosstalk, scan test or pads, "
    "and wire loads are estimates. Use --engine librelane for that."
)


def run_steps(
    run: Run, target: Target, foundry: Foundry, recording: Path | None, reading: ReadOptions, why: str
) -> None:
    excerpt = gate_level.choose_excerpt(run, recording, reading)
    root = _lay_out(run, target)
    _replay(run, root, excerpt, foundry)
    run.result.notes.update(engine=why, tape_out=_NOT_CHECKED)


def _lay_out(run: Run, target: Target) -> Path:
    root, result, top = make_goal(run, target, "checks.done"), run.result, run.core.top
    result.details.update(engine="embedded", pdk="sky130", clock_mhz=load_settings(root).clock_mhz)
    for check in ("equivalence", "timing"):
        if check not in result.checks:
            result.skip(check, result.notes.get(check, _NO_LIBERTY))
    for artifact, file, name in (
        ("gds", workspace.GDS, f"{top}.gds"),
        ("def", workspace.DEF, f"{top}.def"),
        ("netlist", workspace.NETLIST, f"{top}.nl.v"),
        ("layout_png", workspace.PICTURE, None),
        ("drc_report", workspace.DRC_REPORT, None),
        ("spef", workspace.SPEF, f"{top}.spef"),
        ("sdc", workspace.SDC, f"{top}.sdc"),
        ("timing_report", workspace.TIMING_REPORT, None),
    ):
        if (root / file).exists():
            run.keep(artifact, root / file, name)
    run.keep("cell_models", root / workspace.LIBRARY / MODELS_FILE)
    run.keep_rtl()
    return root


def _replay(run: Run, root: Path, excerpt: gate_level.Excerpt, foundry: Foundry) -> None:
    design, counts = Design.load(root / workspace.DESIGN), run.work / "activity.txt"
    counters = Counters(design.netlist, design.cells) if (root / workspace.WIRE_LOADS).exists() else None
    sources = [
        SourceFile(MODELS_FILE, (root / workspace.LIBRARY / MODELS_FILE).read_text()),
        SourceFile(workspace.NETLIST, in_harness(run.core, (root / workspace.NETLIST).read_text(), counters)),
    ]
    if gate_level.check_gate_level(run, sources, excerpt, plusargs=[f"+activity={counts}"]) and counters:
        run.step("Working out the power")
        queued = counters.read(counts)
        pacing = [f"+activity={counts}", f"+period={queued.most_cycles_per_sample}"]
        if gate_level.check_again(run, sources, excerpt, pacing, "With idle cycles between the samples"):
            source, corner = excerpt.description, foundry.typical_corner
            report_power(run, root, design.netlist, counters.clocks, corner, source, counters.read(counts), queued)
            return
    reason = "Not measured, as the netlist or its routing is at fault." if foundry.corners else _NO_LIBERTY
    run.result.notes["power"] = reason
