"""Repair hold violations with delay cells."""

import math
from collections.abc import Mapping

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.grouping import insert_driver
from cardioflow.asic.embedded.layout.loads import place_of
from cardioflow.asic.embedded.layout.rows import Rows
from cardioflow.asic.embedded.netlist import Instance, Terminal
from cardioflow.asic.embedded.pdk.cells import DELAY, SMALL_BUFFER

# At the fast corner, derated. Three of the small ones take more room than the long one.
_SMALL_DELAY_NS, _LONG_DELAY_NS, _MOST_SMALL_DELAYS = 0.047, 0.35, 2
# One site wider than the small buffer, and this much slower.
_WIDER_BUFFER, _WIDER_GAIN_NS = "buf_2", 0.01
_ROLE = "hold"

# For an instance's pin, how much later its data should arrive.
Delays = Mapping[tuple[str, str], float]


def delay_pins(design: Design, rows: Rows | None, delays_ns: Delays) -> None:
    """Put delay cells before each pin. With no `rows`, the next placement finds their places."""
    instances = {each.name: each for each in design.netlist.instances}
    earlier = {each.nets["X"]: each for each in instances.values() if _is_small_delay(each)}
    for (name, pin), delay_ns in delays_ns.items():
        sink = Terminal(instances[name], pin)
        if rows and delay_ns <= _WIDER_GAIN_NS and (buffer := earlier.get(sink.instance.nets[pin])):
            place = place_of(design, Terminal(buffer, "X"))
            rows.lift(buffer)
            buffer.cell = _WIDER_BUFFER
            rows.put(buffer, place)
            continue
        for cell in _delay_cells(delay_ns):
            added = insert_driver(design.netlist, _ROLE, cell, {"A": sink.instance.nets[pin]}, "X", [sink])
            if rows:
                rows.put(added, place_of(design, sink))


def _is_small_delay(instance: Instance) -> bool:
    return instance.cell == SMALL_BUFFER and instance.name.startswith(_ROLE)


def _delay_cells(delay_ns: float) -> list[str]:
    long, rest_ns = divmod(delay_ns, _LONG_DELAY_NS)
    if _SMALL_DELAY_NS < rest_ns <= _SMALL_DELAY_NS + _WIDER_GAIN_NS:
        return [DELAY] * int(long) + [_WIDER_BUFFER]
    small = math.ceil(rest_ns / _SMALL_DELAY_NS)
    return [DELAY] * int(long) + ([DELAY] if small > _MOST_SMALL_DELAYS else [SMALL_BUFFER] * small)
