"""The steps that place, route and write the layout."""

import pickle
import re
from collections import Counter
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.timing import StaTimer
from cardioflow.asic.embedded.layout import writing as layout
from cardioflow.asic.embedded.layout.closure import close
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.fitting import FULLEST, close_in_frames, first_placement, fullness
from cardioflow.asic.embedded.layout.frame import Frame
from cardioflow.asic.embedded.layout.picture import draw_layout
from cardioflow.asic.embedded.layout.placement import place
from cardioflow.asic.embedded.layout.repair import NO_TIMER
from cardioflow.asic.embedded.layout.routing import route, routing_errors
from cardioflow.asic.embedded.netlist import CellNetlist
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.pdk.cells import Cells
from cardioflow.asic.embedded.settings import DEFAULT_UTILISATION_PERCENT, Settings
from cardioflow.asic.embedded.steps.common import (
    FINISHED,
    GDS,
    LIBRARY,
    PLACED,
    ROOT,
    ROUTED,
    TIMED,
    census,
    synthesised,
)
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.asic.tiny_tapeout.tiles import larger_than, tiles_to_try
from cardioflow.errors import UsageError


def place_cells(settings: Settings) -> Findings:
    """Place the cells."""
    netlist, library = synthesised(settings), cells.load_cells(LIBRARY)
    margins, timer = settings.margins, StaTimer(ROOT, settings) if "sta" in settings.commands else NO_TIMER
    if not settings.tiles:
        utilisation = (settings.utilisation_percent or DEFAULT_UTILISATION_PERCENT) / 100
        place(netlist, library, utilisation, margins=margins, timer=timer).save(PLACED)
    elif design := first_placement(netlist, library, tiles_to_try(settings.tiles), margins=margins, timer=timer):
        design.save(PLACED)
    else:
        raise too_small(netlist, library, tiles_to_try(settings.tiles)[-1])
    return Findings()


def route_nets(settings: Settings) -> Findings:
    """Route the placed design, and repair it."""

    def wire(design: Design) -> list[str]:
        return route(design, Path("router"), settings.commands["qrouter"])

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
    findings.judged("routed", routing_errors(design))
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


def write_layout(settings: Settings) -> Findings:
    """Write the GDS, DEF, LEF, netlists and picture."""
    design = Design.load(ROUTED)
    layout.fill_gaps(design)
    design.save(FINISHED)
    layout.write_gds(design, LIBRARY / cells.GDS_FILE, GDS)
    layout.write_def(design, Path(workspace.DEF))
    Path(workspace.NETLIST).write_text(layout.netlist_verilog(design.netlist))
    Path(workspace.POWERED_NETLIST).write_text(layout.netlist_verilog(design.netlist, powered=True))
    layout.write_lef(design, Path(workspace.LEF))
    draw_layout(GDS, Path(workspace.PICTURE))
    return Findings()


def too_small(synthesised: CellNetlist, cells: Cells, frame: Frame) -> UsageError:
    """Return the error for a core that does not fit a tile, with the next size as its hint."""
    share = fullness(synthesised, cells, frame)
    problem = f"A {frame.name} tile is too small: the cells alone take {100 * share:.0f} % of it"
    crowded = ", which leaves too little room for buffers and wires." if share <= 1 else "."
    return UsageError(problem + crowded, next_size(synthesised, cells, frame))


def next_size(synthesised: CellNetlist, cells: Cells, frame: Frame) -> str:
    """Return a hint that names the smallest larger tile with room for the cells."""
    larger = larger_than(frame)
    roomy = [each.name for each in larger if fullness(synthesised, cells, each) <= FULLEST]
    if not roomy:
        return "No tile is large enough. Shorten the core's histories or narrow its samples."
    skipped = f"The next size, {larger[0].name}, is too small as well. " if larger[0].name != roomy[0] else ""
    return f"{skipped}Try --tiles {roomy[0]}, or leave --tiles out to get the smallest that closes."
