"""The engine's steps, in order. Each is a make rule, a module here and a process that loads only its own libraries."""

from typing import NamedTuple

from cardioflow.asic.embedded.settings import SETTINGS_FILE


class Step(NamedTuple):
    name: str
    title: str
    # The file that it waits for. A step leaves `NAME.done`.
    after: str

    @property
    def stamp(self) -> str:
        return f"{self.name}.done"


CHECKS_DONE = "checks.done"

SYNTHESIS = (
    Step("library", "Preparing the cells", SETTINGS_FILE),
    Step("map", "Mapping to cells", "yosys.done"),
)
LAYOUT = (
    Step("place", "Placing", "map.done"),
    Step("route", "Routing", "place.done"),
    Step("draw", "Writing the layout", "route.done"),
)
CHECKS = (
    Step("drc", "Checking design rules", "draw.done"),
    Step("lvs", "Comparing layout and netlist", "draw.done"),
    Step("antenna", "Checking antennas", "draw.done"),
    Step("equivalence", "Proving the netlist equal to the RTL", "draw.done"),
    Step("timing", "Checking timing", "draw.done"),
    Step("tile", "Checking the tile's rules", "draw.done"),
)
VERDICT = Step("verdict", "Judging the checks", CHECKS_DONE)
STEPS = (*SYNTHESIS, *LAYOUT, *CHECKS, VERDICT)
