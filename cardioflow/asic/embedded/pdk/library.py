"""Prepare, once, what the tools read of the installed cells: pin access, Liberty, GDS, SPICE and Verilog."""

import dataclasses
import json
from pathlib import Path

from klayout import db

from cardioflow import resources
from cardioflow.asic.embedded.pdk import cell_model
from cardioflow.asic.embedded.pdk import cells as names
from cardioflow.asic.embedded.pdk.cell_models import cell_models
from cardioflow.asic.embedded.pdk.cell_views import (
    Macro,
    logic_function,
    read_cdl,
    read_lef,
    verilog_module,
)
from cardioflow.asic.embedded.pdk.cells import PREFIX, Cell, Pin
from cardioflow.asic.embedded.pdk.install import require_pdk
from cardioflow.asic.embedded.pdk.pin_access import plan_access
from cardioflow.asic.embedded.pdk.technology import SITE
from cardioflow.rtl.templating import render_shipped
from cardioflow.storage.cache import build_once
from cardioflow.storage.digest import digest

# Synthesis goes for area, so it gets each gate in its smallest size, which for mux4 is 2. Buffers take heavy loads.
# Gates with three or more PMOS in series at the output are left out: at the slow corner they can hardly drive a buffer.
_GATES = """
    a2111o a211o a21bo a21boi a21o a21oi a221o a22o a22oi a2bb2o a2bb2oi a311o a31o a31oi
    a32o a32oi a41o a41oi and2 and2b and3 and3b and4 and4b and4bb buf inv maj3 mux2 mux2i nand2 nand2b nand3
    nand3b nand4 nand4b nand4bb nor2 nor2b o2111a o2111ai o211a o211ai o21a o21ai o21ba
    o21bai o221a o221ai o22a o22ai o2bb2a o2bb2ai o311a o31a o32a o41a or2 or2b or3 or3b or4 or4b xnor2 xor2
"""
_LOGIC = (*(f"{gate}_1" for gate in _GATES.split()), "mux4_2", names.TIE)
_FILLERS = (names.TAP, *names.FILLS, *names.DECAPS)
USED = (*_LOGIC, *names.FLIP_FLOPS, *names.BUFFERS, names.CLOCK_GATE, names.DIODE, *_FILLERS)
_SOURCES = ("cells", "cell_model", "cell_models", "cell_views", "library", "pin_access", "technology")


def prepared_library() -> Path:
    """Prepare the library if it is not cached, and return the folder with the files named in `cells.py`."""
    pdk = require_pdk()
    recipe = [Path(__file__).with_name(f"{module}.py") for module in _SOURCES]
    recipe.append(cell_model.FILE)
    recipe += sorted((resources.TEMPLATES / "asic" / "library").iterdir())
    return build_once(pdk.with_name(f"{pdk.name}-prepared-{digest(recipe)[:12]}"), lambda into: _prepare(pdk, into))


def _prepare(pdk: Path, folder: Path) -> None:
    def view(name: str, suffix: str) -> str:
        return (pdk / f"{PREFIX}{name}.{suffix}").read_text()

    circuits = {name: read_cdl(view(name, "cdl")) for name in USED}
    cells = {}
    for name in USED:
        # Only the diode's second LEF states its diffusion.
        macro = read_lef(view(name, "magic.lef" if name == names.DIODE else "lef"))
        outputs = [pin for pin, lef in macro.signals.items() if lef.facts["DIRECTION"] == "OUTPUT"]
        combinational = outputs if name in (*_LOGIC, *names.BUFFERS) else []
        functions = {pin: logic_function(verilog_module(view(name, "functional.v")), pin) for pin in combinational}
        cells[name] = _cell(macro, functions)
    context = {"prefix": PREFIX, "cells": cells, "logic": _LOGIC, "gate": names.CLOCK_GATE, "circuits": circuits}
    for file in (names.LIBERTY_FILE, names.SPICE_FILE):
        (folder / file).write_text(render_shipped(f"asic/library/{file}.j2", **context))
    (folder / names.MODELS_FILE).write_text(cell_models(USED))
    (folder / names.CELLS_FILE).write_text(json.dumps(cells, default=dataclasses.asdict))
    for corner in cell_model.CORNERS:
        (folder / names.model_file(corner)).write_text(cell_model.as_liberty(corner))
    layout = db.Layout()
    for name in USED:
        layout.read(str(pdk / f"{PREFIX}{name}.gds"))
    layout.write(str(folder / names.GDS_FILE))


def _cell(macro: Macro, functions: dict[str, str]) -> Cell:
    accesses, blocked = plan_access(macro)
    pins = {}
    for name, access in accesses.items():
        facts, pad = macro.signals[name].facts, access.pad
        diffusion_um2 = float(facts.get("ANTENNADIFFAREA", 0))
        pins[name] = Pin(
            is_output=facts["DIRECTION"] == "OUTPUT",
            node=access.node,
            pad=(pad.left, pad.bottom, pad.right, pad.top),
            contact=access.contact,
            # The diode's LEF also claims a gate, which it does not have.
            gate_um2=0 if diffusion_um2 else float(facts.get("ANTENNAGATEAREA", 0)),
            diffusion_um2=diffusion_um2,
            function=functions.get(name, ""),
        )
    return Cell(macro.width // SITE, pins, blocked)
