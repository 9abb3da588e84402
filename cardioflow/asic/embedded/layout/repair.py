"""What a timing analysis, or the antenna rule, asks of a layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cardioflow.asic.embedded.layout.buffering import relieve, split_antennas
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.hold import Delays, delay_pins
from cardioflow.asic.embedded.layout.rows import Rows


@dataclass(frozen=True)
class Repairs:
    """The repairs that a routed design needs."""

    delays_ns: Delays = field(default_factory=dict)
    # The nets that are too slow or too heavy, each with its load.
    loads_ff: Mapping[str, float] = field(default_factory=dict)
    # The nets that break the antenna rule in spite of diodes.
    antennas: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.delays_ns) + len(self.loads_ff) + len(self.antennas)


class Timer:
    """Times a design as it is laid out. This one finds nothing, and serves where there is no analyser."""

    def placed(self, design: Design, *, ideal_clock: bool) -> Delays:
        """Return the hold delays that a placed design needs, with estimated wires."""
        return {}

    def routed(self, design: Design) -> Repairs:
        """Return the repairs that a routed design needs."""
        return Repairs()


NO_TIMER = Timer()


def repair(design: Design, repairs: Repairs) -> bool:
    """Apply the repairs to the design.

    Returns whether anything could be changed; raises `NoRoom` if a cell does not fit.
    """
    rows = Rows(design)
    split_antennas(design, rows, repairs.antennas)
    relieved = relieve(design, rows, repairs.loads_ff)
    delay_pins(design, rows, repairs.delays_ns)
    return relieved or bool(repairs.delays_ns or repairs.antennas)
