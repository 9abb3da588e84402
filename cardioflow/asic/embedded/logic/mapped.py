"""The final netlist, read from its Verilog into a graph."""

import ast
import functools
import re
from collections.abc import Mapping

from cardioflow.asic.embedded.logic.graph import Graph, evaluate
from cardioflow.asic.embedded.pdk.cells import CLOCK_GATE, FLIP_FLOPS, PREFIX, Cells

# Each flip-flop's pin that acts without the clock, when low, and the value that it gives.
_ASYNCHRONOUS = {"RESET_B": 0, "SET_B": 1}


class MappedLogic:
    """A netlist of sky130 cells as a graph. A clock gate counts as a wire, and `gates_of` gives its enable."""

    def __init__(self, verilog: str, cells: Cells, graph: Graph, inputs: Mapping[str, int]) -> None:
        self.graph, self._cells = graph, cells
        self._drivers: dict[str, tuple[str, str, dict[str, str]]] = {}
        self._flip_flops: dict[str, dict[str, str]] = {}
        for cell, name, connections in re.findall(rf"^\s*{PREFIX}(\w+) (\w+) \((.*)\);$", verilog, re.M):
            nets = dict(re.findall(r"\.(\w+)\((.*?)\)", connections))
            if cell in FLIP_FLOPS:
                self._flip_flops[name] = nets
            else:
                outputs = (pin for pin in nets if cells[cell].pins[pin].is_output)
                self._drivers.update({nets[pin]: (cell, pin, nets) for pin in outputs})
        self.states = {name: graph.variable() for name in self._flip_flops}
        self._literals = {**inputs, **{nets["Q"]: self.states[name] for name, nets in self._flip_flops.items()}}

    def literal(self, net: str) -> int:
        """Return a net's literal, adding its fan-in cone to the graph."""
        return evaluate(net, self._literals, lambda each: list(self._inputs(each).values()), self._output)

    def clock(self, name: str) -> int:
        """Return the literal of a flip-flop's clock, ignoring clock gates."""
        return self.literal(self._flip_flops[name]["CLK"])

    def gates_of(self, name: str) -> list[int]:
        """The enables of the gates between the clock's source and a flip-flop, from the source on."""
        net, enables = self._flip_flops[name]["CLK"], list[int]()
        while len(inputs := self._inputs(net)) == 1:
            cell, _, nets = self._drivers[net]
            if cell == CLOCK_GATE:
                enables.insert(0, self.literal(nets["GATE"]))
            (net,) = inputs.values()
        return enables

    def next_state(self, name: str, enables: list[int]) -> int:
        """Return a flip-flop's next state: its D input if all the `enables` are true, and else its current state."""
        data = self.literal(self._flip_flops[name]["D"])
        return self.graph.mux(self.graph.every(enables), self.states[name], data)

    def forced_to(self, name: str, level: int) -> int:
        """Return the condition under which a flip-flop is asynchronously set or reset to `level`."""
        nets = self._flip_flops[name]
        return self.graph.some(self.literal(nets[pin]) ^ 1 for pin in nets if _ASYNCHRONOUS.get(pin) == level)

    def _inputs(self, net: str) -> dict[str, str]:
        if net not in self._drivers:
            return {}
        cell, _, nets = self._drivers[net]
        pins = ["CLK"] if cell == CLOCK_GATE else [pin for pin in nets if not self._cells[cell].pins[pin].is_output]
        return {pin: nets[pin] for pin in pins}

    def _output(self, net: str, sources: list[int]) -> int:
        if net not in self._drivers:
            # A net that floats may have any value.
            return self.graph.variable()
        cell, pin, _ = self._drivers[net]
        function = "CLK" if cell == CLOCK_GATE else self._cells[cell].pins[pin].function
        return self._build(_parsed(function), dict(zip(self._inputs(net), sources, strict=True)))

    def _build(self, term: ast.expr, pins: Mapping[str, int]) -> int:
        match term:
            case ast.Name(pin):
                return pins[pin] if pin in pins else self.graph.variable()
            case ast.UnaryOp(operand=operand):
                return self._build(operand, pins) ^ 1
            case ast.BinOp(left, operator, right):
                joins = {ast.BitAnd: self.graph.and_, ast.BitOr: self.graph.or_, ast.BitXor: self.graph.xor}
                return joins[type(operator)](self._build(left, pins), self._build(right, pins))
        return int(ast.literal_eval(term))


@functools.cache
def _parsed(function: str) -> ast.expr:
    return ast.parse(function.replace("!", "~"), mode="eval").body
