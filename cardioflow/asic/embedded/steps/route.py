"""Route the placed design."""

from pathlib import Path

from cardioflow.asic.embedded.analysis.parasitics import extract_parasitics
from cardioflow.asic.embedded.analysis.timing import pins_to_delay, time_corners
from cardioflow.asic.embedded.census import census
from cardioflow.asic.embedded.layout.closure import close
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.routing import route, routing_faults
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import PLACED, ROOT, ROUTED, synthesised
from cardioflow.asic.embedded.workspace import Findings


def run(settings: Settings) -> Findings:
    def wire(design: Design) -> None:
        route(design, Path("router"), settings.commands["qrouter"])

    def early_pins(design: Design) -> list[tuple[str, str]]:
        return (
            pins_to_delay(time_corners(ROOT, design, extract_parasitics(design), settings)) if settings.corners else []
        )

    design, tries = close(Design.load(PLACED), synthesised(settings), wire, early_pins)
    design.save(ROUTED)
    plan, findings = design.plan, census(design.netlist, design.cells)
    length = sum(high.x - low.x + high.y - low.y for edges in design.routes.values() for low, high in edges)
    findings.metrics.update(
        die_area_um2=round(plan.width * plan.height / 1e6, 1),
        utilisation_fraction=round(design.utilisation, 4),
        wire_length_um=round(length / 1000),
    )
    findings.details.update(die_um=[plan.width / 1000, plan.height / 1000], routing_tries=tries)
    if 100 * design.utilisation < settings.utilisation_percent - 2:
        findings.notes["utilisation"] = (
            f"Lowered from {settings.utilisation_percent:g} % to {100 * design.utilisation:.0f} %, "
            "to make room for the wires and the ports."
        )
    return findings.judged("routed", routing_faults(design))
