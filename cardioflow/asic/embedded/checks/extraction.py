"""What the wires of a GDS connect.

Transistors are extracted once for each kind of cell, and the wiring on the flattened layout. That takes linear time,
where KLayout's hierarchical extraction of abutting cells does not.
"""

from collections.abc import Iterator
from pathlib import Path

from klayout import db

from cardioflow.asic.embedded.checks.cell_extraction import ExtractedPin, extract_cell
from cardioflow.asic.embedded.pdk.technology import CUT, DRAWING, LI1, LICON, METALS, NWELL, VIAS, WELL_TAP


class Extraction:
    """The connectivity of a GDS, built up layer by layer from li1."""

    def __init__(self, gds: Path, top: str) -> None:
        self.layout = db.Layout()
        self.layout.read(str(gds))
        self.top = self.layout.cell(top)
        self.cells = {cell.name: extract_cell(cell) for cell in map(self.layout.cell, self.top.each_child_cell())}
        for name in self.cells:
            _drop_spare_contacts(self.layout.cell(name))
        self._engine = db.LayoutToNetlist(top, self.layout.dbu)
        # By GDS layer number.
        self._conductors: dict[int, db.Region] = {}
        self._add_conductor(LI1, self.flat((LI1, DRAWING)))

    def flat(self, layer: tuple[int, int]) -> db.Region:
        """Return all shapes on a layer, flattened."""
        region = db.Region()
        region.insert(self.top.begin_shapes_rec(self.layout.layer(*layer)))
        return region

    def add_wells(self) -> None:
        """Join the n-wells and the substrate's taps to li1. Only a tap's contacts matter, and the rest are many."""
        contacts = self.top.begin_shapes_rec(self.layout.layer(*LICON))
        untapped = (self.layout.cell(name) for name in self.cells)
        contacts.unselect_cells([c.cell_index() for c in untapped if c.bbox(self.layout.layer(*WELL_TAP)).empty()])
        licons = db.Region()
        licons.insert(contacts)
        self._add_conductor(WELL_TAP[0], self.flat(WELL_TAP))
        self._add_cut(licons, WELL_TAP[0], LI1)
        self._add_conductor(NWELL[0], self.flat(NWELL).merged())
        self._engine.connect(self._conductors[NWELL[0]], self._conductors[WELL_TAP[0]])

    def add_metal(self, index: int) -> None:
        """Lay down the next metal and the cuts under it. `extract` must follow."""
        self._add_conductor(METALS[index].gds, self.flat((METALS[index].gds, DRAWING)))
        self._add_cut(self.flat((VIAS[index].gds, CUT)), VIAS[index].gds, METALS[index].gds)

    def extract(self) -> None:
        """Extract the nets of the layers added so far."""
        self._engine.extract_netlist()

    def net_at(self, layer: int, point: db.Point) -> db.Net | None:
        """Return the net at a point on a GDS layer, or None if there is no conductor."""
        return self._engine.probe_net(self._conductors[layer], point)

    def perimeter_um(self, net: db.Net, layer: int) -> float:
        """Return the perimeter of a net's shapes on one GDS layer."""
        return self._engine.shapes_of_net(net, self._conductors[layer]).perimeter() * self.layout.dbu

    def placed_cells(self) -> Iterator[tuple[str, db.Trans]]:
        """Yield each instance's cell name and transformation."""
        for array in self.top.each_inst():
            for placement in array.cell_inst.each_trans():
                yield array.cell.name, placement

    def pin_net(self, pin: ExtractedPin, placement: db.Trans) -> db.Net | None:
        """Return the net on a pin of a placed cell."""
        return self.net_at(pin.layer, placement * pin.point)

    def _add_conductor(self, number: int, region: db.Region) -> None:
        self._conductors[number] = region
        self._engine.register(region)
        self._engine.connect(region)

    def _add_cut(self, cuts: db.Region, below: int, above: int) -> None:
        self._engine.register(cuts)
        self._engine.connect(self._conductors[below], cuts)
        self._engine.connect(cuts, self._conductors[above])


def _drop_spare_contacts(cell: db.Cell) -> None:
    """Keep one mcon between each two shapes. The rows of them under the rails are most of a layout's polygons."""
    li1, mcons, met1 = (
        cell.shapes(cell.layout().layer(*layer)) for layer in ((LI1, DRAWING), (LI1, CUT), (METALS[0].gds, DRAWING))
    )
    conductors = [*db.Region(li1).merged().each(), *db.Region(met1).merged().each()]
    kept = {
        tuple(conductor.touches(contact) for conductor in conductors): contact for contact in db.Region(mcons).each()
    }
    mcons.clear()
    mcons.insert(db.Region(list(kept.values())))
