"""The shuttle's rules for a finished tile, checked on the very files that are submitted."""

import re
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from klayout import db

from cardioflow.asic.embedded.layout.frame import Frame
from cardioflow.asic.embedded.pdk.cell_views import LefPin, read_lef_pins
from cardioflow.asic.embedded.pdk.technology import (
    BOUNDARY,
    CUT,
    DIFFUSION,
    DRAWING,
    LABEL,
    LI1,
    MET4,
    METALS,
    PIN,
    POLY,
)
from cardioflow.asic.tiny_tapeout.tiles import OUTPUTS

_SUPPLY_USES = {"VPWR": "POWER", "VGND": "GROUND"}
_PIN_WIDTH, _PIN_HEIGHT = 300, 1000
_NARROWEST_SUPPLY, _WIDEST_SUPPLY_GAP = 1200, 10_000
_MET4 = METALS[MET4].gds
# Those of the layers that the shuttle takes which standard cells and wires up to met4 can need. met5 is the shuttle's.
_LAYERS = {
    *((number, kind) for number in range(64, _MET4 + 1) for kind in (DRAWING, PIN, LABEL)),
    *((number, CUT) for number in range(65, _MET4)),
    *((64, 59), (66, 15), (78, 44), (81, 4), (81, 23), (83, 44), (93, 44), (94, 20), (95, 20), (122, 16), (236, 0)),
    BOUNDARY,
}


def tile_violations(frame: Frame, top: str, gds: Path, lef: str, verilog: str) -> list[str]:
    """Check a tile's GDS, LEF and powered netlist against the shuttle's rules, and describe each violation."""
    layout, pins = db.Layout(), read_lef_pins(lef)
    layout.read(str(gds))
    obstructions = pins.pop("OBS", LefPin())
    violations = [
        *_lef_violations(frame, top, lef),
        *_pin_violations(frame, pins),
        *_supply_violations(frame, pins, verilog),
    ]
    if not top.startswith("tt_um_"):
        violations.append(f"the name {top} does not start with tt_um_")
    if (tops := sorted(cell.name for cell in layout.top_cells())) != [top]:
        return [*violations, f"the GDS must have the one top cell {top}, but has {', '.join(tops)}"]
    return [
        *violations,
        *_gds_violations(frame, layout, pins),
        *_undeclared_met4(layout, [obstructions, *pins.values()]),
    ]


def densities(gds: Path) -> dict[str, float]:
    """The share of the tile that each of the cells' own layers covers."""
    layout = db.Layout()
    layout.read(str(gds))
    top = layout.top_cell()

    def area(layer: tuple[int, int]) -> int:
        return db.Region(top.begin_shapes_rec(layout.layer(*layer))).area()

    layers = {"diffusion": DIFFUSION, "poly": POLY, "li1": (LI1, DRAWING)}
    return {name: round(area(layer) / top.bbox().area(), 3) for name, layer in layers.items()}


def _lef_violations(frame: Frame, top: str, lef: str) -> Iterator[str]:
    """The shuttle's reader goes line by line, and misreads a number that has not three decimals."""
    lines = [line.strip() for line in lef.splitlines()]
    for wanted in (
        f"MACRO {top}",
        "ORIGIN 0.000 0.000 ;",
        f"SIZE {frame.width / 1000:.3f} BY {frame.height / 1000:.3f} ;",
    ):
        if wanted not in lines:
            yield f"the LEF lacks the line '{wanted}'"
    for line in lines:
        if "RECT" in line.split() and not re.fullmatch(r"RECT( -?\d+\.\d{3}){4} ;", line):
            yield f"the LEF's line '{line}' is not one RECT with three decimals"


def _pin_violations(frame: Frame, pins: dict[str, LefPin]) -> Iterator[str]:
    for name, x in frame.pins:
        wanted = db.Box(x - _PIN_WIDTH // 2, frame.height - _PIN_HEIGHT, x + _PIN_WIDTH // 2, frame.height)
        if name not in pins:
            yield f"pin {name} is missing"
        elif pins[name].shapes != {"met4": [wanted]}:
            yield f"pin {name} is not in its place on met4"
        elif pins[name].facts.get("DIRECTION") != ("OUTPUT" if name in OUTPUTS else "INPUT"):
            yield f"pin {name} has the wrong direction"
    yield from (f"the tile has no pin {name}" for name in pins if name not in (*dict(frame.pins), *_SUPPLY_USES))
    boxes = [(name, box) for name, pin in pins.items() for box in pin.shapes.get("met4", [])]
    for (name, box), (other, other_box) in combinations(boxes, 2):
        if name != other and box.touches(other_box):
            yield f"pins {name} and {other} touch"


def _supply_violations(frame: Frame, pins: dict[str, LefPin], verilog: str) -> Iterator[str]:
    ports = re.findall(r"\w+", "".join(re.findall(r"^module \w+ \((.*?)\);", verilog, re.M | re.S)))
    for name, use in _SUPPLY_USES.items():
        if name not in ports:
            yield f"the netlist has no port {name}"
        if name not in pins or pins[name].shapes.keys() != {"met4"}:
            yield f"supply {name} must be on met4, and only there"
            continue
        if pins[name].facts.get("USE") != use:
            yield f"supply {name} is not USE {use}"
        for box in pins[name].shapes["met4"]:
            if box.width() < _NARROWEST_SUPPLY:
                yield f"a strap of {name} is narrower than {_NARROWEST_SUPPLY / 1000:g} um"
            if max(box.bottom, frame.height - box.top) > _WIDEST_SUPPLY_GAP:
                yield f"a strap of {name} ends more than {_WIDEST_SUPPLY_GAP / 1000:g} um from an edge"
            if not box.inside(db.Box(0, 0, frame.width, frame.height)):
                yield f"a strap of {name} leaves the tile"


def _gds_violations(frame: Frame, layout: db.Layout, pins: dict[str, LefPin]) -> Iterator[str]:
    top, outline = layout.top_cell(), db.Box(0, 0, frame.width, frame.height)

    def drawn(layer: tuple[int, int]) -> db.Region:
        return db.Region(top.shapes(layout.layer(*layer)))

    for index, layer in zip(layout.layer_indexes(), layout.layer_infos(), strict=True):
        if (layer.layer, layer.datatype) not in _LAYERS and not top.bbox(index).empty():
            yield f"layer {layer.layer}/{layer.datatype} is not allowed"
    if top.bbox() != outline or not (drawn(BOUNDARY) ^ db.Region(outline)).is_empty():
        yield f"the GDS and its boundary must fill a {frame.name} tile exactly"
    yield from (f"the cell name {cell.name} has a # or /" for cell in layout.each_cell() if set(cell.name) & set("#/"))
    metal = drawn((_MET4, PIN)) & drawn((_MET4, DRAWING))
    for name, pin in pins.items():
        if any(not (db.Region(box) - metal).is_empty() for box in pin.shapes.get("met4", [])):
            yield f"pin {name} of the LEF is not drawn in the GDS"


def _undeclared_met4(layout: db.Layout, declared: list[LefPin]) -> Iterator[str]:
    """The shuttle routes on met4 over a tile, wherever the LEF lets it."""
    drawn = db.Region(layout.top_cell().begin_shapes_rec(layout.layer(_MET4, DRAWING)))
    known = db.Region()
    for box in (box for part in declared for box in part.shapes.get("met4", [])):
        known.insert(box)
    if count := (drawn - known).count():
        yield f"{count} shapes on met4 are neither pins nor obstructions in the LEF"
