"""Violations planted in a real tile, each of which the check of the shuttle's rules must name."""

import re
from pathlib import Path

import pytest
from klayout import db

from cardioflow.asic.tiny_tapeout.rules import tile_violations
from cardioflow.asic.tiny_tapeout.tiles import TILES

TOP = "tt_um_ada_own"


def violations(tile, lef=None, verilog=None, gds=None, size="1x1"):
    files = tile.artifacts
    lef, verilog = lef or files["lef"].read_text(), verilog or files["powered_netlist"].read_text()
    return tile_violations(TILES[size], TOP, gds or files["gds"], lef, verilog)


def test_the_tile_is_as_the_shuttle_draws_it(tile):
    lef = " ".join(tile.artifacts["lef"].read_text().split())
    assert "SIZE 161.000 BY 111.520 ;" in lef
    assert "PIN clk DIRECTION INPUT ; USE SIGNAL ; PORT LAYER met4 ; RECT 143.830 110.520 144.130 111.520 ;" in lef
    assert "PIN uio_oe[7] DIRECTION OUTPUT ; USE SIGNAL ; PORT LAYER met4 ; RECT 30.670 110.520 30.970 111.520 ;" in lef
    assert violations(tile) == []
    assert "the GDS and its boundary must fill a 1x2 tile exactly" in violations(tile, size="1x2")


@pytest.mark.parametrize(
    ("old", "new", "violation"),
    [
        ("SIZE 161.000", "SIZE 161.460", "the LEF lacks the line 'SIZE 161.000 BY 111.520 ;'"),
        ("ORIGIN 0.000 0.000", "ORIGIN 0 0", "the LEF lacks the line 'ORIGIN 0.000 0.000 ;'"),
        (
            "143.830",
            "143.83",
            "the LEF's line 'RECT 143.83 110.520 144.130 111.520 ;' is not one RECT with three decimals",
        ),
        ("143.830", "143.835", "pin clk is not in its place on met4"),
        ("PIN ena", "PIN enable", "pin ena is missing"),
        ("PIN ena", "PIN enable", "the tile has no pin enable"),
        ("DIRECTION OUTPUT", "DIRECTION INPUT", "pin uo_out[0] has the wrong direction"),
        ("USE POWER", "USE SIGNAL", "supply VPWR is not USE POWER"),
        (r"(USE GROUND ;\s+PORT\s+LAYER) met4", r"\1 met3", "supply VGND must be on met4, and only there"),
        ("RECT 1.730 4.440", "RECT 2.330 4.440", "a strap of VGND is narrower than 1.2 um"),
        ("RECT 1.730 4.440", "RECT 1.730 10.440", "a strap of VGND ends more than 10 um from an edge"),
        ("RECT 1.730 4.440", "RECT -0.100 4.440", "a strap of VGND leaves the tile"),
        ("RECT 1.730 4.440 3.330", "RECT 1.730 4.440 60.000", "pins VGND and VPWR touch"),
        ("RECT 1.730 4.440", "RECT 1.730 3.440", "pin VGND of the LEF is not drawn in the GDS"),
        (r"(?s)(OBS.*?)LAYER met4", r"\1LAYER met3", "1 shapes on met4 are neither pins nor obstructions in the LEF"),
    ],
)
def test_a_violation_in_the_lef(tile, old, new, violation):
    assert violation in violations(tile, lef=re.sub(old, new, tile.artifacts["lef"].read_text(), count=1))


def test_a_netlist_without_supplies(tile):
    unpowered = tile.artifacts["netlist"].read_text()
    assert violations(tile, verilog=unpowered) == ["the netlist has no port VPWR", "the netlist has no port VGND"]


def shapes(top, *layer):
    return top.shapes(top.layout().layer(*layer))


@pytest.mark.parametrize(
    ("plant", "violation"),
    [
        (lambda top: shapes(top, 72, 20).insert(db.Box(0, 0, 2000, 2000)), "layer 72/20 is not allowed"),
        (lambda top: shapes(top, 72, 5).insert(db.Text("x", 500, 500)), "layer 72/5 is not allowed"),
        (lambda top: shapes(top, 235, 4).clear(), "the GDS and its boundary must fill a 1x1 tile exactly"),
        (
            lambda top: shapes(top, 68, 20).insert(db.Box(-5, 0, 200, 200)),
            "the GDS and its boundary must fill a 1x1 tile exactly",
        ),
        (lambda top: shapes(top, 71, 16).clear(), "pin clk of the LEF is not drawn in the GDS"),
        (
            lambda top: top.layout().create_cell("spare"),
            f"the GDS must have the one top cell {TOP}, but has spare, {TOP}",
        ),
        (lambda top: top.layout().rename_cell(next(top.each_child_cell()), "a#b"), "the cell name a#b has a # or /"),
    ],
)
def test_a_violation_in_the_gds(tile, plant, violation):
    layout = db.Layout()
    layout.read(str(tile.artifacts["gds"]))
    plant(layout.top_cell())
    layout.write("planted.gds")
    assert violation in violations(tile, gds=Path("planted.gds"))
