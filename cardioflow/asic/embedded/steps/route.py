"""Route the placed design, and repair it."""

import pickle
import re
from collections import Counter
from pathlib import Path

from cardioflow.asic.embedded.analysis.timing import StaTimer
from cardioflow.asic.embedded.census import census
from cardioflow.asic.embedded.layout.closure import close
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.fitting import close_in_frames
from cardioflow.asic.embedded.layout.repair import NO_TIMER
from cardioflow.asic.embedded.layout.routing import route, routing_faults
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import PLACED, ROOT, ROUTED, TIMED, synthesised
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.asic.tiny_tapeout.advice import next_size
from cardioflow.asic.tiny_tapeout.tiles import tiles_to_try


def run(settings: Settings) -> Findings:
    def wire(design: Design) -> None:
        route(design, Path("router"), settings.commands["qrouter"])

    timer = StaTimer(ROOT, settings) if "sta" in settings.commands else None
    design, netlist = Design.load(PLACED), synthesised(settings)
    if settings.tiles:
        design, tries = close_in_frames(design, netlist, tiles_to_try(settings.tiles), wire, timer or NO_TIMER)
    else:
        design, tries = close(design, netlist, wire, timer or NO_TIMER)
    design.save(ROUTED)
    plan, findings = design.plan, census(design.netlist, design.cells)
    length = sum(high.x - low.x + high.y - low.y for edges in design.routes.values() for low, high in edges)
    findings.metrics.update(
        die_area_um2=round(plan.width * plan.height / 1e6, 1),
        utilisation_fraction=round(design.utilisation, 4),
        wire_length_um=round(length / 1000),
    )
    findings.details.update(die_um=[plan.width / 1000, plan.height / 1000], routing_tries=tries)
    findings.judged("routed", routing_faults(design))
    roles = Counter(re.sub(r"\d+$", "", instance.name) for instance in design.netlist.instances)
    findings.details["added_cells"] = {role: roles[role] for role in ("buffer", "clock", "skew", "hold", "diode")}
    if timer and findings.checks["routed"]:
        TIMED.write_bytes(pickle.dumps(timer.corners(design)))
    if plan.frame:
        findings.details["tiles"] = plan.frame.name
        if not findings.checks["routed"]:
            advice = next_size(netlist, design.cells, plan.frame)
            findings.notes["routed"] += f" A {plan.frame.name} tile is too small for the wires. {advice}"
    elif 100 * design.utilisation < settings.utilisation_percent - 2:
        findings.notes["utilisation"] = (
            f"Lowered from {settings.utilisation_percent:g} % to {100 * design.utilisation:.0f} %, "
            "to make room for the wires and the ports."
        )
    return findings
