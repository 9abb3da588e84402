import re
from itertools import product
from pathlib import Path

from cardioflow.asic.embedded.checks import drc
from cardioflow.asic.embedded.checks.lvs import lvs_mismatches
from cardioflow.asic.embedded.layout.writing import fill_gaps, write_gds
from cardioflow.asic.embedded.pdk import liberty
from cardioflow.asic.embedded.pdk.cells import CLOCK_GATE
from cardioflow.asic.embedded.pdk.library import prepared_library
from tests.support.data import shared
from tests.support.sky130 import empty_design


def test_every_cell_is_clean_with_its_pads_and_matches_its_schematic():
    design = empty_design(24, 112)
    for name, cell in design.cells.items():
        free = design.free_sites()
        row, site = min((row, site) for site, row in free if all((site + n, row) in free for n in range(cell.sites)))
        design.netlist.add("g", name, {pin: f"{name}_{pin}" for pin in cell.pins}, site, row)
    fill_gaps(design)
    write_gds(design, prepared_library() / "cells.gds", Path("all.gds"))
    drc.run_built_in_deck(Path("all.gds"), "top", Path("report.lyrdb"))
    assert drc.read_report(Path("report.lyrdb")) == {}
    assert lvs_mismatches(Path("all.gds"), design.netlist, prepared_library() / "cells.spice") == []


def truth_table(cell, output):
    inputs = sorted(pin.name for pin in cell.each("pin") if pin.values["direction"] == "input")
    function = next(pin for pin in cell.each("pin") if pin.name == output).values["function"]
    expression = re.sub("!", "~", function)
    return [eval(expression, dict(zip(inputs, bits, strict=True))) & 1 for bits in product((0, 1), repeat=len(inputs))]


def test_the_derived_functions_equal_those_of_the_foundrys_liberty():
    derived = liberty.parse((prepared_library() / "synthesis.lib").read_text())
    # Flip-flops and the clock gate hold a state, and so have no truth table.
    ours = {c.name: c for c in derived.each("cell") if not (any(c.each("ff")) or c.name.endswith(CLOCK_GATE))}
    foundry = liberty.parse(liberty.excerpt(shared("pdk/sky130_fd_sc_hd__tt_025C_1v80.lib.gz"), ours))
    assert len(ours) > 60
    for cell in foundry.each("cell"):
        for output in (pin.name for pin in cell.each("pin") if pin.values["direction"] == "output"):
            assert truth_table(ours[cell.name], output) == truth_table(cell, output), cell.name
