"""A flat netlist of standard cells, which the steps refine and place."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cardioflow.asic.embedded.pdk.cells import DECAPS, PREFIX, SMALL_BUFFER, TIE, Cells
from cardioflow.asic.embedded.pdk.technology import SUPPLIES
from cardioflow.config.names import is_keyword
from cardioflow.errors import ConfigError

CLOCK = "clk"
# The core's own reset, and the ports that can drive it, each with whether it is active when high.
RESET = "rst"
RESETS = {RESET: True, "rst_n": False}


@dataclass(eq=False)
class Instance:
    """An instance of a standard cell, with its connections and its place."""

    name: str
    cell: str
    # From pin to net.
    nets: dict[str, str]
    site: int = 0
    row: int = 0

    @property
    def has_devices(self) -> bool:
        """Whether the cell has devices. Taps and fill have none; a decap has, though only the supplies reach it."""
        return bool(self.nets) or self.cell in DECAPS


class Terminal(NamedTuple):
    """One pin of an instance."""

    instance: Instance
    pin: str


@dataclass(frozen=True)
class Port:
    """A port of the module. Each of its bits is a net of its own."""

    name: str
    is_output: bool
    bits: tuple[str, ...]


@dataclass
class CellNetlist:
    """A flat design of sky130 cells, with each cell's place once it has one."""

    top: str
    ports: list[Port]
    instances: list[Instance] = field(default_factory=list)
    # Some tools ignore case, so these are in lower case.
    _names: set[str] = field(default_factory=lambda: {supply.lower() for supply in SUPPLIES})

    def copy(self) -> "CellNetlist":
        """Return a copy with its own instances."""
        instances = [Instance(each.name, each.cell, dict(each.nets), each.site, each.row) for each in self.instances]
        return CellNetlist(self.top, self.ports, instances, set(self._names))

    def new_name(self, wanted: str) -> str:
        """A plain identifier that no net or instance has yet."""
        name = stem = re.sub(r"^(?=\d)|\W+", "_", wanted, flags=re.ASCII)
        while name.lower() in self._names or is_keyword(name):
            stem = name = f"{stem}_{len(self._names)}"
        self._names.add(name.lower())
        return name

    def add(self, role: str, cell: str, nets: dict[str, str], site: int = 0, row: int = 0) -> Instance:
        """Add an instance of `cell`, named after its `role`, and return it."""
        instance = Instance(self.new_name(f"{role}{len(self.instances)}"), cell, nets, site, row)
        self.instances.append(instance)
        return instance

    def port_bits(self, outputs: bool) -> list[str]:
        """Return the nets of all output ports, or of all input ports."""
        return [bit for port in self.ports if port.is_output == outputs for bit in port.bits]

    def terminals(self) -> dict[str, list[Terminal]]:
        """The cell pins on each net."""
        found = defaultdict(list)
        for instance in self.instances:
            for pin, net in instance.nets.items():
                found[net].append(Terminal(instance, pin))
        return dict(found)


def read_yosys_netlist(path: Path, top: str, cells: Cells) -> CellNetlist:
    """Read a mapped Yosys JSON netlist. Raises `ConfigError` for a latch or another unmapped cell.

    Each output gets a driver of its own, even one that Yosys tied to a constant or to another port.
    """
    module = json.loads(path.read_text())["modules"][top]
    netlist = CellNetlist(top, [])
    nets: dict[int | str, str] = {}
    tied = []
    for name, about in sorted(module["ports"].items(), key=lambda port: port[1]["direction"]):
        width, name = len(about["bits"]), netlist.new_name(name)
        bits = tuple(f"{name}[{index}]" for index in range(width)) if width > 1 else (name,)
        netlist.ports.append(Port(name, about["direction"] == "output", bits))
        for bit, net in zip(about["bits"], bits, strict=True):
            if isinstance(bit, str) or nets.setdefault(bit, net) != net:
                tied.append((bit, net))
    wanted_names = _signal_names(module)
    # The proof knows flip-flops by their names, so these come first.
    kept = {name: netlist.new_name(name) for name, about in module["cells"].items() if not about["hide_name"]}

    def net_of(bit: int | str) -> str:
        if isinstance(bit, str):
            return tie(bit, netlist.new_name("constant"))
        if bit not in nets:
            nets[bit] = netlist.new_name(wanted_names.get(bit, f"n{bit}"))
        return nets[bit]

    def tie(level: str, net: str) -> str:
        netlist.add("tie", TIE, {"HI" if level == "1" else "LO": net})
        return net

    for name, about in module["cells"].items():
        cell = about["type"].removeprefix(PREFIX)
        if cell not in cells:
            raise _unmapped(cell, about)
        instance = netlist.add("g", cell, {pin: net_of(bits[0]) for pin, bits in about["connections"].items() if bits})
        instance.name = kept.get(name, instance.name)
    for bit, net in tied:
        if isinstance(bit, str):
            tie(bit, net)
        else:
            netlist.add("copy", SMALL_BUFFER, {"A": net_of(bit), "X": net})
    return netlist


def _signal_names(module: dict[str, Any]) -> dict[int | str, str]:
    """The RTL's names, which make timing reports readable."""
    return {
        bit: f"{name}_{index + about.get('offset', 0)}" if len(about["bits"]) > 1 else name
        for name, about in module["netnames"].items()
        if not about["hide_name"]
        for index, bit in enumerate(about["bits"])
    }


def _unmapped(cell: str, about: dict[str, Any]) -> ConfigError:
    source = re.search(r"([^/|:]+:\d+)\.", about["attributes"].get("src", ""))
    place = f" at {source[1]}" if source else ""
    if "LATCH" in cell:
        return ConfigError(f"The design has a latch{place}.", "Assign each signal in every branch of its `always`.")
    return ConfigError(f"No sky130 cell can stand for {cell}{place}.", "Use plain logic and flip-flops only.")
