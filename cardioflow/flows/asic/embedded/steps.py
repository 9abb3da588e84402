"""The steps of `asic` on the embedded engine: the layout and its checks, then the netlist's replay and its power."""

import os
from dataclasses import replace
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.activity import Counters
from cardioflow.asic.embedded.harness import in_harness
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.pdk.cells import MODELS_FILE
from cardioflow.asic.embedded.pdk.foundry import GET_SIGNOFF, Foundry
from cardioflow.asic.embedded.settings import load_settings
from cardioflow.asic.tiny_tapeout.wrapper import Wrapper
from cardioflow.flows import gate_level
from cardioflow.flows.asic.embedded.power import report_power
from cardioflow.flows.asic.embedded.submission import write_submission
from cardioflow.flows.asic.synth import make_goal
from cardioflow.flows.runner import Run
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.library import Target
from cardioflow.signals.options import ReadOptions

# Idle cycles make a replay several times as slow, and a minute holds enough beats.
_POWER_S = 60
_NO_LIBERTY = f"Needs the foundry's Liberty, without which speed and power are estimates. {GET_SIGNOFF}"
# The checks are independent of each other, but each holds the whole layout in memory.
_MOST_JOBS = 4
_NOT_CHECKED = (
    "Not ready for tape-out: no metal fill or density, IR drop, electromigration, crosstalk, scan test or pads, "
    "and wire loads are estimates. Use --target tiny-tapeout, or --engine librelane."
)


def run_steps(
    run: Run, target: Target, foundry: Foundry, recording: Path | None, reading: ReadOptions, why: str
) -> None:
    """Lay the core out, check it, replay its netlist, and for a tile write the submission."""
    excerpt = gate_level.choose_excerpt(run, recording, reading)
    root = _lay_out(run, target)
    wrapper = Wrapper(run.core) if "tiles" in target.options else None
    _replay(run, root, excerpt, foundry, wrapper)
    run.result.notes["engine"] = why
    if wrapper:
        write_submission(run, root, wrapper, excerpt)
    else:
        run.result.notes["tape_out"] = _NOT_CHECKED


def _lay_out(run: Run, target: Target) -> Path:
    root = make_goal(run, target, "checks.done", jobs=min(os.cpu_count() or 1, _MOST_JOBS))
    result, top, settings = run.result, target.toplevel, load_settings(root)
    result.details.update(engine="embedded", pdk="sky130", clock_mhz=settings.clock_mhz)
    for check in ("equivalence", settings.timing_check):
        if check not in result.checks:
            result.skip(check, result.notes[check])
    if settings.is_estimate:
        result.skip("timing", _NO_LIBERTY)
        result.details["estimated"] = True
    for artifact, file, name in (
        ("gds", workspace.GDS, f"{top}.gds"),
        ("def", workspace.DEF, f"{top}.def"),
        ("lef", workspace.LEF, f"{top}.lef"),
        ("powered_netlist", workspace.POWERED_NETLIST, f"{top}.pnl.v"),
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


def _replay(run: Run, root: Path, excerpt: gate_level.ReplayExcerpt, foundry: Foundry, wrapper: Wrapper | None) -> None:
    design, counts = Design.load(root / workspace.DESIGN), run.work / "activity.txt"
    counters = Counters(design.netlist, design.cells) if (root / workspace.WIRE_LOADS).exists() else None
    sources = [
        SourceFile(MODELS_FILE, (root / workspace.LIBRARY / MODELS_FILE).read_text()),
        SourceFile(workspace.NETLIST, in_harness(run.core, (root / workspace.NETLIST).read_text(), counters, wrapper)),
    ]
    start = replace(excerpt, samples=excerpt.samples[: round(_POWER_S * run.core.sample_rate_hz)])
    counting = [f"+activity={counts}", f"+counted={len(start.samples) - 1}"]
    if gate_level.check_gate_level(run, sources, excerpt, plusargs=counting) and counters:
        run.step("Working out the power")
        queued = counters.read(counts)
        pacing = [*counting, f"+period={queued.most_cycles_per_sample}"]
        if gate_level.check_again(run, sources, start, pacing, "With idle cycles between the samples"):
            source = f"the first {len(start.samples) / run.core.sample_rate_hz:,.0f} s of {start.description}"
            corner = foundry.typical_corner
            report_power(run, root, design.netlist, counters.clocks, corner, source, counters.read(counts), queued)
            return
    run.result.notes["power"] = "Not measured, as the netlist or its routing failed a check."
