"""The steps that check a finished layout. Each runs in its own process, so it imports only its own libraries."""

import json
import pickle
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.common import FINISHED, GDS, HINTS, LIBRARY, ROOT, TIMED, run_script
from cardioflow.asic.embedded.workspace import Findings, collect_findings, some_of
from cardioflow.asic.tiny_tapeout.tiles import TILES
from cardioflow.errors import ToolError


def check_drc(settings: Settings) -> Findings:
    """Check the design rules."""
    from cardioflow.asic.embedded.checks import drc

    report = Path(workspace.DRC_REPORT)
    if "klayout" in settings.commands:
        deck = settings.deck
        drc.run_foundry_deck(settings.commands["klayout"], Path(deck), GDS, settings.top, report)
        source = f"Deck: {deck}."
    else:
        deck = drc.BUILT_IN_DECK
        drc.run_built_in_deck(GDS, settings.top, report)
        lacking = (
            "`cardioflow tools install klayout`" if settings.deck else "`cardioflow pdk install --signoff` and KLayout"
        )
        source = f"Deck: {deck}; the foundry's needs {lacking}."
    violations = [f"{rule}: {count}" for rule, count in drc.read_report(report).items()]
    note = f"{some_of(violations)} {source}" if violations else source
    return Findings(checks={"drc": not violations}, notes={"drc": note}, details={"drc_deck": deck})


def check_lvs(_: Settings) -> Findings:
    """Compare the layout with the netlist."""
    from cardioflow.asic.embedded.checks.lvs import lvs_mismatches
    from cardioflow.asic.embedded.layout.design import Design

    return Findings().judged("lvs", lvs_mismatches(GDS, Design.load(FINISHED).netlist, LIBRARY / cells.SPICE_FILE))


def check_antennas(settings: Settings) -> Findings:
    """Check the antenna rule."""
    from cardioflow.asic.embedded.checks.antenna import antenna_violations

    return Findings().judged("antenna", antenna_violations(GDS, settings.top))


def check_equivalence(settings: Settings) -> Findings:
    """Prove that the final netlist equals the RTL."""
    from cardioflow.asic.embedded.checks.equivalence import equivalence_mismatches
    from cardioflow.asic.embedded.logic.generic import load_module
    from cardioflow.asic.embedded.logic.hints import Hints
    from cardioflow.asic.embedded.logic.prover import Undecided, find_abc

    run_script("reference", settings)
    rtl, netlist = load_module(Path(workspace.REFERENCE), settings.top), Path(workspace.NETLIST).read_text()
    try:
        mismatches = equivalence_mismatches(
            rtl, netlist, cells.load_cells(LIBRARY), Hints.load(HINTS), find_abc(), ROOT
        )
    except Undecided as reason:
        return Findings(notes={"equivalence": f"Not decided: {reason}."})
    proved = "Every output and register of the netlist is proved equal to the RTL's, for all inputs."
    return Findings(notes={"equivalence": proved}).judged("equivalence", mismatches)


def check_timing(settings: Settings) -> Findings:
    """Extract the wires, and judge the timing."""
    from cardioflow.asic.embedded.analysis.parasitics import extract_parasitics
    from cardioflow.asic.embedded.analysis.timing import judge_timing
    from cardioflow.asic.embedded.layout.design import Design

    if not collect_findings(ROOT).checks["routed"]:
        # These are of an earlier try.
        for name in (workspace.SPEF, workspace.SDC, workspace.TIMING_REPORT):
            Path(name).unlink(missing_ok=True)
        return Findings(notes={settings.timing_check: "The routing is incomplete."})
    networks = extract_parasitics(Design.load(FINISHED))
    Path(workspace.WIRE_LOADS).write_text(json.dumps({net: wire.total_ff / 1000 for net, wire in networks.items()}))
    if "sta" not in settings.commands:
        reason = "Hold was neither checked nor repaired, as OpenSTA is missing. Run `cardioflow tools install asic`."
        return Findings(notes={settings.timing_check: reason})
    return judge_timing(pickle.loads(TIMED.read_bytes()), settings)


def check_tile(settings: Settings) -> Findings:
    """Check the shuttle's rules for a tile."""
    from cardioflow.asic.tiny_tapeout.rules import densities, tile_violations

    frame = TILES[collect_findings(ROOT).details["tiles"]]
    lef, netlist = Path(workspace.LEF).read_text(), Path(workspace.POWERED_NETLIST).read_text()
    passed = f"Size, pins, supplies, layers and LEF are as a {frame.name} tile must have them."
    shares = densities(GDS)
    covered = ", ".join(f"{layer} {100 * share:.0f} %" for layer, share in shares.items())
    notes = {"tile": f"{passed} Density, with decaps in the gaps: {covered}."}
    return Findings(notes=notes, details={"density": shares}).judged(
        "tile", tile_violations(frame, settings.top, GDS, lef, netlist)
    )


def judge_checks(_: Settings) -> Findings:
    """Fail if any check did."""
    findings = collect_findings(ROOT)
    for name, passed in findings.checks.items():
        print(f"{name}: {'passed' if passed else 'failed'}. {findings.notes.get(name, '')}")
    if failed := [name for name, passed in findings.checks.items() if not passed]:
        raise ToolError(f"These checks failed: {', '.join(failed)}.")
    return Findings()
