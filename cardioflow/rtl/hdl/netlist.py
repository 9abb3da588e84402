"""One module in Yosys's JSON form, to query and edit."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from cardioflow.rtl.hdl.design import SourceFile, with_users_places

# A net's number, or a constant: "0", "1", "x" or "z".
Bit = int | str
Cell = dict[str, Any]

_Node = TypeVar("_Node", bound=Hashable)

BUFFERS = ("$buf", "$_BUF_", "$pos")


class Netlist:
    """One module of Yosys's JSON, to query and edit."""

    def __init__(self, module: dict[str, Any], files: Iterable[SourceFile] = ()) -> None:
        self.module, self.files = module, tuple(files)
        self.ports: dict[str, Any] = module["ports"]
        self.cells: dict[str, Cell] = module["cells"]
        self.nets: dict[str, Any] = module["netnames"]
        wires = [net["bits"] for net in self.nets.values()]
        wires += (bits for cell in self.cells.values() for bits in cell["connections"].values())
        numbers = (bit for bits in wires for bit in bits if isinstance(bit, int))
        self._unused = itertools.count(max(numbers, default=1) + 1)

    def place(self, item: dict[str, Any]) -> str:
        """Where the user wrote a cell or a net; empty if that is not known."""
        source = item.get("attributes", {}).get("src", "").rpartition("|")[2]
        place = with_users_places(source, self.files)
        return place if place != source else ""

    def named_nets(self) -> dict[str, Any]:
        """Return the nets that have a name from the source."""
        return {name: net for name, net in self.nets.items() if not net["hide_name"] and "$" not in name}

    @functools.cached_property
    def names(self) -> dict[Bit, str]:
        """A source name for each bit that has one."""
        return {bit: name for name, net in self.named_nets().items() for bit in net["bits"] if isinstance(bit, int)}

    @functools.cached_property
    def drivers(self) -> dict[Bit, list[tuple[Cell, str, int]]]:
        """The drivers of each bit, as (cell, port, index)."""
        drivers = defaultdict(list)
        for cell in self.cells.values():
            for port, bits in pins(cell, "output"):
                for index, bit in enumerate(bits):
                    drivers[bit].append((cell, port, index))
        return dict(drivers)

    def source(self, bit: Bit) -> Bit:
        """The net or constant behind any buffers."""
        seen = set()
        while len(found := self.drivers.get(bit, [])) == 1 and found[0][0]["type"] in BUFFERS and bit not in seen:
            seen.add(bit)
            cell, _, index = found[0]
            if index >= len(cell["connections"]["A"]):
                break
            bit = cell["connections"]["A"][index]
        return bit

    def initial_values(self) -> dict[Bit, str]:
        """Return the initial value, "0" or "1", of each register bit that has one."""
        return {
            bit: value
            for net in self.nets.values()
            for bit, value in zip(net["bits"], reversed(net["attributes"].get("init", "")), strict=False)
            if value in "01"
        }

    def flip_flops(self) -> list[Cell]:
        """Return the flip-flop cells."""
        return [cell for cell in self.cells.values() if re.search("dff", cell["type"], re.I)]

    def cone(self, bits: Iterable[Bit]) -> set[Bit]:
        """Return the fan-in cone of `bits`, through logic and registers."""
        found: set[Bit] = set()
        waiting, entered = list(bits), set()
        while waiting:
            if (bit := waiting.pop()) in found or isinstance(bit, str):
                continue
            found.add(bit)
            for cell, _, index in self.drivers.get(bit, ()):
                if cell["type"] == "$buf":
                    waiting.append(cell["connections"]["A"][index])
                elif id(cell) not in entered:
                    entered.add(id(cell))
                    waiting += (source for _, sources in pins(cell, "input") for source in sources)
        return found

    def behind(self, bit: Bit) -> Bit | None:
        """Return the input of the buffer that drives this bit, or None unless a buffer is its only driver."""
        found = self.drivers.get(bit, [])
        if len(found) != 1 or found[0][0]["type"] not in ("$buf", "$_BUF_"):
            return None
        passed: Bit = found[0][0]["connections"]["A"][found[0][2]]
        return passed

    def edited(self) -> None:
        """Clear the cached `drivers` and `names`. Call it after changing cells or nets."""
        for name in ("drivers", "names"):
            vars(self).pop(name, None)

    def port_bits(self, direction: str) -> list[Bit]:
        """Return the bits of all ports with this direction."""
        return [bit for port in self.ports.values() if port["direction"] == direction for bit in port["bits"]]

    def new_bits(self, count: int) -> list[Bit]:
        """Allocate `count` unused net numbers."""
        return list(itertools.islice(self._unused, count))

    def add_input(self, name: str, bits: list[Bit]) -> list[Bit]:
        """Add an input port on `bits`, and return them."""
        self.ports[name] = {"direction": "input", "bits": bits}
        self.nets[name] = {"hide_name": 0, "bits": bits, "attributes": {}}
        return bits

    def add_choice(self, select: list[Bit], high: list[Bit], low: list[Bit]) -> list[Bit]:
        """Add a multiplexer, and return its output bits."""
        chosen = self.new_bits(len(low))
        self.add_cell("$mux", {"A": low, "B": high, "S": select}, "Y", chosen)
        return chosen

    def add_cell(self, kind: str, inputs: dict[str, list[Bit]], output: str, bits: list[Bit], **more: int) -> Cell:
        """Add a cell as wide as the `bits` that it drives, and return it. `more` are its other parameters."""
        name = next(name for number in self._unused if (name := f"$cardioflow${number}") not in self.cells)
        cell = self.cells[name] = {
            "type": kind,
            "parameters": {"WIDTH": len(bits), **more},
            "port_directions": {**dict.fromkeys(inputs, "input"), output: "output"},
            "connections": {**{port: list(wires) for port, wires in inputs.items()}, output: list(bits)},
        }
        return cell

    def add_output(self, name: str, bits: list[Bit]) -> None:
        """Add an output port that `bits` drive through a buffer."""
        own = self.new_bits(len(bits))
        self.add_cell("$buf", {"A": bits}, "Y", own)
        self.ports[name] = {"direction": "output", "bits": own}
        self.nets[name] = {"hide_name": 0, "bits": own, "attributes": {}}

    def disconnect(self, drivers: Iterable[tuple[Cell, str, int]]) -> None:
        """Detach each (cell, port, index) from its net, by moving it to a new, unused one."""
        for cell, port, index in drivers:
            (cell["connections"][port][index],) = self.new_bits(1)


def on_cycles(sources: Mapping[_Node, set[_Node]]) -> set[_Node]:
    """The nodes of a graph that lie on a cycle, or between two. `sources` gives those that feed each."""
    remaining = _fed_by_a_cycle(sources)
    readers = defaultdict(set)
    for node in remaining:
        for source in sources[node] & remaining:
            readers[source].add(node)
    return _fed_by_a_cycle(readers)


def _fed_by_a_cycle(sources: Mapping[_Node, set[_Node]]) -> set[_Node]:
    waiting = {node: feeding & sources.keys() for node, feeding in sources.items()}
    readers = defaultdict(list)
    for node, feeding in waiting.items():
        for source in feeding:
            readers[source].append(node)
    free = [node for node, feeding in waiting.items() if not feeding]
    for node in free:
        for reader in readers[node]:
            waiting[reader].remove(node)
            if not waiting[reader]:
                free.append(reader)
    return set(waiting) - set(free)


def pins(cell: Cell, direction: str) -> Iterator[tuple[str, list[Bit]]]:
    """Yield the name and bits of each of a cell's ports with this direction."""
    directions = cell.get("port_directions", {})
    return ((port, bits) for port, bits in cell["connections"].items() if directions.get(port) == direction)


def number(cell: Cell, parameter: str) -> int:
    """Return a cell's parameter as an integer."""
    return int(cell["parameters"][parameter], 2)
