"""The steps of `asic` on the embedded engine: the layout and its checks, then the netlist's replay and its power."""

import json
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.activity import read_activity, with_monitor
from cardioflow.asic.embedded.analysis.power import estimate_energy
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.netlist import Netlist
from cardioflow.asic.embedded.pdk import liberty
from cardioflow.asic.embedded.pdk.cells import MODELS_FILE, PREFIX
from cardioflow.asic.embedded.pdk.foundry import Foundry
from cardioflow.asic.embedded.settings import load_settings
from cardioflow.flows import gate_level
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
    if "timing" not in result.checks:
        result.skip("timing", result.notes.get("timing", _NO_LIBERTY))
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
    netlist, verilog = Design.load(root / workspace.DESIGN).netlist, (root / workspace.NETLIST).read_text()
    measuring, counts = (root / workspace.WIRE_LOADS).exists(), run.work / "activity.txt"
    sources = [
        SourceFile(MODELS_FILE, (root / workspace.LIBRARY / MODELS_FILE).read_text()),
        SourceFile(workspace.NETLIST, with_monitor(verilog, netlist) if measuring else verilog),
    ]
    faithful = gate_level.check_gate_level(run, sources, excerpt, plusargs=[f"+activity={counts}"])
    if measuring and faithful:
        _measure_power(run, root, netlist, counts, foundry.typical_corner)
    else:
        reason = "Not measured, as the netlist or its routing is at fault." if foundry.corners else _NO_LIBERTY
        run.result.notes["power"] = reason


def _measure_power(run: Run, root: Path, netlist: Netlist, counts: Path, corner: str) -> None:
    run.step("Working out the power")
    activity, rate_hz = read_activity(counts, netlist), run.core.sample_rate_hz
    used = {PREFIX + instance.cell for instance in netlist.instances if instance.nets}
    library = liberty.parse(liberty.excerpt(root / workspace.liberty_file(corner), used))
    wires_pf = json.loads((root / workspace.WIRE_LOADS).read_text())
    most, mean = activity.most_cycles_per_sample, activity.mean_cycles_per_sample
    energy, buffered = (
        estimate_energy(netlist, library, wires_pf, activity.changes_per_sample(n)) for n in (most, mean)
    )
    run.result.metrics.update(
        power_w=energy.power_w(rate_hz),
        leakage_w=energy.leakage_w,
        dynamic_w=energy.power_w(rate_hz) - energy.leakage_w,
        energy_per_sample_j=energy.power_w(rate_hz) / rate_hz,
        power_clock_hz=most * rate_hz,
        buffered_power_w=buffered.power_w(rate_hz),
    )
    run.result.notes["power"] = (
        f"At {corner}, from the replay's switching, without glitches. The clock gives each sample the {most:,} cycles "
        f"that the slowest took; buffered_power_w is for their mean, {mean:,.1f}, which needs a queue before the core."
    )
