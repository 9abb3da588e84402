"""A synthesised design before it is mapped to cells: its registers as logic, and the edits that gating makes."""

import itertools
import re
from dataclasses import dataclass

from cardioflow.asic.embedded.logic.generic import Logic, bit_names, flip_flops
from cardioflow.asic.embedded.logic.graph import Graph, evaluate
from cardioflow.asic.embedded.netlist import CLOCK
from cardioflow.asic.embedded.pdk.cells import CLOCK_GATE, PREFIX
from cardioflow.rtl.hdl.netlist import Bit, Netlist


@dataclass(frozen=True)
class Register:
    """One flip-flop. `name` is that of its cell, and its signals are literals of the graph."""

    name: str
    state: int
    next_state: int
    enable: int
    data: int
    asynchronous_reset: int
    reset_level: int
    # Whether the rising edge of the core's clock drives it, and no clock that the design derives.
    is_on_clock: bool


def name_registers(module: Netlist) -> dict[str, str]:
    """Name each flip-flop's cell after its signal. Returns, for each of the RTL's names, that cell or "0" or "1"."""
    names = bit_names(module)
    best = {bit: name for name, bit in names}
    cells: dict[Bit, str] = {"0": "0", "1": "1"}
    taken = set()
    for old, bit in flip_flops(module).items():
        stem = re.sub(r"^(?=\d)|\W+", "_", best.get(bit, "state"), flags=re.ASCII).rstrip("_")
        free = (f"{stem}_reg{number or ''}" for number in itertools.count())
        name = cells[bit] = next(name for name in free if name.lower() not in taken and name not in module.nets)
        taken.add(name.lower())
        module.cells[name] = {**module.cells.pop(old), "hide_name": 0}
    return {name: cells[bit] for name, bit in names if bit in cells}


class Circuit:
    """A generic netlist with its registers as an and-inverter graph, and the edits that clock gating needs."""

    def __init__(self, module: Netlist) -> None:
        self.module, self.graph = module, Graph()
        outputs = flip_flops(module)
        inputs = {name: port["bits"] for name, port in module.ports.items() if port["direction"] == "input"}
        given = {bit: self.graph.variable() for bit in itertools.chain(*inputs.values(), outputs.values())}
        self.inputs = {name: [given[bit] for bit in bits] for name, bits in inputs.items()}
        self.clock: Bit = inputs[CLOCK][0]
        self._logic = Logic(module, self.graph, given)
        self.registers = []
        for name, bit in outputs.items():
            found = self._logic.flip_flop(name)
            controls = (found.next_state.one, found.enable.one, found.data.one, found.asynchronous_reset.one)
            is_on_clock = found.clock.one == given[self.clock]
            self.registers.append(Register(name, given[bit], *controls, found.reset_level, is_on_clock))
        self._nets = {value.one: bit for bit, value in reversed(self._logic.values.items())}
        self._numbers = itertools.count()

    def literal(self, bit: Bit) -> int:
        """Return the literal that is true when this net is 1."""
        return self._logic.value(bit).one

    def net(self, literal: int) -> Bit:
        """The net that carries a literal, with new gates where there is none yet."""

        def reads(each: int) -> tuple[int, ...]:
            return (each ^ 1,) if each & 1 or each ^ 1 in self._nets else self.graph.gates[each]

        def add_gate(_: int, sources: list[Bit]) -> Bit:
            return self._add("$_AND_" if len(sources) == 2 else "$_NOT_", "Y", **dict(zip("AB", sources, strict=False)))

        return evaluate(literal, self._nets, reads, add_gate)

    def overriding_or(self, reset: Bit, other: Bit) -> Bit:
        """Add an OR gate as a fixed cell, so that ABC cannot restructure it to let an X on `other` get past `reset`."""
        return self._add(f"{PREFIX}or2_1", "X", A=reset, B=other)

    def add_clock_gate(self, clock: Bit, enable: Bit) -> Bit:
        """Add an integrated clock gate, and return the gated clock."""
        return self._add(PREFIX + CLOCK_GATE, "GCLK", CLK=clock, GATE=enable)

    def new_state(self) -> int:
        """The output of a register that `add_register` is yet to make."""
        state = self.graph.variable()
        (self._nets[state],) = self.module.new_bits(1)
        return state

    def add_register(self, name: str, state: int, clock: Bit, data: int, reset: Bit, level: int) -> None:
        """Add a flip-flop with output `state`, which `reset` sets to `level` synchronously."""
        self._place(name, f"$_SDFF_PP{level}_", {"C": clock, "R": reset, "D": self.net(data), "Q": self.net(state)})

    def _add(self, kind: str, output: str, **inputs: Bit) -> Bit:
        (bit,) = self.module.new_bits(1)
        self._place(f"$gating{next(self._numbers)}", kind, {**inputs, output: bit})
        return bit

    def _place(self, name: str, kind: str, pins: dict[str, Bit]) -> None:
        self.module.cells[name] = {"type": kind, "connections": {pin: [bit] for pin, bit in pins.items()}}
