"""Repair hold violations with delay cells."""

from collections.abc import Mapping

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.grouping import insert_driver
from cardioflow.asic.embedded.layout.loads import place_of
from cardioflow.asic.embedded.layout.rows import Rows
from cardioflow.asic.embedded.netlist import Terminal
from cardioflow.asic.embedded.pdk.cells import DELAY, SMALL_BUFFER

# What each cell adds to a hold slack at the fast corner, derated, from the smallest up. An AND gate with its inputs
# joined is slower than two buffers, for its size.
DELAYS_NS = {SMALL_BUFFER: 0.047, "buf_2": 0.055, "and2_1": 0.072, "and3_1": 0.093, DELAY: 0.35}
_ROLE = "hold"

# For an instance's pin, how much later its data should arrive.
Delays = Mapping[tuple[str, str], float]


def delay_pins(design: Design, rows: Rows | None, delays_ns: Delays) -> None:
    """Put delay cells before each pin. With no `rows`, the next placement finds their places.

    A short delay that an earlier repair put there gives way to a longer one, which takes less room than a second.
    """
    instances = {each.name: each for each in design.netlist.instances}
    earlier = {
        each.nets["X"]: each
        for each in instances.values()
        if each.name.startswith(_ROLE) and each.cell in DELAYS_NS and each.cell != DELAY
    }

    def inputs(cell: str, net: str) -> dict[str, str]:
        return {name: net for name, about in design.cells[cell].pins.items() if not about.is_output}

    for (name, pin), delay_ns in delays_ns.items():
        sink = Terminal(instances[name], pin)
        short = earlier.get(sink.instance.nets[pin]) if rows else None
        cells = _delay_cells(delay_ns + (DELAYS_NS[short.cell] if short else 0))
        if rows and short:
            place = place_of(design, Terminal(short, "X"))
            rows.lift(short)
            short.cell = cells.pop(0)
            short.nets = {**inputs(short.cell, short.nets["A"]), "X": short.nets["X"]}
            rows.put(short, place)
        for cell in cells:
            added = insert_driver(design.netlist, _ROLE, cell, inputs(cell, sink.instance.nets[pin]), "X", [sink])
            if rows:
                rows.put(added, place_of(design, sink))


def _delay_cells(delay_ns: float) -> list[str]:
    long, rest_ns = divmod(delay_ns, DELAYS_NS[DELAY])
    return [DELAY] * int(long) + [next(cell for cell, cell_ns in DELAYS_NS.items() if cell_ns >= rest_ns)]
