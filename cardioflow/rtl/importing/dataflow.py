"""How values flow through a design's netlist: what a net reaches, where it comes from, and what controls it."""

import functools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from cardioflow.rtl.hdl.design import bit_name, select
from cardioflow.rtl.hdl.elaboration import Elaboration
from cardioflow.rtl.hdl.netlist import Bit, number, pins
from cardioflow.rtl.hdl.wiring import original_name

ARITHMETIC = ("$add", "$sub", "$mul", "$div", "$mod", "$neg", "$pow", "$divfloor", "$modfloor")
COMPARISONS = ("$lt", "$le", "$gt", "$ge")
_TESTS = (*COMPARISONS, "$eq", "$ne", "$eqx", "$nex", "$logic_", "$reduce_", "$print", "$check")
_SHIFTS = ("$shl", "$shr", "$sshl", "$sshr", "$shift", "$shiftx")
_DATA_PINS, _CLOCK_PINS = ("A", "B", "D", "AD", "WR_DATA"), ("CLK", "WR_CLK", "RD_CLK")


@dataclass(frozen=True)
class Net:
    """A named net, or a bit of one. `name` is its name at the driver, and `aliases` are all its names."""

    name: str
    aliases: tuple[str, ...]
    # Behind any buffers.
    bits: tuple[Bit, ...]
    signed: bool = False
    # "input" or "output" if it is a port of the top, or a bit of one.
    direction: str = ""

    @property
    def width(self) -> int:
        return len(self.bits)

    @functools.cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(bit for bit in self.bits if isinstance(bit, int))

    @property
    def short_name(self) -> str:
        """The name nearest to the top."""
        return min(self.aliases, key=lambda alias: (alias.count("."), "[" in alias, alias != self.name))


@dataclass(frozen=True, eq=False)
class Node:
    """A cell of the netlist other than a buffer."""

    kind: str
    inputs: dict[str, tuple[Bit, ...]]
    outputs: tuple[Bit, ...]
    parameters: dict[str, str]
    _wires: dict[bool | None, frozenset[int]] = field(default_factory=dict, repr=False)

    @property
    def is_register(self) -> bool:
        return "dff" in self.kind or (self.kind == "$mem_v2" and not self.is_rom)

    @property
    def is_rom(self) -> bool:
        return self.kind == "$mem_v2" and not number(vars(self), "WR_PORTS")

    @property
    def calculates(self) -> bool:
        """Whether it is an arithmetic or comparison cell."""
        return self.kind in (*ARITHMETIC, *COMPARISONS)

    @property
    def compares_unsigned(self) -> bool:
        return self.kind in COMPARISONS and not number(vars(self), "A_SIGNED")

    @property
    def passes_data(self) -> bool:
        """Whether its output carries its inputs' values, and is not just the result of a test."""
        return not self.kind.startswith(_TESTS)

    def is_data_pin(self, pin: str) -> bool:
        """Whether the pin takes data, and not a select, an address or a shift distance."""
        return pin in _DATA_PINS and not (pin == "B" and self.kind in _SHIFTS)

    def wires(self, *, data: bool | None = None) -> frozenset[int]:
        """Return its input wires except the clock; with `data`, only the data inputs or only the others."""
        if data not in self._wires:
            pins = (pin for pin in self.inputs if pin not in _CLOCK_PINS and data in (None, self.is_data_pin(pin)))
            self._wires[data] = frozenset(bit for pin in pins for bit in self.inputs[pin] if isinstance(bit, int))
        return self._wires[data]


class Dataflow:
    """A design's netlist as a graph without buffers, for fan-in and fan-out queries."""

    def __init__(self, design: Elaboration) -> None:
        self.design, self.netlist = design, design.netlist()
        self._sources: dict[Bit, Bit] = {}
        self.driver: dict[Bit, Node] = {}
        self._readers: dict[int, list[Node]] = defaultdict(list)
        self._data_readers: dict[int, list[Node]] = defaultdict(list)
        for cell in self.netlist.cells.values():
            if cell["type"] not in ("$buf", "$_BUF_"):
                inputs = {pin: tuple(map(self._source, bits)) for pin, bits in pins(cell, "input")}
                outputs = tuple(bit for _, bits in pins(cell, "output") for bit in bits)
                node = Node(cell["type"], inputs, outputs, cell["parameters"])
                self.driver.update(dict.fromkeys(outputs, node))
                for readers, wires in ((self._readers, node.wires()), (self._data_readers, node.wires(data=True))):
                    for wire in wires:
                        readers[wire].append(node)
        self._add_contested()
        self.nets = self._named_nets()
        self._by_alias = {alias: net for net in self.nets for alias in net.aliases}
        self._by_bits = {net.bits: net for net in reversed(self.nets) if net.wires}

    def _source(self, bit: Bit) -> Bit:
        """The bit behind any buffers. One that is undriven stays a net, and does not become X."""
        if bit not in self._sources:
            self._sources[bit] = bit  # buffers may form a loop
            if (behind := self.netlist.behind(bit)) not in (None, "x", "z"):
                self._sources[bit] = self._source(behind or 0)
        return self._sources[bit]

    def _add_contested(self) -> None:
        """A net that several assignments drive follows them all."""
        for bit, drivers in self.netlist.drivers.items():
            if len(drivers) > 1 and bit not in self.driver:
                behind = tuple(self._source(cell["connections"]["A"][index]) for cell, _, index in drivers)
                self.driver[bit] = node = Node("$pos", {"A": behind}, (bit,), {})
                for wire in node.wires():
                    self._readers[wire].append(node)
                    self._data_readers[wire].append(node)

    def _named_nets(self) -> list[Net]:
        signals, aliases = self.design.signals, defaultdict(list)
        for name in signals:
            if name in self.netlist.nets and not signals[name].elements and not signals[name].is_generated:
                aliases[original_name(self.netlist, name, signals)].append(name)
        nets = []
        for name, names in aliases.items():
            bits = tuple(map(self._source, self.netlist.nets[name]["bits"]))
            direction = min(filter(None, (signals[alias].direction for alias in names)), default="")
            nets.append(Net(name, tuple(names), bits, any(signals[alias].signed for alias in names), direction))
        return nets

    def net(self, typed: str) -> Net | None:
        """The net, or the bits of one, of that name."""
        part = select(typed, self.design.signals)
        if not part or not (whole := self._by_alias.get(part.name)):
            return None
        if part.bits == whole.width:
            return whole
        return Net(typed, (typed,), whole.bits[part.shift :][: part.bits], False, whole.direction)

    def bits_of(self, net: Net) -> list[Net]:
        """Each bit of a bus as a net of its own, which also has the names of any one-bit net that it is."""
        name = next((alias for alias in net.aliases if self.design.signals[alias].direction), net.name)
        found = []
        for shift, bit in enumerate(net.bits):
            typed, same = bit_name(name, self.design.signals[name], shift), self._by_bits.get((bit,))
            found.append(Net(typed, (typed, *(same.aliases if same else ())), (bit,), False, net.direction))
        return found

    def named(self, *bits: Bit) -> Net | None:
        """The net that is exactly these bits."""
        return self._by_bits.get(bits)

    @functools.cached_property
    def block_ports(self) -> dict[str, frozenset[int]]:
        """The wires of each port of a stand-in, and of each output of a module that has ports and no logic."""
        ports, driven = {}, set()
        for name, net in self.netlist.named_nets().items():
            wires = frozenset(bit for bit in map(self._source, net["bits"]) if isinstance(bit, int))
            direction = signal.inner_direction if (signal := self.design.signals.get(name)) else ""
            if self.design.stand_in_of(name) or direction == "output":
                ports[name] = wires
            if direction != "input" and not self.design.stand_in_of(name) and not wires.isdisjoint(self.driver):
                driven.add(name.rpartition(".")[0])
        return {name: wires for name, wires in ports.items() if name.rpartition(".")[0] not in driven}

    @functools.cached_property
    def open_ports(self) -> set[int]:
        """The wires of instances' inputs that have no connection."""
        inner = (net for net in self.nets if self.design.signals[net.name].inner_direction == "input")
        named = {net: net.wires for net in inner if self.is_undriven(net)}
        others = {wire for net in self.nets if net not in named for wire in net.wires}
        return {wire for wires in named.values() for wire in wires} - others

    def is_undriven(self, net: Net) -> bool:
        """Whether nothing in the design drives the net, as with an input."""
        return bool(net.wires) and all(wire not in self.driver for wire in net.wires)

    def is_used(self, net: Net) -> bool:
        """Whether the net is an output, or feeds more than its own register."""
        own = {self.driver.get(wire) for wire in net.wires}
        others = (node for node in self.reach(net.wires, as_data=False) if node not in own)
        return net.direction == "output" or any("mux" not in node.kind for node in others)

    def only_value(self, net: Net) -> int | None:
        """The constant that a register is given, if it is given nothing else."""
        nodes, wires = self.origins(net.wires, as_data=True)
        if not nodes or wires - self.driver.keys() or any("mux" not in n.kind and n is not nodes[0] for n in nodes):
            return None
        words = {node.inputs.get(pin, ("x",)) for node in nodes for pin in "AB"}
        constants = {word for word in words if set(word) <= {"0", "1"}}
        is_stuck = len(constants) == 1 and nodes[0].is_register
        return int("".join(map(str, reversed(constants.pop()))), 2) if is_stuck else None

    def reach(self, wires: Iterable[int], *, as_data: bool, barred: Collection[int] = ()) -> list[Node]:
        """Return the fan-out cells of the wires, nearest first.

        `as_data` follows values only, not selects or addresses.
        """
        readers, found = self._data_readers if as_data else self._readers, dict[Node, None]()
        waiting = [wire for wire in wires if wire not in barred]
        for wire in waiting:
            for node in readers.get(wire, ()):
                if node not in found:
                    found[node] = None
                    if node.passes_data or not as_data:
                        waiting += (bit for bit in node.outputs if isinstance(bit, int) and bit not in barred)
        return list(found)

    def origins(self, wires: Iterable[int], *, as_data: bool, cut: Collection[Bit] = ()) -> tuple[list[Node], set[int]]:
        """Return the fan-in cells of the wires, nearest first, and every wire on the way. The search stops at `cut`."""
        found, waiting = dict[Node, None](), list(dict.fromkeys(wires))
        seen = set(waiting)
        for wire in waiting:
            node = self.driver.get(wire)
            if node and node not in found and wire not in cut and (node.passes_data or not as_data):
                found[node] = None
                new = node.wires(data=as_data or None) - seen
                seen |= new
                waiting += sorted(new)
        return list(found), seen

    def follows_at_once(self, source: Net, net: Net) -> bool:
        """Whether there is a combinational data path from `source` to `net`."""
        stored = {bit for node in self.driver.values() if node.is_register for bit in node.outputs}
        return bool(source.wires & self.origins(net.wires, as_data=True, cut=stored)[1])

    def mixers(self, net: Net) -> list[Node]:
        """The cells that combine the net's values with one another, as a filter does and a recoding does not."""
        reached = self.reach(net.wires, as_data=True)
        carried = {*net.wires, *(bit for node in reached if node.passes_data for bit in node.outputs)}
        return [
            node
            for node in reached
            if node.calculates and all(carried.intersection(node.inputs.get(pin, ())) for pin in "AB")
        ]

    def clock_of(self, registers: Iterable[Node]) -> Net | None:
        """Return the clock that drives most of these registers' bits, or None."""
        votes: Counter[Net] = Counter()
        for node in registers:
            for bit in (node.inputs.get("CLK") or node.inputs.get("WR_CLK") or ())[:1]:
                votes.update({net: len(node.outputs) for net, _ in list(self._same_but_for_sign(bit))[-1:]})
        return next((net for net, _ in votes.most_common(1)), None)

    def resets_of(self, registers: Iterable[Node]) -> dict[Net, bool]:
        """Return the nets that reset these registers, the most common first, each with whether it is active high."""
        votes: Counter[tuple[Net, bool]] = Counter()
        for node in registers:
            for bit, level in self._reset_of(node):
                votes.update((net, level != inverted) for net, inverted in list(self._same_but_for_sign(bit))[-1:])
        return _first_of_each(votes)

    def _reset_of(self, node: Node) -> Iterator[tuple[Bit, bool]]:
        for pin in ("ARST", "ALOAD"):
            if pin in node.inputs:
                yield node.inputs[pin][0], bool(number(vars(node), f"{pin}_POLARITY"))
                return
        if (choice := self.driver.get(node.inputs.get("D", ("0",))[0])) and choice.kind == "$mux":
            for pin, level in (("B", True), ("A", False)):
                if set(choice.inputs[pin]) <= {"0", "1"}:
                    yield choice.inputs["S"][0], level

    def _same_but_for_sign(self, bit: Bit) -> Iterator[tuple[Net, bool]]:
        """The named nets that the bit is, or is the inverse of, going back."""
        inverted, seen = False, set()
        while isinstance(bit, int) and bit not in seen:
            seen.add(bit)
            if net := self.named(bit):
                yield net, inverted
            node = self.driver.get(bit)
            if not node or len(wires := node.wires()) != 1:
                return
            is_one = "1" in (*node.inputs.get("A", ()), *node.inputs.get("B", ()))
            flips = {"$not": True, "$logic_not": True, "$eq": not is_one, "$ne": is_one, "$reduce_bool": False}
            if node.kind not in flips:
                return
            inverted, bit = inverted != flips[node.kind], min(wires)


def _first_of_each(votes: Counter[tuple[Net, bool]]) -> dict[Net, bool]:
    levels: dict[Net, bool] = {}
    for (net, level), _ in votes.most_common():
        levels.setdefault(net, level)
    return levels
