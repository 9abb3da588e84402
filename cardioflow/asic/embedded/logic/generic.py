"""A module of Yosys's own one-bit gates and flip-flops, read into a graph."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cardioflow.asic.embedded.logic.graph import FALSE, TRUE, Graph, evaluate
from cardioflow.rtl.hdl.netlist import Bit, Netlist

# As in $_SDFFE_PN0P_: the clock's edge, then the reset's level and value, then the enable's level.
_FLIP_FLOP = re.compile(r"\$_(S?)DFF(C?)E?_([NP])(?:([NP])([01]))?([NP])?_")
_INPUTS = {
    "$_BUF_": "A",
    "$_NOT_": "A",
    "$_AND_": "AB",
    "$_OR_": "AB",
    "$_XOR_": "AB",
    "$_XNOR_": "AB",
    "$_MUX_": "ABS",
}


class Value(NamedTuple):
    """A three-valued signal: literals for when it is 1 and when it is 0.

    Where the Verilog says `x`, neither is true.
    """

    one: int
    zero: int

    @classmethod
    def of(cls, literal: int) -> "Value":
        """Return the value of a literal that is never X."""
        return cls(literal, literal ^ 1)

    def inverted(self, wanted: bool = True) -> "Value":
        """Return the inverse, or the value itself unless `wanted`."""
        return Value(self.zero, self.one) if wanted else self


LOW, HIGH, UNDEFINED = Value.of(FALSE), Value.of(TRUE), Value(FALSE, FALSE)


@dataclass(frozen=True)
class FlipFlop:
    """A flip-flop's inputs, normalised so that its controls are active high and `clock` acts on the rising edge."""

    clock: Value
    # True when anything is written, even by a synchronous reset.
    enable: Value
    data: Value
    next_state: Value
    asynchronous_reset: Value
    reset_level: int


def load_module(path: Path, top: str) -> Netlist:
    """Read the module `top` from a Yosys JSON file."""
    return Netlist(json.loads(path.read_text())["modules"][top])


def flip_flops(module: Netlist) -> dict[str, Bit]:
    """Return each flip-flop's output bit, by the name of its cell."""
    return {name: cell["connections"]["Q"][0] for name, cell in module.cells.items() if _FLIP_FLOP.match(cell["type"])}


def bit_names(module: Netlist) -> list[tuple[str, Bit]]:
    """Every name that the RTL has for a bit, such as `filter.sum_q[3]`. A register's own is likely to come last."""
    names = []
    for name, net in module.nets.items():
        if not net["hide_name"]:
            bits = net["bits"][::-1] if net.get("upto") else net["bits"]
            for index, bit in enumerate(bits, start=net.get("offset", 0)):
                names.append((f"{name}[{index}]" if len(bits) > 1 else name, bit))
    return sorted(names, key=lambda each: (bool(re.search(r"_q\b", each[0])), each[0].count("."), -len(each[0])))


class Logic:
    """A module's gates as three-valued logic in a graph.

    `given` holds the literals of inputs and registers. Any other net that no gate drives is undefined.
    """

    def __init__(self, module: Netlist, graph: Graph, given: dict[Bit, int]) -> None:
        self.module, self.graph = module, graph
        self.values: dict[Bit, Value] = {"0": LOW, "1": HIGH, **{bit: Value.of(each) for bit, each in given.items()}}
        self._gates = {
            cell["connections"]["Y"][0]: (cell["type"], [cell["connections"][pin][0] for pin in _INPUTS[cell["type"]]])
            for cell in module.cells.values()
            if cell["type"] in _INPUTS
        }

    def value(self, bit: Bit) -> Value:
        """Return a net's value, adding its fan-in cone to the graph."""
        return evaluate(bit, self.values, lambda each: self._gates.get(each, ("", []))[1], self._gate)

    def flip_flop(self, name: str) -> FlipFlop:
        """Return the inputs and next state of the flip-flop cell `name`."""
        cell = self.module.cells[name]
        parts = _FLIP_FLOP.match(cell["type"])
        assert parts
        synchronous, enable_first, edge, reset_level, reset_value, enable_level = parts.groups()

        def pin(name: str, level: str | None = "P") -> Value:
            return self.value(cell["connections"][name][0]).inverted(level == "N")

        enable = pin("E", enable_level) if enable_level else HIGH
        reset, level = pin("R", reset_level) if reset_level else LOW, int(reset_value or 0)
        data = self._choose(reset, pin("D"), Value.of(level)) if synchronous else pin("D")
        if synchronous and not enable_first:
            enable = self._either(enable, reset)
        next_state = self._choose(enable, pin("Q"), data)
        return FlipFlop(pin("C", edge), enable, data, next_state, LOW if synchronous else reset, level)

    def _gate(self, bit: Bit, inputs: list[Value]) -> Value:
        match self._gates.get(bit, ("", []))[0], *inputs:
            case ("$_BUF_" | "$_NOT_") as kind, a:
                return a.inverted(kind == "$_NOT_")
            case "$_AND_", a, b:
                return self._either(a.inverted(), b.inverted()).inverted()
            case "$_OR_", a, b:
                return self._either(a, b)
            case ("$_XOR_" | "$_XNOR_") as kind, a, b:
                return self._choose(a, b, b.inverted()).inverted(kind == "$_XNOR_")
            case "$_MUX_", a, b, select:
                return self._choose(select, a, b)
        return UNDEFINED

    def _either(self, a: Value, b: Value) -> Value:
        return Value(self.graph.or_(a.one, b.one), self.graph.and_(a.zero, b.zero))

    def _choose(self, select: Value, low: Value, high: Value) -> Value:
        graph = self.graph
        if all(each.one == each.zero ^ 1 for each in (select, low, high)):
            return Value.of(graph.mux(select.one, low.one, high.one))
        rails = zip(low, high, strict=True)
        return Value(
            *(graph.some([graph.and_(select.zero, a), graph.and_(select.one, b), graph.and_(a, b)]) for a, b in rails)
        )
