"""Route until every net is joined and every antenna repaired, on a larger die each time that fails."""

from collections.abc import Callable

from cardioflow.asic.embedded.layout.congestion import congestion
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.diodes import repair_antennas
from cardioflow.asic.embedded.layout.placement import place
from cardioflow.asic.embedded.layout.routing import routing_faults
from cardioflow.asic.embedded.netlist import Netlist
from cardioflow.tools.process import STEP_MARK

_MOST_TRIES = 5
_RELIEF = 0.9
# Below this, crowding is not what went wrong, and another placement may be all that is needed.
_EASY_CONGESTION = 0.7


def close(design: Design, synthesised: Netlist, route: Callable[[Design], None]) -> tuple[Design, int]:
    """Returns the last design tried, whether or not it closed, and the number of tries."""
    for tries in range(1, _MOST_TRIES + 1):
        route(design)
        if faults := routing_faults(design):
            trouble = f"{len(faults)} routing faults"
        elif unrepaired := repair_antennas(design):
            trouble = f"{len(unrepaired)} antennas with no room for a diode"
        else:
            break
        if tries < _MOST_TRIES:
            print(f"{STEP_MARK}Routing again on a larger die ({trouble} at {design.utilisation:.0%} utilisation)")
            easier = _RELIEF * float(congestion(design).max())
            design = place(
                synthesised, design.cells, _RELIEF * design.utilisation, max(easier, _EASY_CONGESTION), seed=tries
            )
    return design, tries
