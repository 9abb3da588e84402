"""Energy from the Liberty's tables and each net's switching. Debian's OpenSTA doubles a cell's internal power."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean

from cardioflow.asic.embedded.netlist import CellNetlist, Instance
from cardioflow.asic.embedded.pdk.cells import FLIP_FLOPS, PREFIX
from cardioflow.asic.embedded.pdk.liberty import Group, Table

# The slew at the ports, and at a driver's own inputs when the slew at its output is looked up.
_NOMINAL_SLEW_NS = 0.1
_PICO, _NANO = 1e-12, 1e-9


@dataclass(frozen=True)
class Energy:
    """A design's leakage power, and its dynamic energy per sample."""

    leakage_w: float
    # For each sample, in the clock tree, the flip-flops and the logic: within each cell, and to charge what it drives.
    parts_j: dict[str, float]

    def power_w(self, sample_rate_hz: float) -> float:
        """Return the total power at this sample rate."""
        return self.leakage_w + sum(self.parts_j.values()) * sample_rate_hz


class _PinModel:
    """In the units of sky130's Liberty: ns, pF and pJ."""

    def __init__(self, pin: Group) -> None:
        self.is_output = pin.values["direction"] == "output"
        self.capacitance = float(pin.values.get("capacitance", 0))
        self.slews = [
            Table(table) for arc in pin.each("timing") for table in arc.each("rise_transition", "fall_transition")
        ]
        # A rise and a fall, for each input that can cause them; an input pin's own have no cause.
        self.energies = [
            (
                group.values.get("related_pin", pin.name),
                [Table(table) for table in group.each("rise_power", "fall_power")],
            )
            for group in pin.each("internal_power")
        ]


def estimate_energy(
    netlist: CellNetlist,
    library: Group,
    wires_pf: Mapping[str, float],
    changes_per_sample: Mapping[str, float],
    clocks: set[str],
) -> Energy:
    """Estimate leakage, and internal and switching energy, from the Liberty, the wire loads and the toggle counts.

    `clocks` are the nets that count towards the clock tree.
    """
    cells = {cell.name.removeprefix(PREFIX): cell for cell in library.each("cell")}
    models = {(name, pin.name): _PinModel(pin) for name, cell in cells.items() for pin in cell.each("pin")}
    loads, slews = {}, {}
    for net, terminals in netlist.terminals().items():
        pins = [models[instance.cell, pin] for instance, pin in terminals]
        loads[net] = wires_pf.get(net, 0) + sum(pin.capacitance for pin in pins if not pin.is_output)
        tables = [table for pin in pins for table in pin.slews]
        slews[net] = fmean([table.at(_NOMINAL_SLEW_NS, loads[net]) for table in tables] or [_NOMINAL_SLEW_NS])

    volts = float(library.values["nom_voltage"])

    def switching_pj(net: str) -> float:
        return changes_per_sample[net] * loads[net] * volts**2 / 2

    def internal_pj(instance: Instance) -> Iterator[float]:
        for pin, net in instance.nets.items():
            causes = [(instance.nets[cause], tables) for cause, tables in models[instance.cell, pin].energies]
            # A pin's changes are put down to its causes by how often each of those changes.
            total = sum(changes_per_sample[cause] for cause, _ in causes)
            for cause, tables in causes if total else []:
                per_change = sum(table.at(slews[cause], loads[net]) for table in tables) / 2
                yield changes_per_sample[net] * changes_per_sample[cause] / total * per_change

    parts, undriven = dict.fromkeys(("clock", "flip_flop", "logic"), 0.0), set(loads)
    for instance in netlist.instances:
        outputs = {net for pin, net in instance.nets.items() if models[instance.cell, pin].is_output}
        part = "flip_flop" if instance.cell in FLIP_FLOPS else "clock" if outputs & clocks else "logic"
        parts[part] += sum(internal_pj(instance)) + sum(map(switching_pj, sorted(outputs)))
        undriven -= outputs
    for net in sorted(undriven):
        parts["clock" if net in clocks else "logic"] += switching_pj(net)
    leakage_nw = sum(
        float(cells[each.cell].values.get("cell_leakage_power", 0)) for each in netlist.instances if each.has_devices
    )
    return Energy(leakage_nw * _NANO, {part: picojoules * _PICO for part, picojoules in parts.items()})
