"""How often each net of a netlist switches while it replays a recording."""

from dataclasses import dataclass
from pathlib import Path

from cardioflow.asic.embedded.netlist import CLOCK, Netlist
from cardioflow.rtl.templating import render_shipped

_WORD_BITS = 64


@dataclass(frozen=True)
class Activity:
    most_cycles_per_sample: int
    mean_cycles_per_sample: float
    _data_changes: dict[str, float]
    _clock_nets: set[str]

    def changes_per_sample(self, cycles_per_sample: float) -> dict[str, float]:
        """In the cycles that a sample leaves over, the core waits and only its clock switches."""
        return {**self._data_changes, **dict.fromkeys(self._clock_nets, 2.0 * cycles_per_sample)}


def with_monitor(verilog: str, netlist: Netlist) -> str:
    """The netlist with counters, which under Verilator write to the file named by `+activity=`."""
    nets = _data_nets(netlist)
    words = [nets[start : start + _WORD_BITS] for start in range(0, len(nets), _WORD_BITS)]
    body, end, rest = verilog.rpartition("endmodule")
    return body + render_shipped("asic/activity.v.j2", words=words) + end + rest


def read_activity(path: Path, netlist: Netlist) -> Activity:
    samples, cycles, longest, *counts = map(int, path.read_text().split())
    changes = {net: count / samples for net, count in zip(_data_nets(netlist), counts, strict=False)}
    return Activity(max(longest, 1), cycles / samples, changes, _clock_nets(netlist))


def _data_nets(netlist: Netlist) -> list[str]:
    clocks = _clock_nets(netlist)
    return [net for net in netlist.terminals() if net not in clocks]


def _clock_nets(netlist: Netlist) -> set[str]:
    """The clock, and all that buffers and inverters make of it."""
    terminals, found, pending = netlist.terminals(), set(), [CLOCK]
    while pending:
        found.add(net := pending.pop())
        repeaters = (cell for cell, pin in terminals.get(net, []) if pin == "A" and len(cell.nets) == 2)
        pending += [output for cell in repeaters for pin, output in cell.nets.items() if pin != "A"]
    return found
