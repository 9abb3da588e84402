"""One module in Yosys's JSON form, to question and to edit."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from cardioflow.rtl.hdl.design import SourceFile, with_users_places

# A net's number, or a constant: "0", "1", "x" or "z".
Bit = int | str
Cell = dict[str, Any]

_BUFFERS = ("$buf", "$_BUF_", "$pos")


class Netlist:
    def __init__(self, module: dict[str, Any], files: Iterable[SourceFile] = ()) -> None:
        self.module, self.files = module, tuple(files)
        self.ports: dict[str, Any] = module["ports"]
        self.cells: dict[str, Cell] = module["cells"]
        self.nets: dict[str, Any] = module["netnames"]
        numbers = (bit for net in self.nets.values() for bit in net["bits"] if isinstance(bit, int))
        self._unused = itertools.count(max(numbers, default=1) + 1)

    def place(self, item: dict[str, Any]) -> str:
        """Where the user wrote a cell or a net; empty if that is not known."""
        source = item.get("attributes", {}).get("src", "").rpartition("|")[2]
        place = with_users_places(source, self.files)
        return place if place != source else ""

    def named_nets(self) -> dict[str, Any]:
        return {name: net for name, net in self.nets.items() if not net["hide_name"] and "$" not in name}

    @functools.cached_property
    def names(self) -> dict[Bit, str]:
        return {bit: name for name, net in self.named_nets().items() for bit in net["bits"] if isinstance(bit, int)}

    @functools.cached_property
    def drivers(self) -> dict[Bit, list[tuple[Cell, str, int]]]:
        """Each net's cells, with the port and its bit."""
        drivers = defaultdict(list)
        for cell in self.cells.values():
            for port, bits in pins(cell, "output"):
                for index, bit in enumerate(bits):
                    drivers[bit].append((cell, port, index))
        return dict(drivers)

    def source(self, bit: Bit) -> Bit:
        """The net or constant behind any buffers."""
        seen = set()
        while len(found := self.drivers.get(bit, [])) == 1 and found[0][0]["type"] in _BUFFERS and bit not in seen:
            seen.add(bit)
            cell, _, index = found[0]
            if index >= len(cell["connections"]["A"]):
                break
            bit = cell["connections"]["A"][index]
        return bit

    def initial_values(self) -> dict[Bit, str]:
        """Of the registers' bits that have one."""
        return {
            bit: value
            for net in self.nets.values()
            for bit, value in zip(net["bits"], reversed(net["attributes"].get("init", "")), strict=False)
            if value in "01"
        }

    def flip_flops(self) -> list[Cell]:
        return [cell for cell in self.cells.values() if re.search("dff", cell["type"], re.I)]

    def cone(self, bits: Iterable[Bit]) -> set[Bit]:
        """Every net that `bits` depend on, through logic and registers."""
        found: set[Bit] = set()
        waiting, entered = list(bits), set()
        while waiting:
            if (bit := waiting.pop()) in found or isinstance(bit, str):
                continue
            found.add(bit)
            for cell, _, _ in self.drivers.get(bit, ()):
                if id(cell) not in entered:
                    entered.add(id(cell))
                    waiting += (source for _, sources in pins(cell, "input") for source in sources)
        return found

    def port_bits(self, direction: str) -> list[Bit]:
        return [bit for port in self.ports.values() if port["direction"] == direction for bit in port["bits"]]

    def new_bits(self, count: int) -> list[Bit]:
        return list(itertools.islice(self._unused, count))

    def add_input(self, name: str, bits: list[Bit]) -> list[Bit]:
        self.ports[name] = {"direction": "input", "bits": bits}
        self.nets[name] = {"hide_name": 0, "bits": bits, "attributes": {}}
        return bits

    def add_choice(self, select: list[Bit], high: list[Bit], low: list[Bit]) -> list[Bit]:
        """The output of a new multiplexer."""
        chosen = self.new_bits(len(low))
        self.cells[f"$cardioflow${chosen[0]}"] = {
            "type": "$mux",
            "parameters": {"WIDTH": len(low)},
            "port_directions": {"A": "input", "B": "input", "S": "input", "Y": "output"},
            "connections": {"A": low, "B": high, "S": select, "Y": chosen},
        }
        return chosen

    def disconnect(self, drivers: Iterable[tuple[Cell, str, int]]) -> None:
        for cell, port, index in drivers:
            (cell["connections"][port][index],) = self.new_bits(1)


def pins(cell: Cell, direction: str) -> Iterator[tuple[str, list[Bit]]]:
    directions = cell.get("port_directions", {})
    return ((port, bits) for port, bits in cell["connections"].items() if directions.get(port) == direction)


def number(cell: Cell, parameter: str) -> int:
    return int(cell["parameters"][parameter], 2)
