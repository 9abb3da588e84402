"""Time the paths that nextpnr leaves out: those of DSP blocks, shift registers and the write side of LUT RAM.

nextpnr's SDF file gives the delays of wires and of all other cells. Those below are the slowest cases in Project
X-Ray's timing files, rounded up. Clock skew is left out.
"""

import functools
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from cardioflow.errors import ToolError

_LUT_CLOCK_TO_OUT_NS = 1.5
_LUT_SETUP_NS = 0.65
_DSP_REGISTER_NS = 0.5  # both its setup and its clock-to-out
_DSP_CONTROL_SETUP_NS = 0.7
# A DSP block's stages: the delay up to each one's optional register, and the stage that follows.
_DSP_STAGES = {
    "A": (0, "AD"),
    "D": (0, "AD"),
    "B": (0, "M"),
    "C": (0, "P"),
    "AD": (1.4, "M"),
    "M": (1.9, "P"),
    "P": (2.2, ""),
}
_DSP_INPUTS = {"A": "A", "ACIN": "A", "B": "B", "BCIN": "B", "C": "C", "D": "D", "INMODE": "AD"}
_DSP_OUTPUTS = {"ACOUT": "A", "BCOUT": "B"}

_WIRE = re.compile(r"\(INTERCONNECT (\S+) (\S+) \(\S*:(\S+)\) ")
_CELL = re.compile(r'"(\w+)"\)\s+\(INSTANCE (\S+)\)')
_ARC = re.compile(r"\(IOPATH (\w+) (\w+) \(\S*:(\S+)\) ")
_SETUP = re.compile(r"\(SETUPHOLD \(posedge (\w+)\) \(\w+ (\w+)\) \(\S*:(\S+)\) ")


@dataclass(frozen=True)
class SlowPath:
    """A timing path: its delay, and the named signals on it."""

    delay_ns: float
    signals: list[str]


class _Graph:
    """Pins, named `CELL/PIN`, and the delays between them."""

    def __init__(self) -> None:
        self.before: dict[str, dict[str, float]] = defaultdict(dict)
        self.after: dict[str, dict[str, float]] = defaultdict(dict)
        self.launches: dict[str, float] = {}
        self.setups: dict[str, float] = {}
        self.untimed: set[str] = set()

    def join(self, source: str, sink: str, delay_ns: float) -> None:
        self.before[sink][source] = self.after[source][sink] = delay_ns


def slowest_untimed_path(folder: Path) -> SlowPath | None:
    """Return the slowest path that nextpnr does not time, or None. `folder` holds the SDF and the netlist."""
    module = functools.cache(lambda: _top_module(folder / "netlist.json"))
    graph = _read_delays((folder / "design.sdf").read_text().replace("\\", ""), module)
    if not graph.untimed:
        return None
    try:
        order = list(TopologicalSorter(graph.before).static_order())
    except CycleError:
        raise ToolError("The design has a combinational loop through a DSP block.", "Register its output.") from None
    upstream = _longest(order, graph.before, graph.launches)
    downstream = _longest(order[::-1], graph.after, graph.setups)
    delay_ns, pin = max(((upstream[p][0] + downstream[p][0], p) for p in order if p in graph.untimed), default=(0, ""))
    if delay_ns <= 0:
        return None
    path = [pin]
    while earlier := upstream[path[0]][1]:
        path.insert(0, earlier)
    while later := downstream[path[-1]][1]:
        path.append(later)
    return SlowPath(delay_ns, _signals(path, module()))


def _longest(
    order: list[str], neighbours: Mapping[str, Mapping[str, float]], ends: Mapping[str, float]
) -> dict[str, tuple[float, str]]:
    """For each pin, the longest delay to one of `ends`, and the next pin on that way."""
    longest: dict[str, tuple[float, str]] = {}
    for pin in order:
        ways = [(longest[other][0] + delay, other) for other, delay in neighbours[pin].items()]
        longest[pin] = max([(ends.get(pin, -math.inf), ""), *ways])
    return longest


def _read_delays(sdf: str, module: Callable[[], Any]) -> _Graph:
    graph = _Graph()
    pins: dict[str, set[str]] = defaultdict(set)
    for source, sink, picoseconds in _WIRE.findall(sdf):
        graph.join(source, sink, float(picoseconds) / 1000)
        for end in (source, sink):
            pins[end.rpartition("/")[0]].add(end)
    for text in sdf.split("(CELLTYPE ")[2:]:
        heading = _CELL.match(text)
        if not heading:
            continue
        kind, cell = heading.groups()
        setups = _SETUP.findall(text)
        graph.setups.update({f"{cell}/{pin}": float(picoseconds) / 1000 for pin, _, picoseconds in setups})
        clocks = {clock for _, clock, _ in setups}
        for source, sink, picoseconds in _ARC.findall(text):
            if source in clocks:
                graph.launches[f"{cell}/{sink}"] = float(picoseconds) / 1000
            else:
                graph.join(f"{cell}/{source}", f"{cell}/{sink}", float(picoseconds) / 1000)
        if kind == "SLICE_LUTX" and f"{cell}/WE" in pins[cell]:
            _add_lut_memory(graph, pins[cell])
        elif kind.startswith("DSP48E1"):
            parameters = next(c["parameters"] for n, c in module()["cells"].items() if n.replace("\\", "") == cell)
            _add_dsp(graph, cell, pins[cell], parameters)
    return graph


def _add_lut_memory(graph: _Graph, pins: set[str]) -> None:
    for pin in pins:
        if re.search(r"/O[56]$", pin):
            graph.launches[pin] = _LUT_CLOCK_TO_OUT_NS
        elif re.search(r"/(DI|WA)\d$", pin):
            graph.setups[pin] = _LUT_SETUP_NS
        else:
            continue
        graph.untimed.add(pin)


def _add_dsp(graph: _Graph, cell: str, pins: set[str], parameters: Mapping[str, str]) -> None:
    for stage, (delay_ns, following) in _DSP_STAGES.items():
        entry, register, exit_ = (f"{cell}/{stage}.{place}" for place in ("in", "register", "out"))
        bypassed = stage == "AD" and parameters.get("USE_DPORT", "").strip() != "TRUE"
        graph.join(entry, register, 0 if bypassed else delay_ns)
        if not bypassed and int(parameters.get(f"{stage}REG", "1"), 2):
            graph.setups[register] = graph.launches[exit_] = _DSP_REGISTER_NS
        else:
            graph.join(register, exit_, 0)
        if following:
            graph.join(exit_, f"{cell}/{following}.in", 0)
        graph.untimed.update((register, exit_))
    for pin in pins:
        port = pin.rpartition("/")[2].rstrip("0123456789")
        if pin not in graph.before:
            graph.join(f"{cell}/{_DSP_OUTPUTS.get(port, 'P')}.out", pin, 0)
        elif port.startswith(("CE", "RST")):
            graph.setups[pin] = _DSP_CONTROL_SETUP_NS
            graph.untimed.add(pin)
        elif port != "CLK":
            graph.join(pin, f"{cell}/{_DSP_INPUTS.get(port, 'P')}.in", 0)


def _top_module(netlist: Path) -> Any:
    return next(
        module for module in json.loads(netlist.read_bytes())["modules"].values() if "top" in module["attributes"]
    )


def _signals(path: list[str], module: Any) -> list[str]:
    """The names, where the source gave any, of what the path's cells drive."""
    names = {bit: name for name, net in module["netnames"].items() if not net["hide_name"] for bit in net["bits"]}
    cells = {name.replace("\\", ""): cell for name, cell in module["cells"].items()}
    signals = []
    for cell in filter(None, (cells.get(pin.partition("/")[0]) for pin in path)):
        outputs = (bits for port, bits in cell["connections"].items() if cell["port_directions"][port] == "output")
        signals += [names[bit] for bits in outputs for bit in bits if bit in names][:1]
    return list(dict.fromkeys(signals))
