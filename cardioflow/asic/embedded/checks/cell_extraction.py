"""Extract the transistors of one cell of a GDS, and compare them with the foundry's schematic."""

from dataclasses import dataclass

from klayout import db

from cardioflow.asic.embedded.pdk.technology import (
    CUT,
    DIFFUSION,
    DRAWING,
    LABEL,
    LI1,
    LICON,
    MET1,
    METALS,
    NWELL,
    POLY,
    POLY_RESISTOR,
    WELL_TAP,
)

SUBSTRATE = "VNB"


@dataclass(frozen=True)
class ExtractedPin:
    """A labelled net of a cell: where to probe it, and the gate and diffusion area on it."""

    layer: int
    point: db.Point
    gate_um2: float
    diffusion_um2: float


@dataclass(frozen=True)
class ExtractedCell:
    """A cell's pins and transistor netlist, as extracted from its layout."""

    pins: dict[str, ExtractedPin]
    circuit: db.Netlist


def extract_cell(cell: db.Cell) -> ExtractedCell:
    """Extract the transistors, resistors and labelled pins of one cell."""
    layout = cell.layout()
    engine = db.LayoutToNetlist(cell.name, layout.dbu)

    def drawn(layer: tuple[int, int]) -> db.Region:
        return db.Region(cell.begin_shapes_rec(layout.layer(*layer))).merged()

    def registered(region: db.Region) -> db.Region:
        engine.register(region)
        return region

    active, all_poly, marks, well = drawn(DIFFUSION), drawn(POLY), drawn(POLY_RESISTOR), registered(drawn(NWELL))
    poly, substrate = registered(all_poly - marks), registered(db.Region())
    p_diffusion, n_diffusion = registered((active - all_poly) & well), registered(active - all_poly - well)
    for model, diffusion, gates, bulk in (
        ("PMOS", p_diffusion, active & all_poly & well, well),
        ("NMOS", n_diffusion, (active & all_poly) - well, substrate),
    ):
        engine.extract_devices(
            db.DeviceExtractorMOS4Transistor(model),
            {"SD": diffusion, "G": registered(gates), "tS": diffusion, "tD": diffusion, "tG": poly, "W": bulk},
        )
    engine.extract_devices(db.DeviceExtractorResistor("RES", 1), {"R": registered(all_poly & marks), "C": poly})

    licon, li1, mcon = (registered(drawn(layer)) for layer in (LICON, (LI1, DRAWING), (LI1, CUT)))
    met1, well_tap = registered(drawn((METALS[MET1].gds, DRAWING))), registered(drawn(WELL_TAP) & well)
    for region in (well, well_tap, poly, p_diffusion, n_diffusion, licon, li1, mcon, met1):
        engine.connect(region)
    for region in (well_tap, poly, p_diffusion, n_diffusion, li1):
        engine.connect(region, licon)
    for lower, upper in ((well, well_tap), (li1, mcon), (mcon, met1)):
        engine.connect(lower, upper)
    engine.connect_global(substrate, SUBSTRATE)
    engine.extract_netlist()

    pins = {}
    for number, conductor in ((NWELL[0], well), (LI1, li1), (METALS[MET1].gds, met1)):
        for label in db.Texts(cell.begin_shapes_rec(layout.layer(number, LABEL))).each():
            if net := engine.probe_net(conductor, label.position()):
                net.name = label.string
                area = sum(engine.shapes_of_net(net, region).merged().area() for region in (p_diffusion, n_diffusion))
                pins[label.string] = ExtractedPin(number, label.position(), _gate_um2(net), area * layout.dbu**2)
    return ExtractedCell(pins, engine.netlist().dup())


def matches_schematic(extracted: ExtractedCell, name: str, library: db.Netlist) -> bool:
    """Whether a cell matches its schematic in transistor types and sizes, with each pin on the net of its name."""
    reference = library.dup()
    for circuit in list(reference.each_circuit()):
        if circuit.name != name.upper():
            reference.remove(circuit)
    drawn, wanted = extracted.circuit.circuit_by_name(name), reference.circuit_by_name(name.upper())
    if not wanted or not drawn or not any(True for _ in drawn.each_device()):
        return bool(wanted) and not any(True for _ in wanted.each_device())
    comparer = db.NetlistComparer()
    for pin in list(wanted.each_pin()):
        net = wanted.net_for_pin(pin.id())
        wanted.remove_pin(pin.id())
        if net.terminal_count():
            if not (twin := drawn.net_by_name(net.name)):
                return False
            comparer.same_nets(drawn, wanted, twin, net, True)
    for circuit in (drawn, wanted):
        _merge_fingers(circuit)
        circuit.purge_nets()
    return comparer.compare(extracted.circuit, reference)


def _gate_um2(net: db.Net) -> float:
    devices = (end.device() for end in net.each_terminal() if end.terminal_def().name == "G")
    return sum(device.parameter("W") * device.parameter("L") for device in devices)


def _merge_fingers(circuit: db.Circuit) -> None:
    """Merge parallel transistors, as KLayout's own `combine_devices` sometimes stops with an internal error."""
    first: dict[object, db.Device] = {}
    for device in [device for device in circuit.each_device() if device.device_class().name.endswith("MOS")]:
        gate, bulk, *channel = (device.net_for_terminal(name).expanded_name() for name in "GBSD")
        key = device.device_class().name, gate, bulk, frozenset(channel), round(device.parameter("L"), 4)
        if key in first:
            first[key].set_parameter("W", first[key].parameter("W") + device.parameter("W"))
            circuit.remove_device(device)
        else:
            first[key] = device
