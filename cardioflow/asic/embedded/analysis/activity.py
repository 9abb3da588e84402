"""How often each net of a netlist switches while it replays a recording."""

from dataclasses import dataclass
from pathlib import Path

from cardioflow.asic.embedded.netlist import CLOCK, CellNetlist
from cardioflow.asic.embedded.pdk.cells import FLIP_FLOPS, Cells

_WORD_BITS = 64


@dataclass(frozen=True)
class Activity:
    """A replay's cycles per sample, and each net's toggles per sample."""

    most_cycles_per_sample: int
    mean_cycles_per_sample: float
    changes_per_sample: dict[str, float]


class Counters:
    """The netlist's nets, packed into the 64-bit words in which the harness counts their toggles."""

    def __init__(self, netlist: CellNetlist, cells: Cells) -> None:
        self.clocks = _clock_cone(netlist, cells)
        data, clocks = ([net for net in netlist.terminals() if (net in self.clocks) == kind] for kind in (False, True))
        self.data_words = len(_in_words(data))
        self.words = _in_words(data) + _in_words(clocks)

    def read(self, path: Path) -> Activity:
        """Read the counts that the harness wrote."""
        samples, cycles, longest, *counts = map(int, path.read_text().split())
        samples = max(samples, 1)
        changes = {
            net: counts[_WORD_BITS * index + bit] / samples
            for index, word in enumerate(self.words)
            for bit, net in enumerate(word)
        }
        return Activity(max(longest, 1), cycles / samples, changes)


def _in_words(nets: list[str]) -> list[list[str]]:
    return [nets[start : start + _WORD_BITS] for start in range(0, len(nets), _WORD_BITS)]


def _clock_cone(netlist: CellNetlist, cells: Cells) -> set[str]:
    """All that the clock reaches before a flip-flop, which includes any clock that the design derives by logic."""
    terminals, found, pending = netlist.terminals(), set(), [CLOCK]
    while pending:
        found.add(net := pending.pop())
        for each, pin in terminals.get(net, []):
            pins = cells[each.cell].pins
            if each.cell not in FLIP_FLOPS and not pins[pin].is_output:
                pending += {output for name, output in each.nets.items() if pins[name].is_output} - found
    return found
