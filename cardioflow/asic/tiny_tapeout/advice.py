"""What to tell a user whose core does not fit a tile."""

from cardioflow.asic.embedded.layout.fitting import FULLEST, fullness
from cardioflow.asic.embedded.layout.frame import Frame
from cardioflow.asic.embedded.netlist import Netlist
from cardioflow.asic.embedded.pdk.cells import Cells
from cardioflow.asic.tiny_tapeout.tiles import larger_than
from cardioflow.errors import UsageError


def too_small(synthesised: Netlist, cells: Cells, frame: Frame) -> UsageError:
    share = fullness(synthesised, cells, frame)
    problem = f"A {frame.name} tile is too small: the cells alone take {100 * share:.0f} % of it"
    crowded = ", which leaves too little room for buffers and wires." if share <= 1 else "."
    return UsageError(problem + crowded, next_size(synthesised, cells, frame))


def next_size(synthesised: Netlist, cells: Cells, frame: Frame) -> str:
    larger = larger_than(frame)
    roomy = [each.name for each in larger if fullness(synthesised, cells, each) <= FULLEST]
    if not roomy:
        return "No tile is large enough. Shorten the core's histories or narrow its samples."
    skipped = f"The next size, {larger[0].name}, is too small as well. " if larger[0].name != roomy[0] else ""
    return f"{skipped}Try --tiles {roomy[0]}, or leave --tiles out to get the smallest that closes."
