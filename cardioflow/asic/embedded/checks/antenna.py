"""The antenna rule, measured on the GDS as it stands while each signal layer is etched."""

from collections import defaultdict
from pathlib import Path

from klayout import db

from cardioflow.asic.embedded.checks.cell_extraction import ExtractedPin
from cardioflow.asic.embedded.checks.extraction import Extraction
from cardioflow.asic.embedded.pdk.technology import METALS, SIGNAL_LAYERS, SUPPLIES, antenna_limit


def antenna_violations(gds: Path, top: str) -> list[str]:
    """Describe each piece of metal in the GDS that violates the antenna rule."""
    found = Extraction(gds, top)
    pins = [
        (pin, placement)
        for cell, placement in found.placed_cells()
        for name, pin in found.cells[cell].pins.items()
        if name not in SUPPLIES and (pin.gate_um2 or pin.diffusion_um2)
    ]
    violations = []
    for index in SIGNAL_LAYERS:
        metal = METALS[index]
        found.add_metal(index)
        found.extract()
        nets: dict[int, db.Net] = {}
        members: dict[int, list[tuple[ExtractedPin, db.Trans]]] = defaultdict(list)
        for pin, placement in pins:
            if net := found.pin_net(pin, placement):
                nets[net.cluster_id] = net
                members[net.cluster_id].append((pin, placement))
        for key, joined in members.items():
            if gate_um2 := sum(pin.gate_um2 for pin, _ in joined):
                ratio = found.perimeter_um(nets[key], metal.gds) * metal.thickness / 1000 / gate_um2
                limit = antenna_limit(sum(pin.diffusion_um2 for pin, _ in joined))
                if ratio > limit:
                    at = next(placement * pin.point for pin, placement in joined if pin.gate_um2)
                    where = f"the gate at ({at.x / 1000:.2f}, {at.y / 1000:.2f}) um"
                    violations.append(f"{metal.name} on {where} has a ratio of {ratio:.0f}, above {limit:.0f}")
    return violations
