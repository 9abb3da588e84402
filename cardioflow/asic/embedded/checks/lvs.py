"""Layout against schematic: each kind of cell transistor by transistor, and then the wiring pin by pin."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from klayout import db

from cardioflow.asic.embedded.checks.cell_extraction import matches_schematic
from cardioflow.asic.embedded.checks.extraction import Extraction
from cardioflow.asic.embedded.layout.writing import placement_of
from cardioflow.asic.embedded.netlist import CellNetlist
from cardioflow.asic.embedded.pdk.cells import PREFIX
from cardioflow.asic.embedded.pdk.technology import DIFFUSION, LABEL, LICON, METALS, NWELL, POLY, SUPPLIES, WELL_TAP

_SUPPLY_OF_PIN = {"VGND": "VGND", "VPWR": "VPWR", "VPB": "VPWR"}

# The net that the netlist wants at some place, and the one that the layout has there.
_Probe = tuple[str, db.Net | None]


def lvs_mismatches(gds: Path, netlist: CellNetlist, schematics: Path) -> list[str]:
    """Compare a GDS with the netlist and the cells' SPICE `schematics`, and describe each mismatch."""
    found = Extraction(gds, netlist.top)
    if mismatches := [*_cell_mismatches(found, schematics), *_instance_mismatches(found, netlist)]:
        return mismatches
    found.add_wells()
    for index in range(len(METALS)):
        found.add_metal(index)
    found.extract()
    labels = list(_labels(found))
    ports = {*SUPPLIES, *(bit for port in netlist.ports for bit in port.bits)}
    mismatches += [f"port {name} has no label" for name in sorted(ports - {name for name, _ in labels})]
    mismatches += [f"label {name} names no port" for name, _ in labels if name not in ports]
    return mismatches + _wiring_mismatches([*labels, *_pins(found, netlist), *_substrate_taps(found)])


def _cell_mismatches(found: Extraction, schematics: Path) -> Iterator[str]:
    library = db.Netlist()
    library.read(str(schematics), db.NetlistSpiceReader())
    for name, cell in found.cells.items():
        if not matches_schematic(cell, name, library):
            yield f"the transistors of {name} differ from its schematic"
    # Such shapes could make or change a transistor that no cell's extraction sees.
    if any(not found.top.shapes(found.layout.layer(*layer)).is_empty() for layer in (NWELL, DIFFUSION, POLY, LICON)):
        yield "wells, diffusion, poly or their contacts are drawn outside the cells"


def _instance_mismatches(found: Extraction, netlist: CellNetlist) -> Iterator[str]:
    drawn = Counter((name, str(placement)) for name, placement in found.placed_cells())
    for instance in netlist.instances:
        key = PREFIX + instance.cell, str(placement_of(instance))
        drawn[key] -= 1
        if drawn[key] < 0:
            yield f"{instance.name} ({instance.cell}) is not in its place"
    yield from (f"a {name} at {placement} is not in the netlist" for name, placement in +drawn)


def _labels(found: Extraction) -> Iterator[_Probe]:
    for metal in METALS:
        for shape in found.top.each_shape(found.layout.layer(metal.gds, LABEL)):
            yield shape.text_string, found.net_at(metal.gds, shape.text.position())


def _pins(found: Extraction, netlist: CellNetlist) -> Iterator[_Probe]:
    for instance in netlist.instances:
        pins, placement = found.cells[PREFIX + instance.cell].pins, placement_of(instance)
        for name in dict.fromkeys([*pins, *instance.nets]):
            wanted = instance.nets.get(name) or _SUPPLY_OF_PIN.get(name) or f"{instance.name}/{name}"
            yield wanted, found.pin_net(pins[name], placement) if name in pins else None


def _substrate_taps(found: Extraction) -> list[_Probe]:
    taps = found.flat(WELL_TAP).outside(found.flat(NWELL))
    return [("VGND", found.net_at(WELL_TAP[0], tap.bbox().center())) for tap in taps.each()] or [("VGND", None)]


def _wiring_mismatches(probes: list[_Probe]) -> list[str]:
    """Describe the shorts and opens: the netlist's nets and the layout's must correspond one to one."""
    pieces, names = defaultdict(set), defaultdict(set)
    for number, (name, net) in enumerate(probes):
        # A probe that finds no metal is a piece of its own.
        piece = net.cluster_id if net else -1 - number
        pieces[name].add(piece)
        names[piece].add(name)
    shorts = sorted(f"short between {' and '.join(sorted(joined)[:4])}" for joined in names.values() if len(joined) > 1)
    return shorts + [f"open in {name} ({len(parts)} pieces)" for name, parts in pieces.items() if len(parts) > 1]
