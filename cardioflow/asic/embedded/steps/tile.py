"""Check the shuttle's rules for a tile."""

from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import GDS, ROOT
from cardioflow.asic.embedded.workspace import Findings, collect_findings
from cardioflow.asic.tiny_tapeout.rules import densities, tile_faults
from cardioflow.asic.tiny_tapeout.tiles import TILES


def run(settings: Settings) -> Findings:
    frame = TILES[collect_findings(ROOT).details["tiles"]]
    lef, netlist = Path(workspace.LEF).read_text(), Path(workspace.POWERED_NETLIST).read_text()
    passed = f"Size, pins, supplies, layers and LEF are as a {frame.name} tile must have them."
    shares = densities(GDS)
    covered = ", ".join(f"{layer} {100 * share:.0f} %" for layer, share in shares.items())
    notes = {"tile": f"{passed} Density, with decaps in the gaps: {covered}."}
    return Findings(notes=notes, details={"density": shares}).judged(
        "tile", tile_faults(frame, settings.top, GDS, lef, netlist)
    )
