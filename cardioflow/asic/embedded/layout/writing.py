"""Write a routed design as GDS, DEF and Verilog."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from klayout import db

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import MARGIN_X, MARGIN_Y, is_flipped, on_die, origin
from cardioflow.asic.embedded.layout.geometry import NetShapes, signal_shapes, supply_shapes
from cardioflow.asic.embedded.netlist import CellNetlist, Instance
from cardioflow.asic.embedded.pdk import technology
from cardioflow.asic.embedded.pdk.cells import DECAPS, FILLS, PREFIX
from cardioflow.asic.embedded.pdk.technology import (
    BOUNDARY,
    CUT,
    DRAWING,
    LABEL,
    MET3,
    MET4,
    METALS,
    PIN,
    PITCH_X,
    VIAS,
    centred,
)
from cardioflow.rtl.templating import render_shipped

# A block's met3 pins lie within this of its sides.
_BLOCK_PIN_RIM = 1200


def fill_gaps(design: Design) -> None:
    """Filler cells carry the wells and the rails across the gaps. In a tile, decaps also bring up the density."""
    free = design.free_sites()
    for site, row in sorted(free):
        for cell in (*DECAPS, *FILLS) if design.plan.frame else FILLS:
            covered = {(site + offset, row) for offset in range(design.cells[cell].sites)}
            if covered <= free:
                free -= covered
                design.netlist.add("fill", cell, {}, site, row)


def placement_of(instance: Instance) -> db.Trans:
    """Return the KLayout transformation that puts an instance's cell in its place."""
    return db.Trans(0, is_flipped(instance), *on_die(instance, (0, 0)))


def write_gds(design: Design, cell_library: Path, path: Path) -> None:
    """Write the layout as a GDS file, with the cells from the GDS `cell_library`."""
    layout = db.Layout()
    layout.read(str(cell_library))
    top = layout.create_cell(design.netlist.top)
    for instance in design.netlist.instances:
        top.insert(db.CellInstArray(layout.cell_by_name(PREFIX + instance.cell), placement_of(instance)))
    nets = {**signal_shapes(design), **supply_shapes(design)}
    for layer, region in _drawn_layers(nets).items():
        top.shapes(layout.layer(*layer)).insert(region.merged())
    for net, shapes in nets.items():
        for metal, rectangle in shapes.pins:
            box = db.Box(*rectangle)
            top.shapes(layout.layer(METALS[metal].gds, PIN)).insert(box)
            top.shapes(layout.layer(METALS[metal].gds, LABEL)).insert(db.Text(net, box.center().x, box.center().y))
    top.shapes(layout.layer(*BOUNDARY)).insert(db.Box(0, 0, design.plan.width, design.plan.height))
    options = db.SaveLayoutOptions()
    options.select_cell(top.cell_index())
    # The same design gives the same file.
    options.gds2_write_timestamps = False
    layout.write(str(path), options)


def write_def(design: Design, path: Path) -> None:
    """Write the placed and routed design as a DEF file."""
    netlist = design.netlist
    text = render_shipped(
        "asic/layout.def.j2",
        netlist=netlist,
        plan=design.plan,
        prefix=PREFIX,
        margin=(MARGIN_X, MARGIN_Y),
        technology=technology,
        instances=[(instance, origin(instance), is_flipped(instance)) for instance in netlist.instances],
        terminals=netlist.terminals(),
        signals=signal_shapes(design),
        supplies=supply_shapes(design),
    )
    path.write_text(text)


def write_lef(design: Design, path: Path) -> None:
    """Write the layout's abstract as a LEF file: its outline, pins and obstructions."""
    nets, plan = {**signal_shapes(design), **supply_shapes(design)}, design.plan
    rim = 0 if plan.frame else _BLOCK_PIN_RIM
    obstructions = [(layer, (0, 0, plan.width, plan.height)) for layer in ("li1", "met1", "met2")]
    obstructions.append(("met3", (rim, 0, plan.width - rim, plan.height)))
    obstructions += [("met4", box) for shapes in nets.values() for metal, box in shapes.patches if metal == MET4]
    text = render_shipped(
        "asic/layout.lef.j2",
        top=design.netlist.top,
        plan=plan,
        nets=nets,
        metals=METALS,
        outputs=design.netlist.port_bits(outputs=True),
        uses={"VPWR": "POWER", "VGND": "GROUND"},
        obstructions=obstructions,
    )
    path.write_text(text)


def netlist_verilog(netlist: CellNetlist, powered: bool = False) -> str:
    """Return the netlist as structural Verilog, with supply pins if `powered`."""
    ports = {bit for port in netlist.ports for bit in port.bits}
    wires = [net for net in netlist.terminals() if net not in ports]
    return render_shipped("asic/netlist.v.j2", netlist=netlist, wires=wires, prefix=PREFIX, powered=powered)


def _drawn_layers(nets: Mapping[str, NetShapes]) -> dict[tuple[int, int], db.Region]:
    layers: dict[tuple[int, int], db.Region] = defaultdict(db.Region)
    for shapes in nets.values():
        for metal, start, end in shapes.wires:
            half = METALS[metal].wire // 2
            layers[METALS[metal].gds, DRAWING].insert(db.Box(*start, *end).enlarged(half, half))
        for metal, rectangle in shapes.patches + shapes.pins:
            layers[METALS[metal].gds, DRAWING].insert(db.Box(*rectangle))
        for metal, point in shapes.vias:
            via = VIAS[metal]
            layers[via.gds, CUT].insert(db.Box(*centred(point, (via.size, via.size))))
            # An mcon needs no pads: it lies within a cell's pin, under a patch.
            if via.pad_below:
                layers[via.gds, DRAWING].insert(db.Box(*centred(point, via.pad_below)))
                layers[METALS[metal].gds, DRAWING].insert(db.Box(*centred(point, via.pad_above)))
    # Fill the slit where a net runs up two neighbouring columns of met3.
    met3, reach = (METALS[MET3].gds, DRAWING), (PITCH_X - METALS[MET3].wire) // 2 + 1
    layers[met3] = layers[met3].sized(reach, 0, 2).sized(-reach, 0, 2)
    return layers
