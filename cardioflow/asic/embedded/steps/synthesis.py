"""The steps that turn the generic netlist into sky130 cells."""

import json
import shutil
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.gating.circuit import Circuit, name_registers
from cardioflow.asic.embedded.gating.enables import gate_enables
from cardioflow.asic.embedded.gating.sleep import NoSleep, add_sleep_gate, marked_free, plan_sleep
from cardioflow.asic.embedded.logic.generic import load_module
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.pdk.liberty import excerpt
from cardioflow.asic.embedded.pdk.library import prepared_library
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.common import HINTS, LIBRARY, ROOT, census, run_script, synthesised
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.rtl.hdl.netlist import Netlist


def prepare_library(settings: Settings) -> Findings:
    """Link the prepared cells, and give each corner a Liberty: the foundry's, cut down to them, or the model's."""
    LIBRARY.unlink(missing_ok=True)
    LIBRARY.symlink_to(prepared_library())
    # Read now, so that a broken file fails the run at its start.
    write_corners(ROOT, LIBRARY, settings)
    return Findings()


def write_corners(root: Path, library: Path, settings: Settings) -> None:
    """Write each timed corner's Liberty into `root`: the foundry's, cut down to the cells in use, or the model's."""
    used = [name for name, cell in cells.load_cells(library).items() if cell.pins]
    wanted = {cells.PREFIX + name for name in (*used, *cells.DECAPS, settings.margins.driving_cell)}
    for corner in settings.timed_corners:
        path = root / workspace.liberty_file(corner)
        if settings.is_estimate:
            shutil.copyfile(library / cells.model_file(corner), path)
        else:
            path.write_text(excerpt(Path(settings.corners[corner]), wanted))


def map_cells(settings: Settings) -> Findings:
    """Gate the clocks, and map the design to cells."""
    module = load_module(Path(workspace.GENERIC), settings.top)
    hints = Hints(name_registers(module))
    note = gate_clocks(module, hints) if settings.clock_gating else "Turned off."
    hints.save(HINTS)
    Path("gated.json").write_text(json.dumps({"modules": {settings.top: module.module}}))
    run_script("mapping", settings)
    findings = census(synthesised(settings), cells.load_cells(LIBRARY))
    findings.notes["clock_gating"] = note
    return findings


def gate_clocks(module: Netlist, hints: Hints) -> str:
    """Insert clock gates into `module`, record them in `hints` for the proof, and return a note for the user."""
    circuit = Circuit(module)
    marked = marked_free(circuit)
    registers = [each for each in circuit.registers if each.is_on_clock and each.state not in marked]
    try:
        plan = plan_sleep(circuit)
    except NoSleep as reason:
        gate_enables(circuit, registers, circuit.clock)
        return f"No gate stops the whole core, as {reason}."
    sleepers, free = ([each for each in registers if (each.state in plan.free) == kind] for kind in (False, True))
    clock, hints.timer = add_sleep_gate(circuit, plan)
    hints.sleepers = [each.name for each in sleepers]
    hints.followers = [each.name for each in sleepers if each.state in plan.lags]
    gate_enables(circuit, sleepers, clock)
    gate_enables(circuit, free, circuit.clock)
    if free:
        print("Not seen to come to rest:", *(each.name for each in free))
    stopped = f"{len(sleepers):,} of its {len(circuit.registers):,} flip-flops" if plan.free else "the whole core"
    return f"While the core is at rest, one gate stops {stopped}."
