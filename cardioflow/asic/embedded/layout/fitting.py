"""Fit a design into the first of some given dies in which it closes."""

from collections.abc import Sequence

from cardioflow.asic.embedded.layout.closure import Route, finish
from cardioflow.asic.embedded.layout.congestion import congestion
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import Floorplan
from cardioflow.asic.embedded.layout.frame import Frame
from cardioflow.asic.embedded.layout.placement import place_in_frame
from cardioflow.asic.embedded.layout.repair import NO_TIMER, Timer
from cardioflow.asic.embedded.layout.rows import NoRoom
from cardioflow.asic.embedded.margins import DEFAULT_MARGINS, Margins
from cardioflow.asic.embedded.netlist import CellNetlist
from cardioflow.asic.embedded.pdk.cells import Cells
from cardioflow.tools.process import STEP_MARK

# Of the core, before buffers, delay cells and taps. Nothing fuller has room for those.
FULLEST = 0.76
# Routing takes minutes to fail, so it is not tried beyond this.
_MOST_CONGESTION = 1.12
# That holds for rows this full. In emptier ones met1, which has three tracks to met3's four, takes horizontal wires.
_FULL_ROWS, _MET1_SHARE = 0.75, 0.75
_TRIES_PER_FRAME = 3
_SEEDS_PER_TRY = 10


def fullness(synthesised: CellNetlist, cells: Cells, frame: Frame) -> float:
    """Return the share of the frame's core that the synthesised cells alone would take."""
    return Design(synthesised, Floorplan.for_frame(frame), cells).utilisation


def is_worth_routing(design: Design) -> bool:
    """Whether the tracks should suffice. A wider tile has no more horizontal ones, but more of them are free."""
    horizontal, vertical = congestion(design)
    on_met1 = _MET1_SHARE * max(_FULL_ROWS - design.utilisation, 0)
    return bool(max(horizontal.max() - on_met1, vertical.max()) <= _MOST_CONGESTION)


def first_placement(
    synthesised: CellNetlist,
    cells: Cells,
    frames: Sequence[Frame],
    seed: int = 0,
    margins: Margins = DEFAULT_MARGINS,
    timer: Timer = NO_TIMER,
) -> Design | None:
    """Place the design in the first frame in which it fits and is worth routing; None if there is none."""
    for frame in frames:
        if fullness(synthesised, cells, frame) <= FULLEST:
            try:
                design = place_in_frame(synthesised, cells, frame, seed, margins, timer)
            except NoRoom:
                continue
            if is_worth_routing(design):
                return design
    return None


def close_in_frames(
    design: Design, synthesised: CellNetlist, frames: Sequence[Frame], route: Route, timer: Timer
) -> tuple[Design, int]:
    """Route and repair the design, trying other placements and then larger frames if that fails.

    Returns the last design tried, whether or not it closed, and the number of tries.
    """
    tried: list[Frame] = []
    while True:
        design, trouble = finish(design, route, timer)
        if not trouble:
            return design, len(tried) + 1
        assert design.plan.frame
        tried.append(frame := design.plan.frame)
        left = frames[frames.index(frame) + (tried.count(frame) == _TRIES_PER_FRAME) :]
        seed = _SEEDS_PER_TRY * len(tried)
        if not (another := first_placement(synthesised, design.cells, left, seed, design.margins, timer)):
            return design, len(tried)
        print(f"{STEP_MARK}Routing another placement ({trouble} in {frame.name})")
        design = another
