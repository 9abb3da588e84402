"""Replace the multiplexers with which registers hold their values by one clock gate for each enable."""

import re
from collections import defaultdict
from collections.abc import Iterable

from cardioflow.asic.embedded.gating.circuit import Circuit, Register
from cardioflow.asic.embedded.logic.graph import TRUE
from cardioflow.rtl.hdl.netlist import Bit

# A gate is as large as two multiplexers, and takes as much from the clock as one flip-flop.
_FEWEST_REGISTERS = 3


def gate_enables(circuit: Circuit, registers: Iterable[Register], clock: Bit) -> None:
    """Clock `registers` from `clock`, through a clock gate for each enable that at least three of them share."""
    groups = defaultdict(list)
    for register in registers:
        cell = circuit.module.cells[register.name]
        cell["connections"]["C"] = [clock]
        if register.enable != TRUE and "E" in cell["connections"]:
            groups[register.enable].append(cell)
    for cells in groups.values():
        if len(cells) < _FEWEST_REGISTERS:
            continue
        pins = cells[0]["connections"]
        # A reset that does not wait for the enable needs a clock edge too.
        overrides = cells[0]["type"].startswith("$_SDFFE_")
        gated = circuit.add_clock_gate(
            clock, circuit.overriding_or(pins["R"][0], pins["E"][0]) if overrides else pins["E"][0]
        )
        for cell in cells:
            cell["type"] = re.sub(r"C?E_(\w+)P_$", r"_\1_", cell["type"])
            cell["connections"]["C"] = [gated]
            del cell["connections"]["E"], cell["port_directions"]["E"]
