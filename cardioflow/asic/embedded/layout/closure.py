"""Route until every net is joined and every antenna and hold fault is repaired, placing anew each time that fails."""

from collections.abc import Callable

from cardioflow.asic.embedded.layout.congestion import congestion
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.diodes import repair_antennas
from cardioflow.asic.embedded.layout.hold import delay_pins
from cardioflow.asic.embedded.layout.placement import place
from cardioflow.asic.embedded.layout.routing import routing_faults
from cardioflow.asic.embedded.netlist import Netlist
from cardioflow.tools.process import STEP_MARK

_MOST_TRIES = 5
_MOST_HOLD_REPAIRS = 6
_RELIEF = 0.9
# Below this, crowding is not what went wrong, and another placement may be all that is needed.
_EASY_CONGESTION = 0.7

Route = Callable[[Design], None]
# The instances and pins at which a routed design's data arrives too early.
EarlyPins = Callable[[Design], list[tuple[str, str]]]


def close(
    design: Design, synthesised: Netlist, route: Route, early_pins: EarlyPins = lambda _: []
) -> tuple[Design, int]:
    """Returns the last design tried, whether or not it closed, and the number of tries."""
    for tries in range(1, _MOST_TRIES + 1):
        trouble = finish(design, route, early_pins)
        if not trouble or tries == _MOST_TRIES:
            break
        print(f"{STEP_MARK}Routing again on a larger die ({trouble} at {design.utilisation:.0%} utilisation)")
        easier = max(_RELIEF * float(congestion(design).max()), _EASY_CONGESTION)
        design = place(synthesised, design.cells, _RELIEF * design.utilisation, easier, seed=tries)
    return design, tries


def finish(design: Design, route: Route, early_pins: EarlyPins) -> str:
    """Route one placement. Returns what another placement would have to mend, if anything."""
    for repairs in range(_MOST_HOLD_REPAIRS + 1):
        route(design)
        if faults := routing_faults(design):
            return f"{len(faults)} routing faults"
        if unrepaired := repair_antennas(design):
            return f"{len(unrepaired)} antennas with no room for a diode"
        if repairs == _MOST_HOLD_REPAIRS or not (pins := early_pins(design)):
            break
        if not delay_pins(design, pins):
            return f"{len(pins)} hold faults with no room for a delay"
        print(f"{STEP_MARK}Routing again with {len(pins)} delays against hold faults")
    return ""
