"""One run of Coloquinte."""

from collections.abc import Mapping, Sequence

import coloquinte

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import MARGIN_X, MARGIN_Y
from cardioflow.asic.embedded.pdk.technology import ROW, SITE

# Coloquinte works in whole units. Ours is a site, of which a row is nearly six high.
_ROW_UNITS = 6
_EFFORT = 3


def run_placer(design: Design, padding: Sequence[int], weights: Mapping[str, float], seed: int) -> bool:
    """Place each instance with `padding` free sites about it. False if wide cells do not fit between the taps."""
    circuit = _circuit(design, padding)
    for net, ends in _pins(design, padding, circuit.nb_cells - len(design.ports)).items():
        if len(ends) > 1 and (weight := weights.get(net, 1.0)):
            circuit.add_net(*map(list, zip(*ends, strict=True)), weight)
    parameters = coloquinte.ColoquinteParameters(_EFFORT, seed)
    try:
        circuit.place_global(parameters)
        circuit.place_detailed(parameters)
    except RuntimeError:
        return False
    for instance, pad, x, y in zip(design.netlist.instances, padding, circuit.cell_x, circuit.cell_y, strict=False):
        instance.site, instance.row = x + pad // 2, y // _ROW_UNITS
    return True


def _circuit(design: Design, padding: Sequence[int]) -> "coloquinte.Circuit":
    """Its cells are the instances, then the taps, then the ports."""
    plan, movable, taps, ports = design.plan, design.netlist.instances, list(design.plan.taps()), design.ports
    solid = len(movable) + len(taps)
    circuit = coloquinte.Circuit(solid + len(ports))
    widths = [design.cells[instance.cell].sites + pad for instance, pad in zip(movable, padding, strict=True)]
    circuit.cell_width = widths + [1] * len(taps) + [0] * len(ports)
    circuit.cell_height = [_ROW_UNITS] * solid + [0] * len(ports)
    circuit.cell_is_fixed = [False] * len(movable) + [True] * (len(taps) + len(ports))
    circuit.cell_is_obstruction = [True] * solid + [False] * len(ports)
    spots = [(0, 0)] * len(movable) + [(site, row * _ROW_UNITS) for site, row in taps]
    spots += [((x - MARGIN_X) // SITE, (y - MARGIN_Y) * _ROW_UNITS // ROW) for x, y in ports.values()]
    circuit.cell_x, circuit.cell_y = [x for x, _ in spots], [y for _, y in spots]
    circuit.rows = [
        coloquinte.Row(coloquinte.Rectangle(0, plan.sites, y, y + _ROW_UNITS), coloquinte.CellOrientation.N)
        for y in range(0, plan.rows * _ROW_UNITS, _ROW_UNITS)
    ]
    return circuit


def _pins(design: Design, padding: Sequence[int], first_port: int) -> dict[str, list[tuple[int, int, int]]]:
    """Each net's cells, with the pin's offset in each."""
    pins = {net: [(first_port + index, 0, 0)] for index, net in enumerate(design.ports)}
    for index, instance in enumerate(design.netlist.instances):
        for pin, net in instance.nets.items():
            x = design.cells[instance.cell].pins[pin].node[0] // SITE + padding[index] // 2
            pins.setdefault(net, []).append((index, x, _ROW_UNITS // 2))
    return pins
